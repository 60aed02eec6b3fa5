"""Improper posteriors and missing estimates, against what theory says of each."""

import math

import numpy as np
import pytest

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.data.samples import SAMPLES
from lifeapp.model.families.distributions import DISTRIBUTIONS

BEARINGS = SAMPLES["ball_bearings"].load()
RECIPROCAL = {"kind": "reciprocal"}
DEGENERATE = {
    "no failures": LifeData([1000], [0], [12]),
    "all ties": LifeData([5.0] * 8),
    "one last failure": LifeData([1, 2, 3, 4], [0, 0, 0, 1]),
    "one tiny time": LifeData([3e-7]),
}


def gamma(shape, rate):
    return {"kind": "gamma", "shape": shape, "rate": rate}


def under_reciprocals(data, model):
    return lifeapp.posterior(data, model, dict.fromkeys(model.free, RECIPROCAL))


@pytest.mark.parametrize("name", ["compound_rayleigh", "gompertz", "burr12", "modified_weibull"])
def test_a_ridge_to_a_limiting_family_makes_reciprocal_priors_improper(name):
    posterior = under_reciprocals(BEARINGS, Model(name))
    assert posterior.status == "improper"
    assert posterior.estimate(posterior.model.free[0]) is None
    assert "proper prior" in posterior.notes[0].message


def test_a_ridge_counts_however_far_below_the_peak_it_levels_off():
    lives = np.sqrt(np.random.default_rng(1).pareto(0.7, 400))
    gap = lifeapp.fit(LifeData(lives), "compound_rayleigh").loglik - lifeapp.fit(LifeData(lives), "rayleigh").loglik
    assert gap > 300
    assert under_reciprocals(LifeData(lives), Model("compound_rayleigh")).status == "improper"


@pytest.mark.parametrize(
    "name",
    [
        "weibull",
        "loglogistic",
        "gamma",
        "rayleigh",
        "exponential",
        "inverse_weibull",
        "generalized_inverted_exponential",
    ],
)
def test_reciprocal_priors_are_fine_where_there_is_no_ridge(name):
    posterior = under_reciprocals(BEARINGS, Model(name))
    assert posterior.status == "ok"
    assert posterior.log_evidence is None


@pytest.mark.parametrize(("failures", "status"), [(0, "improper"), (1, "improper"), (2, "ok"), (3, "ok")])
def test_a_weibull_under_reciprocal_priors_needs_two_failures(failures, status):
    data = LifeData([1, 2, 3, 4, 5], np.arange(5) < failures)
    assert under_reciprocals(data, Model("weibull")).status == status


@pytest.mark.parametrize("name", ["exponential", "rayleigh"])
def test_no_failure_and_a_reciprocal_prior_is_improper(name):
    assert under_reciprocals(DEGENERATE["no failures"], Model(name)).status == "improper"


@pytest.mark.parametrize(("shape", "status"), [(2, "improper"), (12, "ok")])
def test_tied_failures_can_outweigh_a_proper_prior(shape, status):
    """The likelihood grows as σ^−7, and the prior falls as σ^(shape − 1)."""
    priors = {"mu": {"kind": "normal", "mu": 0, "sigma": 3}, "sigma": gamma(shape, 1)}
    assert lifeapp.posterior(DEGENERATE["all ties"], "lognormal", priors).status == status


@pytest.mark.parametrize("case", DEGENERATE)
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_default_priors_always_give_parameters_and_reliability(name, case):
    data = DEGENERATE[case]
    posterior = lifeapp.posterior(data, name)
    assert posterior.status != "improper"
    assert all(math.isfinite(posterior.estimate(each)) for each in posterior.model.free)
    assert 0 <= posterior.estimate(f"R({data.lower[0] / 2})") <= 1


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_default_priors_do_not_depend_on_the_time_unit(name):
    usual, scaled = (lifeapp.posterior(LifeData(BEARINGS.lower * factor), name) for factor in (1, 1e6))
    assert scaled.estimate("R(5e7)") == pytest.approx(usual.estimate("R(50)"), rel=2e-3)
    # The smallest extreme value puts over a tenth of these lives below 0, so it has no B10.
    life = "median" if name == "smallest_extreme_value" else "B(10)"
    assert scaled.estimate(life, "absolute") == pytest.approx(1e6 * usual.estimate(life, "absolute"), rel=5e-3)
    assert scaled.log_evidence == pytest.approx(usual.log_evidence - 23 * math.log(1e6), abs=0.01)


@pytest.mark.parametrize("model", [Model("exponential"), Model("weibull", fixed={"shape": 1})])
def test_an_expectation_is_missing_just_where_the_gamma_posterior_has_none(model):
    """The rate's posterior is Gamma(3, 6): by closed form in one model, and by quadrature in the other."""
    posterior = under_reciprocals(LifeData([1, 2, 3]), model)
    assert posterior.estimate("h(1)", "linex(-5)") == pytest.approx(-3 * math.log(1 - 5 / 6) / 5, rel=1e-6)
    assert posterior.estimate("h(1)", "linex(-7)") is None
    assert posterior.estimate("h(1)", "entropy(2)") == pytest.approx(math.sqrt(2) / 6, rel=1e-6)
    assert posterior.estimate("h(1)", "entropy(3)") is None
    assert posterior.estimate("mean") == pytest.approx(3, rel=1e-6)
    assert posterior.estimate("mean", "linex(-0.1)") is None
    assert posterior.estimate("R(2)", "entropy(2)") == pytest.approx((1 - 4 / 6) ** 1.5, rel=1e-6)
    assert posterior.estimate("R(2)", "entropy(4)") is None


def test_a_mean_can_exist_without_a_standard_deviation():
    posterior = under_reciprocals(LifeData([1, 2]), Model("exponential"))
    assert posterior.estimate("mean") == pytest.approx(3, rel=1e-6)
    assert posterior.sd("mean") is None


def test_entropy_loss_needs_a_positive_quantity_with_little_density_at_zero():
    data = LifeData([0.5, 0.9, 1.1, 1.6, 2.2])
    free = lifeapp.posterior(data, "lognormal")
    assert free.estimate("mu", "entropy(1)") is None
    positive = lifeapp.posterior(data, "lognormal", {"mu": {"kind": "uniform", "low": 0, "high": 2}})
    assert 0 < positive.estimate("mu", "entropy(0.5)") < positive.estimate("mu")
    assert positive.estimate("mu", "entropy(1)") is None
    assert positive.estimate("mu", "entropy(2)") is None


def test_a_tail_that_no_one_believes_is_set_aside_with_a_note():
    """Γ(1 + 1/shape) has no mean under a gamma prior, but only through shapes near 0."""
    priors = {"shape": gamma(2, 1), "scale": {"kind": "lognormal", "mu": 4, "sigma": 1}}
    document = {"version": 1, "data": {"sample": "ball_bearings"}, "model": {"distribution": "weibull"}}
    results = lifeapp.run(document | {"quantities": ["mean"], "bayes": {"priors": priors}}).to_dict()
    assert results["bayes"]["estimates"]["mean"]["squared"] == pytest.approx(BEARINGS.lower.mean(), rel=0.02)
    assert "remote_tail" in [note["code"] for note in results["notes"]]


def test_a_mean_life_that_is_infinite_with_real_probability_is_missing():
    posterior = lifeapp.posterior(LifeData([1, 2, 5, 9, 30]), "loglogistic")
    assert posterior.estimate("mean") is None
    assert posterior.estimate("mean", "linex(0.1)") > 0
    assert posterior.interval("mean").upper is None
