"""The measures of a lifetime's law against SciPy's, and typed quantities against what they equal."""

import numpy as np
import pytest
from scipy import integrate, stats

import lifeapp
from lifeapp.errors import InputError
from lifeapp.model.quantities import parse_quantity, quantities_of

WEIBULL = lifeapp.Model("weibull")
BEARINGS = lifeapp.sample("ball_bearings")


def value(text, model, values):
    return float(parse_quantity(text, model).values(model.point(values)))


@pytest.mark.parametrize(
    ("model", "values", "law"),
    [
        (WEIBULL, {"shape": 0.3, "scale": 5}, stats.weibull_min(0.3, scale=5)),
        (WEIBULL, {"shape": 40, "scale": 5e6}, stats.weibull_min(40, scale=5e6)),
        (lifeapp.Model("lognormal"), {"mu": 1, "sigma": 1.5}, stats.lognorm(1.5, scale=np.e)),
        (lifeapp.Model("gamma"), {"shape": 3, "scale": 2}, stats.gamma(3, scale=2)),
        (lifeapp.Model("loglogistic"), {"shape": 2.2, "scale": 9}, stats.fisk(2.2, scale=9)),
        (lifeapp.Model("normal"), {"mu": 2, "sigma": 3}, stats.norm(2, 3)),
        (
            lifeapp.Model("weibull", threshold=True),
            {"shape": 0.6, "scale": 5, "threshold": 30},
            stats.weibull_min(0.6, 30, 5),
        ),
        (
            lifeapp.Model("custom", formula={"survival": "exp(-a*t^2)"}),
            {"a": 0.5},
            stats.rayleigh(),
        ),
    ],
)
def test_the_measures_of_a_law_are_scipys(model, values, law):
    assert value("sd", model, values) == pytest.approx(law.std(), rel=1e-5)
    assert value("cv", model, values) == pytest.approx(law.std() / law.mean(), rel=1e-5)
    assert value("shannon_entropy", model, values) == pytest.approx(law.entropy(), abs=1e-5)
    for horizon in law.ppf([0.3, 0.999]).tolist():
        area = integrate.quad(law.sf, 0, horizon, points=law.ppf([1e-9, 0.01, 0.2]).clip(0), epsrel=1e-10)[0]
        assert value(f"restricted_mean({horizon!r})", model, values) == pytest.approx(area, rel=1e-5)


def test_subpopulations_far_apart_add_their_moments():
    model = lifeapp.Model("weibull", population="mixture")
    values = {"early.share": 0.3, "early.shape": 6, "early.scale": 10, "late.shape": 8, "late.scale": 300}
    parts = (0.3, stats.weibull_min(6, scale=10)), (0.7, stats.weibull_min(8, scale=300))
    mean, square = (sum(share * law.moment(k) for share, law in parts) for k in (1, 2))
    entropy = sum(share * (law.entropy() - np.log(share)) for share, law in parts)
    assert value("sd", model, values) == pytest.approx(np.sqrt(square - mean**2), rel=1e-6)
    assert value("restricted_mean(1000)", model, values) == pytest.approx(mean, rel=1e-6)
    assert value("shannon_entropy", model, values) == pytest.approx(entropy, abs=1e-5)


def test_what_a_heavy_tail_or_a_cure_leaves_finite():
    heavy = lifeapp.Model("loglogistic"), {"shape": 1.5, "scale": 1}
    assert np.isfinite([value(text, *heavy) for text in ("mean", "sd", "cv")]).tolist() == [True, False, False]
    cure = lifeapp.Model("exponential", population="limited"), {"rate": 0.1, "susceptible": 0.4}
    assert value("restricted_mean(500)", *cure) == pytest.approx(0.6 * 500 + 0.4 * 10, rel=1e-8)
    assert value("sd", *cure) == value("shannon_entropy", *cure) == np.inf


