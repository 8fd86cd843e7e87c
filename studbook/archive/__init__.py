"""The relational archive: the only package that knows SQL."""
