"""What decides whether a posterior, or an expectation under it, exists and can be trusted."""

import math

# Peaks
# One with less than exp(−this) of the heaviest one's mass moves no mean by a thousandth of a standard deviation,
# unless it is very far away; then the probe of the tails sees it.
NEGLIGIBLE_PEAK = 12.0
# A log density this low has no digits left for its differences.
OUT_OF_REACH = -1e12

# Tails
# The probe ends this far from the peak. Much farther, and a shape's exponential leaves the likelihood no digits.
REACH = 30.0
# Mass per unit of log distance that falls more slowly than distance^−this is taken not to fall: within REACH such a
# decay cannot be told from a plateau.
SLOWEST_DECAY = 0.3
# A far tail that rises is set aside only behind a valley with at most this log share of the integral, so that three
# digits do not depend on where it is cut ...
VALLEY_MASS = math.log(5e-4)
# ... and in which the log posterior density lies this far below its peak, so that no one believes what lies beyond.
VALLEY_DEPTH = 10.0
# A study's integrals are rougher than an analysis's. Within five times their error of these thresholds, it takes a
# finer one.
CLOSE_CALL = 0.1

# Weighted samples. Errors are those of the means, in posterior standard deviations.
# Points are added until the error is this small, by the number of dimensions (4 stands for more too): about what
# tens of milliseconds, a few tenths of a second and a second can buy.
ERROR_GOALS = {2: 1.5e-3, 3: 4e-3, 4: 1e-2}
# A study averages this much error away, since it is independent between replicates.
STUDY_ERROR = 0.02
# Above this the posterior is `unreliable`. It is the error of 400 independent draws.
LARGEST_ERROR = 0.05
# Above this shape of the weights' tail, importance sampling converges too slowly for its own error to be believed
# (Vehtari, Simpson, Gelman, Yao and Gabry, "Pareto smoothed importance sampling").
LARGEST_PARETO_K = 0.7
# The largest share of an expectation that one point may carry, and so about its relative error. A variance needs
# fewer digits, and MCMC's draws promise no more than LARGEST_ERROR.
HEAVIEST_POINT, HEAVIEST_FOR_SPREAD, HEAVIEST_IN_STUDY, HEAVIEST_DRAW = 0.004, 0.015, 0.01, 0.05

# MCMC: chains that differ by a third of a standard deviation, or an error above LARGEST_ERROR.
HIGHEST_RHAT, LOWEST_ESS = 1.05, 400

# Approximations are flagged when they miss the integral by this many posterior standard deviations.
APPROXIMATION_GAP = 0.2
# The default priors dominate if, made this many times as wide, they move a median or a limit by this share of its
# interval. benchmarks/posteriors.py measures how often that happens.
WIDER_PRIORS, PRIOR_SHIFT = 3.0, 0.25

# Risks: the nodes reach where RISK_TAIL of the probability is left. An average of which the last ones still hold
# RISK_EDGE depends on where it was cut, and so does not exist.
RISK_TAIL, RISK_EDGE = 1e-18, 1e-5

# Priors that are refused
# Less of a prior than this in its parameter's range is near the rounding of its distribution function.
LEAST_IN_RANGE = 1e-12
# The share of a mixture's prior that has its components in order is counted among 2¹⁶ draws. Below this, too few are.
LEAST_IN_ORDER = 1e-3
