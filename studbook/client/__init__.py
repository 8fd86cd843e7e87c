"""The operations as one Python interface, on a database or over HTTP."""
