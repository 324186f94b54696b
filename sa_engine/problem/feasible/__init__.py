"""The points that meet a study's linear constraints. `space.py` is the way in."""
