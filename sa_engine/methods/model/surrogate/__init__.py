"""A Gaussian process for one measured quantity. `gp.py` is the place to start.

The notation is that of Rasmussen and Williams (2006), "Gaussian processes for machine learning".
"""
