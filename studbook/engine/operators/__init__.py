"""Operators, a module per idea. The catalog imports every module here."""
