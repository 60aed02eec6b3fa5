"""Posteriors with their summaries."""

import functools
import statistics

import numpy as np

import lifeapp
from benchmarks.fits import weibull_sample, with_lifeapp
from benchmarks.measure import Row, against_peers, require_agreement, shown, timed, within_memory
from lifeapp.bayes.summaries.dominance import prior_caution
from lifeapp.data.samples import SAMPLES
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.plans.censoring import Complete, as_plan
from lifeapp.model.plans.experiment import simulate
from lifeapp.model.quantities import parse_quantity

# The shape and rate of each gamma prior, for Mahmoud et al.'s step-stress test.
GAMMAS = {"alpha": (2, 1), "beta": (2, 2), "lambda": (3, 2), "acceleration": (3, 2)}
CHANGE_TIME = 0.3
WALKERS, STEPS, BURN_IN = 64, 8_000, 500


def summarised(data, model, priors=None):
    """The posterior, and the mean, standard deviation and 95% interval of every parameter."""
    posterior = lifeapp.posterior(data, model, priors)
    assert posterior.status == "ok", posterior.notes
    names = posterior.model.free
    return posterior, {
        name: (posterior.estimate(name), posterior.sd(name), *posterior.interval(name)) for name in names
    }


def two_parameters():
    """Over several samples, because SurPyval refines its grid for some. Both sides give what its summary holds."""
    import surpyval

    priors = {"shape": {"kind": "gamma", "shape": 2, "rate": 1}, "scale": {"kind": "lognormal", "mu": 4.5, "sigma": 1}}
    same_priors = {"beta": surpyval.Gamma.from_params([2, 1]), "alpha": surpyval.LogNormal.from_params([4.5, 1])}

    def ours(time, failed):
        posterior = lifeapp.posterior(lifeapp.LifeData(time, status=failed), "weibull", priors)
        for name in ("shape", "scale", "B(10)", "mean"):
            posterior.estimate(name, "absolute"), posterior.interval(name)
        with_lifeapp(time, failed)
        return posterior

    def theirs(time, failed):
        fit = surpyval.Weibull.fit_bayes(time, 1 - failed, priors=same_priors)
        fit.summary()
        return fit

    seconds = []
    for sample in (weibull_sample(30, seed) for seed in range(1, 9)):
        (own, posterior), (peer, fit) = (timed(functools.partial(work, *sample), 1.0) for work in (ours, theirs))
        seconds.append((own, peer))
        for name, its_name in (("shape", "beta"), ("scale", "alpha")):
            require_agreement(posterior.interval(name), fit.param_cri(its_name), "SurPyval", rtol=3e-3)
        require_agreement(posterior.log_evidence, fit.log_evidence, "SurPyval", atol=3e-3)
    own, peer = np.mean(seconds, axis=0)
    yield against_peers("Weibull posterior with its summary, 30 rows", own, {"SurPyval": peer}, 10)


def with_emcee(data):
    """Draws and their effective number. The density is plain NumPy over all walkers, in logs of the parameters."""
    import emcee

    time, failed, units = data.lower, data.count * data.is_exact, data.count
    early, late = np.minimum(time, CHANGE_TIME), np.maximum(time - CHANGE_TIME, 0)
    shapes, rates = np.array(list(GAMMAS.values())).T

    def log_density(logs):
        values = np.exp(logs)
        alpha, beta, level, acceleration = values.T[..., None]
        log_age = np.log((early + acceleration * late) / beta)
        power = np.exp(alpha * log_age)
        log_hazard = np.log(level * alpha) + (alpha - 1) * log_age + power + np.log(acceleration) * (late > 0)
        total = log_hazard @ failed - (level * beta * np.expm1(power)) @ units + logs @ shapes - values @ rates
        return np.where((logs[:, 3] > 0) & np.isfinite(total), total, -np.inf)

    sampler = emcee.EnsembleSampler(WALKERS, 4, log_density, vectorize=True)
    start = np.log([2, 1.5, 1, 1.4]) + 0.05 * np.random.default_rng(1).standard_normal((WALKERS, 4))
    with np.errstate(all="ignore"):
        sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(1).get_state()), STEPS)
    draws = np.exp(sampler.get_chain(discard=BURN_IN))
    return draws.reshape(-1, 4), WALKERS * len(draws) / emcee.autocorr.integrated_time(draws).max()


