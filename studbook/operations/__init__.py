"""Everything a user can do, each written once, with its access check."""
