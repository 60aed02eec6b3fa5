"""How often the likelihood-ratio tests reject equal groups at 5%, by `p` and by `adjusted_p`."""

import sys

import numpy as np

import lifeapp
from lifeapp.classical.checks.groups import GroupSettings, compare_groups

TESTS = ("same_life", "same_shape", "same_distribution")
LIVES = {
    "weibull": lambda rng, shape: rng.weibull(2, shape),
    "lognormal": lambda rng, shape: rng.lognormal(0, 0.5, shape),
    "loglogistic": lambda rng, shape: np.exp(rng.logistic(0, 0.3, shape)),
    "gamma": lambda rng, shape: rng.gamma(3, 1 / 3, shape),
    "exponential": lambda rng, shape: rng.exponential(1, shape),
}
# The units to a failure, and when each group's units leave the test, given their lives and the failures wanted.
CENSORING = {
    "none": (1, lambda rng, lives, failures: np.inf),
    "at a failure": (3, lambda rng, lives, failures: np.sort(lives)[:, failures - 1, None]),
    "at a time": (3, lambda rng, lives, failures: 0.637),
    "at random": (2, lambda rng, lives, failures: rng.weibull(2, lives.shape)),
}
# (groups, failures in each, distribution, censoring, replicates)
CASES = (
    (2, 5, "weibull", "none", 2000),
    *((2, 5, "weibull", censoring, 1000) for censoring in list(CENSORING)[1:]),
    *((2, 5, distribution, "none", 1000) for distribution in list(LIVES)[1:]),
    (40, 10, "weibull", "none", 1000),
    (40, 10, "weibull", "at a failure", 1500),
    (40, 10, "lognormal", "none", 400),
)


def p_values(rng, groups, failures, distribution, censoring):
    per_failure, leaving = CENSORING[censoring]
    lives = LIVES[distribution](rng, (groups, per_failure * failures))
    ends = leaving(rng, lives, failures)
    labels = np.repeat([f"lot {number}" for number in range(groups)], lives.shape[1])
    data = lifeapp.LifeData(np.minimum(lives, ends).ravel(), (lives <= ends).ravel(), group=labels)
    fits = compare_groups(data, lifeapp.Model(distribution), GroupSettings(by="group"))
    return [[tests[name].p if tests[name] else 1 for tests in (fits.tests, fits.adjusted)] for name in TESTS]


if __name__ == "__main__":
    for number in map(int, sys.argv[1:] or range(len(CASES))):
        *case, replicates = CASES[number]
        rng = np.random.default_rng([1, number])
        rejected = np.mean(np.array([p_values(rng, *case) for _ in range(replicates)]) < 0.05, axis=0)
        print(
            "|", " | ".join([*map(str, CASES[number]), *(f"{p:.1%} → {q:.1%}" for p, q in rejected)]), "|", flush=True
        )
