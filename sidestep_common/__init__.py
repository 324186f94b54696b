"""What the engine, the server and the client share. None of it is public, or slow to import."""
