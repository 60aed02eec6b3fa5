"""The tolerances that decide a confidence limit. r is the signed root of twice the fall in log-likelihood."""

# A last Newton step from a miss this small in r leaves an error of about its square.
ROOT_MISS = 3e-3
# No float lies further than this from an estimate, in logs, so a limit beyond it is open.
OUT_OF_RANGE = 1400.0

# log H must shift by the same amount at every time to within this, which allows for rounding alone.
PROPORTIONAL = 1e-8
