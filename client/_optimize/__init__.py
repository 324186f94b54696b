"""The worker loop behind `optimize`."""
