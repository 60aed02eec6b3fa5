"""The fleet forecast: the coverage of its bounds, and the time and accuracy of grouping a million survivors.

python benchmarks/forecast.py coverage [replicates]
python benchmarks/forecast.py million
"""

import sys
import time

import numpy as np

import lifeapp
from lifeapp.bayes.prediction.fleet import Fleet, predictive
from lifeapp.planning.forecast.returns import returns
from lifeapp.planning.forecast.settings import ForecastSettings

LEVEL = 0.9
# A Weibull's shape and scale, the units shipped in each of 12 past months, and in each of the 2 half-years to come.
FLEETS = {
    "few failures": (1.5, 120, 50, 0),
    "many failures": (1.5, 120, 1000, 0),
    "early failures, new units": (0.7, 2000, 300, 1800),
    "wear-out, small fleet": (3, 16, 5, 0),
}


def replicate(rng, shape, scale, shipped, new):
    """One triangle, and what then happens to its units: the failures, their bounds, and the plug-in bounds."""
    age = np.repeat(np.arange(1.0, 13), shipped)
    life = scale * rng.weibull(shape, len(age))
    failed = life <= age
    ends = np.where(failed, [np.floor(life), np.floor(life) + 1], [age, np.full(len(age), np.inf)])
    (lower, upper), count = np.unique(ends, axis=1, return_counts=True)
    data = lifeapp.LifeData(lower=lower, upper=upper, count=count)
    later = np.repeat([0, 6], new) + scale * rng.weibull(shape, 2 * new)
    actual = np.sum(~failed & (life <= age + 12)) + np.sum(later <= 12)
    fit, settings = lifeapp.fit(data, "weibull"), ForecastSettings(periods=2, length=6, new_units=new)
    if fit.status != "ok":
        return None
    known = lifeapp.Model("weibull", fixed=fit.params)
    forecasts = [returns(fit, lifeapp.posterior(data, model), data, settings) for model in ("weibull", known)]
    limits = [np.quantile(each.predictive.paths[-1], [0.05, 0.95], method="inverted_cdf") for each in forecasts]
    return data.failures, actual < limits[0][0], actual > limits[0][1], limits[1][0] <= actual <= limits[1][1]


def coverage(replicates=300):
    print(f"{LEVEL:.0%} bounds on the next 12 months' failures, under the default priors")
    for seed, (name, fleet) in enumerate(FLEETS.items()):
        rng = np.random.default_rng(seed)
        rows = [row for _ in range(replicates) if (row := replicate(rng, *fleet))]
        failures, below, above, plug_in = np.mean(rows, axis=0)
        covered = 1 - below - above
        print(
            f"{name:26} {len(rows)} fits, {failures:5.1f} failures: covered {covered:.1%} "
            f"± {np.sqrt(covered * (1 - covered) / len(rows)):.1%}, below {below:.1%}, above {above:.1%}; "
            f"chance alone {plug_in:.1%}",
            flush=True,
        )


def million():
    """The posterior comes from a small sample, so that it is wide and grouping has the most to get wrong."""
    rng, size, horizons = np.random.default_rng(1), 1_000_000, np.arange(1.0, 13)
    for name, columns in (("ages alone", 0), ("ages and 4 covariates", 4)):
        x = rng.standard_normal((columns, size))
        age = np.where(rng.random(size) < 0.9, rng.uniform(0, 3, size), rng.uniform(30, 60, size))
        life = 80 * np.exp(0.3 * x.sum(axis=0)) * rng.weibull(2, size)
        covariates = {f"x{k}": column for k, column in enumerate(x)}
        data = lifeapp.LifeData(np.minimum(age, life), life < age, covariates=covariates)
        model = lifeapp.Model("weibull", covariates=list(covariates))
        posterior = lifeapp.posterior(data.select(np.arange(2_000)), model)
        fleet = Fleet.of_survivors(data, posterior.model)
        # Both sums must run over the same points, and few enough for the ungrouped one to end.
        points, weights = posterior.thinned(100)
        each = ({key: values[at] for key, values in points.items()} for at in range(len(weights)))
        exact = np.average([fleet.expected(point, horizons[[0, -1]]) for point in each], axis=0, weights=weights)
        start = time.process_time()
        predictive([fleet], posterior, horizons)
        seconds = time.process_time() - start
        vars(posterior)["thinned"] = lambda _, few=(points, weights): few
        error = predictive([fleet], posterior, horizons).mean[[0, -1]] / exact - 1
        print(f"{name:22} {fleet.units:,} survivors: {seconds:.1f} s; error {error[0]:+.4%} and {error[1]:+.4%}")
    start = time.process_time()
    whole = {"columns": {"time": np.minimum(age, life).tolist(), "status": (life < age).astype(int).tolist()}}
    lifeapp.run({"version": 2, "data": whole, "model": {"distribution": "weibull"}, "forecast": {"periods": 12}})
    print(f"A whole analysis of a million rows, with its fit and posterior: {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    {"coverage": coverage, "million": million}[sys.argv[1]](*map(int, sys.argv[2:]))
