"""The fleet forecast, against closed forms and by its coverage."""

import numpy as np
import pytest
from scipy import stats

import lifeapp
from lifeapp.planning.forecast.history import history

ROWS = {"time": [1, 2, 3], "status": [1, 1, 0], "count": [1, 1, 40]}
PRIOR = {"priors": {"rate": {"kind": "gamma", "shape": 6, "rate": 4}}}
KNOWN = {"distribution": "weibull", "fixed": {"shape": 2, "scale": 10}}
CAPPED = b"Month,Sold,1,2\n2025-01,400,2,5\n2025-02,520,3,1\n2025-03,610,4,8\n2025-04,450,2,"


def run(forecast, rows=ROWS, model=None, source=None, **keys):
    data = rows and {"columns": rows, **(source or {})}
    document = {"version": 2, "data": data, "model": model or {"distribution": "exponential"}, "forecast": forecast}
    return lifeapp.run(document | keys).to_dict()


def codes(result):
    return [note["code"] for note in result["notes"]]


def test_exponential_lives_under_a_gamma_prior():
    forecast = run({"periods": 2, "length": 2.5, "new_units": 10}, bayes=PRIOR)["forecast"]
    assert [period["time"] for period in forecast] == [2.5, 5]
    assert forecast[1]["expected"] == pytest.approx(-50 * np.expm1(-10 / 123) - 10 * np.expm1(-5 / 123))
    assert forecast[1]["bayes"] == pytest.approx(50 * (1 - (127 / 132) ** 8) + 10 * (1 - (127 / 129.5) ** 8), rel=1e-5)
    assert forecast[1]["in_period"]["expected"] == pytest.approx(forecast[1]["expected"] - forecast[0]["expected"])


@pytest.mark.parametrize(("sides", "shares"), [("two", (0.1, 0.9)), ("lower", (0.2, None)), ("upper", (None, 0.8))])
def test_the_bounds_obey_the_level_and_the_sides(sides, shares):
    rates = stats.gamma(8, scale=1 / 127).ppf((np.arange(2000) + 0.5) / 2000)
    below = stats.binom.cdf(np.arange(41)[:, None], 40, -np.expm1(-5 * rates)).mean(axis=1)
    (result,) = run({"periods": 1, "length": 5, "cost": 2.5}, bayes=PRIOR, level=0.8, intervals={"sides": sides})[
        "forecast"
    ]
    assert result["bounds"] == [share and np.searchsorted(below, share) for share in shares]
    assert result["cost"]["bounds"] == [bound and 2.5 * bound for bound in result["bounds"]]


def test_a_warranty_ends_each_units_cover_and_shipments_may_vary():
    rows = {"time": [2, 5], "status": [0, 0], "count": [100, 1000]}
    forecast = run({"periods": 3, "length": 2, "new_units": [10, 0, 30], "warranty": 5}, rows, KNOWN)["forecast"]
    failed = stats.weibull_min(2, scale=10).cdf
    old = 100 * (failed(5) - failed(2)) / (1 - failed(2))
    assert forecast[-1]["expected"] == pytest.approx(old + 10 * failed(5) + 30 * failed(2))


def test_a_known_model_needs_no_data_and_new_units_take_their_conditions():
    stress = {"kind": "step_palt", "change_time": 1}
    model = KNOWN | {"stress": stress, "fixed": KNOWN["fixed"] | {"acceleration": 2}}
    for at, age in ((None, 5), ("@1", 10)):
        (forecast,) = run({"periods": 1, "length": 5, "new_units": 100, "at": at}, None, model)["forecast"]
        chance = 1 - np.exp(-((age / 10) ** 2))
        assert forecast["expected"] == pytest.approx(100 * chance)
        assert forecast["bounds"] == pytest.approx(stats.binom(100, chance).ppf([0.025, 0.975]), abs=1)


def test_units_that_failed_of_another_mode_are_not_in_service():
    rows = {"time": [1, 2, 3], "status": [1, 1, 0], "count": [2, 30, 10], "mode": ["a", "b", None]}
    result = run({"periods": 1}, rows, source={"mode": "a"}, prediction={"within": 1})
    assert result["forecast"][0]["expected"] == pytest.approx(-10 * np.expm1(-2 / 92))
    assert result["prediction"]["survivors"]["units"] == 10 and "one_mode" in codes(result)


def test_what_cannot_be_forecast_has_its_reason():
    none_failed = run({"periods": 1}, {"time": [3], "status": [0]})
    assert [none_failed["forecast"][0][key] for key in ("expected", "bayes", "bounds")] == [None] * 3
    assert "no_bounds" in codes(none_failed)
    assert "no_survivors" in codes(run({"periods": 1, "warranty": 3}))
    assert "extrapolation" in codes(run({"periods": 9})) and "extrapolation" not in codes(run({"periods": 1}))
    far = {"priors": {"rate": {"kind": "gamma", "shape": 1000, "rate": 1000}}}
    assert "forecasts_disagree" in codes(run({"periods": 1}, bayes=far))
    with pytest.raises(lifeapp.InputError, match="3 periods, but 2 numbers"):
        run({"periods": 3, "new_units": [1, 2]})


def test_past_returns_lie_on_the_calendar_even_where_the_columns_are_ages():
    data = lifeapp.read(CAPPED)
    assert history(data, 1, 100).failures.tolist() == [2, 8, 5, 10]
    assert history(data, 2, 100).failures.tolist() == [10, 15]
    assert history(lifeapp.LifeData([1, 2, 3], [1, 0, 0]), 1, 100) is None
    assert "older_than_recorded" in codes(run({"periods": 1}, data.to_columns()))
    assert "older_than_recorded" not in codes(run({"periods": 1, "warranty": 2}, data.to_columns()))


def test_the_bounds_cover_what_then_happens():
    """So few failures have been seen that bounds for chance alone would cover about half of the time."""
    rng, age, covered = np.random.default_rng(1), np.repeat([2.0, 5, 9], 200), []
    model = {"distribution": "weibull", "fixed": {"shape": 2}}
    for _ in range(40):
        life = 45 * rng.weibull(2, len(age))
        (time, status), count = np.unique([np.minimum(age, life), life < age], axis=1, return_counts=True)
        rows = {"time": time.tolist(), "status": status.tolist(), "count": count.tolist()}
        lower, upper = run({"periods": 1, "length": 20}, rows, model, level=0.8)["forecast"][0]["bounds"]
        covered.append(lower <= np.sum((age < life) & (life <= age + 20)) <= upper)
    assert stats.binomtest(sum(covered), len(covered), 0.8).pvalue > 0.01
