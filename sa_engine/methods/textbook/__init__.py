"""Explicit gains: the recursion exactly as the paper states it."""
