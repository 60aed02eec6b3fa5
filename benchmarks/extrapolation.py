"""How often a gain's 95% limits cover the truth under the true model: `python -m benchmarks.extrapolation [TRIALS]`.

Two arms are followed for 2 to 4 years, and the horizon is 20 years.
"""

import sys

import numpy as np
from scipy import integrate

import lifeapp

HORIZON, SHAPE, SCALES = 20.0, 1.3, (2.0, 2.8)
# The model that is fitted, and the share of each arm that can have the event.
CASES = {
    "Weibull": (lifeapp.Model("weibull"), 1.0),
    "Spline (2 knots), on Weibull lives": (lifeapp.Model("spline", knots=2), 1.0),
    "Weibull cure model, 30% cured": (lifeapp.Model("weibull", population="limited"), 0.7),
}


def restricted_mean(scale, share):
    return integrate.quad(lambda t: 1 + share * np.expm1(-((t / scale) ** SHAPE)), 0, HORIZON)[0]


def trial(rng, size, share):
    arm = np.repeat([0, 1], size)
    life = np.where(rng.random(2 * size) < share, np.take(SCALES, arm) * rng.weibull(SHAPE, 2 * size), np.inf)
    end = rng.uniform(2, 4, 2 * size)
    return lifeapp.LifeData(np.minimum(life, end), life <= end, covariates={"arm": arm})


def main(trials):
    print("| Model | Subjects in each arm | Trials with limits | Covered |", "|---" * 4 + "|", sep="\n")
    for label, (model, share) in CASES.items():
        truth = restricted_mean(SCALES[1], share) - restricted_mean(SCALES[0], share)
        for size in (50, 300):
            rng = np.random.default_rng(size)
            drawn = (trial(rng, size, share) for _ in range(trials))
            gains = (lifeapp.extrapolate(each, "arm", horizon=HORIZON, models=[model]).rows[-1].gain for each in drawn)
            covered = [gain.interval[0] < truth < gain.interval[1] for gain in gains if gain.interval]
            print(f"| {label} | {size} | {len(covered):,} | {np.mean(covered):.1%} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 500)
