"""What a study tells its user: the objective, intervals and warnings."""
