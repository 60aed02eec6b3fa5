"""Typed formulas, confidence limits on large data, and the fleet forecast."""

import statistics

import numpy as np

import lifeapp
from benchmarks import typed
from benchmarks.measure import Row, shown, timed
from benchmarks.survreg import regression_sample
from lifeapp.bayes.prediction.fleet import Fleet, predictive


def typed_formulas():
    """A typed copy of each family against the built-in one."""
    rng, timings = np.random.default_rng(1), {}
    for name, formula in typed.COPIES.items():
        timings[name] = list(typed.ratios(lifeapp.Model(name), lifeapp.Model("custom", formula=formula), rng))
    for at, work in enumerate(("profile interval, 200 rows", "posterior, 200 rows", "fit, 100,000 rows")):
        ratios = {name: each[at] for name, each in timings.items()}
        slowest, median = max(ratios, key=ratios.get), statistics.median(ratios.values())
        result = f"median {median:.1f} × its time, `{slowest}` {ratios[slowest]:.1f} ×"
        target, met = f"under {typed.MOST_RATIO} ×", ratios[slowest] < typed.MOST_RATIO
        yield Row(f"Typed formula: {work}", "", "the built-in family", result, target, met)


def limits():
    for rows in (200, 100_000):
        time, failed, covariates = regression_sample(rows)
        data = lifeapp.LifeData(time, failed, covariates=covariates)
        model = lifeapp.Model("weibull", covariates=list(covariates))
        seconds = timed(lambda data=data, model=model: lifeapp.fit(data, model).summary("B(10)"), 1.0)[0]
        yield Row(f"Weibull, {rows:,} rows, 10 covariates, with 13 default intervals", shown(seconds), "", "", "", None)


def forecast():
    """The posterior comes from 2,000 of the rows, and is not timed."""
    rng, size = np.random.default_rng(1), 1_000_000
    for label, columns in (("", 0), (", 4 covariates", 4)):
        x, age = rng.standard_normal((columns, size)), rng.uniform(0, 60, size)
        life = 200 * np.exp(0.3 * x.sum(axis=0)) * rng.weibull(2, size)
        covariates = {f"x{k}": column for k, column in enumerate(x)}
        data = lifeapp.LifeData(np.minimum(age, life), life < age, covariates=covariates)
        model = lifeapp.Model("weibull", covariates=list(covariates))
        posterior = lifeapp.posterior(data.select(np.arange(2_000)), model)
        fleet = Fleet.of_survivors(data, posterior.model)
        seconds = timed(
            lambda fleet=fleet, forecasted=posterior: predictive([fleet], forecasted, np.arange(1.0, 13)), 0.5
        )[0]
        yield Row(f"Forecast of 12 periods, a fleet of 1,000,000{label}", shown(seconds), "", "", "", None)
