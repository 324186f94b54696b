"""Sidestep as an Optuna sampler. Nothing else imports this package, or Optuna."""
