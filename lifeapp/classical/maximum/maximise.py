"""The maximum likelihood estimate of every data set in a batch, or the finding that there is none.

    θ̂ = argmax ℓ(θ),    Var g(θ̂) ≈ ∇gᵀ J⁻¹ ∇g,    with J = −∇²ℓ(θ̂) the observed information.

A trust-region Newton search (`numerics/newton.py`) runs from each of a few starts, and the highest end decides:
"ok" at a local maximum, "none" on a ridge, and "boundary" if a refit on an end of a parameter's range is as good.
Thresholds and mixtures have singularities, where ℓ is unbounded. A search that runs into one does not count.
But where the hazard jumps from 0 to a finite value, as the exponential's does, the first failure is one more boundary.
Where ℓ is concave, `concave.py` goes first, and a maximum that it proves needs none of this.

Source: Meeker and Escobar (1998), for the estimate and its variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from lifeapp.classical.maximum.concave import ConcaveMaxima, concave_maxima
from lifeapp.classical.maximum.far import without_far_rows
from lifeapp.classical.maximum.local import search_from
from lifeapp.classical.maximum.region import Slices, slices_of
from lifeapp.classical.maximum.starts import THINNED_ROWS, recombined, starting_values, thinned, wide_starts
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity
from lifeapp.model.search.coordinates import Coordinates
from lifeapp.model.thresholds import abrupt_thresholds
from lifeapp.model.typed.formula import CUSTOM
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.newton import LocalMaxima, find_maxima
from lifeapp.numerics.tolerances import maximum as tolerances

# Lengths and curvatures are in search coordinates, in which one unit is about the spread of the data.
# Log-likelihoods closer than this are not told apart: ten times their rounding.
TIE = 1e-6
# A quantity that changes by less than this for each unit along a ridge has a finite limit there.
DRIFT = 0.02
# A curvature of this much for each failure is that of rounding: a fit as narrow as SPIKE has no more.
JAGGED = 1e12
# At this coordinate a threshold lies 2e-12 of the way below the first failure: as good as on it, yet still below it.
AT_FIRST_FAILURE = 27.0
# A search that ends this far behind on a sample of the rows will not win on all of them: it is a signed root of 7.
DECISIVE = 25.0
# The steps of the differences that give a quantity's gradient, in standard errors, and its drift along a ridge.
_GRADIENT_STEP, _RIDGE_STEP = 1e-4, 1e-3
# With no more boundaries than this, every subset of them is tried.
_FEW_ENDS = 3


@dataclass
class Maxima:
    """One outcome per data set. `status` holds "ok", "boundary" or "none".

    `point` has arrays of shape (data sets, 1); where the status is "none" it is merely where the search stopped.
    `best` is the search that won, and `searches` holds them all, shaped (data sets, searches), with the value −inf for
    those that ran into a singularity. `singular` marks the data sets in which all did.
    `on_boundary` has, for each parameter with a boundary, the highest log-likelihood there.
    """

    coordinates: Coordinates
    best: LocalMaxima
    searches: LocalMaxima
    status: Array
    point: dict[str, Values]
    singular: Array = field(default_factory=lambda: np.zeros(1, bool))
    on_boundary: dict[str, Array] = field(default_factory=dict)

    @property
    def loglik(self) -> Array:
        return self.best.value

    @property
    def root_covariance(self) -> Array:
        """In the search coordinates, with columns one standard error long. All standard errors come from it."""
        return self.best.root_covariance

    @cached_property
    def _neighbours(self) -> dict[str, Values]:
        """Points a small, equal share of a standard error to either side of the maximum, along each axis."""
        offsets = _GRADIENT_STEP * self.root_covariance.swapaxes(1, 2)
        return self.coordinates.point(self.best.z[:, None] + np.concatenate([offsets, -offsets], axis=1))

    def unconstrained(self, quantity: Quantity) -> Array:
        """Each data set's estimate on the quantity's unconstrained scale; NaN where there is no maximum."""
        return np.where(self.status[:, None] == "none", np.nan, quantity.unconstrained(self.point))[:, 0]

    def sensitivity(self, quantity: Quantity) -> Array:
        """The change in the unconstrained quantity per standard error along each axis: (data sets, axes)."""
        return self._slopes(quantity, self._neighbours, self.best.z.shape[1])

    def _slopes(self, quantity: Quantity, neighbours: Point, d: int) -> Array:
        values = quantity.unconstrained(neighbours) + np.zeros((len(self.status), 2 * d))
        with ignoring_overflow():
            slopes = (values[..., :d] - values[..., d:]) / (2 * _GRADIENT_STEP)
        return np.where(self.status[:, None] == "ok", slopes, np.nan)

    def standard_error(self, quantity: Quantity) -> Array:
        """Of the unconstrained estimate, by the delta method; NaN without an interior maximum."""
        with ignoring_overflow():
            return np.sqrt((self.sensitivity(quantity) ** 2).sum(axis=-1))

    def yardstick(self, quantity: Quantity) -> Array:
        """For each data set, the change in the unconstrained quantity that counts as one unit, near or far.

        It is 1 for a logarithm. A real parameter, such as a covariate's coefficient, has the unit of its search axis,
        so that no conclusion depends on the unit of the covariate. A typed difference has the most that it changes
        over one unit of the search coordinates.
        """
        lengths = np.ones(len(self.status))
        if quantity.is_difference:
            d = self.best.z.shape[1]
            around = self.coordinates.point(self.best.z[:, None] + _either_side(d)[1:])
            return np.asarray(np.linalg.norm(self._slopes(quantity, around, d), axis=1))
        if quantity.scale == "real" and quantity.parameter in self.coordinates.model.free:
            lengths *= np.abs(np.ravel(self.coordinates.gain(quantity.parameter, self.point)))
        return lengths

    @cached_property
    def slices(self) -> Slices | None:
        return slices_of(self.coordinates)

    @cached_property
    def along_ridge(self) -> dict[str, Values]:
        """Where the search stopped, and a short step on in the level directions there, away from the origin."""
        if not self.best.z.size:
            return self.point
        # Where several axes are level, rounding decides which is the flattest, so the step uses them all.
        bend = np.abs(self.best.curvature)
        level = bend <= np.maximum(bend.min(axis=1, keepdims=True), tolerances.LEVEL)
        reach = level * np.einsum("sp,spa->sa", self.best.z, self.best.axes)
        outward = np.einsum("spa,sa->sp", self.best.axes, reach)
        outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), np.finfo(float).tiny)
        return self.coordinates.point(np.stack([self.best.z, self.best.z + _RIDGE_STEP * outward], axis=1))


class _ProvedMaxima(Maxima):
    """All are "ok". Estimates and their errors need no search coordinates, so those wait until they are asked for."""

    def __init__(self, likelihood: Likelihood, concave: ConcaveMaxima) -> None:
        self._likelihood, self._loglik, count = likelihood, concave.loglik, len(concave.loglik)
        fixed, around = likelihood.model.fixed_point, concave.point(_either_side(len(likelihood.model.free)))
        self.point = {**fixed, **{name: values[:, :1] for name, values in around.items()}}
        self._around = {**fixed, **{name: values[:, 1:] for name, values in around.items()}}
        self.status, self.singular, self.on_boundary = np.full(count, "ok", "U8"), np.zeros(count, bool), {}

    @property
    def loglik(self) -> Array:
        return self._loglik

    def standard_error(self, quantity: Quantity) -> Array:
        d = len(self._likelihood.model.free)
        if quantity.is_power_of_parameter and quantity.parameter in self._likelihood.model.free:
            # A parameter is finite all around a proved maximum, and needs none of the care of `_slopes`.
            values = np.asarray(self._around[quantity.parameter])
            change = np.hypot.reduce(values[:, :d] - values[:, d:], axis=1, initial=0)
            return change * (abs(quantity.argument) / (2 * _GRADIENT_STEP))
        return np.hypot.reduce(self._slopes(quantity, self._around, d), axis=1, initial=0)

    @cached_property
    def coordinates(self) -> Coordinates:  # type: ignore[override]
        return Coordinates(self._likelihood)

    @cached_property
    def best(self) -> LocalMaxima:  # type: ignore[override]
        ahead, behind = np.split(self.coordinates.locate(self._around), 2, axis=1)
        axes, errors, _ = np.linalg.svd((ahead - behind).swapaxes(1, 2) / (2 * _GRADIENT_STEP))
        return LocalMaxima(self.coordinates.locate(self.point)[:, 0], self.loglik, ~self.singular, axes, errors**-2)

    @cached_property
    def searches(self) -> LocalMaxima:  # type: ignore[override]
        return self.best[:, None]


@cache
def _either_side(d: int) -> Array:
    """The origin, a short step ahead on each axis, and one behind."""
    return _GRADIENT_STEP * np.vstack([np.zeros(d), np.eye(d), -np.eye(d)])


def drift(quantity: Quantity, along_ridge: Point, status: Array, yardstick: Real = 1.0) -> Array:
    """Where there is no maximum: +1 or −1 if the unconstrained quantity runs away with the search, else 0."""
    values = quantity.unconstrained(along_ridge) + np.zeros((len(status), 2))
    with ignoring_overflow():
        speed = np.nan_to_num((values[:, 1] - values[:, 0]) / yardstick) / _RIDGE_STEP
    return np.sign(speed) * (np.abs(speed) > DRIFT) * (status == "none")


def maximise(likelihood: Likelihood) -> Maxima:
    near = without_far_rows(likelihood.batch)
    if near is None:
        return _maximise(likelihood)
    # A row's term is the log of a probability. Where it is 0 at the maximum of the other rows, that is the maximum.
    rest = _maximise(Likelihood(near, likelihood.model))
    tie = TIE * tolerances.coarseness(near.typical_failures)
    holds = (rest.status != "none") & (likelihood(rest.point)[:, 0] > rest.loglik - tie)
    if holds.all():
        coordinates = rest.coordinates.of(likelihood)
        return Maxima(coordinates, rest.best, rest.searches, rest.status, rest.point, rest.singular, rest.on_boundary)
    whole = _maximise(likelihood)
    whole.status[holds], whole.loglik[holds] = rest.status[holds], rest.loglik[holds]
    whole.point = {name: np.where(holds[:, None], rest.point[name], value) for name, value in whole.point.items()}
    return whole


def _maximise(likelihood: Likelihood) -> Maxima:
    concave = concave_maxima(likelihood)
    return _ProvedMaxima(likelihood, concave) if concave and concave.proved.all() else search(likelihood, concave)


def search(likelihood: Likelihood, concave: ConcaveMaxima | None = None) -> Maxima:
    """The general road, for any law. Data sets whose `concave` maximum is proved start from there."""
    model, count = likelihood.model, len(likelihood.batch)
    coordinates = Coordinates(likelihood)
    if not model.free:
        value = likelihood({name: np.full((count, 1), value) for name, value in model.fixed_point.items()})[:, 0]
        best = LocalMaxima(np.zeros((count, 0)), value, value > -np.inf, np.zeros((count, 0, 0)), np.zeros((count, 0)))
        searches, singular = best[:, None], np.zeros(count, bool)
    else:
        searches = _all_searches(coordinates, concave)
        searches = _with_wide_searches(coordinates, searches)
        best = _highest(searches, coordinates)
        singular = (best.value == -np.inf) & coordinates.has_singularities
        if singular.any():
            best.value[singular] = coordinates.loglik(best.z[:, None])[singular, 0]
        _reject_spikes(coordinates, best)
        _confirm_weak_maxima(coordinates, best)
    status = np.where(best.converged, "ok", "none").astype("U8")
    maxima = Maxima(coordinates, best, searches, status, coordinates.point(best.z[:, None]), singular)
    for name, end in _ends_to_try(maxima):
        _try_the_boundary(maxima, name, end)
    if coordinates.has_singularities and (names := abrupt_thresholds(model)):
        _try_the_first_failure(maxima, names)
    return maxima


def _coarseness(coordinates: Coordinates) -> float:
    return tolerances.coarseness(coordinates.likelihood.batch.typical_failures)


def _highest(searches: LocalMaxima, coordinates: Coordinates) -> LocalMaxima:
    scores = searches.value + _coarseness(coordinates) * TIE * searches.converged
    return searches[np.arange(len(scores)), scores.argmax(axis=1)]


def _with_wide_searches(coordinates: Coordinates, searches: LocalMaxima) -> LocalMaxima:
    """Where the starts are guesses, a data set without a maximum is searched again from afar."""
    batch = coordinates.likelihood.batch
    if coordinates.model.family.name != CUSTOM:
        return searches
    best = _highest(searches, coordinates)
    lost = np.flatnonzero(~best.converged)
    if not lost.size:
        return searches
    wide = wide_starts(coordinates, lost)
    starts = np.repeat(best.z[:, None], wide.shape[1], axis=1)
    starts[lost] = wide
    searches = searches.beside(search_from(coordinates, starts))
    # Where a formula subtracts nearly equal numbers, its rounding can outscore the maximum.
    is_rounding = ~searches.converged & (np.abs(searches.curvature).max(axis=2) > JAGGED * batch.typical_failures)
    searches.value[is_rounding & searches.converged.any(axis=1, keepdims=True)] = -np.inf
    return searches


def _all_searches(coordinates: Coordinates, concave: ConcaveMaxima | None) -> LocalMaxima:
    """Shaped (data sets, searches)."""
    model, batch = coordinates.model, coordinates.likelihood.batch
    free = [model.parameters[name] for name in model.free]
    # Thinning pays sooner where there are more starts, or more parameters.
    has_components = any(parameter.component for parameter in free)
    is_costly = has_components or model.boundaries or any(len(parameter.starts) > 1 for parameter in free)
    if len(batch) == 1 and batch.width > (2 if is_costly else 10) * THINNED_ROWS:
        return search_from(coordinates, _starts_from_thinned(coordinates))
    starts = starting_values(coordinates, {})
    if concave and concave.proved.any():
        starts = np.where(
            concave.proved[:, None, None], coordinates.locate(concave.point(np.zeros((1, len(free))))), starts
        )
    searched = search_from(coordinates, starts)
    if searched.z.shape[1] == 1 or not has_components:
        return searched
    best = _highest(searched, coordinates).z[:, None]
    if not model.law.has_singularities:
        return searched.beside(search_from(coordinates, recombined(coordinates, searched.z, best)))
    # Which failures lie close together depends on the coefficients, so the starts are chosen again once they are known.
    point = coordinates.point(best)
    coefficients = {p.name: point[p.name] for p in model.law.parameters if p.role == "coefficient"}
    if not coefficients:
        return searched
    return searched.beside(search_from(coordinates, starting_values(coordinates, coefficients)))


def _starts_from_thinned(coordinates: Coordinates) -> Array:
    """Explore a large data set on a sample of its rows, so that few passes over all of them are needed."""
    batch = coordinates.likelihood.batch
    rough = maximise(Likelihood(thinned(batch), coordinates.model))
    if rough.status[0] == "ok" and rough.searches.z.shape[1] == 1:
        return coordinates.locate(rough.point).reshape(1, 1, -1)
    behind = (rough.loglik[0] - rough.searches.value[0]) * THINNED_ROWS / batch.width
    # From far along a ridge the full data's maximum could not be seen.
    ends = np.where(rough.searches.converged[0, :, None], rough.searches.z[0], np.clip(rough.searches.z[0], -6, 6))
    ends = ends[np.argsort(behind)[: max(1, (behind < DECISIVE).sum())]]
    distinct = np.sort(np.unique(ends.round(1), axis=0, return_index=True)[1])[:3]
    z = coordinates.locate(rough.coordinates.point(ends[distinct]))
    # A threshold that suits the sample may lie beyond the first failure of all.
    return np.where(np.isfinite(z).all(axis=1, keepdims=True), z, ends[distinct])[None]


def _reject_spikes(coordinates: Coordinates, best: LocalMaxima) -> None:
    """Where a distribution narrows to a point, rounding makes false maxima."""
    far = np.flatnonzero(best.converged & (np.abs(best.z).max(axis=1) > tolerances.FAR))
    if not far.size:
        return
    point = coordinates.point(best.z[far, None], far)
    spread = np.exp(np.ravel(coordinates.sample.summary(point, far).log_spread))
    with ignoring_overflow():
        early, late = coordinates.model.law_in_use.log_time_at(np.array([-1.0, 0.0]), point).reshape(-1, 2).T
        best.converged[far] = ~(late - early < tolerances.SPIKE * spread)


def _profile(coordinates: Coordinates, z: Array, across: Array, sets: Array) -> Array:
    """The highest log-likelihood on the plane through each z that the rows of its `across` span."""
    if not across.shape[1]:
        return coordinates.loglik(z[:, None], sets)[:, 0]
    return find_maxima(
        lambda w, k: coordinates.loglik(z[k, None] + w @ across[k], sets[k]),
        np.zeros(across.shape[:2]),
        size=coordinates.likelihood.batch.typical_failures,
    ).value


def _confirm_weak_maxima(coordinates: Coordinates, best: LocalMaxima) -> None:
    """A bent ridge can pass for a maximum, and so can rounding far along a straight one.

    Step along the weakest direction, and require the profile to fall on both sides: clearly, if it seemed curved.
    """
    coarse = _coarseness(coordinates)
    is_weak = best.curvature[:, 0] < coarse * tolerances.WEAK
    weak = np.flatnonzero(best.converged & (is_weak | (np.abs(best.z).max(axis=1) > tolerances.FAR)))
    if not weak.size:
        return
    sets = np.repeat(weak, 2)
    direction = best.axes[sets, :, 0] * np.tile([1.0, -1.0], len(weak))[:, None]
    profile = _profile(coordinates, best.z[sets] + direction, best.axes[sets, :, 1:].swapaxes(1, 2), sets)
    # Beside a singularity the profile may rise again within that step, so there it need only differ.
    change = best.value[sets] - profile
    least = coarse * np.where(is_weak[sets], tolerances.FALL, tolerances.SAME_MAXIMUM)
    falls = (np.abs(change) if coordinates.has_singularities else change) > least
    best.converged[weak] = falls.reshape(-1, 2).all(axis=1)


def _ends_to_try(maxima: Maxima) -> Sequence[tuple[str, float]]:
    """Each refit tries the other ends in turn, so k ends cost k! fits, and every failure mode may bring two.

    Of many such, only the first toward which each search ran is tried. Its refit goes on to the next.
    """
    model = maxima.coordinates.model
    if sum(bool(model.parameters[name].component) for name in model.boundaries) <= _FEW_ENDS:
        return model.ends
    chosen, waiting = [], maxima.status == "none"
    for name, end in model.ends:
        toward = np.sign(model.parameters[name].unconstrained(end) - np.ravel(maxima.point[name]))
        ran = waiting & (
            drift(Quantity(model, "parameter", parameter=name), maxima.along_ridge, maxima.status) == toward
        )
        if ran.any():
            chosen.append((name, end))
        waiting = waiting & ~ran
    return chosen


def _try_the_boundary(maxima: Maxima, name: str, end: float) -> None:
    """A search toward a boundary looks like a ridge. Refit on it: if that is as good, it is the maximum."""
    coordinates, model = maxima.coordinates, maxima.coordinates.model
    pinned = maximise(Likelihood(coordinates.likelihood.batch, model.replace(fixed=model.fixed | {name: end})))
    maxima.on_boundary[name] = pinned.loglik
    margin = np.where(maxima.status == "ok", TIE, -TIE) * _coarseness(coordinates)
    contends = ~pinned.singular & (maxima.singular | (pinned.loglik > maxima.loglik + margin))
    if not contends.any():
        return
    is_maximum = contends & (pinned.status != "none")
    if (sets := np.flatnonzero(is_maximum)).size:
        is_maximum[sets] = _falls_inward(coordinates, pinned, name, sets)
    # Where the likelihood rises from the boundary into a singularity, the search's own end stands.
    wins = is_maximum | (contends & ~maxima.singular & ~((maxima.status == "ok") & coordinates.has_singularities))
    maxima.status[wins] = np.where(is_maximum, "boundary", "none")[wins]
    maxima.best.value[wins], maxima.singular[wins] = pinned.loglik[wins], False
    maxima.point = {name: np.where(wins[:, None], pinned.point[name], value) for name, value in maxima.point.items()}


def _falls_inward(coordinates: Coordinates, pinned: Maxima, name: str, sets: Array) -> Array:
    """If the profile does not fall as the parameter leaves its boundary, that is no maximum."""
    at, d = coordinates.model.free.index(name), len(coordinates.model.free)
    inside = coordinates.just_inside(pinned.point, name) + np.zeros((len(pinned.status), 1))
    z = np.insert(pinned.best.z, at, inside[:, 0], axis=1)[sets]
    across = np.broadcast_to(np.delete(np.eye(d), at, axis=0), (len(sets), d - 1, d))
    return _profile(coordinates, z, across, sets) < pinned.loglik[sets] - _coarseness(coordinates) * tolerances.FALL


def _try_the_first_failure(maxima: Maxima, names: Sequence[str]) -> None:
    """Refit with these thresholds at their first failures. That is a maximum if ℓ falls as each moves back."""
    coordinates, free = maxima.coordinates, maxima.coordinates.model.free
    is_pinned = np.isin(free, names)
    origin, across = AT_FIRST_FAILURE * is_pinned, np.eye(len(free))[~is_pinned]
    z = origin + maxima.best.z * ~is_pinned * (np.abs(maxima.best.z) < tolerances.FAR)
    converged = np.ones(len(z), bool)
    if len(across):
        size = coordinates.likelihood.batch.typical_failures
        pinned = find_maxima(lambda w, sets: coordinates.loglik(origin + w @ across, sets), z @ across.T, size=size)
        z, converged = origin + pinned.z @ across, pinned.converged
    point = coordinates.point(z[:, None])
    loglik = coordinates.likelihood(point)[:, 0]
    wins = converged & (loglik > np.where(maxima.singular, -np.inf, maxima.loglik))
    for name in names:
        wins &= coordinates.likelihood({**point, name: point[name] - tolerances.CLOSED_GAP})[:, 0] < loglik
    maxima.status[wins], maxima.best.value[wins], maxima.singular[wins] = "boundary", loglik[wins], False
    maxima.point = {name: np.where(wins[:, None], point[name], value) for name, value in maxima.point.items()}
