"""Other tuners' files, read as their own tools mean them."""
