"""Everything that a posterior says of one quantity: estimates under each loss, spread, intervals and risks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifeapp.bayes import remarks
from lifeapp.bayes.methods.conjugate import GammaMixture
from lifeapp.bayes.methods.integral import Expectation, Integral
from lifeapp.bayes.methods.mcmc import Chains
from lifeapp.bayes.methods.proposal import log_sum
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.summaries.losses import GEOMETRIC, LOG_SQUARE, MEAN, SQUARE, Belief, Loss, Spread, Tilt
from lifeapp.bayes.summaries.marginal import Marginal
from lifeapp.bayes.summaries.tilted import Tilted, support_of
from lifeapp.classical.fit import Interval
from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.errors import Note
from lifeapp.model.below_zero import NOTABLE_SHARE
from lifeapp.model.quantities import Quantity, Scale, log_size, natural
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow
from lifeapp.numerics.tolerances.bayes import HEAVIEST_DRAW, HEAVIEST_FOR_SPREAD, HEAVIEST_POINT
from lifeapp.wording import template_of

# Approximations are flagged when they miss the integral by this many posterior standard deviations.
APPROXIMATION_GAP = 0.2


def is_costly(quantity: Quantity) -> bool:
    """Without a formula, an integral over life costs a hundred quantiles at each point."""
    if quantity.kind == "typed":
        return any(map(is_costly, quantity.parts))
    if quantity.kind == "mean":
        return not quantity.under[0].has_closed_mean
    return quantity.is_of_whole_law or quantity.kind in ("remaining", "incidence", "restricted_mean")


def is_infinite(quantity: Quantity, u: Array) -> Array:
    """At which of these unconstrained values."""
    return np.asarray(np.isinf(u) & np.isinf(quantity.natural(u)))


@dataclass(frozen=True)
class Basis:
    """What estimates rest on. The integral says what exists; `chains` or an approximation may give the values."""

    prior: JointPrior
    integral: Integral
    closed_form: GammaMixture | None
    method: str
    chains: Chains | None
    approximate: Callable[[Quantity], Belief] | None
    maxima: Callable[[], Maxima]

    @cached_property
    def points(self) -> dict[str, Array]:
        if self.chains is None:
            return self.integral.points
        model = self.prior.model
        known = {name: np.full(len(self.weights), value) for name, value in model.fixed_point.items()}
        return known | {name: model.parameters[name].unconstrained(x.ravel()) for name, x in self.chains.draws.items()}

    @cached_property
    def weights(self) -> Array:
        size = next(iter(self.chains.draws.values())).size if self.chains else 0
        return np.full(size, 1 / size) if size else self.integral.weights

    def thinned(self, size: int) -> "Basis":
        chains = self.chains
        if chains:
            every = -(-len(self.weights) // size)
            chains = replace(chains, draws={name: draws.ravel()[None, ::every] for name, draws in chains.draws.items()})
        return replace(self, integral=self.integral.thinned(size), chains=chains)


class Estimated(NamedTuple):
    """An estimate, or None with the reason in `note`. A note beside a value is a caution."""

    value: float | None
    note: Note | None = None

    @property
    def remark(self) -> str | None:
        return self.note.message if self.note else None


class WeightedSummary:
    """Of weighted values on an unconstrained scale, taking every expectation to exist.

    `mle` gives the maximum likelihood estimate, or NaN. Only a balanced loss asks for it.
    """

    def __init__(
        self,
        u: Array,
        weights: Array,
        scale: Scale,
        support: tuple[float, float],
        atoms: int,
        mle: Callable[[], float] = lambda: math.nan,
    ) -> None:
        self._mle = mle
        self._weights, self._values, self._log_sizes = weights, natural(scale, u), log_size(scale, u)
        self._support, self._is_constant = support, bool((u == u[0]).all())
        self._marginal: Callable[[], Marginal] = lambda: Marginal(u, weights, scale, support, atoms)

    @cached_property
    def marginal(self) -> Marginal:
        return self._marginal()

    def interval(self, method: str, level: float) -> Interval:
        lower, upper = self.marginal.shortest(level) if method == "hpd" else self.marginal.equal_tailed(level)
        return Interval(finite(lower), finite(upper))

    def _expectation(self, tilt: Tilt) -> Expectation:
        with ignoring_overflow():
            terms = np.log(self._weights) + tilt.log(self._values, self._log_sizes)
        return Expectation(float(log_sum(terms[~np.isnan(terms)])), False, self._weights)

    def _average(self, values: Array, weights: Array | None = None) -> float:
        weights = self._weights if weights is None else weights
        used = (weights > 0) & ~np.isnan(values)
        kept = values[used]
        if not kept.size:
            return math.nan
        # Held within its values, the mean of a constant is that constant to the last digit.
        with ignoring_overflow():
            return float(np.clip(weights[used] @ kept / weights[used].sum(), kept.min(), kept.max()))

    def _mean(self, tilt: Tilt) -> float:
        expectation = self._expectation(tilt)
        if expectation.log_value == np.inf:
            return math.nan
        if tilt == GEOMETRIC:
            with ignoring_overflow():
                return float(np.exp(self._average(self._log_sizes, expectation.weights)))
        if expectation.weights is not None and tilt == MEAN:
            return self._average(self._values, expectation.weights)
        if expectation.weights is not None and tilt.kind == "exponential" and abs(expectation.log_value) < 0.01:
            # The logarithm of a sum this near 1 has lost its digits.
            with ignoring_overflow():
                return math.log1p(self._average(np.expm1(tilt.s * self._values), expectation.weights)) / tilt.s
        return float(tilt.undo(expectation.log_value))

    @property
    def _belief(self) -> Belief:
        return Belief(self._mean, lambda share: self.marginal.quantile(share))

    def _mle_for(self, loss: Loss) -> float:
        return self._mle() if loss.weight else math.nan

    def _value(self, loss: Loss) -> float | None:
        if self._is_constant:
            return finite(self._values[0])
        return finite(np.clip(loss.estimate(self._belief, self._mle_for(loss)), *self._support))

    def estimate(self, loss: Loss) -> Estimated:
        return Estimated(self._value(loss))

    @cached_property
    def sd(self) -> float | None:
        if self._is_constant:
            return 0.0 if np.isfinite(self._values[0]) else None
        mean, square = self._mean(MEAN), self._expectation(SQUARE)
        if not (math.isfinite(mean) and square.log_value < np.inf):
            return None
        with ignoring_overflow():
            if square.weights is None:
                return finite(
                    np.exp(square.log_value / 2) * np.sqrt(-np.expm1(2 * np.log(abs(mean)) - square.log_value))
                )
            size = np.exp(square.log_value / 2) or 1.0
            return finite(size * np.sqrt(self._average(((self._values - mean) / size) ** 2, square.weights)))

    def _variance(self) -> float:
        return math.nan if self.sd is None else self.sd * self.sd

    def _log_variance(self) -> float:
        square = self._expectation(LOG_SQUARE)
        if square.log_value == np.inf:
            return math.nan
        return self._average((self._log_sizes - np.log(self._mean(GEOMETRIC))) ** 2, square.weights)

    def _shortfall(self, estimate: float) -> float:
        return self._average(np.maximum(estimate - self._values, 0))

    def risk(self, loss: Loss, estimate: float) -> float | None:
        """The posterior mean of the loss at an estimate."""
        if self._is_constant:
            return finite(self._variance())
        spread = Spread(self._variance, self._log_variance, self._shortfall)
        return finite(loss.risk(estimate, self._belief, spread, self._mle_for(loss)))


class Summary(WeightedSummary):
    """Of a model's quantity, where closed forms and the probe of the tails say which expectations exist."""

    def __init__(self, basis: Basis, quantity: Quantity) -> None:
        if is_costly(quantity):
            basis = basis.thinned(2 ** min(9 + len(basis.prior.continuous), 12) * (4 if basis.chains else 1))
        self._basis, self._quantity = basis, quantity
        self._expectations: dict[Tilt, Expectation] = {}
        u = quantity.unconstrained(basis.points) + np.zeros(len(basis.weights))
        support, atoms = support_of(quantity, basis.prior), basis.prior.branches

        def mle() -> float:
            return float(quantity.natural(basis.maxima().unconstrained(quantity)[0]))

        super().__init__(u, basis.weights, quantity.scale, support, atoms, mle)
        self._infinite = float(basis.weights @ is_infinite(quantity, u))
        self._below_zero = float(basis.weights @ (u == -np.inf)) if quantity.may_lie_below_zero else 0.0
        self._undefined = float(basis.weights @ np.isnan(u)) if quantity.kind == "typed" else 0.0

    def interval(self, method: str, level: float) -> Interval:
        return Interval(None, None) if self._undefined > NOTABLE_SHARE else super().interval(method, level)

    def _expectation(self, tilt: Tilt) -> Expectation:
        if tilt not in self._expectations:
            expectation = self._integrated(tilt)
            if self._basis.chains and expectation.log_value < np.inf:
                expectation = self._from_draws(tilt, expectation)
            if len(self._expectations) < 64:
                self._expectations[tilt] = expectation
            return expectation
        return self._expectations[tilt]

    def _from_draws(self, tilt: Tilt, integrated: Expectation) -> Expectation:
        drawn = super()._expectation(tilt)
        heaviest = self._heaviest_term(tilt) - drawn.log_value
        reached = (
            heaviest < np.log(max(HEAVIEST_DRAW, 20 * self._weights[0]))
            or Tilted(self._quantity, tilt, self._basis.prior).is_signed
        )
        return drawn._replace(remote=integrated.remote) if reached else integrated._replace(weights=None)

    def _integrated(self, tilt: Tilt) -> Expectation:
        integral, tilted = self._basis.integral, Tilted(self._quantity, tilt, self._basis.prior)
        if (exact := tilted.exactly(self._basis.closed_form)) is not None:
            return Expectation(float(exact[0]))
        on_points = tilted.log(integral.points) if self._basis.chains else tilt.log(self._values, self._log_sizes)
        heaviest = 1.0 if tilted.is_signed else HEAVIEST_FOR_SPREAD if tilt == SQUARE else HEAVIEST_POINT
        with ignoring_overflow():
            expectation = integral.expectation(
                tilted.log, on_points + np.zeros(len(integral.weights)), heaviest, tilted.ceiling
            )
        if expectation.weights is None and expectation.log_value < np.inf and tilted.is_signed:
            return super()._expectation(tilt)
        if tilted.is_bounded and (expectation.remote or expectation.log_value == np.inf):
            return super()._expectation(tilt)
        if expectation.log_value == np.inf and tilted.is_moment_of_default:
            plain = super()._expectation(tilt)
            return plain if self._heaviest_term(tilt) - plain.log_value < np.log(heaviest) else expectation
        return expectation

    def _heaviest_term(self, tilt: Tilt) -> float:
        with ignoring_overflow():
            return float(np.nanmax(tilt.log(self._values, self._log_sizes) + np.log(self._weights)))

    def estimate(self, loss: Loss) -> Estimated:
        quantity, label = self._quantity, template_of(self._quantity.label)

        def noted(value: float | None, code: str, message: str) -> Estimated:
            return Estimated(value, Note(code, message, quantity.name))

        if self._undefined > NOTABLE_SHARE:
            message = f"The formula of {label} has no value with posterior probability {self._undefined:.2g}."
            return noted(None, "undefined", message)
        if loss.definition.judges_ratios and (self._support[0] < 0 or self._support[1] <= 0):
            signed = "a coefficient" if "[" in quantity.parameter else label
            message = f"{loss.definition.label} loss judges ratios, and {signed} can be negative."
            return noted(None, "no_estimate", message)
        if loss.weight and not math.isfinite(self._mle()):
            message = f"A balanced loss leans toward the MLE, and these data give no MLE of {label}."
            return noted(None, "no_estimate", message)
        if self._infinite > 0.5:
            # LINEX and entropy loss would give a number, from the few points at which it is finite.
            return noted(None, "no_estimate", remarks.infinite(quantity, self._infinite))
        below_zero = f"{label} lies below 0 with posterior probability {self._below_zero:.2g}"
        if self._below_zero > 0.5:
            return noted(None, "below_zero", f"{below_zero}.")
        value = self._value(loss)
        if self._below_zero > NOTABLE_SHARE and value is not None:
            return noted(value, "below_zero", f"{below_zero}. The estimate and limits count those values as 0.")
        if self._is_constant and value is not None:
            return Estimated(value)
        if value is None and self._infinite > 0:
            return noted(None, "no_estimate", remarks.infinite(quantity, self._infinite))
        expectations = {tilt: self._expectation(tilt) for tilt in loss.tilts}
        if value is None:
            if not expectations:
                which = "median" if loss.kind == "absolute" else "quantile"
                return noted(None, "no_estimate", f"The posterior {which} of {label} is too large to show.")
            largest = max(expectations, key=lambda tilt: expectations[tilt].log_value)
            return noted(None, "no_estimate", remarks.unsettled(quantity, loss, largest))
        if self._basis.method in remarks.APPROXIMATION_NAMES:
            return self._approximated(loss, value)
        if any(each.remote for each in expectations.values()):
            message = (
                f"The estimate of {label} ({loss.label}) sets aside a very remote tail, which in theory would "
                "take it over. The value is steady wherever that tail is cut."
            )
            return noted(value, "remote_tail", message)
        if loss.kind == "linex" and not self.marginal.is_discrete:
            low, high = self.marginal.equal_tailed(0.999)
            if not low <= value <= high and high > low:
                message = (
                    f"The LINEX constant {loss.constant:g} is very large for the size of {label}, so the estimate "
                    f"lies far out in a tail. A constant near {math.copysign(4 / (high - low), loss.constant):.1g} "
                    "would suit it."
                )
                return noted(value, "extreme_constant", message)
        if self._basis.chains and any(each.weights is None for each in expectations.values()):
            message = f"Too few draws reach the tail that decides {label} ({loss.label}), so it was integrated."
            return noted(value, "beyond_the_draws", message)
        return Estimated(value)

    def _approximated(self, loss: Loss, exact: float) -> Estimated:
        quantity, method, approximate = self._quantity, self._basis.method, self._basis.approximate
        if approximate is None:
            return Estimated(None)
        value = finite(np.ravel(loss.estimate(approximate(quantity), self._mle_for(loss)))[0])

        def noted(code: str, fault: str) -> Estimated:
            message = f"{remarks.APPROXIMATION_NAMES[method]} to {template_of(quantity.label)} ({loss.label}) {fault}."
            return Estimated(value, Note(f"{method}_{code}", message, quantity.name))

        if value is None:
            why = "its integrand has no interior maximum"
            if method == "lindley":
                why = "it makes a positive expectation negative"
            elif not loss.tilts:
                why = f"it gives expectations, and a {'median' if loss.kind == 'absolute' else 'quantile'} is none"
            return noted("breaks_down", f"breaks down: {why}")
        if not self._support[0] <= value <= self._support[1]:
            return noted("out_of_range", "is an impossible value. Use the automatic method")
        spread = np.ptp(self.marginal.quantile(special.ndtr([-1.0, 1.0]))) / 2
        if abs(value - exact) > APPROXIMATION_GAP * spread + 1e-9 * abs(exact):
            return noted("departs", f"departs from the posterior's own value, {exact:.4g}")
        return Estimated(value)
