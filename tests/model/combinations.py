"""One example of every kind of row and every model part, with a likelihood written out apart from lifeapp's.

Each model has one free parameter, so that every method's answer can be worked out here on a line. θ is its logarithm.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar

import lifeapp
from lifeapp.bundle import ROOT

END = 14.0
STEP = 2e-3


@dataclass(frozen=True)
class Example:
    """`survival(t, value, x)` is S(t) for a unit whose covariate is x, and whose stress is 1 + x.

    `share_of_a(t, value)` is the share of the hazard that is the failure mode A's.
    """

    model: lifeapp.Model
    survival: Callable
    share_of_a: Callable | None = None


def weibull(t, scale, shape=1.5):
    return np.exp(-((t / scale) ** shape))


def around_weibull(survival, fixed=(), share_of_a=None, **keys):
    fixed = dict(fixed) if keys.get("modes") or keys.get("population") == "mixture" else {"shape": 1.5, **dict(fixed)}
    return Example(lifeapp.Model("weibull", fixed, **keys), survival, share_of_a)


X = [{"column": "x", "law": "linear", "reference": 0}]
PLAIN = Example(lifeapp.Model("exponential"), lambda t, rate, x: np.exp(-rate * t))
# By the part's name in `abilities.PARTS`; a further example of it follows a colon.
EXAMPLES = {
    "covariates": around_weibull(
        lambda t, scale, x: weibull(t, scale * np.exp(0.3 * x)), {"life[x]": 0.3}, covariates=X
    ),
    "varying": around_weibull(
        lambda t, scale, x: weibull(t, scale * np.exp(0.3 * x), 1.5 * np.exp(0.2 * x)),
        {"life[x]": 0.3, "shape[x]": 0.2},
        covariates=X,
        varying={"shape": ["x"]},
    ),
    "effect": around_weibull(
        lambda t, scale, x: 1 / (1 + np.expm1((t / scale) ** 1.5) * np.exp(0.4 * x)),
        {"odds[x]": 0.4},
        covariates=X,
        effect="odds",
    ),
    "stress": around_weibull(
        lambda t, scale, x: weibull(t * (1 + x) ** 0.5, scale),
        {"p": 0.5},
        stress={"kind": "constant", "law": "power", "reference": 1, "levels": [1, 2]},
    ),
    "stress: steps": around_weibull(
        lambda t, scale, x: weibull(t + 0.5 * np.maximum(t - 7.77, 0), scale),
        {"acceleration": 1.5},
        stress={"kind": "step_palt", "change_time": 7.77},
    ),
    "stress: ramp": around_weibull(
        lambda t, scale, x: weibull(((1 + x) / 10) ** 0.25 * t**1.25 / 1.25, scale),
        {"p": 0.25},
        stress={"kind": "ramp", "law": "power", "reference": 10, "levels": [1, 2]},
    ),
    "threshold": around_weibull(
        lambda t, scale, x: weibull(np.maximum(t - 1, 0), scale), {"threshold": 1}, threshold=True
    ),
    "limited": around_weibull(
        lambda t, scale, x: 0.1 + 0.9 * weibull(t, scale), {"susceptible": 0.9}, population="limited"
    ),
    "mixture": around_weibull(
        lambda t, scale, x: 0.3 * weibull(t, 5, 3) + 0.7 * weibull(t, scale, 2),
        {"early.shape": 3, "early.scale": 5, "early.share": 0.3, "late.shape": 2},
        population="mixture",
    ),
    "knots": Example(
        lifeapp.Model("piecewise_exponential", {"rate1": 0.03}, knots=[6.1]),
        lambda t, rate, x: np.exp(-0.03 * np.minimum(t, 6.1) - rate * np.maximum(t - 6.1, 0)),
    ),
    "modes": around_weibull(
        lambda t, scale, x: weibull(t, scale) * np.exp(-t / 40),
        {"A.shape": 1.5, "B.shape": 1, "B.scale": 40},
        lambda t, scale: 1 / (1 + (t / 40) / (1.5 * (t / scale) ** 1.5)),
        modes={"A": {}, "B": {}},
    ),
}


def code_in_architecture(heading):
    """The first block of Python under a heading of docs/architecture.md."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    return re.search(rf"^## {heading}\n.*?^```python\n(.*?)^```", page, re.M | re.S)[1]


NEW_FAMILY, NEW_PART = code_in_architecture("Adding a distribution"), code_in_architecture("Adding a model part")
FROM_THE_DOCS = {}
exec(NEW_FAMILY + NEW_PART, FROM_THE_DOCS)


class WithLomax(lifeapp.Model):
    def _family_named(self, name):
        return FROM_THE_DOCS["LOMAX"]


EXAMPLES["new family"] = Example(
    WithLomax("gompertz").replace(fixed={"scale": 30}), lambda t, shape, x: (1 + t / 30) ** -shape
)
EXAMPLES["frailty"] = Example(
    FROM_THE_DOCS["FrailModel"]("weibull", {"shape": 1.5, "variance": 0.5}),
    lambda t, scale, x: (1 + 0.5 * (t / scale) ** 1.5) ** -2,
)


