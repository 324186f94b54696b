"""A whole study as one file, which can be continued on any server and store."""
