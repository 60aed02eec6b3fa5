"""The priors that a user can put on one parameter or quantity."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from lifeapp import limits
from lifeapp.errors import InputError, joined, shortened
from lifeapp.model.parameters import Link
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.spec import Number, Positive, Share, Spec

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_PerValue = Annotated[tuple[Positive, ...], Field(min_length=1, max_length=limits.DISCRETE_VALUES)]


class Continuous(Spec):
    """A density on `support`. Where the parameter's own range is narrower, it is cut there and rescaled."""

    label: ClassVar[str]
    formula: ClassVar[str]
    proper: ClassVar[bool] = True

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def log_density(self, x: Real, log_x: Real) -> Values:
        """It takes the logarithm too, which stays finite where x overflows."""
        raise NotImplementedError

    def share_above(self, x: Real) -> Values:
        raise NotImplementedError

    def share_between(self, low: float, high: float) -> float:
        with ignoring_overflow():
            return float(self.share_above(low) - self.share_above(high))

    def exceeded_by(self, share: Real) -> Values:
        """The inverse of `share_above`."""
        raise NotImplementedError

    def strengthened(self, factor: float) -> Self:
        """The prior with the same centre and `factor` times the precision."""
        return self

    def describe(self) -> str:
        numbers = ", ".join(f"{name} {value:.4g}" for name, value in self.to_dict().items() if name != "kind")
        return f"{self.label} ({numbers})"

    def deviance(self, x: Real, log_x: Real) -> Values:
        """How firmly it objects to a value: twice the fall of its log density, on whichever scale that is least."""
        return np.zeros(np.shape(x))

    def on(self, link: Link, name: str) -> "Continuous":
        """The density that it means for something with that link."""
        return self


def normal_log_density(x: Real, mean: Real, sd: Real) -> Values:
    return -0.5 * ((x - mean) / sd) ** 2 - (np.log(sd) + _LOG_ROOT_2PI)


def gamma_log_density(x: Real, log_x: Real, shape: Real, rate: Real) -> Values:
    return (shape - 1) * log_x - rate * x + (shape * np.log(rate) - special.gammaln(shape))


def _poisson_deviance(mean: Real, count: Real) -> Values:
    return 2 * (mean - count - special.xlogy(count, mean) + special.xlogy(count, count))


def gamma_deviance(scaled: Real, shape: Real) -> Values:
    """Of a gamma with rate 1, whose density peaks at shape − 1, and that of its logarithm at shape."""
    of_value = np.where(shape >= 1, _poisson_deviance(scaled, np.maximum(shape - 1, 0)), np.inf)
    return np.minimum(of_value, _poisson_deviance(scaled, shape))


class Gamma(Continuous):
    label: ClassVar[str] = "Gamma"
    formula: ClassVar[str] = r"\pi(x)\propto x^{\text{shape}-1}e^{-\text{rate}\cdot x}"
    kind: Literal["gamma"] = "gamma"
    shape: Positive
    rate: Positive

    def log_density(self, x: Real, log_x: Real) -> Values:
        return gamma_log_density(x, log_x, self.shape, self.rate)

    def share_above(self, x: Real) -> Values:
        return special.gammaincc(self.shape, self.rate * np.maximum(x, 0))

    def exceeded_by(self, share: Real) -> Values:
        return special.gammainccinv(self.shape, share) / self.rate

    def strengthened(self, factor: float) -> Self:
        return self.replace(shape=self.shape * factor, rate=self.rate * factor)

    def deviance(self, x: Real, log_x: Real) -> Values:
        return gamma_deviance(self.rate * x, self.shape)


class InverseGamma(Continuous):
    label: ClassVar[str] = "Inverse gamma"
    formula: ClassVar[str] = r"\pi(x)\propto x^{-\text{shape}-1}e^{-\text{scale}/x}"
    kind: Literal["inverse_gamma"] = "inverse_gamma"
    shape: Positive
    scale: Positive

    def log_density(self, x: Real, log_x: Real) -> Values:
        return gamma_log_density(np.exp(-log_x), -log_x, self.shape, self.scale) - 2 * log_x

    def share_above(self, x: Real) -> Values:
        return special.gammainc(self.shape, np.divide(self.scale, np.maximum(x, 0)))

    def exceeded_by(self, share: Real) -> Values:
        return self.scale / special.gammaincinv(self.shape, share)

    def strengthened(self, factor: float) -> Self:
        return self.replace(shape=self.shape * factor, scale=self.scale * factor)

    def deviance(self, x: Real, log_x: Real) -> Values:
        return gamma_deviance(self.scale * np.exp(-log_x), self.shape)


