"""Probabilistic binary hierarchical search and its relatives (Wong 1998)."""
