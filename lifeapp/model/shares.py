"""How a model's failures divide among its modes and its subpopulations."""

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.model.batch import MODE, Batch, Covariates
from lifeapp.model.conditions import Conditions, law_under
from lifeapp.model.law import Law
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.parts.mixture import Mixture
from lifeapp.model.parts.regression import Varying
from lifeapp.model.rows import weighted_count
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, ignoring_overflow

# An average over this many units, evenly spaced through the rows, is as good as a chart can show.
_UNITS_AVERAGED = 300


def hazard_shares(model: Model, point: Point, conditions: Conditions, times: Array) -> Array:
    """h_j(t) / h(t), shaped (modes, times)."""
    laws = (law_under(model, (*conditions, (MODE, mode))) for mode in model.modes or ())
    with ignoring_overflow():
        return special.softmax([law.log_hazard(times, point, covariates) for law, covariates in laws], axis=0)


def mean_incidence(model: Model, point: Point, data: LifeData, origin: float, times: Array) -> Array:
    """∫ h_j·S from `origin` to each time, over S(origin), averaged over the data's units. Shaped (modes, times)."""
    places = (np.arange(min(data.units, _UNITS_AVERAGED)) + 0.5) / min(data.units, _UNITS_AVERAGED)
    rows = np.searchsorted(np.cumsum(weighted_count(data)), places * data.count.sum())
    covariates = {name: values[rows, None] for name, values in model.covariates_of(data).items() if name != MODE}
    with ignoring_overflow():
        log_shares = [
            model.law.log_interval_probability(np.log(origin), np.log(times), point, {**covariates, MODE: code})
            for code in range(len(model.modes or ()))
        ]
        shares = np.exp(np.array(log_shares) - model.law.log_survival(origin, point, covariates))
    return shares.reshape(len(shares), -1, len(times)).mean(axis=1)


def _unvaried(law: Law, point: Point, covariates: Covariates) -> tuple[Law, Point]:
    while isinstance(law, Varying):
        point = law.moved(point, covariates)
        law = law.inner
    return law, point


def population_under(model: Model, point: Point, conditions: Conditions) -> tuple[Law, Point, Covariates]:
    """The law that divides the units, with the values that its own parameters take under the conditions."""
    law, covariates = law_under(model, conditions)
    return *_unvaried(law, point, covariates), covariates


def failures_by_kind(model: Model, point: Point, batch: Batch) -> Array:
    """How many failures each of a mixture's subpopulations accounts for."""
    mixture = _unvaried(model.law, point, {})[0]
    assert isinstance(mixture, Mixture)
    return mixture.failures_by_component(point, batch, lambda at, rows: _unvaried(model.law, at, rows)[1])[0]
