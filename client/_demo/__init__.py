"""The simulation that `sidestep demo` tunes, and its worker."""
