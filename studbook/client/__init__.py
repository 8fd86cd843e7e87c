"""One interface to an archive, whether it is a database or a server."""
