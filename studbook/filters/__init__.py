"""The filter language: its grammar and its meaning."""
