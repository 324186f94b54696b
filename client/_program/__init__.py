"""An external program as a loss."""
