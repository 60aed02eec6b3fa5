"""Maximum likelihood, its intervals, nonparametric estimates and model checks."""
