"""The maximiser's verdict on each model part against SciPy, on seeded random Weibull samples.

    python -m benchmarks.parts_search [--samples N] [--seed N] [PART ...]

SciPy has its own likelihoods here. It searches a mixture from 60 random starts, and follows the profile of a share or a
threshold over a fine grid. Half of the samples come from the model that is fitted, and half from a plain Weibull.
"""

import argparse
from collections import Counter

import numpy as np
from numpy import exp, log
from scipy import optimize, special

import lifeapp

TOLERANCE = 1e-3


def weibull(x, failed, log_shape, log_scale):
    """Each row's log-likelihood at log time x, and its derivatives."""
    z = exp(log_shape) * (x - log_scale)
    value = failed * (log_shape + z - x) - exp(z)
    return value, np.array([failed + (failed - exp(z)) * z, (exp(z) - failed) * exp(log_shape)])


def highest(function, start):
    """The value, the point, and whether the gradient vanishes there."""
    search = optimize.minimize(lambda p: tuple(-each for each in function(p)), start, jac=True, method="BFGS")
    return -search.fun, search.x, np.abs(search.jac).max() < 1e-3


def mixture(time, failed, rng):
    x = log(time)

    def parts(p):
        (a, slope_a), (b, slope_b) = weibull(x, failed, *p[:2]), weibull(x, failed, *p[2:4])
        a, b = a + special.log_expit(p[4]), b + special.log_expit(-p[4])
        first = special.expit(a - b)
        slopes = [*np.nansum(slope_a * first, 1), *np.nansum(slope_b * (1 - first), 1)]
        return np.logaddexp(a, b).sum(), np.array([*slopes, (first - special.expit(p[4])).sum()]), first

    def counts(first):
        """Each component has three failures, and is no spike."""
        sizes = np.array([first.sum(), (1 - first).sum()])
        if not sizes.min() >= 3:
            return False
        spreads = np.sqrt([np.cov(x[failed], aweights=weights, bias=True) for weights in (first, 1 - first)])
        return not ((sizes < 10) & (spreads < spreads[::-1] / 50)).any()

    best = -np.inf
    for _ in range(60):
        shapes, places = rng.normal(0.7, 0.8, 2) - log(x.std()), rng.choice(x[failed], 2)
        value, point, level = highest(
            lambda p: parts(p)[:2], [shapes[0], places[0], shapes[1], places[1], rng.normal()]
        )
        if level and counts(parts(point)[2][failed]) and np.abs(point[:2] - point[2:4]).max() > 0.01:
            best = max(best, value)
    return ("ok", best) if best > -np.inf else ("none", None)


def weibull_maximum(time, failed):
    """With the scale solved for, only the shape is searched."""
    x, count = log(time / time.max()), failed.sum()

    def loglik(log_shape):
        shape = exp(log_shape)
        return count * (log_shape - 1 - log(exp(shape * x).sum() / count)) + (shape * x - log(time)) @ failed

    return -optimize.minimize_scalar(lambda p: -loglik(p), bounds=(-5, 12), options={"xatol": 1e-9}).fun


def threshold(time, failed, rng):
    first = time[failed].min()
    places = first * np.append(0, special.expit(np.arange(-6, 14, 0.04)))
    profile = np.array([weibull_maximum(time[time > place] - place, failed[time > place]) for place in places])
    peaks = np.flatnonzero((profile > np.append(-np.inf, profile[:-1])) & (profile > np.append(profile[1:], np.inf)))
    if not peaks.size:
        return "none", None
    best = peaks[profile[peaks].argmax()]
    return "ok" if best else "boundary", profile[best]


def limited(time, failed, rng):
    x = log(time)

    def loglik(p):
        value, slopes = weibull(x, failed, *p[:2])
        value = value + special.log_expit(p[2])
        total = np.where(failed, value, np.logaddexp(value, special.log_expit(-p[2])))
        chance = exp(value - total)
        return total.sum(), np.array([*np.nansum(slopes * chance, 1), (chance - special.expit(p[2])).sum()])

    best = max(highest(loglik, [-log(x[failed].std()), x[failed].mean(), share])[0] for share in range(-4, 5))
    plain = weibull_maximum(time, failed)
    return ("ok", best) if best > plain + 1e-5 else ("boundary", plain)


PARTS = {
    "mixture": (mixture, {"population": "mixture"}),
    "limited": (limited, {"population": "limited"}),
    "threshold": (threshold, {"threshold": True}),
}


def draw(part, rng):
    size, shape = rng.choice([20, 40, 100, 300]), exp(rng.uniform(-0.4, 1.6))
    life = rng.weibull(shape, size)
    end = np.quantile(life, rng.uniform(0.4, 1)) * (rng.uniform(0.5, 2, size) if rng.random() < 0.5 else 1.2)
    if rng.random() < 0.5:
        others = rng.random(size) < rng.uniform(0.1, 0.6)
        if part == "mixture":
            life[others] = exp(rng.uniform(-3, 0)) * rng.weibull(exp(rng.uniform(-0.4, 1.6)), others.sum())
        elif part == "limited":
            life[others] = np.inf
        else:
            life, end = (each + shift for shift in [exp(rng.uniform(-2, 2))] for each in (life, end))
    return np.minimum(life, end) * 10 ** rng.uniform(-3, 5), life <= end


def verdict(fit, status, loglik):
    if fit.status != "none" and (status == "none" or fit.loglik > loglik + TOLERANCE):
        return "higher"
    agrees = fit.status == status if "none" in (status, fit.status) else fit.loglik > loglik - TOLERANCE
    return f"agree ({fit.status})" if agrees else "lower"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    for part in args.parts:
        (search, keys), outcomes = PARTS[part], Counter()
        for case in range(args.samples):
            rng = np.random.default_rng([args.seed, case])
            time, failed = draw(part, rng)
            if failed.sum() < 3:
                continue
            fit = lifeapp.fit(lifeapp.LifeData(time, failed), lifeapp.Model("weibull", **keys))
            with np.errstate(all="ignore"):
                status, loglik = search(time, failed, rng)
            outcomes[outcome := verdict(fit, status, loglik)] += 1
            if not outcome.startswith("agree"):
                print(
                    f"  {case} ({fit.data}) {outcome}: {fit.status} {fit.loglik}, SciPy {status} {loglik}", flush=True
                )
        print(f"{part}: {dict(sorted(outcomes.items()))}")


if __name__ == "__main__":
    main()
