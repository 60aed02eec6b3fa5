"""The maximiser against a slow global search, on seeded random samples from every distribution and plan.

    python benchmarks/maximiser.py [--samples N] [--seed N] [--stress] [--only CASE]

The search shares no mathematics with the product. It has its own densities, searches by differential evolution and
Nelder–Mead, and fits the families that lie at the ends of ridges as models of their own.
"""

import argparse
import time
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy import exp, log
from scipy import optimize, special

import lifeapp
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.plans.censoring import PLANS, as_plan
from lifeapp.model.plans.experiment import simulate

# Log-likelihoods closer than this count as equal.
TOLERANCE = 1e-4
SIZES = (3, 5, 8, 12, 20, 30, 60, 150)
FAILED_SHARES = (0.05, 0.15, 0.4, 0.7, 0.9)
# Past exp(this), a shape multiplies rounding errors into false maxima.
STEEPEST = 14


def log1mexp(a):
    """log(1 − exp(−a))."""
    return np.where(a < 0.7, log(-np.expm1(-a)), np.log1p(-exp(-a)))


def log_weibull_cdf(z):
    return np.where(z < -35, z, log1mexp(exp(z)))


def log_minus_log_weibull_cdf(z):
    return np.where(z > 3.6, -exp(z), log(-log_weibull_cdf(z)))


# Each takes x = log t and the logs of its parameters, and returns log S(t) and log(t·f(t)).
def weibull(x, shape, scale):
    z = exp(shape) * (x - scale)
    return -exp(z), shape + z - exp(z)


def lognormal(x, mu, sigma):
    z = (x - mu) / exp(sigma)
    return special.log_ndtr(-z), -z * z / 2 - sigma - log(2 * np.pi) / 2


def burr12(x, c, k, scale):
    z = exp(c) * (x - scale)
    log_survival = -exp(k + np.where(z < -35, z, log(np.logaddexp(0, z))))
    return log_survival, c + k + special.log_expit(z) + log_survival


def gamma(x, shape, scale):
    a, z = exp(shape), x - scale
    survival = np.where(z < -600, -np.expm1(a * z - special.gammaln(a + 1)), special.gammaincc(a, exp(z)))
    return log(survival), a * z - exp(z) - special.gammaln(a)


def modified_weibull(x, alpha, beta, rate):
    z = exp(alpha) * (x - beta)
    hazard = exp(rate + beta + exp(z) + log_weibull_cdf(z))
    return -hazard, np.where(z < 16, rate + beta + alpha + z + exp(z) - hazard, -np.inf)


def inverse_weibull(x, shape, scale):
    z = -exp(shape) * (x - scale)
    return log_weibull_cdf(z), shape + z - exp(z)


def exponentiated_weibull(x, alpha, rate, delta):
    z = rate + exp(delta) * x
    w = alpha + log_minus_log_weibull_cdf(z)
    return log_weibull_cdf(w), alpha + delta + (z - log_weibull_cdf(z)) - exp(z) - exp(w)


def inverted_exponential(x, sigma, theta):
    z = theta - x
    log_survival = -exp(sigma + log_minus_log_weibull_cdf(z))
    return log_survival, sigma + (z - log_weibull_cdf(z)) - exp(z) + log_survival


def generalized_gamma(x, mu, sigma, q):
    q = np.where(np.abs(q) < 1e-3, 1e-3, q)
    a = q**-2.0
    z = log(a) + q * (x - mu) / exp(sigma)
    below = np.where(z < -600, exp(a * z - special.gammaln(a + 1)), special.gammainc(a, exp(z)))
    above = np.where(z < -600, 1 - below, special.gammaincc(a, exp(z)))
    return log(np.where(q > 0, above, below)), log(np.abs(q)) - sigma + a * z - exp(z) - special.gammaln(a)


def birnbaum_saunders(x, shape, scale):
    z = 2 * np.sinh((x - scale) / 2) / exp(shape)
    return special.log_ndtr(-z), log(np.cosh((x - scale) / 2)) - shape - z * z / 2 - log(2 * np.pi) / 2


def half_levy(x, scale):
    z = -exp((scale - x) / 2)
    return special.log_ndtr(-z), log(-z / 2) - z * z / 2 - log(2 * np.pi) / 2


def pareto(x, index, start):
    log_survival = -exp(index) * np.maximum(x - start, 0)
    return log_survival, np.where(x >= start, index + log_survival, -np.inf)


def power_law(x, index, end):
    log_cdf = exp(index) * np.minimum(x - end, 0)
    return log1mexp(-log_cdf), np.where(x <= end, index + log_cdf, -np.inf)


class Family(NamedTuple):
    """`roles` has a letter for each parameter: a (s)hape, or (o)ther. `limits` lie at the ends of its ridges."""

    law: object
    roles: str
    limits: tuple = ()


