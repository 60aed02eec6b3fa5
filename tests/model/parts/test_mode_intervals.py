"""The chance of failing by one mode between two inspections."""

import numpy as np
import pytest
from scipy import integrate, stats

import lifeapp
from lifeapp.model.batch import MODE

KNOWN = {"a.shape": 0.7, "a.scale": 150.0, "b.shape": 12.0, "b.scale": 60.0}
MODEL = lifeapp.Model("weibull", modes={"a": {}, "b": {}}, fixed=KNOWN)


def test_short_and_long_intervals_agree_with_quadrature():
    a, b = stats.weibull_min(0.7, scale=150), stats.weibull_min(12, scale=60)
    lower, upper = np.tile([0.0, 10, 50, 1, 55], 2), np.tile([20.0, 12, 55, 65, 70], 2)
    codes = np.repeat([0.0, 1.0], 5)
    densities = (lambda t: a.pdf(t) * b.sf(t), lambda t: b.pdf(t) * a.sf(t))
    wanted = [
        integrate.quad(densities[int(code)], low, high, epsabs=0)[0]
        for code, low, high in zip(codes, lower, upper, strict=True)
    ]
    with np.errstate(all="ignore"):
        log_share = MODEL.law.log_interval_probability(np.log(lower), np.log(upper), MODEL.fixed_point, {MODE: codes})
    assert np.exp(log_share) == pytest.approx(wanted, rel=1e-6, abs=0)


def test_a_table_of_incidence_may_start_at_zero():
    name = "incidence(0)@{mode=a}"
    result = lifeapp.run({"version": 2, "model": MODEL.to_dict(), "quantities": [name]}).to_dict()
    assert result["mle"]["estimates"][name]["estimate"] == 0
