"""Algorithms, operators and problems: arrays in, arrays out."""
