"""Each method against closed forms, brute force, published values and the others."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.bayes.methods.integral import explore
from lifeapp.bayes.methods.target import Target
from lifeapp.bayes.summaries.losses import parse_loss
from lifeapp.bayes.summaries.risk import bayes_risk, frequentist_risk
from lifeapp.data.samples import SAMPLES
from lifeapp.model.quantities import parse_quantity


def gamma(shape, rate):
    return {"kind": "gamma", "shape": shape, "rate": rate}


FANS, CHEMOTHERAPY = SAMPLES["generator_fans"].load(), SAMPLES["chemotherapy"].load()
FAN_PRIORS = {"shape": gamma(2, 1), "scale": {"kind": "lognormal", "mu": 10, "sigma": 1}}
CHEMOTHERAPY_PRIORS = {"alpha": gamma(2, 2), "beta": gamma(2, 4)}
KNOWN_BASELINE = Model("exponentiated_weibull", fixed={"lambda": 1, "delta": 2})


@pytest.fixture(scope="module")
def chaturvedi():
    return lifeapp.posterior(SAMPLES["exponentiated_weibull_50"].load(), KNOWN_BASELINE, {"alpha": gamma(6, 5)})


@pytest.mark.parametrize(
    ("name", "estimate", "posterior_risk", "overall_risk"),
    [
        ("alpha", 2.2318, 0.088948, 0.029474),
        ("alpha^-2", 0.21198, 0.0034892, 0.37528),
        ("R(1)", 0.637, None, 0.0016405),
    ],
)
def test_chaturvedi_and_pathaks_tables(chaturvedi, name, estimate, posterior_risk, overall_risk):
    assert chaturvedi.method == "conjugate"
    assert chaturvedi.estimate(name) == pytest.approx(estimate, rel=1e-4 if posterior_risk else 1e-3)
    assert posterior_risk is None or chaturvedi.sd(name) ** 2 == pytest.approx(posterior_risk, rel=1e-4)
    assert bayes_risk(chaturvedi, parse_quantity(name, KNOWN_BASELINE)) == pytest.approx(overall_risk, rel=1e-4)


@pytest.mark.parametrize("failures", [0, 1, 30])
def test_a_gamma_posteriors_intervals_are_scipys(failures):
    data = LifeData([2.0, 3.0], [1, 0], [failures, 4])
    posterior = lifeapp.posterior(data, "exponential", {"rate": gamma(0.7, 2)})
    exact = stats.gamma(0.7 + failures, scale=1 / (14 + 2 * failures))
    assert posterior.interval("rate", level=0.9) == pytest.approx(exact.interval(0.9), rel=1e-3)
    width = optimize.minimize_scalar(
        lambda below: exact.ppf(below + 0.9) - exact.ppf(below), bounds=(0, 0.1), options={"xatol": 1e-12}
    )
    assert posterior.interval("rate", "hpd", 0.9) == pytest.approx(
        exact.ppf([width.x, width.x + 0.9]), rel=2e-3, abs=1e-8
    )


def test_closed_forms_come_from_the_structure():
    data, prior = LifeData([1, 2, 4, 7], [1, 1, 0, 1], entry=[0, 0.5, 1, 0]), gamma(2, 3)
    for model in (Model("burr12", fixed={"c": 2, "scale": 3}), Model("gompertz", fixed={"growth": 0.1})):
        exact = lifeapp.posterior(data, model, {model.free[0]: prior})
        # The same prior up to its last digit, in a form that has no closed posterior: an interval row of no width.
        blurred = LifeData(lower=[1, 2, 4, 7], upper=[1, 2, None, 7 + 1e-7], entry=[0, 0.5, 1, 0])
        numerical = lifeapp.posterior(blurred, model, {model.free[0]: prior})
        assert (exact.method, numerical.method) == ("conjugate", "quadrature")
        assert exact.estimate("R(3)", "entropy(1)") == pytest.approx(numerical.estimate("R(3)", "entropy(1)"), rel=1e-5)
        assert exact.log_evidence == pytest.approx(numerical.log_evidence - np.log(1e-7), abs=1e-5)
    assert lifeapp.posterior(data, KNOWN_BASELINE, {"alpha": prior}).method == "quadrature"


def test_solands_prior_gives_abushals_pairs():
    sample = SAMPLES["chemotherapy_first_failure"]
    priors = {
        "beta": {"kind": "discrete", "values": list(np.arange(25, 35) / 100)},
        "alpha": {"kind": "conditional_gamma", "on": "beta", "reliability": [[0.121, 0.828], [0.197, 0.697]]},
    }
    posterior = lifeapp.posterior(sample.load(), "compound_rayleigh", priors, plan=sample.plan)
    mixture = posterior.mixture
    assert mixture.prior_shape[[0, -1]] == pytest.approx([0.345, 0.334], abs=1e-3)
    assert mixture.prior_rate[[0, -1]] == pytest.approx([0.078, 0.055], abs=1e-3)
    assert mixture.probability[[0, -1]] == pytest.approx([0.104, 0.096], abs=1e-3)
    assert posterior.interval("beta") == pytest.approx((0.25, 0.34))
    sampled = lifeapp.posterior(sample.load(), "compound_rayleigh", priors, plan=sample.plan, method="mcmc")
    for name in ("alpha", "beta", "h(0.4)"):
        assert sampled.estimate(name) == pytest.approx(posterior.estimate(name), abs=0.05 * posterior.sd(name))


def test_beliefs_without_a_solution_are_refused():
    priors = {
        "beta": {"kind": "discrete", "values": [0.3]},
        "alpha": {"kind": "conditional_gamma", "on": "beta", "reliability": [[0.1, 0.99], [0.11, 0.2]]},
    }
    with pytest.raises(lifeapp.InputError, match="No gamma prior"):
        lifeapp.posterior(CHEMOTHERAPY, "compound_rayleigh", priors)


def fan_grid():
    """Points and weights from SciPy's Weibull alone."""
    shape, scale = np.meshgrid(np.geomspace(0.05, 6, 500), np.geomspace(300, 3e7, 900))
    log_weights = (
        stats.gamma.logpdf(shape, 2) + stats.lognorm.logpdf(scale, 1, scale=np.exp(10)) + np.log(shape * scale)
    )
    for time, failed, count in zip(FANS.lower, FANS.is_exact, FANS.count, strict=True):
        log_weights += count * (stats.weibull_min.logpdf if failed else stats.weibull_min.logsf)(time, shape, 0, scale)
    return shape, scale, log_weights + np.log(np.log(120) / 499 * np.log(1e5) / 899)