def four_parameters():
    sample = SAMPLES["modified_weibull_step_stress"]
    data = as_plan(sample.plan).apply(sample.load())
    stress = {"kind": "step_palt", "change_time": CHANGE_TIME, "min_acceleration": 1}
    priors = {name: {"kind": "gamma", "shape": shape, "rate": rate} for name, (shape, rate) in GAMMAS.items()}
    model = lifeapp.Model("modified_weibull", stress=stress)
    seconds, (posterior, ours) = timed(lambda: summarised(data, model, priors))
    peer, (draws, effective) = timed(lambda: with_emcee(data))
    means, sds = np.array([ours[name][:2] for name in GAMMAS]).T
    require_agreement(means / sds, draws.mean(axis=0) / sds, "emcee", atol=4 / np.sqrt(effective))
    require_agreement(sds, draws.std(axis=0), "emcee", rtol=0.06)
    rate, its_rate = 1 / (posterior.weights @ posterior.weights) / seconds, effective / peer
    work, ratio = "Four-parameter posterior, effective draws a second", rate / its_rate
    yield Row(work, f"{rate:,.0f}", f"emcee {its_rate:,.0f}", f"{ratio:.1f} ×", "10 ×", ratio >= 10)


def by_parameters():
    """Every distribution under its default priors; the fourth parameter is that of a step-stress design."""
    for count, most in ((2, 0.03), (3, 0.3), (4, 1.0)):
        seconds = {}
        for name, family in DISTRIBUTIONS.items():
            if len(family.parameters) == min(count, 3):
                model = lifeapp.Model(name, stress={"kind": "step_palt", "change_time": 60} if count == 4 else None)
                truth = {each.name: each.example for each in model.parameters.values()}
                data = simulate(model, truth, Complete(n=30), seed=1)
                summarised(data, model)
                seconds[name] = timed(lambda data=data, model=model: summarised(data, model), budget=0.7)[0]
        slowest = max(seconds, key=seconds.get)
        ours = f"median {shown(statistics.median(seconds.values()))}, `{slowest}` {shown(seconds[slowest])}"
        work = f"Posteriors with {count} parameters, 30 rows, {len(seconds)} distributions"
        yield Row(work, ours, "", "", f"under {shown(most)}", seconds[slowest] < most)


def many_rows():
    time, failed = weibull_sample(100_000)
    data = lifeapp.LifeData(time, status=failed)
    seconds, (_, ours) = timed(lambda: summarised(data, "weibull"))
    # With this much data the posterior is the normal curve of the fit.
    fitted = np.reshape(with_lifeapp(time, failed), (2, 2)).T
    for name, (estimate, se) in zip(("shape", "scale"), fitted, strict=True):
        require_agreement(ours[name][:2], (estimate, se), "maximum likelihood", atol=0.03 * se)
    row = within_memory("Weibull posterior, 100,000 rows", 2)
    yield row._replace(ours=f"{row.ours}, {shown(seconds)}")


def twelve_parameters():
    rng = np.random.default_rng(1)
    columns = {f"x{at}": rng.normal(size=200) if at % 2 else rng.integers(0, 2, 200) * 1.0 for at in range(10)}
    lives = 100 * rng.weibull(1.5, 200) * np.exp(0.3 * columns["x1"] - 0.5 * columns["x2"])
    data = lifeapp.LifeData(np.minimum(lives, 130), lives < 130, covariates=columns)
    model = lifeapp.Model("weibull", covariates=list(columns))
    seconds, (posterior, ours) = timed(lambda: summarised(data, model))
    fit = lifeapp.fit(data, model)
    for name in posterior.model.free[2:]:
        require_agreement(ours[name][0], fit.estimate(name), "maximum likelihood", atol=0.15 * fit.se(name))
    yield Row("Posterior of twelve parameters, 200 rows", shown(seconds), "", "", "about 3 s", seconds < 3)


