"""The engine in process, with no server."""
