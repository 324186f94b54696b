"""The study's sheet: numbered experiments, which people measure when and in what order they like.

A row only names one point of a trial. What became of it is read from the history, so corrections
and rewinds that come by any other way show on the sheet too.
"""
