"""What a study has learnt, ready to draw: for the dashboard, and for the report."""
