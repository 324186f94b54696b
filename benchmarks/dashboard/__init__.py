"""What the dashboard costs, and its picture for the README."""
