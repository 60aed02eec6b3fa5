"""Kaplan–Meier, Cox's model and the ranking of distributions, for Python.

Each builds a small analysis around the data, so its numbers and notes are those of the dashboard and the command line.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from lifeapp.analysis.document import FORMAT, Analysis
from lifeapp.analysis.result import Result
from lifeapp.analysis.source import Source
from lifeapp.classical.fit import Fit
from lifeapp.classical.settings import Sides
from lifeapp.data.lifedata import LifeData, as_life_data
from lifeapp.data.where import FILTERED
from lifeapp.displayed import drawing
from lifeapp.errors import InputError, Note, counted, shortened
from lifeapp.model.description import short_name
from lifeapp.model.model import Model, as_model
from lifeapp.model.terms import without_missing
from lifeapp.nonparametric.curves.curve import on_sides

if TYPE_CHECKING:
    from pandas import DataFrame

_TEST = ("chisq", "df", "p")
# An analysis needs a model. This one is never fitted, and adjusts for nothing.
_NO_MODEL = {"distribution": "exponential"}


def result_around(data: LifeData, picked: Mapping[str, Any] | None = None, **keys: Any) -> Result:
    """The results of an analysis with these keys, and with those of `picked` under its `data`."""
    # The rows are handed over as they are, not through lists.
    source = Source.parse({"columns": {}, "unit": data.unit, **(picked or {})})
    vars(source)["unfiltered"] = data
    vars(source)["digest"] = data.digest + source.digest
    return Result(Analysis.parse({"version": FORMAT, "data": source, **keys}))


class _Standalone:
    _key: ClassVar[str]

    def __init__(self, result: Result) -> None:
        self._result = result
        self._kind = next(kind for kind in result.kinds() if kind.key == self._key)
        self._json = self._kind.json_of(result)[self._key]

    def __reduce__(self) -> tuple[Any, ...]:
        """It is pickled as its inputs, and worked out again."""
        analysis = self._result.analysis
        assert analysis.data is not None
        keys = analysis.to_dict()
        picked = {key: value for key, value in keys.pop("data").items() if key != "columns"}
        return _unpickled, (type(self), analysis.data.unfiltered, picked, keys)

    def _repr_html_(self) -> str:
        return str(drawing().section_html(self._result, self._key))

    @property
    def notes(self) -> tuple[Note, ...]:
        """Remarks, each with a `code` and a `message`: rows left out, and why a number is missing."""
        left_out = [note for note in self._result.data.notes if note.code in (FILTERED, "omitted_missing")]
        return (*left_out, *self._kind.notes_of(self._result))

    def to_dict(self) -> Any:
        """The same JSON as the result of `lifeapp.run` has under this key."""
        return self._kind.json_of(self._result)[self._key]


def _unpickled(kind: type[_Standalone], data: LifeData, picked: dict[str, Any], keys: dict[str, Any]) -> _Standalone:
    return kind(result_around(data, picked, **keys))


class KaplanMeier(_Standalone):
    """A survival curve for each group and the tests between them, as `lifeapp.kaplan_meier` returns them."""

    _key = "survival"

    def __repr__(self) -> str:
        return f"KaplanMeier(medians={ {label: curve['median'] for label, curve in self._json['curves'].items()} })"

    def summary(self) -> "DataFrame":
        """A row for each group: units, failures, the median with its limits, and the restricted mean with its error.

        The restricted mean runs to `horizon`. What does not exist, such as a median that is not reached, is NaN.
        """
        rows = {
            label: {key: curve[key] for key in ("units", "failures", "median")}
            | _limits(curve["median_interval"])
            | {key: curve[key] for key in ("restricted_mean", "restricted_mean_se")}
            for label, curve in self._json["curves"].items()
        }
        return _table(rows, "group")

    @property
    def horizon(self) -> float:
        """The time up to which the restricted means run."""
        return float(self._json["horizon"])

    def curve(self, times: ArrayLike | None = None) -> "DataFrame":
        """Survival by group and time: estimate, lower, upper and at_risk. The limits are Greenwood's, on log(−log S).

        Without `times`, there is a row for each step of the curve. Beyond a group's follow-up the estimate is NaN.
        """
        survival, rows = self._result.survival, {}
        for label, curve in survival.curves.items():
            for time in (curve.steps.times if times is None else _times(times)).tolist():
                limits = _limits(on_sides(curve.interval(time, survival.level), survival.sides))
                rows[label, time] = {"estimate": curve.estimate(time), **limits, "at_risk": curve.at_risk(time)}
        return _table(rows, ("group", "time"), ("estimate", "lower", "upper", "at_risk"))

    def tests(self) -> "DataFrame":
        """The tests between the groups, one to a row: chisq, df and p. It has no rows for one group.

        They are "logrank", "peto", and with failure modes that compete Gray's for each, as "gray[MODE]".
        """
        tests = {name: self._json[name] for name in ("logrank", "peto")}
        return _tests(tests | {f"gray[{mode}]": test for mode, test in self._json.get("gray", {}).items()})

    def plot(self, mode: str | None = None) -> Any:
        """A Plotly figure of the curves, with their bands and numbers at risk; or of one failure mode's incidence."""
        return drawing().survival_figure(self._result, mode)


