"""From a campaign file to cells and seeded runs."""
