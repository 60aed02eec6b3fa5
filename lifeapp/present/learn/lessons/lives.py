"""The real data on which a lesson can run, and the Weibull that the lessons fit to them."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import has_stand_in, of_sample, starting
from lifeapp.analysis.result import Result
from lifeapp.analysis.source import Source
from lifeapp.classical.fit import Fit, fit
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan, TypeI
from lifeapp.model.quantities import parse_quantity
from lifeapp.planning.design.attrition import attrition
from lifeapp.planning.design.criterion import relative_slopes
from lifeapp.planning.design.information import ExpectedTest

WEIBULL = Model("weibull")
# The truth of the lessons' own simulations, in hours.
TRUTH = {"shape": 2.0, "scale": 100.0}
BEARINGS = "ball_bearings"
# Every unit is drawn. With fewer failures, a test that is stopped early has too few to fit.
_MOST_UNITS, _FEWEST_FAILURES = 500, 8


@dataclass(frozen=True, eq=False)
class Lives:
    """Failures and survivors, one unit to a row and in order of time. `source` holds them for the dashboard."""

    title: str
    rows: LifeData
    source: Source

    @classmethod
    def of(cls, title: str, data: LifeData) -> "Lives":
        order = np.lexsort((data.is_survivor, data.lower))
        units = np.repeat(order, data.count[order].astype(int))
        rows = LifeData(data.lower[units], data.is_exact[units], unit=data.unit)
        return cls(title, rows, Source.holding(rows, title))

    @cached_property
    def fit(self) -> Fit:
        return fit(self.rows, WEIBULL)

    @property
    def params(self) -> dict[str, float]:
        return {name: value or 0.0 for name, value in self.fit.params.items()}

    def stopped_at(self, time: float) -> LifeData:
        """What the test would have seen by then."""
        rows = self.rows
        return LifeData(np.minimum(rows.lower, time), rows.is_exact & (rows.lower <= time), unit=rows.unit)

    def analysis_stopped_at(self, time: float) -> Analysis:
        """A complete sample keeps all its times, and is censored by a plan that can be taken off again."""
        if time >= self.rows.lower.max():
            return starting(self.source, WEIBULL)
        if not self.rows.survivors:
            return starting(self.source, WEIBULL, TypeI(n=self.rows.units, time=time))
        return starting(Source.holding(self.stopped_at(time), f"{self.title}, stopped at {time:g}"), WEIBULL)


@cache
def bearings() -> Lives:
    source = of_sample(BEARINGS).sources["data"]
    return Lives(source.title, source.rows, source)


def has_own_data(result: Result) -> bool:
    source = result.analysis.data
    is_first_sample = bool(source and source.sample == BEARINGS and result.analysis.plan is None)
    return source is not None and not has_stand_in(result.analysis) and not is_first_sample


def own_lives(result: Result, complete: bool) -> Lives:
    """The rows in use. Refuses, with the reason, those that a lesson cannot take."""
    data = result.data
    if result.model.has_conditions or not data.kinds <= {"exact", "survivor"}:
        raise InputError("A lesson takes only failure times and survivors, all under the same conditions.")
    if complete and data.survivors:
        raise InputError("This lesson censors a complete sample, and these data have survivors already.")
    if len(np.unique(data.lower[data.is_exact & (data.count > 0)])) < _FEWEST_FAILURES or data.units > _MOST_UNITS:
        raise InputError(f"A lesson needs {_FEWEST_FAILURES} different failure times, and at most {_MOST_UNITS} units.")
    lives = Lives.of(result.analysis.sources["data"].title, data.select(data.lower > 0))
    if lives.fit.status != "ok":
        raise InputError("A lesson fits a Weibull distribution, which has no maximum on these data.")
    return lives


def expected_test(truth: dict[str, float], plan: CensoringPlan, model: Model = WEIBULL) -> ExpectedTest:
    return ExpectedTest(model, model.point(truth), attrition(plan))


def expected_error(test: ExpectedTest, truth: dict[str, float], quantity: str) -> float:
    """The large-sample standard error, as a share of the true value."""
    if test.root_covariance is None:
        return np.inf
    slopes = relative_slopes(test.model, parse_quantity(quantity, test.model), test.model.point(truth))
    return float(np.linalg.norm(slopes @ test.root_covariance))
