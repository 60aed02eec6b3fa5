"""Exact derivatives and row-wise differences against the general road, which differences the likelihood itself."""

import numpy as np
import pytest

import lifeapp
from lifeapp.classical.maximum.concave import concave_maxima
from lifeapp.classical.maximum.maximise import maximise, search
from lifeapp.model.batch import Batch
from lifeapp.model.derivatives.expansion import Expansions
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.quantities import quantities_of

LOCATION_SCALE = ("weibull", "exponential", "rayleigh", "lognormal", "loglogistic", "inverse_weibull")
POWER = {"kind": "constant", "law": "power", "reference": 1}
STEP = {"kind": "step_palt", "change_time": 60}
TERMS = {"covariates": ["x", "lot"]}


def draw(rng, size, *, inspected=0.0, late=0.0, unit=1.0, unknown=0.0):
    """Two modes, three covariates, counts, ties and random censoring."""
    x, lot, stress = rng.normal(50, 10, size), np.resize(["A", "B", "B"], size), np.resize([1.0, 2.0], size)
    life = 20 + 100 * rng.weibull(rng.uniform(1.5, 4), size) * np.exp(0.02 * (x - 50) + 0.3 * (lot == "B")) / stress
    end = np.round(rng.uniform(30, rng.choice([80, 400]), size), -1)
    life = np.where(rng.random(size) < 0.1, np.ceil(life / 10) * 10, life)
    lower, upper = np.minimum(life, end), np.where(life <= end, life, np.inf)
    wide = (rng.random(size) < inspected) & (life <= end)
    lower, upper = np.where(wide, np.floor(life / 40) * 40, lower), np.where(wide, np.floor(life / 40) * 40 + 40, upper)
    return lifeapp.LifeData(
        lower=unit * lower,
        upper=unit * upper,
        count=rng.integers(1, 4, size),
        entry=unit * lower * rng.random(size) * (rng.random(size) < late),
        stress=stress,
        mode=np.where(rng.random(size) < unknown, None, rng.choice(["seal", "wear"], size)),
        covariates={"x": x, "lot": lot},
    )


def by_the_general_road(likelihood):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Expansions, "are_quicker", lambda *_: False)
        return search(likelihood)


def assert_same_maxima(maxima, wanted, model):
    np.testing.assert_array_equal(maxima.status, wanted.status)
    ok = wanted.status == "ok"
    np.testing.assert_allclose(maxima.loglik[ok], wanted.loglik[ok], rtol=0, atol=1e-6)
    for quantity in quantities_of(model, ["B(10)"]).values() if ok.any() else ():
        error = wanted.standard_error(quantity)[ok]
        assert (np.abs(maxima.unconstrained(quantity) - wanted.unconstrained(quantity))[ok] <= 1e-3 * error).all()
        np.testing.assert_allclose(maxima.standard_error(quantity)[ok], error, rtol=1e-3)
        np.testing.assert_allclose(np.linalg.norm(maxima.sensitivity(quantity), axis=1)[ok], error, rtol=1e-3)


@pytest.mark.parametrize("family", LOCATION_SCALE)
def test_a_proved_maximum_is_the_general_roads(family, cases=24):
    rng, proved = np.random.default_rng(LOCATION_SCALE.index(family)), 0
    for case in range(cases):
        unit, inspected = rng.choice([1e-6, 1, 1e5]), rng.choice([0, 0, 0.5, 1])
        data = draw(rng, rng.choice([4, 8, 30, 100]), inspected=inspected, unit=unit)
        keys = ({}, TERMS, {"stress": POWER}, {"modes": {"seal": {}, "wear": {"distribution": "lognormal"}}})[case % 4]
        if not data.failures:
            continue
        model = lifeapp.Model(family, **keys).for_data(data)
        if len(model.free) > 1 and rng.random() < 0.4:
            name = model.free[rng.integers(len(model.free))]
            parameter = model.parameters[name]
            value = np.log(90 * unit) if name.endswith("mu") else parameter.example * unit**parameter.time_power
            model = model.replace(fixed={name: value or 0.01})
        likelihood = Likelihood(data, model)
        if (maxima := concave_maxima(likelihood)) and maxima.proved[0]:
            proved += 1
            assert_same_maxima(maximise(likelihood), by_the_general_road(likelihood), model)
    assert proved > cases / 3


@pytest.mark.parametrize(
    "columns",
    [
        {"time": [5, 5, 5]},
        {"time": [5, 5 + 1e-12, 5]},
        {"time": [1, 2, 5], "status": [0, 0, 1]},
        {"lower": [0, 5], "upper": [5, None], "count": [3, 4]},
        {"lower": [0, 0, 5, 9], "upper": [5, 9, None, None], "count": [8, 2, 2, 8]},
        {"lower": [1, 2], "upper": [4, 6]},
        {"time": [1, 2, 3, 4, 5, 6], "status": [1, 1, 1, 0, 0, 0], "covariates": {"lot": list("AAABBB")}},
        {"time": [1, 2, 4, 8], "covariates": {"x": [0, 1, 2, 3]}},
    ],
)
@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "inverse_weibull"])
def test_nothing_is_proved_where_there_is_no_maximum(family, columns):
    model = lifeapp.Model(family, covariates=list(columns.get("covariates", ())))
    assert not concave_maxima(Likelihood(lifeapp.LifeData(**columns), model)).proved[0]


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_a_batch_hands_over_only_what_it_cannot_prove(family):
    life = 100 * np.random.default_rng(1).weibull(2, (60, 4))
    life[:3] = 30
    batch = Batch.of_units(np.minimum(life, 70), np.where(life < 70, life, np.inf), np.zeros(4))
    likelihood = Likelihood(batch, lifeapp.Model(family))
    assert 30 < concave_maxima(likelihood).proved.sum() < 58
    assert_same_maxima(maximise(likelihood), by_the_general_road(likelihood), likelihood.model)