def _log_complement(log_x: Real) -> Values:
    """log(1 − x), with its digits near x = 1."""
    return np.log(-np.expm1(log_x))


class Beta(Continuous):
    label: ClassVar[str] = "Beta"
    formula: ClassVar[str] = r"\pi(x)\propto x^{a-1}(1-x)^{b-1}"
    kind: Literal["beta"] = "beta"
    a: Positive
    b: Positive

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def log_density(self, x: Real, log_x: Real) -> Values:
        return (self.a - 1) * log_x + (self.b - 1) * _log_complement(log_x) - special.betaln(self.a, self.b)

    def share_above(self, x: Real) -> Values:
        return special.betaincc(self.a, self.b, np.clip(x, 0, 1))

    def exceeded_by(self, share: Real) -> Values:
        return special.betainccinv(self.a, self.b, share)

    def strengthened(self, factor: float) -> Self:
        return self.replace(a=self.a * factor, b=self.b * factor)

    def deviance(self, x: Real, log_x: Real) -> Values:
        def binomial(a: float, b: float) -> Values:
            return _poisson_deviance((a + b) * x, a) + _poisson_deviance((a + b) * -np.expm1(log_x), b)

        of_logit = binomial(self.a, self.b)
        return np.minimum(of_logit, binomial(self.a - 1, self.b - 1)) if min(self.a, self.b) >= 1 else of_logit


class Lognormal(Continuous):
    """`mu` and `sigma` are the mean and standard deviation of the logarithm."""

    label: ClassVar[str] = "Lognormal"
    formula: ClassVar[str] = r"\ln x\sim\text{Normal}(\mu,\ \sigma^2)"
    kind: Literal["lognormal"] = "lognormal"
    mu: Number
    sigma: Positive

    def log_density(self, x: Real, log_x: Real) -> Values:
        return normal_log_density(log_x, self.mu, self.sigma) - log_x

    def share_above(self, x: Real) -> Values:
        return special.ndtr((self.mu - np.log(np.maximum(x, 0))) / self.sigma)

    def exceeded_by(self, share: Real) -> Values:
        return np.exp(self.mu - self.sigma * special.ndtri(share))

    def strengthened(self, factor: float) -> Self:
        return self.replace(sigma=self.sigma / math.sqrt(factor))

    def deviance(self, x: Real, log_x: Real) -> Values:
        return ((log_x - self.mu) / self.sigma) ** 2


class LogitNormal(Continuous):
    """What a `Range` means for a share or a reliability. It is no kind of its own in a document."""

    label: ClassVar[str] = "Normal on the logit scale"
    mu: Number
    sigma: Positive

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def log_density(self, x: Real, log_x: Real) -> Values:
        log_rest = _log_complement(log_x)
        return normal_log_density(log_x - log_rest, self.mu, self.sigma) - log_x - log_rest

    def share_above(self, x: Real) -> Values:
        return special.ndtr((self.mu - special.logit(np.clip(x, 0, 1))) / self.sigma)

    def exceeded_by(self, share: Real) -> Values:
        return special.expit(self.mu - self.sigma * special.ndtri(share))

    def strengthened(self, factor: float) -> Self:
        return self.replace(sigma=self.sigma / math.sqrt(factor))

    def deviance(self, x: Real, log_x: Real) -> Values:
        return ((log_x - _log_complement(log_x) - self.mu) / self.sigma) ** 2


