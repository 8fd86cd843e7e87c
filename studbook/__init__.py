"""An experiment server for people who study evolutionary algorithms."""