def test_a_concave_maximum_beyond_a_floor_does_not_count():
    data = lifeapp.LifeData([1, 2, 3, 4, 3, 5, 7, 9], stress=[0, 0, 0, 0, 1, 1, 1, 1])
    fit = lifeapp.fit(data, lifeapp.Model("weibull", stress={"kind": "constant_palt", "min_acceleration": 1}))
    assert (fit.status, fit.estimate("acceleration")) == ("boundary", 1)


def test_a_search_that_stalls_on_its_way_to_the_first_failure_hides_no_maximum():
    model = lifeapp.Model("lognormal", **TERMS, varying={"sigma": ["lot"]}, threshold=True)
    maxima = by_the_general_road(Likelihood(draw(np.random.default_rng(4), 80, late=0.3), model))
    assert maxima.status[0] == "ok" and maxima.loglik[0] > maxima.on_boundary["threshold"][0]


LAWS = [
    *((family, TERMS, True) for family in LOCATION_SCALE),
    ("weibull", {**TERMS, "varying": {"shape": ["lot", "x"]}, "stress": POWER, "fixed": {"p": 1}}, True),
    ("lognormal", {**TERMS, "varying": {"sigma": ["lot"]}, "threshold": True}, True),
    ("inverse_weibull", {"threshold": True}, True),
    ("loglogistic", {**TERMS, "population": "limited"}, True),
    ("weibull", {**TERMS, "population": "mixture"}, True),
    ("lognormal", {"population": "mixture"}, True),
    ("weibull", {**TERMS, "modes": {}, "varying": {"shape": ["lot"]}}, None),
    ("gamma", {**TERMS, "varying": {"shape": ["lot"]}}, False),
    ("burr12", {**TERMS, "population": "limited"}, False),
    ("weibull", {**TERMS, "stress": STEP}, False),
]


@pytest.mark.parametrize("inspected", [0, 0.4])
@pytest.mark.parametrize(("family", "keys", "is_exact"), LAWS)
def test_expansions_have_the_likelihoods_own_derivatives(family, keys, is_exact, inspected):
    rng = np.random.default_rng(3)
    data = draw(rng, 40, inspected=inspected, late=0.3, unknown=inspected)
    model = lifeapp.Model(family, **keys).for_data(data)
    batch = Batch.of(data, model.covariates_of(data), data.count * rng.integers(1, 3, (2, len(data))))
    likelihood, sets = Likelihood(batch, model), np.array([1, 0, 1])
    expansions = Expansions(likelihood)
    assert expansions.is_exact == (not inspected if is_exact is None else is_exact)
    examples = {name: 0.01 if p.role == "coefficient" else p.example for name, p in model.parameters.items()}
    centre = model.point(examples | ({"threshold": 15} if model.threshold else {}) | model.fixed)
    centre |= {name: centre[name] + rng.normal(0, 0.003, 3) for name in model.free}
    value, gradient, hessian = expansions.at(centre, sets)
    direction, step = rng.normal(size=len(model.free)) * [0.1 if "[x]" in name else 1 for name in model.free], 1e-4
    moves = dict(zip(model.free, np.outer(direction, [-step, 0, step]), strict=True))
    behind, here, ahead = likelihood(centre | {name: centre[name][:, None] + moves[name] for name in moves}, sets).T
    np.testing.assert_allclose(value, here, 1e-12)
    np.testing.assert_allclose(gradient @ direction, (ahead - behind) / (2 * step), 1e-5)
    np.testing.assert_allclose(direction @ hessian @ direction, (ahead + behind - 2 * here) / step**2, 1e-4)


@pytest.mark.parametrize(("family", "keys"), [law[:2] for law in LAWS[5:]])
def test_a_search_on_expansions_ends_where_the_general_one_does(family, keys, monkeypatch):
    data = draw(np.random.default_rng(6), 80, late=0.3)
    likelihood = Likelihood(data, lifeapp.Model(family, **keys))
    wanted = by_the_general_road(likelihood)
    monkeypatch.setattr(Expansions, "are_quicker", lambda *_: True)
    assert_same_maxima(search(likelihood), wanted, likelihood.model)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
def test_one_data_set_has_the_maximum_that_it_has_among_others(family):
    rng, model = np.random.default_rng(5), lifeapp.Model(family)
    for size in (4, 30, 300):
        data = draw(rng, size, inspected=0.3)
        alone, among = (
            concave_maxima(Likelihood(Batch.of(data, counts=np.tile(data.count, (sets, 1))), model)) for sets in (1, 2)
        )
        assert alone.proved[0] == among.proved[0]
        if size == 4 and not alone.proved[0]:  # So few rows may have no maximum.
            continue
        assert alone.proved[0] and alone.loglik[0] == pytest.approx(among.loglik[0], rel=1e-12)
        # An axis may point either way, so the points on both sides are compared in sorted order.
        offsets = np.vstack([np.zeros(2), np.eye(2), -np.eye(2)])
        for name, values in alone.point(offsets).items():
            np.testing.assert_allclose(np.sort(values[0]), np.sort(among.point(offsets)[name][0]), rtol=1e-9)