class CoxFit(_Standalone):
    """Cox's proportional hazards model, or Fine and Gray's, as `lifeapp.cox` returns it."""

    _key = "cox"

    def __repr__(self) -> str:
        ratios = {name: effect["hazard_ratio"] for name, effect in self._json["estimates"].items()}
        return f"CoxFit(status={self.status!r}, hazard_ratios={ratios})"

    @property
    def status(self) -> str:
        """Either "ok" or "none" (no maximum, and `notes` say why)."""
        return str(self._json["status"])

    @property
    def loglik(self) -> float | None:
        """The log partial likelihood at its maximum."""
        return self._result.cox.loglik

    @property
    def params(self) -> dict[str, float | None]:
        """The coefficients, which are the logs of the hazard ratios."""
        return {name: effect["estimate"] for name, effect in self._json["estimates"].items()}

    def summary(self) -> "DataFrame":
        """A row for each coefficient: estimate, se, hazard_ratio, that ratio's lower and upper limits, and p.

        A number's ratio is for one unit more, and a label's is against the reference. The limits are Wald's.
        """
        rows = {
            name: {key: effect[key] for key in ("estimate", "se", "hazard_ratio")}
            | _limits(effect["interval"])
            | {"p": effect["p"]}
            for name, effect in self._json["estimates"].items()
        }
        return _table(rows, "term")

    def tests(self) -> "DataFrame":
        """Tests, one to a row: chisq, df and p.

        "likelihood_ratio" and "wald" test that no covariate matters, and "proportionality" that no hazard ratio
        changes with time. "wald[COLUMN]" and "proportionality[COLUMN]" test one covariate.
        """
        tests = {name: self._json.get(name) for name in ("likelihood_ratio", "wald", "proportionality")}
        own = {f"{name}[{term}]": test for term, each in self._json["terms"].items() for name, test in each.items()}
        return _tests(tests | own)

    def plot(self) -> Any:
        """A Plotly forest plot of the hazard ratios."""
        return drawing().cox_figure(self._result)


class Ranking(_Standalone):
    """Distributions fitted to the same data and ranked by AICc, as `lifeapp.compare` returns them."""

    _key = "compare"

    def __repr__(self) -> str:
        return f"Ranking({list(self.fits)})"

    @property
    def fits(self) -> dict[str, Fit]:
        """The fits that have a maximum, best first, under their names in `summary`."""
        rows = zip(self._names, self._result.comparison.rows, strict=True)
        return {name: row.fit for name, row in rows if row.fit and row.loglik is not None}

    @property
    def best(self) -> Fit | None:
        """The fit that ranks first; None if none has a maximum."""
        return next(iter(self.fits.values()), None)

    @property
    def _names(self) -> list[str]:
        """A distribution's key, unless a model's parts or formula set it apart from another."""
        models = [row.model for row in self._result.comparison.rows]
        keys = [model.distribution for model in models]
        names = [key if keys.count(key) == 1 else short_name(model) for key, model in zip(keys, models, strict=True)]
        return [name if names.index(name) == at else f"{name} ({at + 1})" for at, name in enumerate(names)]

    def summary(self) -> "DataFrame":
        """A row for each distribution, best first.

        The columns are loglik, aicc, bic, Akaike's weight, the distances ks and ad (with ks_p and ad_p, if `samples`
        were drawn), b10 with its lower and upper limits, and the `problem` that keeps a number from existing.
        """
        is_tested = any(row["ks_p"] is not None for row in self._json)
        figures = ("loglik", "aicc", "bic", "weight", "ks", "ad", *("ks_p", "ad_p") * is_tested, "b10")
        rows = {
            name: {key: row[key] for key in figures} | _limits(row["b10_interval"])
            for name, row in zip(self._names, self._json, strict=True)
        }
        return _table(rows, "distribution").assign(problem=[row["problem"] for row in self._json])

    def plot(self, count: int = 3) -> Any:
        """A Plotly figure of the best `count` distributions over the data."""
        return drawing().ranking_figure(self._result, count)


