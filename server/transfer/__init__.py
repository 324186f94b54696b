"""A whole study as one file, which can be continued bit for bit on any server and store."""
