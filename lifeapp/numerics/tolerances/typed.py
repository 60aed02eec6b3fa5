"""The tolerances that decide what a typed formula is taken to be."""

# A probability may stray this far outside [0, 1], or rise this much, by rounding. A slip of the pen does far more.
STRAY = 1e-9
# Central differences of log H in a parameter: the step, at which they are good to about 1e-9,
STEP = 1e-5
# and the relative misfit below which an identity among them is taken to hold.
IDENTITY = 1e-6
# Between H = 18 and 25, t·h(t) grows 39% in a Weibull tail, 18% in a lognormal one, and not at all under a power law.
LEVEL_TAIL = 1.08
# The largest H at which 1 − F still has five digits,
LAST_SURE_HAZARD = 25.0
# and so the most that rounding moves a tail's index there.
TAIL_ERROR = 1e-4
