"""The `sidestep` command.

NumPy, httpx and Rich are imported inside the functions that use them, to keep start-up quick.
"""