FAMILIES = {
    "weibull": Family(weibull, "so"),
    "lognormal": Family(lognormal, "os"),
    "exponential": Family(lambda x, rate: weibull(x, 0, -rate), "o"),
    "rayleigh": Family(lambda x, theta: weibull(x, log(2), theta + log(2) / 2), "o"),
    "loglogistic": Family(lambda x, shape, scale: burr12(x, shape, 0, scale), "so"),
    "gamma": Family(gamma, "so"),
    "gompertz": Family(lambda x, rate, growth: modified_weibull(x, 0, -growth, rate), "oo", ("exponential",)),
    "inverse_weibull": Family(inverse_weibull, "so"),
    "burr12": Family(burr12, "soo", ("weibull", "pareto")),
    "exponential_power": Family(lambda x, alpha, beta: modified_weibull(x, alpha, beta, -beta), "so"),
    "compound_rayleigh": Family(lambda x, alpha, beta: burr12(x, log(2), alpha, beta / 2), "oo", ("rayleigh",)),
    "exponentiated_weibull": Family(exponentiated_weibull, "oos", ("inverse_weibull", "power_law")),
    "generalized_inverted_exponential": Family(inverted_exponential, "oo"),
    "modified_weibull": Family(modified_weibull, "soo", ("weibull",)),
    "generalized_gamma": Family(generalized_gamma, "oss", ("pareto", "power_law")),
    "birnbaum_saunders": Family(birnbaum_saunders, "so", ("half_levy",)),
    "half_levy": Family(half_levy, "o"),
    "pareto": Family(pareto, "so"),
    "power_law": Family(power_law, "so"),
}
# Only a family whose density is written out above can be checked.
TRIED = [family for name, family in DISTRIBUTIONS.items() if name in FAMILIES]


class Surface:
    """The log-likelihood of one sample, with times measured in units of the last one."""

    def __init__(self, name, data, stress):
        self.family, self.stress = FAMILIES[name], stress
        self.roles = self.family.roles + ("" if not stress else "s" if stress.stepped else "o")
        self.unit = data.lower.max()
        self.time, self.level = (data.lower / self.unit)[:, None], stress and data.stress
        self.failing, self.count = data.is_exact[:, None], data.count
        self.jacobian = -(data.count * data.is_exact) @ log(data.lower)
        self.steep = np.array([role == "s" for role in self.roles])

    def __call__(self, point):
        """For log parameters shaped (parameters,) or (parameters, points)."""
        x, log_speed = log(self.time), 0
        if self.stress and self.stress.stepped:
            change = self.stress.change_time / self.unit
            late = self.time > change
            x = np.where(late, log(change + exp(point[-1]) * (self.time - change)), x)
            log_speed = np.where(late, point[-1] + log(self.time) - x, 0)
        elif self.stress:
            x = x + point[-1] * log(self.level / self.stress.reference)[:, None]
        log_survival, log_density = self.family.law(x, *point[: len(self.family.roles)])
        value = self.count @ np.where(self.failing, log_density + log_speed, log_survival) + self.jacobian
        sound = np.isfinite(value) & (np.abs(point[self.steep]) < STEEPEST + 2).all(0) & (np.abs(point) < 1e7).all(0)
        value = np.where(sound, np.maximum(value, -1e100), -1e100)
        return value if point.ndim > 1 else value[0]

    def place(self, fit):
        """The product's point, in this unit of time."""
        point, shift = dict(fit.point), log(self.unit)
        for name, parameter in fit.model.parameters.items():
            if parameter.time_power is None:
                point[name] += -shift if name == "mu" else exp(point["delta"]) * shift
            else:
                point[name] -= parameter.time_power * shift
        return np.array([point[name] for name in fit.model.free])

    def search(self, rng):
        """Differential evolution on asinh of the log parameters, which reaches from 1e−400 to 1e400."""
        reach = np.where(self.steep, np.arcsinh(STEEPEST), 7.5)
        evolved = optimize.differential_evolution(
            lambda u: np.arcsinh(-self(np.sinh(u))),
            np.column_stack([-reach, reach]),
            strategy="rand1bin",
            init=np.clip(rng.normal(0, 1.5, (12 * len(reach), len(reach))), -reach, reach),
            recombination=0.95,
            mutation=(0.4, 0.9),
            maxiter=60 * len(reach),
            tol=1e-6,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )
        return polish(self, np.sinh(evolved.x))

    def best_beside(self, point):
        """The highest value with any one parameter moved well away, and the others free to follow."""
        best = -np.inf
        for at, centre in enumerate(point):
            for moved in centre + np.array([-1, 1]) * max(0.5, abs(centre) / 10):

                def held(others, at=at, moved=moved):
                    return self(np.insert(others, at, moved))

                others = np.delete(point, at)
                best = max(best, polish(held, others)[0] if len(others) else held(others))
        return best


