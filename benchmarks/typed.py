"""Typed copies of the built-in families against the originals: python -m benchmarks.typed [--samples N] [--seed N]

Each family is fitted to samples of 15, 40 and 200, half of them censored, in time units from 1e-6 to 1e5. The copy must
give the same status and log-likelihood. Then both are timed on a fit with profile intervals, a posterior, and a fit to
100,000 rows.
"""

import argparse
import time

import numpy as np

import lifeapp
from benchmarks.measure import timed
from tests.model.typed.formulas import COPIES

SAME_LOGLIK, MOST_RATIO = 1e-5, 5


def draw(model, rng, size, unit=1.0, share=1.0):
    point = model.point({name: parameter.example for name, parameter in model.parameters.items()})
    lives = unit * model.family.time_at(rng.exponential(size=size), point)
    end = np.quantile(lives, share)
    return lifeapp.LifeData(np.minimum(lives, end), 1 * (lives <= end))


def disagreements(built_in, typed, rng, samples):
    for case in range(samples):
        data = draw(built_in, rng, (15, 40, 200)[case % 3], rng.choice([1e-6, 1, 100, 1e5]), (1, 0.6)[case % 2])
        wanted, copy_fit = lifeapp.fit(data, built_in), lifeapp.fit(data, typed)
        if wanted.maxima.point.get("Q", 1) < 0:  # That half of the generalized gamma is another formula.
            continue
        if copy_fit.status != wanted.status or (
            copy_fit.status == "ok" and abs(copy_fit.loglik - wanted.loglik) > SAME_LOGLIK
        ):
            yield f"case {case}: {copy_fit.status} {copy_fit.loglik} against {wanted.status} {wanted.loglik}"


def ratios(built_in, typed, rng):
    small, large = draw(built_in, rng, 200, share=0.8), draw(built_in, rng, 100_000, share=0.8)
    works = (
        lambda model: lifeapp.fit(small, model).interval("B(10)", "profile"),
        lambda model: lifeapp.posterior(small, model).estimate("B(10)"),
        lambda model: lifeapp.fit(large, model).loglik,
    )
    for work in works:
        work(built_in)  # The first call imports what it needs.
        ours, theirs = (timed(lambda work=work, model=model: work(model), 0.15)[0] for model in (typed, built_in))
        yield ours / theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--samples", type=int, default=120)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rng, differing, slowest = np.random.default_rng(args.seed), 0, 0.0
    lifeapp.Model("custom", formula={"cdf": "t/(a + t)"})  # So that no import is timed.
    print(f"{'Family':34}{'Parse, ms':>10}{'Profile':>10}{'Posterior':>10}{'Large':>10}")
    for name, formula in COPIES.items():
        began = time.process_time()
        typed, built_in = lifeapp.Model("custom", formula=formula), lifeapp.Model(name)
        parsing = 1000 * (time.process_time() - began)
        faults, slowdowns = list(disagreements(built_in, typed, rng, args.samples)), list(ratios(built_in, typed, rng))
        print(f"{name:34}{parsing:10.0f}" + "".join(f"{ratio:9.1f}×" for ratio in slowdowns), *faults, sep="\n    ")
        differing, slowest = differing + len(faults), max(slowest, *slowdowns)
    print(f"{differing} fits differ. Slowest: {slowest:.1f}× (target {MOST_RATIO}×).")


if __name__ == "__main__":
    main()
