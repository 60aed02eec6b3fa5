"""The laws that reach below 0, and the Gompertz whose growth has either sign."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import lifeapp
from lifeapp import InputError, LifeData, Model, fit, sample

TIMES = np.array([12.0, 25, 31, 48, 66, 70, 95, 130, 170, 260])


def run(**analysis):
    return lifeapp.run({"version": 3, **analysis}).to_dict()


def test_the_normal_on_the_generator_fans_is_survregs():
    """R: survreg(Surv(hours, status) ~ 1, genfan, dist = "gaussian")."""
    fitted = fit(sample("generator_fans"), "normal")
    assert fitted.loglik == pytest.approx(-139.977370305, abs=1e-6)
    assert fitted.params == pytest.approx({"mu": 11935.9051582, "sigma": 6253.78272576}, rel=1e-6)
    assert fitted.estimate("F(0)") == pytest.approx(stats.norm.cdf(-11935.9051582 / 6253.78272576), rel=1e-5)
    assert [note.code for note in fitted.notes] == ["below_zero"]
    assert fitted.estimate("B(1)") is None
    # B5 is below 0 wherever F(0) exceeds 5%.
    assert fitted.interval("F(0)").upper > 0.05
    assert fitted.interval("B(5)").lower is None
    assert fitted.interval("B(10)").lower > 1000


def test_a_left_censored_row_reaches_below_zero_and_only_a_late_entry_truncates():
    data = LifeData(lower=[0, 3, 5], upper=[2, 3, 5], entry=[0, 0, 1])
    law = stats.logistic(2, 1.5)
    wanted = law.logcdf(2) + law.logpdf(3) + law.logpdf(5) - law.logsf(1)
    assert fit(data, Model("logistic", fixed={"mu": 2, "sigma": 1.5})).loglik == pytest.approx(wanted)


@pytest.mark.parametrize(("unit", "size"), [(1e-7, 40), (1e7, 40), (1e-7, 6000), (1e7, 6000)])
def test_terms_on_the_normals_mean_are_least_squares(unit, size):
    rng = np.random.default_rng(1)
    x = rng.normal(size=size)
    time = unit * (100 + 5 * x + rng.normal(0, 3, size))
    fitted, line = (
        fit(LifeData(time, covariates={"x": x}), Model("normal", varying={"mu": ["x"]})),
        stats.linregress(x, time),
    )
    assert fitted.estimate("mu[x]") / line.slope == pytest.approx(1, rel=1e-6)
    assert fitted.se("mu[x]") / line.stderr == pytest.approx(np.sqrt(1 - 2 / size), rel=1e-4)


def test_terms_on_time_stretch_both_parameters():
    data = LifeData(np.append(TIMES, 3 * TIMES), covariates={"lot": ["A"] * 10 + ["B"] * 10})
    fitted = fit(data, Model("normal", covariates=["lot"]))
    assert fitted.estimate("mu@{lot=B}") == pytest.approx(3 * TIMES.mean(), rel=1e-6)
    assert fitted.estimate("sigma@{lot=B}") == pytest.approx(3 * TIMES.std(), rel=1e-6)


def test_the_default_priors_give_students_interval_in_any_unit():
    time = 1e6 * (500 + TIMES)
    posterior = run(data={"columns": {"time": time.tolist()}}, model={"distribution": "normal"}, bayes={})["bayes"]
    wanted = stats.t.interval(0.95, 9, time.mean(), stats.sem(time))
    assert posterior["estimates"]["mu"]["equal_tailed"] == pytest.approx(wanted, abs=0.03 * np.ptp(wanted))


def test_a_normal_tests_precision_is_the_textbooks():
    design = {"truth": {"mu": 4e7, "sigma": 1e7}, "minimise": ["median"]}
    planned = run(model={"distribution": "normal"}, plan={"kind": "complete", "n": 50}, design=design)["design"]
    assert planned["precision"]["mu"] == pytest.approx(0.25 / np.sqrt(50), rel=1e-4)
    assert planned["precision"]["sigma"] == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize(("x", "y"), [("normal", "normal"), ("normal", "exponential"), ("exponential", "normal")])
def test_lives_below_zero_count_in_a_comparison_of_two_laws(x, y):
    def side(name, time):
        law = stats.norm(time.mean(), time.std()) if name == "normal" else stats.expon(scale=time.mean())
        return {"data": {"columns": {"time": time.tolist()}}, "model": {"distribution": name}}, law

    (first, x_law), (second, y_law) = side(x, TIMES), side(y, TIMES / 2)
    estimates = run(**first, against=second, quantities=["P(X>Y)"], intervals={"methods": ["wald"]})["mle"]["estimates"]
    wanted = integrate.quad(lambda t: x_law.sf(t) * y_law.pdf(t), -600, 1500, points=[0])[0]
    assert estimates["P(X>Y)"]["estimate"] == pytest.approx(wanted, rel=1e-6)


def test_simulated_lives_are_those_above_zero():
    model = Model("normal")
    lives = model.drawn_life(np.random.default_rng(0).exponential(size=4000), model.point({"mu": 1, "sigma": 1}))
    assert stats.kstest(lives, stats.truncnorm(-1, np.inf, 1, 1).cdf).pvalue > 1e-3


def test_a_law_that_reaches_below_zero_has_no_threshold():
    with pytest.raises(InputError, match="no least life"):
        Model("normal", threshold=True)


def test_a_dying_hazard_leaves_survivors():
    known = fit(LifeData(TIMES), Model("signed_gompertz", fixed={"rate": 0.01, "growth": -0.02}))
    assert known.estimate("R(1e9)") == pytest.approx(np.exp(-0.5))
    assert known.estimate("B(30)") == pytest.approx(np.log1p(2 * np.log(0.7)) / -0.02)
    assert known.estimate("median") is None
    assert known.estimate("mean") is None
    level = fit(LifeData(TIMES), Model("signed_gompertz", fixed={"growth": 0}))
    assert level.estimate("mean") == pytest.approx(TIMES.mean())


def test_a_life_has_no_upper_limit_where_the_hazard_may_die_away_first():
    fitted = fit(LifeData(TIMES), "signed_gompertz")

    def with_one_percent_left(log_rate):
        rate, growth = np.exp(log_rate), np.exp(log_rate) / np.log(0.01)
        return -np.sum(log_rate + growth * TIMES - rate / growth * np.expm1(growth * TIMES))

    assert fitted.params["growth"] > 0
    assert 2 * (fitted.loglik + optimize.minimize_scalar(with_one_percent_left, (-6, -4)).fun) < 3.84
    assert fitted.interval("B(99)").upper is None
    assert fitted.interval("mean").upper is None
    assert fitted.interval("median").upper < 200
