"""Thresholds that decide what is reported of covariates."""

# The range of the log slope of a Weibull plot below which it is straight: far above rounding, and far below the bend of
# any other family.
STRAIGHT = 1e-8
