"""How often 95% limits cover the truth with cutoffs, weights and related rows: `python -m benchmarks.rows [TESTS]`."""

import sys

import numpy as np
from scipy import special

import lifeapp

SHAPE, SCALE = 2.0, 30.0
TRUTH = {"shape": SHAPE, "B(10)": SCALE * (-np.log(0.9)) ** (1 / SHAPE)}


def with_cutoffs(rng, size):
    """The first rows that fail by a cutoff, which lies evenly between 20 and 60."""
    life, cutoff = SCALE * rng.weibull(SHAPE, 4 * size), rng.uniform(20, 60, 4 * size)
    seen = np.flatnonzero(life <= cutoff)[:size]
    return lifeapp.LifeData(life[seen], cutoff=cutoff[seen])


def with_weights(rng, size):
    """Lives beyond the median are sampled a third as often, and weigh three times as much."""
    life = SCALE * rng.weibull(SHAPE, 4 * size)
    weight = np.where(life > SCALE * np.log(2) ** (1 / SHAPE), 3.0, 1.0)
    drawn = np.flatnonzero(rng.random(len(life)) < 1 / weight)[:size]
    return lifeapp.LifeData(life[drawn], weight=weight[drawn])


def in_clusters(rng, size):
    """Clusters of four Weibull lives, whose normal scores have a correlation of ½."""
    scores = (rng.normal(size=(size, 1)) + rng.normal(size=(size, 4))) / np.sqrt(2)
    life = SCALE * (-special.log_ndtr(scores.ravel())) ** (1 / SHAPE)
    return lifeapp.LifeData(life, id=np.repeat(np.arange(size), 4), repeated="related")


DESIGNS = [
    ("Cutoffs, {} rows", with_cutoffs, (15, 60), ("adjusted", "profile")),
    ("Weights, {} rows", with_weights, (15, 45, 200), ("transformed",)),
    ("{} clusters of four", in_clusters, (10, 30, 100), ("transformed",)),
]


def covers(fit, name, method):
    lower, upper = fit.interval(name, method)
    return (lower or 0) <= TRUTH[name] <= (upper or np.inf)


def main(tests):
    print("| Data | With a maximum | Limits | Shape | B10 |", "|---" * 5 + "|", sep="\n")
    for label, draw, sizes, methods in DESIGNS:
        for size in sizes:
            rng = np.random.default_rng(size)
            fits = [lifeapp.fit(draw(rng, size), "weibull") for _ in range(tests)]
            fits = [fit for fit in fits if fit.status == "ok"]
            for method in methods:
                shares = (f"{np.mean([covers(fit, name, method) for fit in fits]):.1%}" for name in TRUTH)
                print(f"| {label.format(size)} | {len(fits):,} | {method} | {' | '.join(shares)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
