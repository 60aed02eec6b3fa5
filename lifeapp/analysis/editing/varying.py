"""One analysis under each of several plans, priors or distributions. Each variant comes with a short name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import with_model
from lifeapp.analysis.result import Result
from lifeapp.bayes.priors.stated import AnyPrior
from lifeapp.bayes.settings import BayesSettings, priors_on_quantities
from lifeapp.errors import InputError, counted
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.plans.censoring import CensoringPlan, as_plan
from lifeapp.model.plans.experiment import runs_per_level
from lifeapp.model.plans.schemes import placed_scheme

# The special cases of progressive first-failure censoring that Prakash (2022) compares.
PLAN_KINDS = {
    "progressive_first_failure": "Progressive first-failure",
    "progressive": "Progressive",
    "first_failure": "First-failure",
    "type2": "Type-II",
    "complete": "Complete",
}


class Variant(NamedTuple):
    """It has an `analysis`, or else the `fault` that prevents one."""

    name: str
    analysis: Analysis | None
    fault: str = ""


class Stock(NamedTuple):
    """The units that a plan can use: those of the data, or of the simulated test.

    Where they differ between stress levels, `units` is the least, and `n`, which a plan may state, is None.
    """

    units: int
    n: int | None
    is_simulated: bool


def stock_of(result: Result) -> Stock:
    """Refuses data that are themselves the outcome of a plan, which another plan would misread."""
    analysis, source = result.analysis, result.analysis.data
    assert source is not None
    if source.simulate:
        assert analysis.test_plan is not None
        return Stock(analysis.test_plan.groups, analysis.test_plan.groups, True)
    rows = source.rows
    if result.all_groups.units > rows.units:
        raise InputError(
            "These data list only what their own plan saw, so no other plan can be acted out on them. Simulate the "
            "test on the Data page, and then vary its plan."
        )
    if runs_per_level(analysis.model) and rows.stress is not None:
        return Stock(min(rows.select(rows.stress == level).units for level in set(rows.stress)), None, False)
    return Stock(rows.units, rows.units, False)


def _plan_of_kind(kind: str, m: int, k: int, stock: Stock, scheme: Sequence[int] | str, seed: int) -> dict[str, Any]:
    """The plan of that kind that sees m failures. `scheme` gives the removals, or says where they are placed."""
    size = k if kind.endswith("first_failure") else 1
    groups = stock.units if stock.is_simulated else stock.units // size
    if kind == "type2":
        return {"kind": "type2", "failures": m, "n": stock.n}
    if kind == "complete" and (stock.is_simulated or m == groups):
        return {"kind": "complete", "n": m if stock.is_simulated else None}
    if m > groups and (not stock.is_simulated or (kind.startswith("progressive") and isinstance(scheme, str))):
        made = f" make only {counted(groups, 'group')} of {size}, which" * (size > 1 and not stock.is_simulated)
        raise InputError(f"{counted(stock.units, 'unit')}{made} cannot give {counted(m, 'failure')}.")
    removals: Sequence[int] = [0] * m
    if kind.startswith("progressive"):
        removals = placed_scheme(groups, m, scheme) if isinstance(scheme, str) else scheme
    acted_out = {} if stock.is_simulated else {"seed": seed}
    return {"kind": "progressive", "removals": removals, "group_size": size, **acted_out}


def _tried(name: str, result: Result, **changes: Any) -> Variant:
    try:
        analysis = result.analysis.replace(**changes)
        _ = result.beside(analysis).model
    except InputError as error:
        return Variant(name, None, str(error))
    return Variant(name, analysis)


def under_plans(
    result: Result,
    kinds: Sequence[str],
    sizes: Sequence[int],
    group_size: int = 2,
    schemes: Sequence[Sequence[int]] = (),
    placement: str = "even",
    stop_times: Sequence[float] = (),
    seed: int = 1,
) -> Iterator[Variant]:
    """Each kind at each of the `sizes` m, then Type-I at each time. A scheme serves the size that is its length."""
    stock, typed = stock_of(result), {len(scheme): scheme for scheme in schemes}
    if len(typed) < len(schemes) or not set(typed) <= set(sizes):
        lengths = " and ".join(str(len(scheme)) for scheme in schemes)
        raise InputError(
            f"A scheme has one entry for each failure, and each size takes one scheme. These have {lengths} entries."
        )
    for m in dict.fromkeys(sizes):
        for kind in kinds:
            name = f"{PLAN_KINDS[kind]}, m = {m}"
            try:
                plan: CensoringPlan = as_plan(_plan_of_kind(kind, m, group_size, stock, typed.get(m, placement), seed))
            except InputError as error:
                yield Variant(name, None, str(error))
            else:
                yield _tried(name, result, plan=plan)
    for time in dict.fromkeys(stop_times):
        timed = {"kind": "type1", "time": time, "n": stock.n}
        yield _tried(f"Type-I, stopped at {time:g}", result, plan=timed)


def under_priors(result: Result, key: str, priors: Sequence[AnyPrior | None]) -> Iterator[Variant]:
    """Each in turn on one parameter or quantity, with None for its default. The other priors stay."""
    settings, model = result.settings, result.model
    stated = next((prior for prior in priors if prior), None)
    place = _parameter_of(key, stated, result) if stated else key
    others = {name: prior for name, prior in settings.priors.items() if _parameter_of(name, prior, result) != place}
    for prior in priors:
        name = f"{key} {prior.describe()}" if prior else f"Weak prior on {place}" if others else "Weak priors"
        bayes: BayesSettings = settings.unchecked(priors=others | ({key: prior} if prior else {}))
        try:
            bayes.check(model)
        except InputError as error:
            yield Variant(name, None, str(error))
        else:
            yield _tried(name, result, bayes=bayes)


def _parameter_of(key: str, prior: AnyPrior, result: Result) -> str:
    """The parameter whose place a prior takes."""
    on_quantities: Mapping[str, object] = priors_on_quantities({key: prior}, result.model)
    return next(iter(on_quantities), key)


def under_distributions(result: Result, names: Sequence[str]) -> Iterator[Variant]:
    """Around the model's own parts. Priors on another distribution's parameters are set aside."""
    analysis = result.analysis
    for name in names:
        label = DISTRIBUTIONS[name].label if name in DISTRIBUTIONS else analysis.model.family.label
        try:
            changed = with_model(analysis, analysis.model.with_distribution(name))
        except InputError as error:
            yield Variant(label, None, str(error))
        else:
            yield _tried(label, result.beside(changed))
