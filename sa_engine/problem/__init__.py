"""What the user asked for: the settings, the parameters, and the space that they span."""
