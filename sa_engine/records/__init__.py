"""Plain state, and its stored form."""
