"""The numbers that decide a result of a simulated test, a study or the expected information."""

# An MSE does not settle when one replicate in this many gives over half of it. Under normal errors those give 5%.
DOMINATING_ONE_IN = 200


# Designs whose log criteria differ by less than this are equally good: the information is tested to no more digits.
SAME_CRITERION = 1e-5
