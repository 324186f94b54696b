"""A model of all the readings steers the pairs. `method.py` is the place to start.

The model is a Gaussian process, and a summary of the table of readings: all of it can be rebuilt
from that table. docs/method.md explains it.
"""
