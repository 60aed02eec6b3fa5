"""The posterior: weighted points, whichever method made them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lifeapp.bayes.methods.conjugate import GammaMixture
from lifeapp.bayes.methods.integral import Integral
from lifeapp.bayes.methods.mcmc import Chains
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.settings import CREDIBLE_METHODS, BayesSettings
from lifeapp.bayes.summaries.losses import Belief, parse_loss
from lifeapp.bayes.summaries.summary import Basis, Summary
from lifeapp.classical.fit import two_sided_level
from lifeapp.classical.intervals.methods import NamedInterval, named
from lifeapp.classical.maximum.maximise import Maxima, maximise
from lifeapp.data.lifedata import LifeData
from lifeapp.displayed import Displayed
from lifeapp.errors import InputError, Note, shortened
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.new_units import At, Units, curves_at, predictions
from lifeapp.model.quantities import Quantity, parse_quantity, quantities_of
from lifeapp.numerics.arrays import Array, finite

if TYPE_CHECKING:
    import pandas as pd

METHODS = {
    "conjugate": "Closed form: a gamma posterior",
    "mixture": "Closed form: a mixture of gammas",
    "sum": "An exact sum over the discrete values",
    "quadrature": "Numerical integration on an adaptive grid",
    "qmc": "Numerical integration by adaptive quasi-Monte Carlo",
    "smc": "Tempered sequential Monte Carlo",
    "mcmc": "MCMC: Metropolis–Hastings within Gibbs",
    "lindley": "Lindley's approximation",
    "tierney_kadane": "Tierney and Kadane's approximation",
}
_PREDICTED = ("estimate", "lower", "upper")


class Mixture(NamedTuple):
    """The branches of the discrete priors, with the gamma prior attached to each, if there is one."""

    values: Mapping[str, Array]
    prior_probability: Array
    prior_shape: Array | None
    prior_rate: Array | None
    probability: Array

    def to_dict(self) -> dict[str, Any]:
        lists = {
            key: each if each is None else each.tolist() for key, each in self._asdict().items() if key != "values"
        }
        return {"values": {name: values.tolist() for name, values in self.values.items()}, **lists}


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Displayed):
    """What the data and the priors say together. `lifeapp.posterior` makes one.

    Start with `summary()`, `curve("R", times)` or `plot()`. `estimate`, `sd` and `interval` give single numbers.
    Quantities and losses are named as in a document: "shape", "R(50)", "B(10)@{lot=B}"; "squared", "linex(0.5)".

    `status` is "ok", "improper" or "unreliable". What does not exist is None, and `notes` say why.
    `prior.descriptions` states each prior in words.
    """

    data: LifeData
    model: Model
    settings: BayesSettings
    prior: JointPrior
    method: str
    remake: Callable[..., "Posterior"]
    status: str = "ok"
    notes: tuple[Note, ...] = ()
    integral: Integral | None = None
    closed_form: GammaMixture | None = None
    chains: Chains | None = None
    approximate: Callable[[Quantity], Belief] | None = None
    _summaries: dict[Any, Summary] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"Posterior({self.model.distribution}, status={self.status!r}, method={self.method!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        """It is pickled as its inputs, and worked out again: every method gives the same numbers each time."""
        return self.remake, (self.data, self.model, self.settings, None, self.prior.strength)

    def summary(self, *quantities: str | Iterable[str], level: float = 0.95) -> "pd.DataFrame":
        """A row for each free parameter and each of `quantities`, such as `summary("B(10)", "R(50)")`.

        The columns are the posterior `mean`, `median` and `sd`, and the `lower` and `upper` equal-tailed credible
        limits. What does not exist is NaN.
        """
        names = [name for each in quantities for name in ([each] if isinstance(each, str) else each)]
        asked = quantities_of(self.model, names)
        return self._table(asked, "quantity", level)

    def curve(
        self,
        kind: str,
        times: Sequence[float] | Array,
        level: float = 0.95,
        *,
        at: At = None,
    ) -> "pd.DataFrame":
        """Reliability "R", the share failed "F", the hazard "h" or the density "f", with a row for each time.

        The columns are the posterior median as `estimate`, and the `lower` and `upper` credible limits.
        With "B" the times are percentages, and the rows B-lives. `at` names conditions, as {"temp": 80} or
        "temp=80"; a DataFrame of units gives a curve for each, under an index of unit and time.
        """
        if kind not in ("R", "F", "h", "f", "B"):
            raise InputError(f"A curve is 'R', 'F', 'h', 'f' or 'B', not '{shortened(kind)}'.")
        try:
            listed = np.ravel(np.asarray(times, float)).tolist()
        except (TypeError, ValueError):
            raise InputError("The times of a curve must be numbers.") from None

        def curve_at(where: str) -> "pd.DataFrame":
            asked = {time: self._quantity(f"{kind}({time!r}){where}") for time in listed}
            return self._table(asked, "percent" if kind == "B" else "time", level, _PREDICTED).loc[listed]

        return curves_at(at, self.model, curve_at)

    def predict(self, quantity: str, units: Units, level: float = 0.95) -> "pd.DataFrame":
        """A quantity such as "median" or "R(365)" for each row of a DataFrame: estimate, lower and upper.

        They are its posterior median and equal-tailed credible limits. `units` has a column for each covariate, and
        "stress" under a stress design. Other columns are passed over, and a unit that lacks a value gets NaN.
        """

        def predicted(quantities: list[Quantity]) -> list[Any]:
            return list(self._table(dict(enumerate(quantities)), "unit", level, _PREDICTED).itertuples(index=False))

        return predictions(self._quantity(quantity), units, predicted)

    def _table(
        self,
        asked: Mapping[Any, Quantity],
        index: str,
        level: float,
        columns: Sequence[str] = ("mean", "median", "sd", "lower", "upper"),
    ) -> "pd.DataFrame":
        import pandas as pd

        def row(quantity: Quantity) -> list[float | None]:
            limits = self.interval(quantity, level=level) or (None, None)
            median = float(self.summary_of(quantity).marginal.quantile(0.5)) if self.has_points else None
            moments = [self.estimate(quantity), median, self.sd(quantity)] if "mean" in columns else [median]
            return [finite(value) for value in (*moments, *limits)]

        return pd.DataFrame(map(row, asked.values()), pd.Index(asked, name=index), list(columns), float)

    @property
    def log_evidence(self) -> float | None:
        """The log of the integral of likelihood × prior; None under an improper prior."""
        if not (self.integral and self.prior.proper):
            return None
        return finite(self.integral.log_total - self.prior.log_mean_weight)

    def estimate(self, quantity: str | Quantity, loss: str = "squared") -> float | None:
        """The Bayes estimate: the mean under "squared" loss, the median under "absolute".

        The other losses are "linex(c)", "entropy(q)", "precautionary", "weighted(k)", "log_squared", "quantile(p)"
        and "balanced(w, LOSS)".
        """
        chosen = parse_loss(loss)
        return self.summary_of(quantity).estimate(chosen).value if self._is_known(quantity) else None

    def sd(self, quantity: str | Quantity) -> float | None:
        """The posterior standard deviation."""
        return self.summary_of(quantity).sd if self._is_known(quantity) else None

    def interval(
        self, quantity: str | Quantity, method: str = "equal_tailed", level: float = 0.95
    ) -> NamedInterval | None:
        """A credible interval: "equal_tailed" or "hpd"."""
        if method not in CREDIBLE_METHODS:
            raise InputError(f"A credible interval is 'equal_tailed' or 'hpd', not '{shortened(method)}'.")
        two_sided_level(level, "two")
        return named(self.summary_of(quantity).interval(method, level), method) if self._is_known(quantity) else None

    def draws(self, size: int = 1000, seed: int = 1) -> dict[str, Array] | None:
        """Values of the free parameters, drawn from the posterior's points."""
        return self.model.natural(self.sample(size, seed)) if self.has_points else None

    # The rest serves the package, and is not part of the public interface.

    def _quantity(self, quantity: str | Quantity) -> Quantity:
        return parse_quantity(quantity, self.model) if isinstance(quantity, str) else quantity

    def _is_known(self, quantity: str | Quantity) -> bool:
        self._quantity(quantity)
        return self.has_points

    def summary_of(self, quantity: str | Quantity) -> Summary:
        quantity = self._quantity(quantity)
        key = (quantity.form, quantity.argument)
        if key not in self._summaries:
            if len(self._summaries) >= 16:
                del self._summaries[next(iter(self._summaries))]
            self._summaries[key] = Summary(self._basis, quantity)
        return self._summaries[key]

    @cached_property
    def _basis(self) -> Basis:
        assert self.integral is not None
        integrated = self.prior, self.integral, self.closed_form
        return Basis(*integrated, self.method, self.chains, self.approximate, lambda: self.maxima)

    @cached_property
    def maxima(self) -> Maxima:
        """Of the likelihood alone, over all the free parameters."""
        batch = self.prior.likelihood.batch
        maxima = maximise(Likelihood(batch, self.model))
        maxima.status[batch.failures == 0] = "none"
        return maxima

    @property
    def has_points(self) -> bool:
        return self.integral is not None

    @property
    def method_label(self) -> str:
        return METHODS[self.method]

    @property
    def numerical_error(self) -> float | None:
        """Of the parameters' means, in posterior standard deviations."""
        if self.chains:
            return finite(np.nanmin([*self.chains.ess.values(), np.inf]) ** -0.5)
        return self.integral.error if self.integral and self.method in ("quadrature", "qmc", "smc") else None

    @property
    def points(self) -> Mapping[str, Array]:
        return self._basis.points

    @property
    def weights(self) -> Array:
        return self._basis.weights

    def thinned(self, size: int) -> tuple[dict[str, Array], Array]:
        """About `size` of the points at most, and their weights."""
        fewer = self._basis.thinned(size)
        kept = fewer.weights > 1e-12
        return {name: values[kept] for name, values in fewer.points.items()}, fewer.weights[kept]

    def sample(self, size: int, seed: int) -> dict[str, Array]:
        chosen = np.random.default_rng(seed).choice(len(self.weights), size, p=self.weights / self.weights.sum())
        return {name: values[chosen] for name, values in self.points.items()}

    @property
    def gamma(self) -> tuple[str, float, float] | None:
        """The parameter, shape and rate, if the posterior is a single gamma."""
        form = self.closed_form
        if form is None or self.method != "conjugate" or not self.has_points:
            return None
        return form.name, float(form.shape[0, 0]), float(form.rate[0, 0])

    @property
    def mixture(self) -> Mixture | None:
        if not (self.prior.discrete and self.integral):
            return None
        form = self.closed_form
        gammas = (form.prior_shape, form.prior_rate) if form and self.prior.proper else (None, None)
        shapes, rates = next(iter(self.prior.conditional.values()), gammas)
        probability = np.exp(self.integral.log_masses - self.integral.log_total)
        return Mixture(self.prior.branch_values, np.exp(self.prior.log_shares), shapes, rates, probability)
