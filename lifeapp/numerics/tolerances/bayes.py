"""What decides whether a posterior, or an expectation under it, exists and can be trusted."""

import math

# A peak with less than exp(−this) of the heaviest one's mass moves no mean by a thousandth of a standard deviation,
# unless it is very far away; then the probe of the tails sees it.
NEGLIGIBLE_PEAK = 12.0

# Tails are probed this far from the peak. Much farther, and a shape's exponential leaves the likelihood no digits.
REACH = 30.0
# A far tail that rises is set aside only behind a valley with at most this log share of the integral, so that three
# digits do not depend on where it is cut ...
VALLEY_MASS = math.log(5e-4)
# ... and in which the log posterior density lies this far below its peak, so that no one believes what lies beyond.
VALLEY_DEPTH = 10.0

# A study averages this much error away, since it is independent between replicates.
STUDY_ERROR = 0.02
# Above this the posterior is `unreliable`. It is the error of 400 independent draws.
LARGEST_ERROR = 0.05
# The largest share of an expectation that one point may carry, and so about its relative error. A variance needs
# fewer digits, and MCMC's draws promise no more than LARGEST_ERROR.
HEAVIEST_POINT, HEAVIEST_FOR_SPREAD, HEAVIEST_IN_STUDY, HEAVIEST_DRAW = 0.004, 0.015, 0.01, 0.05

# MCMC: chains that differ by a third of a standard deviation, or an error above LARGEST_ERROR.
HIGHEST_RHAT, LOWEST_ESS = 1.05, 400
