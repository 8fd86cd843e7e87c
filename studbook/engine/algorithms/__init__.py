"""Algorithms, a module each. The catalog imports every module here."""
