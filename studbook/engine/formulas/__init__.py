"""Objectives and constraints written as text. They are parsed here, and never run as Python."""
