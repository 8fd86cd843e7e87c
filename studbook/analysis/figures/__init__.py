"""Plotly figures as plain JSON, legible on light and dark pages."""