def test_two_parameters_against_a_dense_grid():
    posterior, (shape, scale, log_weights) = lifeapp.posterior(FANS, "weibull", FAN_PRIORS), fan_grid()
    weights = special.softmax(log_weights)
    assert posterior.log_evidence == pytest.approx(special.logsumexp(log_weights), abs=1e-3)
    assert posterior.estimate("scale") == pytest.approx((weights * scale).sum(), rel=1e-3)
    assert posterior.estimate("shape", "entropy(2)") == pytest.approx((weights / shape**2).sum() ** -0.5, rel=1e-3)
    # This one is decided thirty units of log density below the peak.
    far_out = -special.logsumexp(-0.01 * scale, b=weights) / 0.01
    assert posterior.estimate("scale", "linex(0.01)") == pytest.approx(far_out, rel=1e-3)
    # Confirmed with 4 million JAGS draws.
    assert posterior.interval("R(8000)") == pytest.approx((0.62393, 0.85543), rel=2e-3)
    assert posterior.interval("scale") == pytest.approx((14236, 72924), rel=5e-3)


def test_a_discrete_prior_without_a_closed_form_sums_its_branches():
    values, shares = [0.8, 1.0, 1.5], [0.2, 0.5, 0.3]
    discrete = {"kind": "discrete", "values": values, "probabilities": shares}
    posterior = lifeapp.posterior(FANS, "weibull", FAN_PRIORS | {"shape": discrete})
    each = [lifeapp.posterior(FANS, Model("weibull", {"shape": v}), {"scale": FAN_PRIORS["scale"]}) for v in values]
    weights = special.softmax(np.log(shares) + [one.log_evidence for one in each])
    assert posterior.mixture.probability == pytest.approx(weights, rel=1e-6)
    assert posterior.estimate("B(10)") == pytest.approx(weights @ [one.estimate("B(10)") for one in each], rel=1e-6)


