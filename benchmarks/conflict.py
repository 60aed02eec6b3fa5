"""How often `prior_conflict` speaks when the truth was drawn from the prior: python benchmarks/conflict.py [SAMPLES]

It also shows how often it finds a prior whose lives are ten times too long.
"""

import sys

import numpy as np
from scipy import stats

import lifeapp

LIFE, SHAPE = stats.lognorm(0.5, scale=100), stats.gamma(8, scale=0.25)
RATE, SHARE = stats.gamma(1.25, scale=0.01), stats.beta(8, 2)


def from_b10(rng):
    shape = SHAPE.rvs(random_state=rng)
    return shape, LIFE.rvs(random_state=rng) / (-np.log(0.9)) ** (1 / shape)


def from_reliability(rng):
    shape = SHAPE.rvs(random_state=rng)
    return shape, 100 / (-np.log(SHARE.rvs(random_state=rng))) ** (1 / shape)


# The model, its priors, and a draw of the true Weibull shape and scale from them.
DESIGNS = {
    "gamma on a rate": ("exponential", {"rate": RATE}, lambda rng: (1, 1 / RATE.rvs(random_state=rng))),
    "B10 and shape": ("weibull", {"B(10)": LIFE, "shape": SHAPE}, from_b10),
    "beta on R(100) alone": ("weibull", {"R(100)": SHARE}, from_reliability),
}
# Units, and the time at which the test stops.
TESTS = ((5, np.inf), (30, 120), (200, np.inf))


def rate(design, units, end, samples, factor=1):
    model, priors, draw = design
    rng, spoke = np.random.default_rng(units), 0
    for _ in range(samples):
        shape, scale = draw(rng)
        lives = scale / factor * rng.weibull(shape, units)
        posterior = lifeapp.posterior(lifeapp.LifeData(np.minimum(lives, end), lives < end), model, priors)
        spoke += any(note.code == "prior_conflict" for note in posterior.notes)
    return spoke


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 200
    for name, design in DESIGNS.items():
        for units, end in TESTS:
            needless, wrong = rate(design, units, end, samples), rate(design, units, end, samples // 10, factor=10)
            print(f"{name}, {units} units: {needless} of {samples}; if wrong, {wrong} of {samples // 10}", flush=True)
