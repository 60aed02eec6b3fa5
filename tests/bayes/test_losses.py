"""Each loss's estimate is the one with the least expected loss, and its risk is that least value."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifeapp
from lifeapp import InputError
from lifeapp.bayes.summaries.losses import parse_loss

TIMES = [0.4, 1.1, 1.9, 2.3, 4.0]
PRIOR = {"rate": {"kind": "gamma", "shape": 2, "rate": 1}}
# Written apart from the product, from the losses' definitions.
COSTS = {
    "squared": lambda d, g: (d - g) ** 2,
    "absolute": lambda d, g: abs(d - g),
    "linex(2)": lambda d, g: np.exp(2 * (d - g)) - 2 * (d - g) - 1,
    "entropy(1.5)": lambda d, g: (d / g) ** 1.5 - 1.5 * np.log(d / g) - 1,
    "precautionary": lambda d, g: (d - g) ** 2 / d,
    "weighted(1)": lambda d, g: (d - g) ** 2 / g,
    "weighted(2)": lambda d, g: (d - g) ** 2 / g**2,
    "weighted(-0.5)": lambda d, g: (d - g) ** 2 * g**0.5,
    "log_squared": lambda d, g: np.log(d / g) ** 2,
    "quantile(0.1)": lambda d, g: np.where(g > d, 0.1 * (g - d), 0.9 * (d - g)),
    "quantile(0.9)": lambda d, g: np.where(g > d, 0.9 * (g - d), 0.1 * (d - g)),
}


def bayes(losses, times=TIMES, **settings):
    document = {"version": 3, "data": {"columns": {"time": times}}, "model": {"distribution": "exponential"}}
    asked = {"quantities": ["R(1)"], "bayes": {"priors": PRIOR, "losses": losses, **settings}}
    return lifeapp.run(document | asked).to_dict()


@pytest.mark.parametrize("weight", [0, 0.3])
@pytest.mark.parametrize("inner", COSTS)
def test_the_estimate_has_the_least_expected_loss_under_a_gamma_posterior(inner, weight):
    name = f"balanced({weight}, {inner})" if weight else inner
    estimates = bayes([name])["bayes"]["estimates"]
    rates = np.linspace(1e-4, 5, 50_000)
    weights = stats.gamma.pdf(rates, 7, scale=1 / 10.7)
    for quantity, of_rate in (("rate", lambda rate: rate), ("R(1)", lambda rate: np.exp(-rate))):

        def expected(d, of_rate=of_rate):
            against_truth = np.average(COSTS[inner](d, of_rate(rates)), weights=weights)
            return weight * COSTS[inner](d, of_rate(5 / 9.7)) + (1 - weight) * against_truth

        least = optimize.minimize_scalar(expected, bounds=(0.05, 2), options={"xatol": 1e-7})
        assert estimates[quantity][name] == pytest.approx(least.x, rel=1e-3)
        assert estimates[quantity]["posterior_risk"][name] == pytest.approx(least.fun, rel=2e-3)


@pytest.mark.parametrize(("method", "within"), [("mcmc", 0.01), ("lindley", 0.003), ("tierney_kadane", 0.0005)])
def test_every_method_gives_every_loss_that_it_can(method, within):
    times = stats.expon.ppf((np.arange(80) + 0.5) / 80).tolist()
    losses = [*COSTS, "balanced(0.5, linex(2))", "balanced(0.2, log_squared)"]
    exact, other = (bayes(losses, times, method=each)["bayes"]["estimates"]["rate"] for each in ("auto", method))
    for name in losses:
        if method == "tierney_kadane" and name.startswith(("absolute", "quantile")):
            assert other[name] is None
        else:
            assert other[name] == pytest.approx(exact[name], rel=within), name


def test_a_moment_that_does_not_exist_is_missing_with_its_reason():
    result = bayes(["weighted(9)", "squared"])
    assert result["bayes"]["estimates"]["rate"]["weighted(9)"] is None
    assert result["bayes"]["estimates"]["rate"]["squared"] == pytest.approx(7 / 10.7)
    assert any("lies near 0" in note["message"] for note in result["notes"])


def test_a_loss_of_ratios_refuses_what_can_be_negative_and_a_balanced_one_needs_an_mle():
    posterior = lifeapp.posterior(lifeapp.LifeData(TIMES), "lognormal")
    assert [posterior.estimate("mu", loss) for loss in ("precautionary", "weighted(1)", "log_squared")] == [None] * 3
    survivors = lifeapp.posterior(lifeapp.LifeData([2, 3], [0, 0]), "exponential", PRIOR)
    assert survivors.estimate("rate", "balanced(0.5, squared)") is None
    assert survivors.estimate("rate", "balanced(0, squared)") == pytest.approx(2 / 6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("quantile(1)", "between 0 and 1"),
        ("weighted", "is not a loss"),
        ("balanced(1.5, squared)", "below 1"),
        ("balanced(0.5, balanced(0.5, squared))", "is not a loss"),
    ],
)
def test_a_faulty_loss_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_loss(text)


def test_a_study_has_every_loss_and_its_risk():
    # With 10 failures at rate 2 the exposure is Gamma(10, 2), and each estimate is a function of it.
    losses = ["precautionary", "weighted(2)", "log_squared", "quantile(0.1)", "balanced(0.3, squared)"]
    study = {"truth": {"rate": 2}, "plans": [{"kind": "complete", "n": 10}], "replicates": 2000, "bayes": True}
    document = {"version": 3, "model": {"distribution": "exponential"}, "bayes": {"priors": PRIOR, "losses": losses}}
    cell = lifeapp.run(document | {"study": study}, workers=1).to_dict()["study"][0]["estimates"]["rate"]
    exposure = stats.gamma.ppf((np.arange(20_000) + 0.5) / 20_000, 10, scale=1 / 2)
    mle, unit = 10 / exposure, 1 / (1 + exposure)
    balanced = 0.3 * mle + 0.7 * 12 * unit
    risks = {
        "precautionary": COSTS["precautionary"](np.sqrt(12 * 13) * unit, 2),
        "weighted(2)": COSTS["weighted(2)"](10 * unit, 2),
        "log_squared": COSTS["log_squared"](np.exp(stats.gamma.expect(np.log, (12,))) * unit, 2),
        "quantile(0.1)": COSTS["quantile(0.1)"](stats.gamma.ppf(0.1, 12) * unit, 2),
        "balanced(0.3, squared)": 0.3 * (balanced - mle) ** 2 + 0.7 * (balanced - 2) ** 2,
    }
    for name, each in risks.items():
        assert cell[name]["risk"] == pytest.approx(each.mean(), abs=3 * cell[name]["risk_error"]), name
