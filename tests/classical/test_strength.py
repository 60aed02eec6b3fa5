"""P(X > Y) by maximum likelihood."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.classical.settings import IntervalSettings
from lifeapp.classical.strength import estimate_strength, fit_sharing, shared_strength, strength_with_limits
from lifeapp.data.samples import SAMPLES

X, Y = (SAMPLES[f"exponentiated_weibull_{role}"] for role in ("strength", "stress"))


def test_chaturvedi_and_pathaks_samples():
    """The first value is α_X / (α_X + α_Y), and the second is from SciPy's quadrature."""
    x, y = (lifeapp.fit(sample.load(), sample.model) for sample in (X, Y))
    strength = estimate_strength(x, y, 0.95)
    assert strength.value == pytest.approx(0.5116928, rel=1e-6)
    assert strength.se == pytest.approx(strength.value * strength.shortfall * np.sqrt(1 / 30 + 1 / 35), rel=1e-5)
    other = lifeapp.fit(Y.load(), Model("exponentiated_weibull", {"lambda": 1.4, "delta": 1.5}))
    assert estimate_strength(x, other, 0.95).value == pytest.approx(0.5043289, rel=1e-6)


@pytest.mark.parametrize("shift", [-12, 0.7, 12])
def test_two_lognormals_by_the_delta_method(shift):
    logs = np.random.default_rng(1).normal(size=(2, 25)) + np.array([[shift], [0]])
    strength = estimate_strength(*(lifeapp.fit(LifeData(np.exp(row)), "lognormal") for row in logs), 0.95)
    variance = logs.var(axis=1)
    z = (logs[0].mean() - logs[1].mean()) / np.sqrt(variance.sum())
    se = stats.norm.pdf(z) * np.sqrt((1 + z**2 * (variance**2).sum() / variance.sum() ** 2 / 2) / 25)
    assert (strength.value, strength.shortfall, strength.se) == pytest.approx(
        (*special.ndtr([z, -z]), se), rel=1e-4, abs=0
    )
    assert 0 < strength.transformed.lower <= strength.value <= strength.transformed.upper <= 1


def test_coverage_with_two_families_and_censoring():
    rng, truth = np.random.default_rng(1), stats.lognorm(0.5).expect(stats.weibull_min(3, scale=2).sf)
    covered = []
    for _ in range(250):
        strength = 2 * rng.weibull(3, 50)
        x = lifeapp.fit(LifeData(np.minimum(strength, 2.2), strength < 2.2), "weibull")
        outlasting = estimate_strength(x, lifeapp.fit(LifeData(rng.lognormal(0, 0.5, 50)), "lognormal"), 0.9, "lower")
        covered.append(outlasting.transformed.lower < truth and outlasting.transformed.upper is None)
    assert np.mean(covered) == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / 250))


def test_a_known_stress_adds_no_uncertainty():
    x = lifeapp.fit(LifeData([2, 4, 9]), "exponential")
    strength = estimate_strength(x, lifeapp.fit(LifeData([1]), Model("weibull", {"shape": 1, "scale": 1})), 0.95)
    assert (strength.value, strength.se) == pytest.approx((5 / 6, 5 / 36 / np.sqrt(3)), rel=1e-5)


def test_a_fit_without_a_maximum_is_named():
    strength = estimate_strength(lifeapp.fit(X.load(), "weibull"), lifeapp.fit(LifeData([2, 2]), "weibull"), 0.95)
    assert strength.value is None
    assert "the fit of Y has none" in strength.notes[0].message


STRENGTHS, STRESSES = np.array([3.0, 5, 9, 14, 20, 31]), np.array([2.0, 4, 5, 11, 12])


def test_adjusted_limits_of_two_exponentials_are_nearly_the_exact_ones():
    x, y = (lifeapp.fit(LifeData(times), "exponential") for times in (STRENGTHS, STRESSES))
    strength = strength_with_limits(x, y, 0.95, IntervalSettings())
    odds = STRENGTHS.mean() / STRESSES.mean() / stats.f.ppf([0.975, 0.025], 12, 10)
    assert strength.headline == "adjusted"
    assert strength.intervals["adjusted"] == pytest.approx(odds / (1 + odds), abs=1e-3)


def test_the_profile_of_two_lognormals_falls_by_the_critical_value():
    logs = np.log(STRENGTHS), np.log(STRESSES)
    x, y = (lifeapp.fit(LifeData(np.exp(own)), "lognormal") for own in logs)

    def highest(chance):
        def loglik(mu, a, b):
            means = mu + special.ndtri(chance) * np.hypot(a, b), mu
            return sum(stats.norm.logpdf(*each).sum() for each in zip(logs, means, np.abs([a, b]), strict=True))

        return -optimize.minimize(lambda theta: -loglik(*theta), [1.7, 0.8, 0.7]).fun

    strength = strength_with_limits(x, y, 0.95, IntervalSettings())
    falls = [highest(strength.value) - highest(limit) for limit in strength.intervals["profile"]]
    assert falls == pytest.approx([stats.chi2.ppf(0.95, 1) / 2] * 2, abs=2e-3)


def test_a_common_shape_is_the_regression_on_the_sample():
    """With censoring and delayed entry. P(X > Y) is then 1 / (1 + the ratio of hazards)."""
    x, y = LifeData(STRENGTHS, STRENGTHS < 30), LifeData(STRESSES, entry=[0, 1, 1, 0, 6])
    joint = fit_sharing(lifeapp.fit(x, "weibull"), lifeapp.fit(y, "weibull"), ["shape"])
    times, side = np.append(STRENGTHS, STRESSES), ["X"] * 6 + ["Y"] * 5
    both = LifeData(times, times < 30, entry=[0] * 6 + [0, 1, 1, 0, 6], covariates={"side": side})
    regression = lifeapp.fit(both, Model("weibull", covariates=["side"], effect="hazard"))
    assert (joint.loglik, joint.se("shape")) == pytest.approx((regression.loglik, regression.se("shape")), rel=1e-4)
    strength = shared_strength(joint, 0.95, IntervalSettings())
    for method in ("profile", "adjusted"):
        expected = special.expit(regression.interval("hazard[side=Y]", method))
        assert strength.intervals[method] == pytest.approx(expected, abs=1e-3)
