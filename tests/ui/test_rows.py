"""Every page obeys a weight or a cutoff, or says that it does not."""

import numpy as np
import pytest

import lifeapp
from lifeapp.analysis.document import Analysis
from lifeapp.analysis.source import Source
from lifeapp.nonparametric.curves.empirical import empirical, with_unseen_survivors
from tests.ui.app import App


def analysis_with(kind):
    rng = np.random.default_rng(2)
    lot = np.resize(["A", "B"], 90)
    life, cutoff = 30 * rng.weibull(2, 90) * np.where(lot == "A", 1, 0.6), rng.uniform(20, 70, 90)
    seen = life <= cutoff
    if kind == "cutoff":
        data = lifeapp.LifeData(life[seen], cutoff=cutoff[seen], covariates={"lot": lot[seen]})
    else:
        data = lifeapp.LifeData(np.minimum(life, cutoff), seen, weight=rng.uniform(1, 9, 90), covariates={"lot": lot})
    model = {"distribution": "weibull", "covariates": ["lot"]}
    return Analysis.parse({"version": 3, "data": Source.holding(data, kind), "model": model})


@pytest.mark.parametrize(("kind", "drawn"), [("weight", "counts by its weight"), ("cutoff", "outlasted their cutoffs")])
def test_the_pages_and_the_report_take_them(kind, drawn):
    app = App("fit", analysis_with(kind))
    assert drawn in app.said and not app.errors
    for page in ("data", "covariates", "reliability", "groups"):
        assert not app.go(page).errors, page
    assert "times as long" in app.said and f"cannot be used with {kind}s" in app.said
    assert not app.tab("groups.tab", "Ratios and tests").errors
    assert app.session.analysis.survival is None and app.session.analysis.groups
    assert not app.go("report").errors


def test_the_unseen_survivors_put_the_datas_curve_on_the_true_one():
    rng = np.random.default_rng(5)
    life, cutoff = 30 * rng.weibull(2, 8000), rng.uniform(10, 50, 8000)
    data = lifeapp.LifeData(life[life <= cutoff], cutoff=cutoff[life <= cutoff])
    fit, times = lifeapp.fit(data, "weibull"), np.array([10, 20, 30, 40])
    curve = empirical(with_unseen_survivors(data, fit.model, fit.point))
    assert curve.at(times) == pytest.approx(np.exp(-((times / 30) ** 2)), abs=0.03)
