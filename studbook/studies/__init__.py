"""Campaign files of the published experiments."""
