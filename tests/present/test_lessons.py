"""Every lesson's answer, against theory worked out apart from lifeapp."""

import itertools

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import lifeapp
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.present.learn.lessons import LESSONS, bayesian, censoring, coverage, likelihood, shapes
from lifeapp.present.learn.lessons.lesson import Slider
from lifeapp.present.learn.lessons.lives import TRUTH, Lives, bearings

MEDIAN = 100 * np.sqrt(np.log(2))
# The gradient of the Weibull's log median in log shape and log scale, at shape 2.
OF_MEDIAN = np.array([-np.log(np.log(2)) / 2, 1])


def answer(name, lives=None, **changes):
    return LESSONS[name].answer(LESSONS[name].usual_values(lives, **changes), lives)


def covariance(at_risk, shape=2.0, end=40.0):
    """Of a Weibull's log shape and log scale, given the expected number at risk at each cumulative hazard."""

    def information(hazard):
        slopes = np.array([1 + np.log(hazard), -shape])
        return np.outer(slopes, slopes) * at_risk(hazard)

    return np.linalg.inv(integrate.quad_vec(information, 0, end)[0])


def test_the_complete_test_knows_the_median_best():
    def until_twelve(hazard):
        return 20 * np.exp(-hazard) * stats.binom.cdf(11, 19, -np.expm1(-hazard))

    covariances = {
        "complete": covariance(lambda hazard: 20 * np.exp(-hazard)),
        "first_failure": covariance(lambda hazard: 20 * np.exp(-2 * hazard)),
        "type1": covariance(lambda hazard: 20 * np.exp(-hazard), end=0.64),
        "type2": covariance(until_twelve),
        "hybrid1": covariance(until_twelve, end=0.64),
    }
    figures = censoring.plan_figures(None)
    for key, each in covariances.items():
        assert figures[key].expected_error == pytest.approx(MEDIAN * np.sqrt(OF_MEDIAN @ each @ OF_MEDIAN), rel=1e-4)
    running = integrate.quad(lambda t: stats.binom.cdf(11, 20, -np.expm1(-((t / 100) ** 2))), 0, 80)[0]
    assert figures["hybrid1"].expected_duration == pytest.approx(running, rel=1e-4)
    said = answer("plans")
    assert "“Hybrid: first of the two” ends soonest" in said and "“Complete” knows the median best, with 10.9" in said
    assert figures["first_failure"].error < figures["complete"].error and "flatters the shorter tests" in said


@pytest.mark.parametrize("lives", [None, bearings()])
def test_the_picture_of_a_plan_shows_the_rows_that_the_dashboard_opens(lives):
    lesson = LESSONS["plans"]
    for plan, figures in censoring.plan_figures(lives).items():
        values = lesson.usual_values(lives, plan=plan)
        opened = lifeapp.run(lesson.analysis(values, lives).replace(bayes=None)).fit
        assert (
            f"{opened.data.failures} failed, {opened.data.survivors} withdrawn" in lesson.draw(values, lives).sentence
        )
        assert opened.se("B(50)") == pytest.approx(figures.error)


def test_the_wrong_fits_settle_away_from_the_truth():
    life = stats.weibull_min(2, scale=100)
    nodes, weights = special.roots_legendre(200)
    times = 35 * (nodes + 1)
    mass = 35 * weights * life.pdf(times)

    def closest_median(times, mass):
        def divergence(logs):
            return -mass @ stats.weibull_min.logpdf(times, np.exp(logs[0]), scale=np.exp(logs[1]))

        shape, scale = np.exp(optimize.minimize(divergence, [1, 4]).x)
        return scale * np.log(2) ** (1 / shape)

    wrong = closest_median(times, mass), closest_median(np.append(times, 70), np.append(mass, life.sf(70)))
    assert censoring.limits_of_fits(TRUTH, 70) == pytest.approx([MEDIAN, *wrong], rel=1e-3)
    assert f"at {wrong[0]:.1f} without them" in answer("survivors")


def test_the_likelihood_is_the_sum_of_its_terms_and_flattens_under_censoring():
    lesson, lives, life = LESSONS["likelihood"], bearings(), stats.weibull_min(1.5, scale=90)
    failed = lives.rows.lower[lives.rows.lower <= 60]
    total = life.logpdf(failed).sum() + (23 - len(failed)) * life.logsf(60)
    picture = lesson.draw({"shape": 1.5, "scale": 90.0, "stop": 60.0}, lives)
    assert f"={total:.2f}," in picture.formula and "11 failures (heights), 12 survivors" in picture.sentence
    # Lawless (2003) has 2.102 and 81.88 for the complete sample.
    top = lesson.draw(lesson.usual_values(lives), lives).jump.values
    assert top == pytest.approx({"shape": 2.102, "scale": 81.88}, rel=2e-4)
    complete, stopped = (covariance(lambda h: np.exp(-h), top["shape"], end) for end in (40, (60 / 81.875) ** 2.1018))
    factors = np.sqrt(np.diag(stopped) / np.diag(complete))
    assert likelihood.widening(top, 60) == pytest.approx(factors, rel=1e-3) and factors.min() > 1
    assert f"standard error {factors[0]:.2f} times" in answer("likelihood", lives, stop=60.0)


def test_a_firm_prior_is_outweighed_when_the_gamma_posterior_says():
    failures = np.arange(200)
    lower = stats.gamma.ppf(0.025, 30 + failures, scale=1 / (30 / 4 + failures / 2))
    assert f"needs {np.argmax(lower <= 2)} failures" in answer("updating", guess=4.0, weight=30)
    assert f"needs {np.argmax(lower <= 2)} failures" in answer("updating", guess=2.0, weight=1)