def polish(function, point):
    value = function(point)
    for _ in range(4):
        simplex = np.vstack([point, point + 0.05 * np.eye(len(point))])
        options = {"xatol": 1e-5, "fatol": 1e-10, "initial_simplex": simplex}
        polished = optimize.minimize(lambda p: -function(p), point, method="Nelder-Mead", options=options)
        gain, value, point = -polished.fun - value, -polished.fun, polished.x
        if gain < 1e-7:
            break
    return value, point


def draw(case, seed, stressed):
    """A model, a truth, a plan and a sample. Successive cases take each distribution under each plan in turn."""
    rng = np.random.default_rng([seed, case])
    family = TRIED[case % len(TRIED)]
    kind = list(PLANS)[case // len(TRIED) % len(PLANS)]
    truth = {p.name: p.example * exp(rng.uniform(-1.3, 1.3)) for p in family.parameters}
    model = lifeapp.Model(family.name)
    n, share = int(rng.choice(SIZES[3:] if stressed else SIZES)), rng.choice(FAILED_SHARES[stressed:])
    failures = max(1, round(n * share))
    end = float(model.law.time_at(-np.log1p(-share), model.point(truth)))
    if stressed and rng.random() < 0.5:
        change = float(model.law.time_at(-np.log1p(-share * rng.uniform(0.2, 0.7)), model.point(truth)))
        model = model.replace(stress={"kind": "step_palt", "change_time": change})
        truth["acceleration"] = exp(rng.uniform(0, 2))
    elif stressed:
        model = model.replace(stress={"kind": "constant", "law": "power", "reference": 2, "levels": [2, 3, 5]})
        truth["p"], n, failures = rng.uniform(0, 4), n // 3, max(1, failures // 3)
    settings = {"n": n, "failures": failures, "time": end, "share": 1 - share, "group_size": int(rng.choice([1, 3]))}
    settings["removals"] = rng.multinomial(n - failures, rng.dirichlet(np.ones(failures))).tolist()
    plan = as_plan({"kind": kind} | {key: value for key, value in settings.items() if key in PLANS[kind].model_fields})
    data, unit = simulate(model, truth, plan, int(rng.integers(2**31))), 10 ** rng.uniform(-6, 6)
    if model.stress and model.stress.stepped:
        model = model.replace(stress=model.stress.replace(change_time=model.stress.change_time * unit))
    return model, plan, data.replace(lower=data.lower * unit, upper=data.upper * unit)


def judge(fit, rng):
    """What is wrong with the fit's outcome, or None."""
    name, stress = fit.model.distribution, fit.model.stress
    surface = Surface(name, fit.data, stress)
    best, point = surface.search(rng)
    at_limits = max((Surface(f, fit.data, stress).search(rng)[0] for f in surface.family.limits), default=-np.inf)
    own = surface.place(fit)
    if fit.status == "ok":
        if abs(surface(own) - fit.loglik) > TOLERANCE:
            return f"its log-likelihood is {fit.loglik:.6f}, but the densities give {surface(own):.6f}"
        if (higher := max(best, at_limits, polish(surface, own)[0])) > fit.loglik + TOLERANCE:
            return f"{'a limit' if at_limits > best - TOLERANCE else 'a point'} is higher by {higher - fit.loglik:.2g}"
        return "it lies on a ridge" if max(at_limits, surface.best_beside(own)) > fit.loglik - 1e-9 else None
    # The search may miss what the product found, so it also goes on from where the product stopped.
    best, point = max((best, point), polish(surface, own), key=lambda fitted: fitted[0])
    inside = (np.abs(point[surface.steep]) < STEEPEST).all()
    if inside and best > at_limits + TOLERANCE and best > surface.best_beside(point) + 1e-7:
        return f"there is a maximum of {best:.6f} at log parameters {point.round(3)}"
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--samples", type=int, default=2940)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--stress", action="store_true", help="Draw step-stress and constant-stress tests.")
    parser.add_argument("--only", type=int, nargs="+", metavar="CASE", help="Run just these cases.")
    args = parser.parse_args()
    outcomes, wrong, started = Counter(), Counter(), time.process_time()
    for case in args.only or range(args.samples):
        model, plan, data = draw(case, args.seed, args.stress)
        if not data.failures:
            continue
        fit = lifeapp.fit(data, model)
        with np.errstate(all="ignore"):
            fault = judge(fit, np.random.default_rng(case))
        outcomes[fit.status] += 1
        if fault:
            wrong[fit.status] += 1
            design = f", {model.stress.kind}" if model.stress else ""
            print(
                f"Case {case} ({model.distribution}, {plan.kind}{design}, {data}): {fit.status}, but {fault}",
                flush=True,
            )
    for status, count in sorted(outcomes.items()):
        print(f"{status}: {count:,} samples, {wrong[status]} wrong")
    right = 1 - wrong.total() / outcomes.total()
    print(f"Right: {right:.2%} of {outcomes.total():,} samples with a failure; {time.process_time() - started:.0f} s")


if __name__ == "__main__":
    main()
