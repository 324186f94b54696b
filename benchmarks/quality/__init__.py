"""How far each optimizer gets on a budget of noisy evaluations."""
