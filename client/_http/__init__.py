"""HTTP: calls described as data, and the blocking and async drivers that make them."""
