"""Priors on lives and reliabilities, the kinds that suit them, and SciPy's distributions as priors."""

import numpy as np
import pytest
from scipy import special, stats

import lifeapp
from lifeapp import InputError, LifeData, Model
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.quantities import parse_quantity

TIMES, STATUS = np.array([12.0, 30, 41, 55, 72, 80, 80, 80]), np.array([1, 1, 1, 1, 1, 0, 0, 0])
DATA = LifeData(TIMES, STATUS)
SHAPE = {"kind": "range", "low": 0.7, "high": 3, "probability": 0.9}


def between(low, high):
    return {"kind": "range", "low": low, "high": high}


def test_an_inverse_gamma_on_the_mean_life_is_conjugate():
    posterior = lifeapp.posterior(DATA, "exponential", {"mean": stats.invgamma(3, scale=400)})
    exact = stats.invgamma(3 + 5, scale=400 + TIMES.sum())
    assert posterior.estimate("mean") == pytest.approx(exact.mean(), rel=1e-5)
    assert posterior.interval("mean") == pytest.approx(exact.interval(0.95), rel=1e-3)
    evidence = special.gammaln(8) - special.gammaln(3) + 3 * np.log(400) - 8 * np.log(400 + TIMES.sum())
    assert posterior.log_evidence == pytest.approx(evidence, abs=1e-4)


@pytest.mark.parametrize(
    ("key", "prior", "law", "scale_of"),
    [
        (
            "B(10)",
            between(10, 60),
            stats.lognorm(np.log(6) / 3.919928, scale=600**0.5),
            lambda b, k: b / 0.1053605 ** (1 / k),
        ),
        (
            "B(10)",
            between(19.9, 20.1),
            stats.lognorm(0.00255109, scale=19.99975),
            lambda b, k: b / 0.1053605 ** (1 / k),
        ),
        ("median", stats.uniform(20, 30), stats.uniform(20, 30), lambda m, k: m / np.log(2) ** (1 / k)),
        ("mean", stats.gamma(4, scale=20), stats.gamma(4, scale=20), lambda m, k: m / special.gamma(1 + 1 / k)),
        ("R(20)", stats.beta(8, 2), stats.beta(8, 2), lambda r, k: 20 / (-np.log(r)) ** (1 / k)),
        ("F(20)", stats.beta(2, 8), stats.beta(2, 8), lambda f, k: 20 / (-np.log1p(-f)) ** (1 / k)),
    ],
    ids=["range", "narrow", "uniform", "mean", "R", "F"],
)
def test_a_weibull_posterior_is_that_of_a_grid_over_the_quantity_and_the_shape(key, prior, law, scale_of):
    shares = (np.arange(700) + 0.5) / 700
    quantity = law.ppf(shares)[:, None]
    shape = stats.lognorm(np.log(3 / 0.7) / 3.289707, scale=2.1**0.5).ppf(shares)
    weibull = stats.weibull_min(shape[..., None], scale=scale_of(quantity, shape)[..., None])
    likelihood = np.exp(np.where(STATUS, weibull.logpdf(TIMES), weibull.logsf(TIMES)).sum(axis=-1))
    posterior = lifeapp.posterior(DATA, "weibull", {key: prior, "shape": SHAPE})
    assert posterior.status == "ok" and list(posterior.prior.descriptions) == ["shape", key]
    assert posterior.estimate(key) == pytest.approx((quantity * likelihood).sum() / likelihood.sum(), rel=3e-3)
    assert posterior.estimate("shape") == pytest.approx((shape * likelihood).sum() / likelihood.sum(), rel=3e-3)
    assert posterior.log_evidence == pytest.approx(np.log(likelihood.mean()), abs=5e-3)


TYPED = Model("custom", formula={"survival": "exp(-a*t^b)"})
PARTS = [TYPED, Model("weibull", threshold=True), Model("weibull", population="limited")]


@pytest.mark.parametrize("model", [*map(Model, DISTRIBUTIONS), *PARTS], ids=lambda model: model.distribution)
def test_every_family_gives_the_quantity_its_prior(model):
    """A narrow prior is then also the posterior, whatever the other parameters do."""
    posterior = lifeapp.posterior(DATA, model, {"R(40)": between(0.699, 0.701)})
    assert posterior.interval("R(40)") == pytest.approx((0.699, 0.701), abs=1e-4)