@pytest.mark.parametrize(
    ("formula", "scale", "time_power"),
    [
        ("B(90) - B(10)", "positive", 1),
        ("B(10) - median", "negative", 1),
        ("mean - median", "real", 1),
        ("(B(75) - B(25)) / median", "positive", 0),
        ("log(B(90) / B(10))", "positive", 0),
        ("1 - (1 - R(50))^2", "share", 0),
        ("R(20) - R(50)", "share", 0),
        ("scale * gamma(1 + 1/shape)", "positive", 1),
        ("mean / 24", "positive", None),
        ("1 / sd²", "positive", -2),
    ],
)
def test_a_formula_has_its_sign_and_its_unit(formula, scale, time_power):
    quantity = parse_quantity(f"x = {formula}", WEIBULL)
    assert (quantity.name, quantity.scale, quantity.time_power) == ("x", scale, time_power)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x = B(90) B(10)", r"missing between 'B\(90\)' and 'B\(10\)'"),
        ("x = B(90) - wear", "'wear' is not a quantity"),
        ("x = B(100)", "between 0 and 100"),
        ("x = R - 1", "'R' takes a number"),
        ("x = mean - mean", "a constant"),
        ("x = mean@{lot=B}", "no covariates"),
        ("x = __import__('os')", "cannot hold"),
        ("x =", "empty"),
        ("shape = mean", "is taken"),
        ("B(90) - B(10)", "needs a name"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(text, said):
    with pytest.raises(InputError, match=said):
        parse_quantity(text, WEIBULL)


def test_one_name_has_one_formula():
    with pytest.raises(InputError, match="Two quantities are named 'x'"):
        quantities_of(WEIBULL, ["x = mean", "x = median"])


@pytest.mark.parametrize("method", ["wald", "profile", "adjusted", "bootstrap"])
def test_a_formula_for_the_mean_has_the_limits_of_the_mean(method):
    fit, options = lifeapp.fit(BEARINGS, "weibull"), {"method": method, "samples": 100}
    table = fit.summary("mean", "same = scale * gamma(1 + 1/shape)", "minus = -mean", "over = mean - 70", **options)
    limits = table[["lower", "upper"]]
    assert limits.loc["same"].tolist() == pytest.approx(limits.loc["mean"].tolist(), rel=1e-4)
    assert (-limits.loc["minus"])[::-1].tolist() == pytest.approx(limits.loc["mean"].tolist(), rel=1e-4)
    assert (limits.loc["over"] + 70).tolist() == pytest.approx(limits.loc["mean"].tolist(), rel=1e-3)


def test_a_difference_has_its_limits_in_any_unit_of_time():
    def limits(factor):
        data = lifeapp.LifeData(np.array([3.0, 8, 11, 40]) * factor)
        return np.array(lifeapp.fit(data, "weibull").interval("skew = mean - median", "profile")) / factor

    assert limits(1e7) == pytest.approx(limits(1e-4), rel=1e-3)


def test_a_formula_is_open_where_its_mean_may_be_infinite():
    fit = lifeapp.fit(lifeapp.LifeData([1, 2.5, 4, 7, 13, 40]), "loglogistic")
    assert fit.interval("mean").upper is None
    assert fit.interval("skew = mean - median").upper is None
    assert fit.interval("skew = median - mean").lower is None


def test_a_ratio_between_conditions_is_the_ratio_of_lives_in_both_schools():
    arm = ["A", "B"] * 11 + ["A"]
    analysis = {
        "version": 3,
        "data": {"columns": {"time": BEARINGS.lower.tolist(), "covariates": {"arm": arm}}},
        "model": {"distribution": "weibull", "covariates": ["arm"]},
        "quantities": ["af = B(10)@{arm=B} / B(10)@{arm=A}", "back = log(mean@{arm=B} / mean@{arm=A})"],
        "bayes": {"losses": ["squared", "log_squared", "entropy(1)"]},
    }
    results = lifeapp.run(analysis).to_dict()
    mle, bayes = results["mle"]["estimates"], results["bayes"]["estimates"]
    assert np.log(mle["af"]["profile"]) == pytest.approx(mle["life[arm=B]"]["profile"], abs=1e-3)
    assert mle["back"]["adjusted"] == pytest.approx(mle["life[arm=B]"]["adjusted"], abs=1e-3)
    assert np.log(bayes["af"]["log_squared"]) == pytest.approx(bayes["life[arm=B]"]["squared"], abs=1e-3)
    assert bayes["back"]["entropy(1)"] is None


def test_typed_quantities_have_a_place_in_studies_and_designs():
    plan, truth, typed = {"kind": "complete", "n": 15}, {"shape": 2, "scale": 10}, "twice = 2 * scale"
    analysis = {
        "version": 3,
        "model": {"distribution": "weibull"},
        "plan": plan,
        "quantities": [typed],
        "study": {"truth": truth, "plans": [plan], "replicates": 20},
        "design": {"truth": truth, "minimise": [typed]},
    }
    results = lifeapp.run(analysis).to_dict()
    estimates, precision = results["study"][0]["estimates"], results["design"]["precision"]
    assert estimates["twice"]["mle"]["mse"] == pytest.approx(4 * estimates["scale"]["mle"]["mse"])
    assert precision["twice"] == pytest.approx(precision["scale"])
