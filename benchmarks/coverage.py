"""How often limits miss the truth, on each side: python -m benchmarks.coverage [PATTERN ...] [--methods ...]

A cell is named MODEL/PLAN/FAILURES, and patterns such as 'weibull/*/3' choose among them. Each figure is the percentage
of one-sided 95% limits that lie on the wrong side of the truth, as lower/upper, among the tests that have limits.
"""

import argparse
import fnmatch
import itertools
import time
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lifeapp.bayes.batched import estimate_batch
from lifeapp.bayes.settings import BayesSettings
from lifeapp.classical.intervals.adjusted import Adjustment
from lifeapp.classical.intervals.bootstrap import Bootstrap, refits
from lifeapp.classical.intervals.exact import has_exact_limits
from lifeapp.classical.intervals.methods import likelihood_limits
from lifeapp.classical.intervals.wald import natural_limits, transformed_limits, wald_limits
from lifeapp.classical.maximum.maximise import maximise
from lifeapp.data.lifedata import LifeData
from lifeapp.model.batch import STRESS, UNKNOWN_MODE, Batch
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import Progressive, TypeII
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.model.quantities import parse_quantity
from lifeapp.model.rows import Rows

LEVEL, TARGET, UNITS, AT_ONCE = 0.9, (3.5, 7.0), 60, 500
METHODS = ("wald", "transformed", "profile", "adjusted", "exact", "bootstrap", "credible")
# The cells that default credible limits are calibrated for.
FEW_BY_THE_CLOCK = (("exponential", "weibull", "lognormal", "loglogistic"), ("type1", "staggered"), (3, 4, 5))


class Cell(NamedTuple):
    """`draw(point, rng, tests)` gives a batch, and its units if they entered late. `parameter` is the one reported."""

    model: Model
    truth: dict[str, float]
    parameter: str
    draw: Callable


def planned(model, plan):
    return lambda point, rng, tests: (simulate_batch(model, point, plan, rng, tests), None)


def observed(model, truth, failures, *, units=UNITS, covariates=None, entry=0.0, share=1.0, inspections=0):
    """Each unit is watched from its `entry` for its `share` of a period, in which that many failures are expected."""
    law, covariates, entry = model.law, covariates or {}, entry + np.zeros(units)
    periods = np.geomspace(1e-3, 1e6, 20_000)[:, None]
    at_ends, at_entry = (law.log_survival(t, model.point(truth), covariates) for t in (entry + share * periods, entry))
    period = np.interp(failures, -np.expm1(at_ends - at_entry).sum(axis=1), periods[:, 0])
    end = entry + share * period

    def draw(point, rng, tests):
        hazard = rng.standard_exponential((tests, units)) - law.log_survival(entry, point, covariates)
        life = law.time_at(hazard, point, covariates)
        lower, upper = np.minimum(life, end), np.where(life < end, life, np.inf)
        marks = {
            name: np.where(life < end, mark, UNKNOWN_MODE) for name, mark in law.marks(rng, lower, point, {}).items()
        }
        if inspections:
            step = period / inspections
            lower, upper = np.where(life < end, np.floor(lower / step) * step, end), np.ceil(upper / step) * step
        each = Rows(lower, upper, 1 + 0 * lower, {}, entry + 0 * lower) if entry.any() else None
        return Batch.of_units(lower, upper, entry, covariates | marks), each

    return draw


