"""The dashboard: its static files, the routes that feed them, and the report made from them."""
