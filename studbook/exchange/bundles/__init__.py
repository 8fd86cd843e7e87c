"""Bundles: a campaign in one file, to move between installations. docs/exchange.md has the format."""
