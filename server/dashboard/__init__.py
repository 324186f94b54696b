"""The routes that serve and feed the dashboard."""
