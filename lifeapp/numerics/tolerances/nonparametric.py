"""The tolerances that decide a result of the nonparametric estimates, Cox's model and the tests between groups."""

# EM only approaches a mass of 0. Below this a cell is taken to be empty, and a drop of the curve to be none.
NO_MASS = 1e-8

# An eigenvalue this far below the largest is rounding error, and its direction holds no information.
SINGULAR = 1e-11
