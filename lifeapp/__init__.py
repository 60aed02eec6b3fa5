"""Life-test inference, classical and Bayesian."""
