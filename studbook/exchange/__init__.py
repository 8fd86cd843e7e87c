"""File formats that carry results in and out."""