@pytest.mark.parametrize("method", ["mcmc", "lindley", "tierney_kadane"])
def test_every_method_takes_a_prior_on_a_quantity(method):
    """An inverse gamma on the exponential's mean is a gamma on its rate."""
    on_mean, on_rate = (
        lifeapp.posterior(DATA, "exponential", priors, method=method, draws=8000, chains=32, burn_in=100)
        for priors in ({"mean": stats.invgamma(3, scale=200)}, {"rate": stats.gamma(3, scale=1 / 200)})
    )
    assert on_mean.estimate("R(50)") == pytest.approx(on_rate.estimate("R(50)"), rel=0.02 if method == "mcmc" else 1e-4)


def test_a_prior_holds_at_stated_conditions_and_for_one_mode():
    data = LifeData(TIMES, STATUS, covariates={"lot": list("ABABABAB")}, mode=[*"abbab", None, None, None])
    for model, key in (
        (Model("weibull", covariates=["lot"]), "B(10)@{lot=B}"),
        (Model("weibull", modes={}), "B(10)@{mode=b}"),
    ):
        model = model.for_data(data)
        prior = JointPrior(model, lifeapp.posterior(data, model, {key: between(10, 60)}).settings.priors, data)
        lives = parse_quantity(key, model).values(prior.sample(4000, 1)[0])
        assert np.quantile(lives, [0.025, 0.975]) == pytest.approx([10, 60], rel=0.08)


def test_with_no_failure_a_prior_on_a_life_still_gives_a_posterior():
    posterior = lifeapp.posterior(LifeData([30], [0], [12]), "weibull", {"B(10)": between(10, 200)})
    assert posterior.status == "ok" and posterior.interval("B(10)").lower > 10


@pytest.mark.parametrize(
    ("model", "priors", "words"),
    [
        ("weibull", {"B(10)": between(1, 9), "scale": between(1, 9)}, "'scale' and 'B\\(10\\)' would both set"),
        ("weibull", {"B(10)": between(1, 9), "median": between(1, 9)}, "would both set the time scale"),
        ("weibull", {"h(10)": between(1, 9)}, "does not fix the time scale"),
        ("weibull", {"R(10)": between(80, 99)}, "above 0 and below 1"),
        ("weibull", {"B(10)": between(0, 9)}, "cannot start at 0"),
        ("weibull", {"shape": between(3, 1)}, "must be below the upper"),
        ("weibull", {"mean": {"kind": "discrete", "values": [1, 2]}}, "must be continuous"),
        ("weibull", {"shape": stats.gamma(2, loc=1)}, "without 'loc'"),
        ("weibull", {"shape": stats.cauchy()}, "scipy.stats.cauchy is not a prior"),
        (Model("weibull", fixed={"scale": 3}), {"mean": between(1, 9)}, "'scale' is fixed"),
        (Model("weibull", population="mixture"), {"median": between(1, 9)}, "does not fix one time scale"),
    ],
)
def test_priors_that_cannot_hold_are_refused(model, priors, words):
    with pytest.raises(InputError, match=words):
        lifeapp.posterior(DATA, model, priors)


@pytest.mark.parametrize(
    "frozen",
    [stats.gamma(2, scale=3), stats.expon(scale=2), stats.lognorm(0.5, 0, 2), stats.norm(2, 0.3), stats.invgamma(a=3)],
    ids=lambda frozen: frozen.dist.name,
)
def test_a_scipy_distribution_is_the_same_prior(frozen):
    prior = lifeapp.posterior(DATA, Model("weibull", fixed={"scale": 80}), {"shape": frozen}).settings.priors["shape"]
    x = frozen.ppf([0.1, 0.6])
    assert prior.log_density(x, np.log(x)) == pytest.approx(frozen.logpdf(x))
    assert prior.exceeded_by(prior.share_above(x)) == pytest.approx(x)


def test_groups_obey_a_prior_on_a_life():
    """A sharp belief in a long median for the reference group makes the other group's lives seem the shorter."""
    analysis = {"version": 3, "data": {"sample": "leukaemia"}, "model": {"distribution": "weibull"}}
    analysis |= {"groups": {"by": "group"}}
    ratios = []
    for priors in ({}, {"median": between(99, 101)}):
        lives = lifeapp.run(analysis | {"bayes": {"priors": priors}}).outlasting
        assert set(lives.posterior.settings.priors) == set(priors)
        ratios.append(lives.posterior.estimate(lives.fits.coefficients(lives.fits.others[0])[0]))
    assert lives.posterior.estimate("median") == pytest.approx(100, rel=0.01)
    assert ratios[1] < ratios[0] < 0