def family_cell(name, plan, failures):
    model = Model(name)
    truth = {name: parameter.example for name, parameter in model.parameters.items()}
    parameter = next((p.name for p in model.parameters.values() if p.role == "shape"), model.free[0])
    evenly, median = np.linspace(0, 1, UNITS), float(model.law.time_at(np.log(2), model.point(truth)))
    if plan == "stress":
        model = Model(name, stress={"kind": "constant", "law": "power", "levels": [2, 3, 4], "reference": 1})
        truth, stress = truth | {"p": 1.0}, model.design_row({STRESS: np.repeat([2.0, 3, 4], UNITS // 3)})
        return Cell(model, truth, "p", observed(model, truth, failures, covariates=stress))
    if plan == "fleet":
        return Cell(model, truth | {"shape": 0.5}, "shape", planned(model, TypeII(n=1700, failures=failures)))
    removals = tuple(len(each) - 1 for each in np.array_split(np.arange(UNITS), failures))
    draws = {
        "type2": lambda: planned(model, TypeII(n=UNITS, failures=failures)),
        "progressive": lambda: planned(model, Progressive(removals=removals)),
        "type1": lambda: observed(model, truth, failures),
        "staggered": lambda: observed(model, truth, failures, share=0.05 + evenly),
        "inspection": lambda: observed(model, truth, failures, inspections=8),
        "entry": lambda: observed(model, truth, failures, entry=evenly * median),
    }
    return Cell(model, truth, parameter, draws[plan]())


def part_cell(part, failures):
    weibull, units, covariates = {"shape": 2.0, "scale": 100.0}, max(UNITS, 2 * failures), {}
    if part == "covariates":
        columns = {"x": np.linspace(-1, 1, units), "lot": np.tile(["A", "B"], units // 2)}
        rows = LifeData(np.ones(units), covariates=columns)
        model = Model("weibull", covariates=["x", "lot"]).for_data(rows)
        truth, parameter = weibull | {"life[x]": 0.3, "life[lot=B]": 0.2}, "life[x]"
        covariates = model.covariates_of(rows)
    elif part == "modes":
        model, parameter = Model("weibull", modes={"a": {}, "b": {}}), "a.shape"
        truth = {"a.shape": 1.0, "a.scale": 300.0, "b.shape": 3.0, "b.scale": 100.0}
    elif part == "limited":
        # Nine in ten of the units that can fail do so within the test.
        model, parameter, units = Model("weibull", population="limited"), "susceptible", round(failures / 0.27)
        truth = weibull | {"susceptible": 0.3}
    elif part == "mixture":
        model, parameter, units = Model("weibull", population="mixture"), "early.share", round(failures / 0.9)
        truth = {"early.shape": 1.5, "early.scale": 15.0, "late.shape": 4.0, "late.scale": 100.0, "early.share": 0.3}
    else:
        model, parameter, units = Model("weibull", threshold=True), "threshold", round(failures / 0.9)
        truth = weibull | {"shape": float(part.removeprefix("threshold_shape_")), "threshold": 50.0}
    return Cell(model, truth, parameter, observed(model, truth, failures, units=units, covariates=covariates))


def cells() -> Iterator[tuple[str, Callable[[], Cell]]]:
    every_plan = ("type2", "progressive", "type1", "staggered", "inspection", "entry", "stress")
    grids = [
        (("weibull", "lognormal"), every_plan, (3, 5, 10, 30)),
        (("weibull",), ("fleet",), (6,)),
        (("exponential",), ("type2", "type1"), (3, 10, 30)),
        (
            ("loglogistic", "gamma", "inverse_weibull", "generalized_inverted_exponential"),
            ("type2", "type1"),
            (3, 10, 30),
        ),
        (("gompertz", "compound_rayleigh", "burr12"), ("type2",), (10, 30)),
    ]
    keys = [key for grid in grids for key in itertools.product(*grid)]
    for key in dict.fromkeys([*keys, *itertools.product(*FEW_BY_THE_CLOCK)]):
        yield "/".join(map(str, key)), lambda key=key: family_cell(*key)
    for part in ("covariates", "modes", "limited", "mixture", "threshold_shape_1.5", "threshold_shape_3"):
        for count in (10, 30) if part in ("covariates", "modes", "limited") else (30, 100):
            yield f"{part}/type1/{count}", lambda key=(part, count): part_cell(*key)


def bootstrap_limits(cell, maxima, quantities, rng):
    ends = np.full((len(quantities), len(maxima.status), 2), np.nan)
    for test in np.flatnonzero(maxima.status == "ok"):
        point = {name: value[test, 0] for name, value in maxima.point.items()}
        fits = refits(lambda rng, size, at=point: cell.draw(at, rng, size)[0], cell.model, 199, rng.integers(2**53))
        ends[:, test] = Bootstrap(fits).limits(quantities, LEVEL)
    return ends


def limits_by(method, cell, maxima, units, quantities, rng):
    """Natural limits shaped (quantities, tests, 2), and which of them are the profile's in place of adjusted ones."""
    if method in ("wald", "transformed"):
        rule = wald_limits if method == "wald" else transformed_limits
        return np.array([rule(maxima, quantity, LEVEL) for quantity in quantities]), False
    if method == "credible":
        batch, seeds = maxima.coordinates.likelihood.batch, rng.integers(2**53, size=len(maxima.status))
        credible = estimate_batch(
            batch, cell.model, BayesSettings(), quantities, LEVEL, seeds, ["equal_tailed"], maxima
        )
        return credible.intervals["equal_tailed"], False
    if method == "adjusted":
        ends, from_profile = Adjustment(maxima, units).limits(quantities, LEVEL)
    elif method == "bootstrap":
        ends, from_profile = bootstrap_limits(cell, maxima, quantities, rng), False
    else:
        ends, from_profile = likelihood_limits(maxima, quantities, method, LEVEL), False
    return np.array([natural_limits(q, pairs) for q, pairs in zip(quantities, ends, strict=True)]), from_profile


def measure(name, cell, methods, tests):
    """For each method: misses by quantity and side, limits by quantity, stand-ins from the profile, and CPU seconds."""
    model, point = cell.model, cell.model.point(cell.truth)
    half_way = float(model.law_in_use.time_at(np.log(2) if model.population != "limited" else 0.25, point))
    quantities = [parse_quantity(text, model) for text in (cell.parameter, "B(10)", f"R({half_way!r})")]
    truth = np.array([quantity.values(point) for quantity in quantities])[:, None]
    totals = {method: [0, 0, 0, 0] for method in methods if method != "exact" or has_exact_limits(model)}
    for first in range(0, tests, AT_ONCE):
        rng = np.random.default_rng([zlib.crc32(name.encode()), first])
        batch, units = cell.draw(point, rng, min(AT_ONCE, tests - first))
        maxima = maximise(Likelihood(batch, model))
        maxima.status[batch.failures == 0] = "none"
        _ = maxima.slices  # Shared by two methods, so timed under neither.
        for method, total in totals.items():
            began = time.process_time()
            ends, from_profile = limits_by(method, cell, maxima, units, quantities, rng)
            misses = np.stack([ends[..., 0] > truth, ends[..., 1] < truth], axis=-1).sum(axis=1)
            tally = (
                misses,
                (~np.isnan(ends).any(axis=-1)).sum(axis=1),
                np.sum(from_profile),
                time.process_time() - began,
            )
            total[:] = [so_far + more for so_far, more in zip(total, tally, strict=True)]
    return totals


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("patterns", nargs="*", default=["*"])
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS[:5])
    parser.add_argument("--tests", type=int, default=4000)
    args = parser.parse_args()
    print("| Cell | Method | Parameter | B10 | R(t) | With limits | From the profile | On target | ms a test |")
    print("|---" * 9 + "|")
    for name, make in cells():
        if not any(fnmatch.fnmatch(name, pattern) for pattern in args.patterns):
            continue
        for method, (misses, given, stand_ins, seconds) in measure(name, make(), args.methods, args.tests).items():
            rates = np.round(100 * misses / np.maximum(given, 1)[:, None], 1)
            shares = [f"{given.max() / args.tests:.0%}", f"{stand_ins / max(2 * given.sum(), 1):.0%}"]
            on_target = f"{((rates >= TARGET[0]) & (rates <= TARGET[1])).sum()} of {rates.size}"
            cost = f"{1000 * seconds / args.tests:.2f}"
            print(
                "|",
                " | ".join([name, method, *(f"{a}/{b}" for a, b in rates), *shares, on_target, cost]),
                "|",
                flush=True,
            )


if __name__ == "__main__":
    main()