def test_four_parameters_with_a_bound_agree_between_integration_and_sampling():
    sample = SAMPLES["modified_weibull_step_stress"]
    priors = {"alpha": gamma(2, 1), "beta": gamma(2, 2), "lambda": gamma(3, 2), "acceleration": gamma(3, 2)}
    integrated, sampled = (
        lifeapp.posterior(sample.load(), sample.model, priors, plan=sample.plan, method=method, draws=40_000)
        for method in ("auto", "mcmc")
    )
    assert (integrated.status, sampled.status) == ("ok", "ok")
    assert integrated.numerical_error < 0.01
    assert integrated.interval("acceleration", "hpd").lower == 1
    for name in integrated.model.free:
        assert sampled.estimate(name) == pytest.approx(integrated.estimate(name), abs=4 * sampled.chains.mcse[name])


def test_the_seed_alone_decides_the_draws():
    first, again, other = (
        lifeapp.posterior(FANS, "weibull", method="mcmc", draws=400, burn_in=20, seed=seed).estimate("shape")
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_short_chains_are_unreliable_and_say_what_to_do():
    posterior = lifeapp.posterior(FANS, "weibull", method="mcmc", draws=200, burn_in=0)
    assert posterior.status == "unreliable"
    assert "more draws" in posterior.notes[0].message


def test_lindley_matches_fifty_digit_derivatives():
    posterior = lifeapp.posterior(CHEMOTHERAPY, "compound_rayleigh", CHEMOTHERAPY_PRIORS, method="lindley")
    assert [posterior.estimate(name) for name in ("alpha", "beta")] == pytest.approx([0.76115, 0.45567], rel=1e-4)
    assert posterior.estimate("alpha", "linex(0.5)") == pytest.approx(0.75826, rel=1e-4)


@pytest.mark.parametrize("loss", ["squared", "absolute", "linex(1)", "entropy(2)"])
def test_lindley_is_right_to_second_order(loss):
    data = LifeData(np.random.default_rng(3).weibull(2, 400))
    exact, expanded = (lifeapp.posterior(data, "weibull", method=method) for method in ("auto", "lindley"))
    for name in ("shape", "R(0.3)"):
        assert expanded.estimate(name, loss) == pytest.approx(exact.estimate(name, loss), abs=0.004 * exact.sd(name))


def test_lindley_warns_when_it_strays_and_needs_a_maximum():
    strong = {"shape": gamma(300, 30)}
    posterior = lifeapp.posterior(LifeData([1, 2, 3, 5]), "weibull", strong, method="lindley")
    assert posterior.summary_of("shape").estimate(parse_loss("squared")).note.code.startswith("lindley_")
    without = lifeapp.posterior(LifeData([5], [0]), "weibull", method="lindley")
    assert (without.status, without.estimate("shape")) == ("unreliable", None)


def test_frequentist_risk_matches_theory_and_simulation():
    posterior = lifeapp.posterior(LifeData(np.arange(1, 11)), "exponential", {"rate": gamma(2, 1)})
    rate = parse_quantity("rate", posterior.model)
    assert frequentist_risk(posterior, rate, parse_loss("squared"), np.array([2.0])).mle == pytest.approx([4 * 12 / 72])
    exposure, linex = np.random.default_rng(1).gamma(10, 1 / 2, 400_000), parse_loss("linex(-0.5)")
    simulated = linex(12 * np.log1p(-0.5 / (1 + exposure)) / -0.5, 2).mean()
    assert frequentist_risk(posterior, rate, linex, np.array([2.0])).bayes == pytest.approx([simulated], rel=0.02)


def test_five_parameters_on_a_curved_ridge_with_bounds():
    """Here a is normal, b normal about a², c gamma, d normal about b + 2 log c, and e beta."""

    def evaluate(z, _):
        a, b, log_c, d, odds = np.moveaxis(z, -1, 0)
        normals = stats.norm.logpdf(a) + stats.norm.logpdf(b, a**2, 0.5) + stats.norm.logpdf(d, b + 2 * log_c, 0.2)
        beta = 2 * special.log_expit(odds) + 5 * special.log_expit(-odds) - special.betaln(2, 5)
        point = {"a": a, "b": b, "c": np.exp(log_c), "d": d, "e": special.expit(odds)}
        return point, normals + stats.loggamma.logpdf(log_c, 3) + beta

    with np.errstate(all="ignore"):
        sample = explore(Target(evaluate, np.zeros(1, int), np.zeros((1, 1, 5))), effort=1, surely_finite=False).sample
    means = [sample.weights @ values for values in sample.points.values()]
    assert abs(sample.log_total) < 3 * sample.error < 0.02
    assert means == pytest.approx([0, 1, 3, 1 + 2 * special.digamma(3), 2 / 7], abs=0.01)
