"""The Flask server: thin routes over the library's operations."""