def by_parallel_tempering(data, prior, walkers=48, sweeps=5_000, burn_in=1_500):
    """Draws of a Weibull mixture's five parameters, on their link scales. Only the prior is lifeapp's."""
    rng, powers, names = np.random.default_rng(1), np.geomspace(1, 0.03, 7)[:, None], prior.model.free

    def log_prior_and_likelihood(u):
        share, survival, density = 1 / (1 + np.exp(-u[..., 4:])), 0, 0
        for at, weight in ((0, share), (2, 1 - share)):
            shape = np.exp(u[..., [at]])
            cumulative = np.exp(np.minimum(shape * (np.log(data.lower) - u[..., [at + 1]]), 600))
            survival += weight * np.exp(-cumulative)
            density += weight * np.exp(-cumulative) * shape * cumulative
        loglik = np.log(np.where(data.is_exact, density, survival) + 1e-300) @ data.count
        return np.array([prior.log_density(dict(zip(names, np.moveaxis(u, -1, 0), strict=True))), loglik])

    u = np.stack([prior.sample(7 * walkers, 3)[0][name] for name in names], axis=-1).reshape(7, walkers, 5)
    (log_prior, loglik), draws = log_prior_and_likelihood(u), []
    for sweep in range(sweeps):
        lengths = np.exp(rng.uniform(-4, 0.3, (7, walkers, 1))) * np.where(rng.random(u.shape) < 0.6, 1, 0.05)
        trial = u + lengths * rng.normal(size=u.shape) / np.sqrt(powers[..., None])
        new_prior, new_loglik = log_prior_and_likelihood(trial)
        taken = new_prior - log_prior + powers * (new_loglik - loglik) > -rng.exponential(size=loglik.shape)
        u[taken], log_prior[taken], loglik[taken] = trial[taken], new_prior[taken], new_loglik[taken]
        for at in range(sweep % 2, 6, 2):
            swap = (powers[at] - powers[at + 1]) * (loglik[at + 1] - loglik[at]) > -rng.exponential(size=walkers)
            for values in (u, log_prior, loglik):
                values[at, swap], values[at + 1, swap] = values[at + 1, swap], values[at, swap]
        draws.append(u[0].copy())
    return dict(zip(names, np.concatenate(draws[burn_in:]).T, strict=True))


def mixtures():
    """Two clear subpopulations, and one population taken for two, whose posterior has arms and several peaks."""
    single = lifeapp.LifeData(80 * np.random.default_rng(1).weibull(3, 60))
    model, shares = lifeapp.Model("weibull", population="mixture"), np.array([0.025, 0.5, 0.975])
    for label, data in (("relays", SAMPLES["relays"].load()), ("one population", single)):
        seconds, posterior = timed(lambda data=data: lifeapp.posterior(data, model))
        with np.errstate(all="ignore"):
            draws = model.natural(by_parallel_tempering(data, posterior.prior))
        ours = {name: posterior.summary_of(name).marginal.quantile(shares) for name in draws}
        gaps = np.abs([np.mean(draws[name][:, None] < ours[name], axis=0) - shares for name in draws]).max(axis=0)
        summary = f"{shown(seconds)}; limits off by {gaps[::2].max():.3f}, medians by {gaps[1]:.3f} in probability"
        met = gaps[::2].max() < 0.01 and gaps[1] < 0.03
        yield Row(f"Weibull mixture, {label}", summary, "parallel tempering", "", "0.01 and 0.03", met)


def needless_cautions(samples=100):
    """How often `prior_dominates` is said of B10, on sound data under the true model."""
    plans = {
        "10 of 10": {"kind": "complete", "n": 10},
        "10 of 30": {"kind": "type2", "n": 30, "failures": 10},
        "20 of 200": {"kind": "type2", "n": 200, "failures": 20},
        "5 of 20": {"kind": "type2", "n": 20, "failures": 5},
    }
    for name in ("weibull", "lognormal", "loglogistic"):
        model, rates = lifeapp.Model(name), {}
        truth, life = {each.name: each.example for each in model.parameters.values()}, parse_quantity("B(10)", model)
        for label, plan in plans.items():
            posteriors = (
                lifeapp.posterior(simulate(model, truth, as_plan(plan), seed), model) for seed in range(samples)
            )
            rates[label] = np.mean([prior_caution(each, life, 0.95) is not None for each in posteriors])
        summary = ", ".join(f"{label}: {rate:.0%}" for label, rate in rates.items())
        yield Row(
            f"Needless `prior_dominates`, {name}",
            summary,
            "",
            "",
            "2% from ten failures",
            max([*rates.values()][:3]) <= 0.02,
        )