@pytest.mark.parametrize("lives", [None, bearings()])
def test_the_posterior_drawn_is_the_prior_times_the_likelihood_drawn(lives):
    lesson = LESSONS["updating"]
    traces = lesson.draw(lesson.usual_values(lives, failures=8), lives).charts[0].spec()["data"]
    drawn = {trace["name"]: trace["y"] for trace in traces}
    product = drawn["Prior"] * drawn["Likelihood, scaled"]
    area = integrate.trapezoid(product, traces[0]["x"])
    assert drawn["Posterior ∝ prior × likelihood"] == pytest.approx(product / area, rel=2e-2, abs=1e-12)


def test_the_linex_constant_matters_less_with_more_failures():
    unknown = bayesian.Unknown.of(None)
    shapes_, rates = 2 + np.array([5, 60]), 1.5 + np.cumsum(unknown.rows.lower)[[4, 59]]
    gaps = shapes_ / rates - shapes_ / 2.7 * np.log1p(2.7 / rates)
    assert bayesian.linex_gaps(unknown, 2.7) == pytest.approx(gaps) and gaps[1] < gaps[0] / 3
    assert f"With c = 2.7 the gap is {gaps[0]:.2g} after 5" in answer("losses")
    few, many = bayesian.linex_gaps(bayesian.Unknown.of(bearings()), 0.14)
    assert 0 < many < few / 2


@pytest.mark.parametrize("lives", [None, bearings()])
def test_linex_opens_plainly_lopsided_and_only_a_loss_with_a_constant_offers_one(lives):
    lesson = LESSONS["losses"]
    _, too_low, too_high = lesson.draw(lesson.usual_values(lives), lives).charts[1].spec()["data"]
    assert too_high["y"][0] > 4 * too_low["y"][0]
    assert set(lesson.usual_values(lives, loss="squared")) == {"loss", "failures"}


def test_only_the_adjusted_and_exact_intervals_keep_their_promise():
    held = coverage.long_run_coverage()
    # The exact interval covers 95% by construction; the margin is four standard errors of 10,000 samples.
    assert [method for method, share in held.items() if abs(share - 0.95) < 0.009] == ["adjusted", "exact"]
    for method in ("wald", "transformed", "profile"):
        lower, upper = coverage._intervals(4, 10_000)[method].T
        assert held[method] < 0.9 and np.sum(upper < MEDIAN) > 10 * np.sum(lower > MEDIAN)


def test_an_early_change_of_stress_loses_the_life_in_use():
    def error(change):
        def information(hazard):
            # The gradient of log h in the logs of the shape, the scale and the acceleration.
            age = 100 * np.sqrt(hazard)
            slopes = np.array([1 + np.log(hazard), -2, (2 - change / age) * (age > change)])
            return np.outer(slopes, slopes) * 40 * np.exp(-hazard)

        total = integrate.quad_vec(information, 0, 40, points=[(change / 100) ** 2])[0]
        return np.sqrt(OF_MEDIAN @ np.linalg.inv(total)[:2, :2] @ OF_MEDIAN)

    early, late = (shapes.error_in_use({"change": change, "acceleration": 3.0}) for change in (10, 80))
    assert (early, late) == pytest.approx((error(10), error(80)), rel=1e-3) and early > 5 * late
    assert f"and {100 * late:.2g}% if at 80" in answer("step_stress")


BATHTUB_WHEN = {
    "modified_weibull": lambda p: p["alpha"] < 1,
    "exponential_power": lambda p: p["alpha"] < 1,
    "exponentiated_weibull": lambda p: p["delta"] > 1 > p["alpha"] * p["delta"],
    "generalized_gamma": lambda p: p["Q"] > max(p["sigma"], 1 / p["sigma"]),
}


def test_only_the_named_families_have_a_bathtub():
    lesson, rng, seen = LESSONS["distributions"], np.random.default_rng(1), set()
    for name in DISTRIBUTIONS:
        sliders = list(lesson.controls({"family": name}, None))[1:]
        corners = itertools.product(*((each.low, each.high) for each in sliders))
        inside = ([rng.uniform(each.low, each.high) for each in sliders] for _ in range(12))
        for values in (*corners, *inside):
            truth = {each.name.partition(".")[2]: value for each, value in zip(sliders, values, strict=True)}
            if "bathtub" in shapes.hazard_shape(lifeapp.Model(name), truth):
                assert BATHTUB_WHEN[name](truth)
                seen.add(name)
    assert seen == set(shapes.BATHTUBS)


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_draws_answers_and_opens_at_both_ends_of_every_slider(name):
    lesson, rng = LESSONS[name], np.random.default_rng(2)
    own = Lives.of(
        "Own", lifeapp.LifeData(1e-3 * rng.weibull(0.6, 15), np.arange(15) >= 4 * (lesson.data == "censored"))
    )
    for lives in [None] * lesson.simulated + [bearings(), own] * (lesson.data != "none"):
        usual = lesson.usual_values(lives)
        sliders = [each for each in lesson.controls(usual, lives) if isinstance(each, Slider)]
        for values in (usual | {each.name: end} for each in sliders for end in (each.low, each.high)):
            picture = lesson.draw(values, lives)
            said = picture.sentence + picture.formula + lesson.answer(values, lives)
            assert "nan" not in said and "—" not in said, said
            assert all(chart.spec()["data"] for chart in picture.charts)
            assert lesson.analysis(values, lives).model