def rows_of(kind, with_modes):
    """Forty units on a test that stops at END. Only "exact" has no survivors, and only that kind besides."""
    rng = np.random.default_rng(11)
    life, x = 2 + 10 * rng.weibull(1.4, 40), np.tile([0.0, 1.0], 20)
    failed = (life < END) | (kind == "exact")
    columns = {"lower": np.where(failed, life, END), "upper": np.where(failed, life, np.inf), "x": x}
    columns["lot"] = np.repeat(["first", "second"], 20)
    if with_modes:
        columns["mode"] = np.where(failed, rng.choice(["A", "A", "B"], 40), None)
    if kind == "interval":
        # One survivor and two failures stay as they are; the others are found at inspections, with no mode.
        inspected = failed & (np.cumsum(failed) > 6)
        columns["lower"] = np.where(inspected, 3.5 * np.floor(life / 3.5), columns["lower"])
        columns["upper"] = np.where(inspected, columns["lower"] + 3.5, columns["upper"])
        if with_modes:
            columns["mode"] = np.where(inspected, None, columns["mode"])
    elif kind == "entry":
        columns["entry"] = np.where(x, columns["lower"] * rng.uniform(0.2, 0.8, 40), 0)
    elif kind == "cutoff":
        columns["cutoff"] = np.where(failed & (np.arange(40) % 3 > 0), life + rng.uniform(0, 6, 40), np.inf)
    elif kind == "weight":
        columns["weight"] = 50 * rng.lognormal(0, 0.7, 40)
    elif kind == "cluster":
        # Like lives belong together, so that the robust error is far above the model's.
        columns["id"] = np.argsort(np.argsort(life)) // 4
    others = {"x": columns.pop("x"), "lot": columns.pop("lot")}
    return lifeapp.LifeData(**columns, stress=1 + x, covariates=others, repeated="related" if "id" in columns else None)


def slope(function, at, step=STEP):
    return (function(at + step) - function(at - step)) / (2 * step)


@dataclass(frozen=True)
class Outside:
    """The likelihood of Meeker and Escobar (1998), from S(t) alone. Weights are scaled to a mean of 1."""

    data: lifeapp.LifeData
    example: Example

    def survival(self, time, theta):
        with np.errstate(all="ignore"):
            surviving = self.example.survival(time, np.exp(theta), self.data.covariates["x"])
        return np.where(time == np.inf, 0, surviving)

    def terms(self, theta, stretch=1.0):
        """Each row's, with its times multiplied by `stretch`."""
        data, lower, upper = self.data, self.data.lower * stretch, self.data.upper * stretch
        density = -slope(lambda log_factor: self.survival(lower * np.exp(log_factor), theta), 0, 1e-4)
        chance = self.survival(lower, theta) - self.survival(upper, theta)
        chance = np.where(data.is_exact, density / np.maximum(lower, 1e-9), chance)
        if self.example.share_of_a:
            share = self.example.share_of_a(np.maximum(lower, 1e-9), np.exp(theta))
            chance = chance * np.select([data.mode == "A", data.mode == "B"], [share, 1 - share], 1)
        entry = 0 * lower if data.entry is None else data.entry
        cutoff = entry + np.inf if data.cutoff is None else data.cutoff
        return np.log(chance) - np.log(self.survival(entry, theta) - self.survival(cutoff, theta))

    @cached_property
    def weight(self):
        return np.ones(len(self.data)) if self.data.weight is None else self.data.weight / self.data.weight.mean()

    def loglik(self, theta):
        return self.terms(theta) @ self.weight

    @cached_property
    def theta(self):
        # The mixture's late component must stay the later.
        bounds = (-6, 3) if self.example.model.free[0] in ("rate", "rate2", "shape") else (1.6, 4)
        best = minimize_scalar(lambda theta: -self.loglik(theta), bounds=bounds, options={"xatol": 1e-7}).x
        assert bounds[0] + 0.01 < best < bounds[1] - 0.01
        return best

    @cached_property
    def highest(self):
        return self.loglik(self.theta)

    @cached_property
    def information(self):
        return -slope(lambda theta: slope(self.loglik, theta), self.theta)

    @cached_property
    def robust_error(self):
        scores = self.weight * slope(self.terms, self.theta)
        if self.data.id is not None:
            scores = np.array([scores[self.data.id == label].sum() for label in set(self.data.id)])
        return np.sqrt(scores @ scores) / self.information

    @property
    def error(self):
        """Of θ."""
        is_robust = self.data.weight is not None or self.data.id is not None
        return self.robust_error if is_robust else self.information**-0.5

    def signed_root(self, theta):
        return np.sign(self.theta - theta) * np.sqrt(2 * (self.highest - self.loglik(theta)))

    def posterior(self, log_prior):
        """Nodes in θ, and their weights."""
        nodes = self.theta + np.linspace(-7, 7, 141) / np.sqrt(self.information)
        weights = np.exp(self.loglik(nodes[:, None]) - self.highest + log_prior(nodes))
        return nodes, weights / weights.sum()
