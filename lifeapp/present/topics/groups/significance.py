"""Tests and ratios, in words and in tables."""

import math

from lifeapp.nonparametric.chi_squared import Test
from lifeapp.present.primitives.numbers import MISSING, decimals, number, percent
from lifeapp.present.primitives.table import Cell, Column, figure

# The chi-squared approximation says nothing reliable of a smaller tail.
_SMALLEST_P = 1e-4
_MOST_PLACES = 8
# A posterior's points do not resolve a probability nearer to 0 or 1 than this.
_RESOLVED = 1e-3
P_HELP = "The chance of a difference at least this large if there were none. Small values show a real difference."
TEST_COLUMNS = (Column("Chi-squared"), Column("Degrees of freedom"), Column("p-value", P_HELP))


def p_text(p: float) -> str:
    """'p = 0.0013'."""
    return f"p < {_SMALLEST_P:g}" if p < _SMALLEST_P else f"p = {_rounded(p)}"


def _rounded(p: float) -> str:
    return number(float(f"{p:.2g}"), 2)


def p_cell(p: float | None, note: str | None = None) -> Cell:
    return Cell(MISSING if p is None else f"< {_SMALLEST_P:g}" if p < _SMALLEST_P else _rounded(p), (p,), note)


def probability_text(value: float | None) -> str:
    """Of a posterior probability."""
    if value is not None and not _RESOLVED < value < 1 - _RESOLVED:
        return f"under {percent(_RESOLVED)}" if value < 0.5 else f"over {percent(1 - _RESOLVED)}"
    return percent(value, 2)


def statistic_cells(test: Test | None, note: str | None = None) -> list[Cell]:
    """Under `TEST_COLUMNS`."""
    if test is None:
        return [figure(None), figure(None), p_cell(None, note)]
    return [Cell(f"{test.chisq:,.2f}", (test.chisq,)), figure(test.df), p_cell(test.p, note)]


def ratio_text(ratio: float | None, error: float | None = None) -> str:
    """Near 1 it is the decimals that count: those that the `error` supports, or else that show its side of 1."""
    if ratio and error:
        places = min(max(2, -math.floor(math.log10(error))), _MOST_PLACES)
        return decimals(ratio, places) if 0.1 < ratio < 10 else number(ratio, 2)
    if ratio is None or not 0.9 < ratio < 1.1 or ratio == 1:
        return number(ratio, 3)
    return decimals(ratio, min(max(3, -math.floor(math.log10(abs(ratio - 1)))), _MOST_PLACES))


def ratio_cell(ratio: float | None) -> Cell:
    return Cell(ratio_text(ratio), (ratio,))


def rejects(test: Test | None, level: float) -> bool:
    return test is not None and test.p < 1 - level
