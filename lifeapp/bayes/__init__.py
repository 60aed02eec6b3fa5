"""Priors, losses, posteriors and prediction."""
