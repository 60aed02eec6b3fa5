"""Sizes past which the product refuses, so that a slip of the keyboard cannot exhaust a machine."""

from lifeapp.errors import InputError

FILE_BYTES = 100 * 2**20
# Rows take more room in an analysis than in the file that they came from.
ANALYSIS_BYTES = 400 * 2**20
UNPACKED_WORKBOOK_BYTES = 400 * 2**20
ROWS = 2_000_000
COLUMNS = 1_000
UNITS = 10**12
SIMULATED_UNITS = 1_000_000
GROUPS = 200
STRESS_LEVELS = 200
# Differences over d parameters cost d² passes over the rows, and a posterior's points thin out as d grows.
COEFFICIENTS = 40
MODES = 12
KNOTS = 20
ARMS = 12
EXTRAPOLATED_MODELS = 30
QUANTITIES = 100
LOSSES = 20
RIVALS = 12
KEPT = 24
STUDENTS = 500
DRAWS = 2_000_000
DISCRETE_VALUES = 500
FUTURE_UNITS = 100_000
PREDICTED_RANKS = 200
BOOTSTRAP_SAMPLES = 20_000
BOOTSTRAP_ROWS = 100_000_000
SIMULATED_INTERVALS = 2_000
REPLICATES = 1_000_000
STUDY_CELLS = 500
PRINTED_ROWS = 2_000


def enforce(size: float, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(f"Too many {what}: {size:,.0f}, where the limit is {limit:,}.")
