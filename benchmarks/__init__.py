"""Measurements of Sidestep against its peers. Not part of the installed package."""
