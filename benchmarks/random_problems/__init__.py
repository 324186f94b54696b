"""The trial by random problems: what must hold of every run, whatever the loss and the features.

A new feature joins it as an entry of `FEATURES` in `scenarios.py`.
"""
