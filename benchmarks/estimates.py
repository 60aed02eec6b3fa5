"""How often 95% limits miss, below and above: python benchmarks/estimates.py [SAMPLES] [PART ...]

The parts are typed quantities, the product of spacings, the exponential with a threshold, and P(X > Y).
"""

import sys

import numpy as np

import lifeapp
from lifeapp.classical.intervals.methods import likelihood_limits
from lifeapp.classical.intervals.wald import natural_limits, transformed_limits, wald_limits
from lifeapp.classical.maximum.maximise import maximise
from lifeapp.classical.settings import IntervalSettings
from lifeapp.classical.spacings import maximise_spacings
from lifeapp.classical.strength import fit_sharing, shared_strength, strength_with_limits
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.plans.censoring import as_plan
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.model.quantities import quantities_of

LEVEL = 0.95
WEIBULL, SHIFTED = lifeapp.Model("weibull"), lifeapp.Model("weibull", threshold=True)
TYPE_II = {"kind": "type2", "n": 20, "failures": 10}


def misses(limits, truth):
    """The percentages of lower limits above the truth and of upper limits below it."""
    limits = np.array(limits, float)
    limits = limits[~np.isnan(limits).all(axis=1)]
    return f"{100 * np.mean(limits[:, 0] > truth):.1f} / {100 * np.mean(limits[:, 1] < truth):.1f} of {len(limits)}"


def by_batch(model, truth, plan, texts, methods, samples, by_spacings=False):
    point, quantities = model.point(truth), list(quantities_of(model, texts).values())
    batch = simulate_batch(model, point, as_plan(plan), np.random.default_rng(1), samples)
    maxima = maximise_spacings(batch, model) if by_spacings else maximise(Likelihood(batch, model))
    print(truth, plan, f"{np.sum(maxima.status == 'none')} without a maximum")
    for method in methods:
        if rule := {"wald": wald_limits, "transformed": transformed_limits}.get(method):
            limits = [rule(maxima, each, LEVEL) for each in quantities]
        else:
            limits = list(map(natural_limits, quantities, likelihood_limits(maxima, quantities, method, LEVEL)))
        for quantity, own in zip(quantities, limits, strict=True):
            print(f"  {method:12} {quantity.name:20} {misses(own, quantity.values(point))}")


def typed(samples):
    texts = ["spread = B(90) - B(10)", "skew = mean - median", "sd", "cv", "shannon_entropy", "restricted_mean(8)"]
    by_batch(WEIBULL, {"shape": 1.5, "scale": 10}, TYPE_II, texts, ["adjusted", "transformed"], samples)


def spacings(samples):
    by_batch(WEIBULL, {"shape": 1.5, "scale": 10}, TYPE_II, ["B(10)"], ["profile", "wald"], samples, by_spacings=True)
    truth, plan = {"shape": 0.7, "scale": 5, "threshold": 10}, {"kind": "complete", "n": 20}
    by_batch(SHIFTED, truth, plan, ["B(10)"], ["profile"], samples, by_spacings=True)


def exponential(samples):
    model, texts = lifeapp.Model("exponential", threshold=True), ["B(10)", "mean", "R(35)", "cv"]
    for plan in ({"kind": "type2", "n": 10, "failures": 4}, {"kind": "type1", "n": 10, "time": 37}):
        by_batch(model, {"rate": 0.1, "threshold": 30}, plan, texts, ["exact"], samples)


def strength(samples):
    """Ten strengths and ten stresses, both Weibull of shape 2, with P(X > Y) = 0.9."""
    rng, estimates = np.random.default_rng(1), {"separate": [], "common shape": []}
    for _ in range(samples):
        x, y = (lifeapp.fit(lifeapp.LifeData(scale * rng.weibull(2, 10)), WEIBULL) for scale in (3, 1))
        estimates["separate"].append(strength_with_limits(x, y, LEVEL, IntervalSettings()))
        estimates["common shape"].append(shared_strength(fit_sharing(x, y, ["shape"]), LEVEL, IntervalSettings()))
    for name, own in estimates.items():
        for method in ("adjusted", "profile", "transformed", "wald"):
            print(f"  {name:14} {method:12} {misses([each.intervals[method] for each in own], 0.9)}")


PARTS = {part.__name__: part for part in (typed, spacings, exponential, strength)}

if __name__ == "__main__":
    for name in sys.argv[2:] or PARTS:
        print(name)
        PARTS[name](int(sys.argv[1]) if sys.argv[1:] else 1000)
