"""What decides where a search for a maximum stops, and whether it found one.

Lengths and curvatures are in search coordinates, in which one unit is about the spread of the data.
"""

# A central difference of this share of a standard error balances truncation (its square) against rounding.
DIFFERENCE = 1e-3
# Along a flat direction the difference is taken as if the standard error were no longer than this.
LONGEST_AXIS = 3.0
# A second difference carries rounding of about 1e-16 × 1e3 / (LONGEST_AXIS × DIFFERENCE)², so less is no curvature.
FLAT = 2e-8
# A change in a log-likelihood below this may be rounding in its sum.
ROUNDING = 1e-7
# Beyond this many terms the rounding of their sum passes ROUNDING. It grows in proportion, and so do the tolerances
# that are measured in log-likelihood: see `coarseness`.
MANY_TERMS = 1e6
# Converged: Newton's method predicts a gain below the first, by a step shorter than the second. On a ridge the gain
# vanishes but the step does not.
GAIN_LEFT, LAST_STEP = 1e-8, 1e-4
# The trust region's radius. The largest crosses a ridge in a few steps; under the smallest a step changes no digit.
LARGEST_RADIUS, SMALLEST_RADIUS = 8.0, 1e-9
# A search that cannot come within this of the best one ends outside a 99.5% profile interval, and is given up.
FAR_BELOW = 4.0

# The least fall of a profile that shows that it is not level: twice what a converged search may have left.
FALL = 2 * GAIN_LEFT
# With less curvature a standard error exceeds 4.5, and a bent ridge can pass for a maximum. It is then checked.
WEAK = 0.05
# Where a search stopped on a ridge, directions with less curvature than this count as level.
LEVEL = 1e-3
# A fit this much narrower than the data has collapsed to a point, which it can do only beyond `FAR` from the origin.
SPIKE, FAR = 1e-6, 10.0
# A threshold has run into the first failure once their gap is this share of the usual gap between failures. Closer
# still, the gap loses the digits that differences need. A Weibull's maximum lies about (shape − 1) such gaps away.
CLOSED_GAP = 1e-4

# A component is a spike if it has fewer failures than the first, and less than the second times the other's spread.
# Among a few hundred failures, four to seven lie that close by chance, and can outscore a true second population.
CHANCE_CLUSTER, NARROW = 10.0, 0.02
# Searches that end closer than this in log-likelihood have found one maximum.
SAME_MAXIMUM = 1e-3


def coarseness(terms: float) -> float:
    """The factor on every tolerance in log-likelihood, for a sum of that many terms."""
    return max(1.0, terms / MANY_TERMS)
