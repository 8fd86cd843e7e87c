"""The `studbook` command."""