class Normal(Continuous):
    label: ClassVar[str] = "Normal"
    formula: ClassVar[str] = r"x\sim\text{Normal}(\mu,\ \sigma^2)"
    kind: Literal["normal"] = "normal"
    mu: Number
    sigma: Positive

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def log_density(self, x: Real, log_x: Real) -> Values:
        return normal_log_density(x, self.mu, self.sigma)

    def share_above(self, x: Real) -> Values:
        return special.ndtr((self.mu - x) / self.sigma)

    def exceeded_by(self, share: Real) -> Values:
        return self.mu - self.sigma * special.ndtri(share)

    def strengthened(self, factor: float) -> Self:
        return self.replace(sigma=self.sigma / math.sqrt(factor))

    def deviance(self, x: Real, log_x: Real) -> Values:
        return ((x - self.mu) / self.sigma) ** 2


class Range(Continuous):
    """`probability` between two values and the rest equally on either side, as a normal law on the link scale."""

    label: ClassVar[str] = "Between two values"
    formula: ClassVar[str] = r"P(\text{low}<x<\text{high})=\text{probability}"
    kind: Literal["range"] = "range"
    low: Number
    high: Number
    probability: Share = 0.95

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not self.low < self.high:
            raise ValueError(f"the lower value ({self.low:g}) must be below the upper one ({self.high:g}).")
        return self

    def on(self, link: Link, name: str) -> Continuous:
        low, high = self.low, self.high
        if link == "log":
            if low <= 0:
                raise InputError(f"'{shortened(name)}' is above zero, so its range cannot start at {low:g}.")
            low, high = math.log(low), math.log(high)
        elif link == "logit":
            if low <= 0 or high >= 1:
                raise InputError(f"The range of '{shortened(name)}' must lie above 0 and below 1, such as 0.8 to 0.99.")
            low, high = special.logit(low), special.logit(high)
        normals: dict[Link, type[Continuous]] = {"log": Lognormal, "logit": LogitNormal, "identity": Normal}
        sigma = (high - low) / (2 * special.ndtri((1 + self.probability) / 2))
        return normals[link].parse({"mu": (low + high) / 2, "sigma": sigma})

    def describe(self) -> str:
        return f"{100 * self.probability:.4g}% between {self.low:,.6g} and {self.high:,.6g}"


class Uniform(Continuous):
    label: ClassVar[str] = "Uniform"
    formula: ClassVar[str] = r"\pi(x)=1/(\text{high}-\text{low})"
    kind: Literal["uniform"] = "uniform"
    low: Number
    high: Number

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not 0 < self.high - self.low < math.inf:
            raise ValueError(f"'low' ({self.low:g}) must be below 'high' ({self.high:g}).")
        return self

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def log_density(self, x: Real, log_x: Real) -> Values:
        return np.full(np.shape(x), -math.log(self.high - self.low))

    def share_above(self, x: Real) -> Values:
        return np.clip((self.high - x) / (self.high - self.low), 0, 1)

    def exceeded_by(self, share: Real) -> Values:
        return self.high - share * (self.high - self.low)

    def strengthened(self, factor: float) -> Self:
        trim = (self.high - self.low) * (1 - 1 / math.sqrt(factor)) / 2
        # A range that keeps a parameter's sign goes on keeping it.
        return self.replace(low=max(self.low + trim, 0.0 if self.low >= 0 else -math.inf), high=self.high - trim)


class Reciprocal(Continuous):
    """1/x: every order of magnitude is as likely as any other. It has no finite total, so it is improper."""

    label: ClassVar[str] = "Reciprocal"
    formula: ClassVar[str] = r"\pi(x)\propto 1/x"
    proper: ClassVar[bool] = False
    kind: Literal["reciprocal"] = "reciprocal"

    def log_density(self, x: Real, log_x: Real) -> Values:
        return -log_x

    def describe(self) -> str:
        return "Reciprocal (1/x, improper)"


