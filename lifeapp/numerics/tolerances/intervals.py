"""The tolerances that decide a confidence limit. r is the signed root of twice the fall in log-likelihood."""

# The profile. Distances are in logs, or for a real parameter in units of its search axis (`Maxima.yardstick`).

# A last Newton step from a miss this small in r leaves an error of about its square.
ROOT_MISS = 3e-3
# No float lies further than this from an estimate, in logs, so a limit beyond it is open.
OUT_OF_RANGE = 1400.0
# This far along a ridge, in logs, rounding stops a search before the likelihood does.
FAR_ALONG_RIDGE = 12.0
# A profile that falls by less than this while the distance from the estimate grows by the factor e is level.
LEVEL_SLOPE = 0.02
# A step that moves r by less than this, a third of ROOT_MISS, has made no progress.
STALLED = 1e-3
# A search ends in a bracket this narrow. Near the estimate its unit is a standard error.
NARROW_BRACKET = 2e-3
# On the link scale this stands for an open end. A quantity that still moves by STILL_MOVING over the last step of a
# grid that ends there has no limit.
OPEN_END, STILL_MOVING = 30.0, 1e-3
# The Wald ellipse only sketches the region, so a second branch is followed if it reaches this share of the first.
SECOND_BRANCH = 0.4
# A quadratic expansion is trusted for this many standard errors, over which its error is below 1e-4.
EXPANSION_REACH = 0.05

# r*

# The adjustment is 0/0 at r = 0. From here outward, the error of its differences moves r* by less than 0.01.
NEAR_ZERO = 0.25
# The last Newton step leaves about a twentieth of this in r*, which is far below the error of the method itself.
ADJUSTED_MISS = 0.02
# No ridge or other maximum may lie within this fall, the edge of the 99% region, where r* is used.
REGULAR_FALL = 3.32
# ∂φ/∂θ is about the identity in units of standard errors. Below this its least singular value is rounding.
SINGULAR = 1e-4

# Exact limits

# log H must shift by the same amount at every time to within this, which allows for rounding alone.
PROPORTIONAL = 1e-8
