"""The dashboard: its static files, and the one route that feeds them."""