class Discrete(Spec):
    """A few possible values, equally likely unless `probabilities` says otherwise."""

    label: ClassVar[str] = "Discrete"
    formula: ClassVar[str] = r"P(x=x_j)=\eta_j"
    kind: Literal["discrete"] = "discrete"
    values: Annotated[tuple[Number, ...], Field(min_length=1, max_length=limits.DISCRETE_VALUES)]
    probabilities: _PerValue | None = None

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if len(set(self.values)) < len(self.values):
            raise ValueError("each value may be listed only once.")
        if self.probabilities is not None:
            if len(self.probabilities) != len(self.values):
                raise ValueError(f"there are {len(self.values)} values but {len(self.probabilities)} probabilities.")
            if abs(sum(self.probabilities) - 1) > 0.011:
                raise ValueError(f"the probabilities add up to {sum(self.probabilities):.4g}, not to 1.")
        return self

    @property
    def support(self) -> tuple[float, float]:
        return min(self.values), max(self.values)

    @property
    def shares(self) -> Array:
        shares = np.array(self.probabilities or [1.0] * len(self.values))
        return shares / shares.sum()

    def describe(self) -> str:
        return f"Discrete ({len(self.values)} values from {min(self.values):.4g} to {max(self.values):.4g})"


class ConditionalGamma(Spec):
    """Soland's prior: a gamma prior for each value of the discrete prior on the parameter `on`.

    Give each value's `shapes` and `rates`, or two beliefs (time, expected reliability) to solve them from.
    """

    label: ClassVar[str] = "Soland's conditional gamma"
    formula: ClassVar[str] = r"\pi(x\mid j)\propto x^{a_j-1}e^{-b_j x}"
    kind: Literal["conditional_gamma"] = "conditional_gamma"
    on: str
    shapes: _PerValue | None = None
    rates: _PerValue | None = None
    reliability: tuple[tuple[Positive, Share], tuple[Positive, Share]] | None = None

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        typed = self.shapes is not None
        if typed != (self.rates is not None) or typed == (self.reliability is not None):
            raise ValueError("give either 'shapes' and 'rates', or two 'reliability' beliefs.")
        if self.reliability is not None:
            (early, first), (late, second) = sorted(self.reliability)
            if early == late or first <= second:
                raise ValueError("the two beliefs need different times, with the lower reliability at the later one.")
        return self

    def describe(self) -> str:
        beliefs = joined(f"R({time:.4g}) = {share:.4g}" for time, share in self.reliability or ())
        return f"Gamma for each value of {self.on}" + (f", solved from {beliefs}" if beliefs else "")


def _from_scipy(given: Any) -> Any:
    """A frozen SciPy distribution, as the keys of the same prior."""
    family = getattr(given, "dist", None)
    if family is None or not hasattr(family, "shapes"):
        return given
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    values = {"loc": 0.0, "scale": 1.0} | dict(zip(names, given.args, strict=False)) | given.kwds
    if any(np.ndim(value) for value in values.values()):
        raise ValueError("a SciPy prior must be one distribution, not an array of them.")
    loc, scale = float(values["loc"]), float(values["scale"])
    if family.name == "norm":
        return {"kind": "normal", "mu": loc, "sigma": scale}
    if family.name == "uniform":
        return {"kind": "uniform", "low": loc, "high": loc + scale}
    if loc == 0 and scale > 0:
        if family.name in ("gamma", "expon"):
            return {"kind": "gamma", "shape": float(values.get("a", 1)), "rate": 1 / scale}
        if family.name == "invgamma":
            return {"kind": "inverse_gamma", "shape": float(values["a"]), "scale": scale}
        if family.name == "lognorm":
            return {"kind": "lognormal", "mu": math.log(scale), "sigma": float(values["s"])}
        if family.name == "beta" and scale == 1:
            return {"kind": "beta", "a": float(values["a"]), "b": float(values["b"])}
    raise ValueError(
        f"this scipy.stats.{family.name} is not a prior that lifeapp has. It takes norm and uniform; "
        "gamma, expon, invgamma and lognorm without 'loc'; and beta between 0 and 1."
    )


AnyPrior = Range | Gamma | InverseGamma | Lognormal | Normal | Beta | Uniform | Reciprocal | Discrete | ConditionalGamma
Prior = Annotated[AnyPrior, Field(discriminator="kind"), BeforeValidator(_from_scipy)]
PRIORS: Mapping[str, type[AnyPrior]] = {
    "range": Range,
    "gamma": Gamma,
    "inverse_gamma": InverseGamma,
    "lognormal": Lognormal,
    "normal": Normal,
    "beta": Beta,
    "uniform": Uniform,
    "reciprocal": Reciprocal,
    "discrete": Discrete,
    "conditional_gamma": ConditionalGamma,
}