def kaplan_meier(
    data: LifeData,
    by: str | None = None,
    *,
    strata: str | Sequence[str] = (),
    horizon: float | None = None,
    start: float | None = None,
    where: Mapping[str, Any] | None = None,
    cluster: str | None = None,
    omit_missing: bool = False,
    level: float = 0.95,
    sides: Sides = "two",
) -> KaplanMeier:
    """Survival curves that assume no distribution: `lifeapp.kaplan_meier(data, by="arm").summary()`.

    `by` names the column of groups, and the tests compare units within the columns `strata`. Restricted means run to
    `horizon`. With `start`, everything is of the units that still worked at that age. Inspection data get Turnbull's
    estimate. `where`, `cluster` and `omit_missing` are as for `lifeapp.cox`.
    """
    settings = {"by": by, "horizon": horizon, "start": start, "strata": _listed(strata)}
    keys = {"model": _NO_MODEL, "survival": settings, "level": level, "intervals": {"sides": sides}}
    return KaplanMeier(result_around(_clustered(data, cluster, omit_missing), _picked(where, omit_missing), **keys))


def cox(
    data: LifeData,
    covariates: str | Sequence[str | Mapping[str, Any]],
    *,
    strata: str | Sequence[str] = (),
    mode: str | int | None = None,
    where: Mapping[str, Any] | None = None,
    cluster: str | None = None,
    omit_missing: bool = False,
    level: float = 0.95,
    sides: Sides = "two",
) -> CoxFit:
    """Cox's model, with Efron's rule for ties: `lifeapp.cox(data, ["age", "arm"]).summary()`.

    A covariate is a column's name, an interaction such as "age:arm", or a dict such as {"column": "lot", "law":
    "factor", "reference": "A"}. Each value of the columns `strata` has a baseline hazard of its own. With a failure
    `mode`, it is Fine and Gray's model of that mode's incidence.

    `where` keeps some rows, as {"etype": 2}. Rows with one value in the column `cluster` are related, which makes the
    errors robust; data read with `repeated="related"` need none. Rows that lack a value in use are refused, or with
    `omit_missing` left out and counted in `notes`.
    """
    if not (terms := _listed(covariates)):
        raise InputError("Cox's model needs at least one covariate.")
    settings = {"covariates": terms, "strata": _listed(strata), "mode": mode}
    keys = {"model": _NO_MODEL, "cox": settings, "level": level, "intervals": {"sides": sides}}
    return CoxFit(result_around(_clustered(data, cluster, omit_missing), _picked(where, omit_missing), **keys))


def compare(
    data: LifeData,
    distributions: Sequence[str] | None = None,
    *,
    model: Model | str = "weibull",
    plan: Mapping[str, Any] | None = None,
    populations: bool = False,
    samples: int | None = None,
    seed: int = 1,
    level: float = 0.95,
) -> Ranking:
    """Fit many distributions and rank them: `lifeapp.compare(data).summary()`.

    It tries the usual ones, unless `distributions` are named. Each takes the covariates and other parts of `model`,
    and `plan` is as for `lifeapp.fit`. With `populations`, the model's distribution is also tried with a threshold,
    as a limited population and as a mixture. With `samples`, the distances get p-values by a bootstrap from `seed`.
    """
    named = None if distributions is None else _listed(distributions)
    settings = {"distributions": named, "populations": populations or None, "samples": samples, "seed": seed}
    return Ranking(result_around(as_life_data(data), model=as_model(model), plan=plan, compare=settings, level=level))


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    return [given] if isinstance(given, str | Mapping) or not hasattr(given, "__iter__") else list(given)


def _picked(where: Mapping[str, Any] | None, omit_missing: bool) -> dict[str, Any]:
    return {"where": where, "omit_missing": omit_missing or None}


def _clustered(data: LifeData, column: str | None, omit_missing: bool) -> LifeData:
    data = as_life_data(data)
    if column is None:
        return data
    if column == "id" and data.id is not None:
        return data.replace(repeated="related")
    complete = without_missing(data, [column])
    if len(complete) < len(data) and not omit_missing:
        gaps = counted(len(data) - len(complete), "row")
        raise InputError(f"The column '{shortened(column)}' names no cluster in {gaps}. Fill it, or give omit_missing.")
    return complete.replace(id=complete.covariate(column), repeated="related")


def _times(given: ArrayLike) -> Any:
    times = np.atleast_1d(given)
    if times.dtype.kind not in "iuf" or times.ndim != 1 or not (np.isfinite(times) & (times >= 0)).all():
        raise InputError("A curve needs a list of times, which are finite and not negative.")
    return times.astype(float)


def _limits(pair: Sequence[float | None] | None) -> dict[str, float | None]:
    return dict(zip(("lower", "upper"), pair or (None, None), strict=True))


def _tests(tests: Mapping[str, Any]) -> "DataFrame":
    return _table({name: test for name, test in tests.items() if test}, "test", _TEST)


def _table(rows: Mapping[Any, Mapping[str, Any]], index: Any, columns: Sequence[str] | None = None) -> "DataFrame":
    """None becomes NaN."""
    import pandas as pd

    labels = pd.Index(rows, name=index) if isinstance(index, str) else pd.MultiIndex.from_tuples(rows, names=index)
    return pd.DataFrame(list(rows.values()), labels, columns).fillna(np.nan).infer_objects()
