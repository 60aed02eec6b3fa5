"""Each model part against its definition, written out with SciPy's distributions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from lifeapp import InputError, LifeData, Model
from lifeapp.model.batch import MODE
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.law import Law
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.quantities import parse_quantity

A, B = stats.weibull_min(0.8, scale=40), stats.weibull_min(3, scale=90)
LOT = {"column": "lot", "law": "factor", "reference": "A", "levels": ["A", "B"]}
AGE = {"column": "age", "law": "linear", "reference": 60}
TWO = {"shape": (0.8, 3), "scale": (40, 90)}


def named(*labels):
    return {f"{label}.{name}": pair[at] for at, label in enumerate(labels) for name, pair in TWO.items()}


# The model's keys, its values, the conditions, and its survival function and density under them.
CASES = {
    "threshold": ({"threshold": True}, {"threshold": 4}, "", lambda t: B.sf(t - 4), lambda t: B.pdf(t - 4)),
    "limited": (
        {"population": "limited"},
        {"susceptible": 0.7},
        "",
        lambda t: 1 - 0.7 * B.cdf(t),
        lambda t: 0.7 * B.pdf(t),
    ),
    "mixture": (
        {"population": "mixture"},
        named("early", "late") | {"early.share": 0.3},
        "",
        lambda t: 0.3 * A.sf(t) + 0.7 * B.sf(t),
        lambda t: 0.3 * A.pdf(t) + 0.7 * B.pdf(t),
    ),
    "modes": (
        {"modes": {"a": {}, "b": {}}},
        named("a", "b"),
        "",
        lambda t: A.sf(t) * B.sf(t),
        lambda t: A.pdf(t) * B.sf(t) + B.pdf(t) * A.sf(t),
    ),
    "one mode": ({"modes": {"a": {}, "b": {}}}, named("a", "b"), "@{mode=a}", A.sf, A.pdf),
    "without a mode": ({"modes": {"a": {}, "b": {}}}, named("a", "b"), "@{without=a}", B.sf, B.pdf),
    "covariates": (
        {"covariates": [LOT, AGE]},
        {"life[lot=B]": np.log(4), "life[age]": -np.log(2) / 10},
        "@{lot=B, age=70}",
        lambda t: B.sf(t / 2),
        lambda t: B.pdf(t / 2) / 2,
    ),
    "varying": (
        {"covariates": [LOT], "varying": {"shape": ["lot"]}},
        {"life[lot=B]": np.log(40 / 90), "shape[lot=B]": np.log(0.8 / 3)},
        "@{lot=B}",
        A.sf,
        A.pdf,
    ),
    "threshold under covariates": (
        {"covariates": [LOT], "threshold": True},
        {"life[lot=B]": np.log(2), "threshold": 2},
        "@{lot=B}",
        lambda t: B.sf(t / 2 - 2),
        lambda t: B.pdf(t / 2 - 2) / 2,
    ),
}
every_case = pytest.mark.parametrize("case", CASES)
unconditional = pytest.mark.parametrize("case", ["threshold", "limited", "mixture", "modes"])


def built(case):
    keys, values, conditions, survival, density = CASES[case]
    model = Model("weibull", **keys)
    point = model.point(
        {name: value for name, value in ({"shape": 3, "scale": 90} | values).items() if name in model.free}
    )
    return model, point, lambda name: float(parse_quantity(name + conditions, model).values(point)), survival, density


def area(function, low, high):
    return integrate.quad(function, low, high, epsabs=1e-12, epsrel=1e-10)[0]


@every_case
def test_curves(case):
    _, _, value, survival, density = built(case)
    for t in (5, 50, 200):
        values = [value(f"{kind}({t})") for kind in "RFfh"]
        assert_allclose(values, [survival(t), 1 - survival(t), density(t), density(t) / survival(t)], rtol=1e-8)
    assert value("R(80|30)") == pytest.approx(survival(80) / survival(30))
    assert value("F(80|30)") == pytest.approx(1 - survival(80) / survival(30))


@every_case
def test_lives(case):
    _, _, value, survival, _ = built(case)
    shares = [1 - survival(value(name)) for name in ("B(0.001)", "B(10)", "median", "B(69)")]
    assert_allclose(shares, [1e-5, 0.1, 0.5, 0.69], rtol=1e-7)
    if case != "limited":
        assert value("mean") == pytest.approx(area(survival, 0, 4) + area(survival, 4, 5000), rel=1e-6)
        assert value("remaining(30)") == pytest.approx(area(survival, 30, 5000) / survival(30), rel=1e-6)


def test_a_limited_population_has_no_life_beyond_its_share():
    value = built("limited")[2]
    assert [value(name) for name in ("B(70.01)", "mean", "remaining(30)")] == [np.inf] * 3
    assert value("R(1e9)") == pytest.approx(0.3)
    assert value("R(2e9|1e9)") == 1


def test_nothing_fails_before_a_threshold():
    value = built("threshold")[2]
    assert [value(name) for name in ("R(3)", "R(3|1)", "h(3)", "f(3)")] == [1, 1, 0, 0]


@unconditional
def test_the_likelihood_of_every_kind_of_row(case):
    model, point, _, survival, density = built(case)
    data = LifeData(
        lower=[20, 35, 3, 0, 30, 2],
        upper=[20, None, None, 25, 60, 9],
        count=[2, 3, 1, 1, 4, 1],
        entry=[0, 10, 0, 0, 15, 0],
    )
    lower, upper = (np.where(each == np.inf, 0, survival(np.minimum(each, 1e3))) for each in (data.lower, data.upper))
    expected = data.count @ np.log(np.where(data.is_exact, density(20), lower - upper) / survival(data.entry))
    likelihood = Likelihood(data.replace(mode=[None] * len(data)), model)
    assert likelihood(point) == pytest.approx(expected, rel=1e-10)


def test_a_failure_of_known_mode_counts_that_modes_hazard():
    model, point, value, _, _ = built("modes")
    data = LifeData(lower=[20, 50, 30, 0], upper=[20, 50, 60, 45], mode=["a", "b", "b", "a"])

    def of_a(t):
        return A.pdf(t) * B.sf(t)

    def of_b(t):
        return B.pdf(t) * A.sf(t)

    expected = np.log([of_a(20), of_b(50), area(of_b, 30, 60), area(of_a, 0, 45)]).sum()
    assert Likelihood(data, model)(point) == pytest.approx(expected, rel=1e-8)
    assert value("incidence(70)@{mode=b}") == pytest.approx(area(of_b, 0, 70), rel=1e-8)
    assert value("incidence(70)@{mode=a}") + value("incidence(70)@{mode=b}") == pytest.approx(value("F(70)"))


def test_simulated_modes_follow_their_hazards():
    model, point, *_ = built("modes")
    drawn = model.law.marks(np.random.default_rng(1), np.full(40_000, 70.0), point, {})[MODE]
    a, b = (each.pdf(70) / each.sf(70) for each in (A, B))
    assert drawn.mean() == pytest.approx(b / (a + b), abs=0.01)


@pytest.mark.parametrize(("case", "share"), [("limited", 0.7), ("mixture", 0.3), ("modes", 1)])
def test_the_far_left_tail_keeps_its_digits(case, share):
    """There H is that of the component with the lowest shape, times its share."""
    model, point, *_ = built(case)
    shape, scale = (3, 90) if case == "limited" else (0.8, 40)
    log_time = np.array([-100, -2000.0])
    with np.errstate(all="ignore"):
        hazards = model.law.hazards(log_time, point)
    assert_allclose(hazards.log_cumulative, np.log(share) + shape * (log_time - np.log(scale)), rtol=1e-12)
    assert_allclose(hazards.log_slope, np.log(shape), rtol=1e-9)


def test_a_mixtures_far_right_tail_is_its_heavier_components():
    value = built("mixture")[2]
    assert value("h(1e6)") == pytest.approx(0.8 / 40 * (1e6 / 40) ** -0.2)


@pytest.mark.parametrize(
    ("term", "condition", "rate"),
    [
        ({"law": "power", "reference": 100}, 250, 2.5**0.7),
        (
            {"law": "arrhenius", "unit": "celsius", "reference": 25},
            80,
            np.exp(0.7 / 8.617333262e-5 * (1 / 298.15 - 1 / 353.15)),
        ),
        (
            {"law": "arrhenius", "unit": "fahrenheit", "reference": 77},
            176,
            np.exp(0.7 / 8.617333262e-5 * (1 / 298.15 - 1 / 353.15)),
        ),
        ({"law": "linear", "reference": 1}, 3, np.exp(-1.4)),
    ],
)
def test_each_kind_of_term_sets_the_rate_of_ageing(term, condition, rate):
    model = Model("weibull", covariates=[{"column": "x", **term}])
    point = model.point(dict(zip(model.free, (3, 90, 0.7), strict=True)))
    for name, expected in (("B(10)", B.ppf(0.1) / rate), ("scale", 90 / rate), ("shape", 3)):
        assert parse_quantity(f"{name}@{{x={condition}}}", model).values(point) == pytest.approx(expected)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_every_family_takes_every_part(name):
    """The density is the slope of the curve, and a B-life inverts it."""
    for keys in (
        {"threshold": True},
        {"population": "limited"},
        {"population": "mixture"},
        {"modes": {"a": {}, "b": {}}},
    ):
        if "threshold" in keys and DISTRIBUTIONS[name].reaches_below_zero:
            continue
        model = Model(name, **keys)
        point = model.point({each.name: each.example * (1 - at / 20) for at, each in enumerate(model.law.parameters)})
        time = np.exp(model.law.log_quantile(np.array([0.05, 0.3]), point))
        before, after = (np.exp(model.law.log_cdf(time * (1 + step), point)) for step in (-1e-6, 1e-6))
        assert_allclose((before + after) / 2, [0.05, 0.3], rtol=1e-7)
        assert_allclose(np.exp(model.law.log_density(time, point)), (after - before) / (2e-6 * time), rtol=1e-5)


@pytest.mark.parametrize("name", [name for name, family in DISTRIBUTIONS.items() if family.has_closed_mean])
def test_quadrature_gives_each_closed_mean(name):
    family = DISTRIBUTIONS[name]
    point = Model(name).point({each.name: each.example for each in family.parameters})
    assert Law.log_mean(family, point) == pytest.approx(family.log_mean(point), abs=1e-7)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"threshold": True, "population": "mixture"}, "a threshold together with a mixture"),
        ({"modes": {}, "population": "mixture"}, "failure modes together with a mixture"),
    ],
)
def test_parts_that_exclude_each_other_are_refused_by_name(keys, words):
    with pytest.raises(InputError, match=words):
        Model("weibull", **keys)


@pytest.mark.parametrize("q", [-3, -1, -0.0201, -0.0199, -1e-4, 0, 1e-9, 0.0199, 0.0201, 0.4, 3])
def test_the_generalized_gamma_is_smooth_through_the_lognormal(q):
    family, point = DISTRIBUTIONS["generalized_gamma"], {"mu": 0.0, "sigma": np.log(0.2), "Q": np.float64(q)}

    def mass(x):
        with np.errstate(all="ignore"):
            return float(np.exp(family.quick_log_mass(np.float64(x), point)))

    for share in (1e-9, 0.3, 0.5, 1 - 1e-6):
        x = float(family.log_quantile(share, point))
        tail = integrate.quad(
            mass, *((x - 30, x) if share < 0.5 else (x, x + 30)), epsabs=0, epsrel=1e-12, points=[x - 1, x + 1]
        )[0]
        assert tail == pytest.approx(min(share, 1 - share), rel=1e-9)
        assert family.log_density(np.exp(x), point) + x == pytest.approx(np.log(mass(x)), abs=1e-10)
    mean = sum(area(lambda x: np.exp(x) * mass(x), *ends) for ends in ((-40, -1), (-1, 1), (1, 60)))
    assert np.exp(family.log_mean(point)) == pytest.approx(mean, rel=1e-8)


@pytest.mark.parametrize(
    ("q", "law"),
    [(0, stats.lognorm(0.5)), (1, stats.weibull_min(2)), (-1, stats.invweibull(2)), (0.5, stats.gamma(4, scale=0.25))],
)
def test_the_generalized_gamma_holds_its_special_cases(q, law):
    model, time = Model("generalized_gamma"), np.array([0.2, 1, 5])
    point = model.point({"mu": 0, "sigma": 0.5, "Q": q})
    assert_allclose(model.law.log_survival(time, point), law.logsf(time), rtol=1e-9)
    assert_allclose(model.law.log_density(time, point), law.logpdf(time), rtol=1e-9)
