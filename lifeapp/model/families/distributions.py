"""The lifetime distributions. In these definitions x is log t, and p holds the logs of the positive parameters.

Each gives log H against x, with its slope and its inverse. docs/reference/models.md has the survival functions.
"""

from collections.abc import Callable
from types import MappingProxyType

import numpy as np
from numpy import exp

from lifeapp.model.families import whole_line
from lifeapp.model.families.family import Distribution, Limit
from lifeapp.model.law import Multiplier
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.search import axes
from lifeapp.numerics import generalized_gamma, inverse_gaussian, special
from lifeapp.numerics.arrays import Real, Values
from lifeapp.numerics.incomplete_gamma import gamma_curve, gamma_log_mass, gamma_log_time
from lifeapp.numerics.logspace import NEGLIGIBLE, Curve, flip, log_expm1, log_softplus, normal, normal_inverse
from lifeapp.wording import Worded

_LOG_2 = np.log(2)
_WIDE = (-4.0, -2.5, -1.5, -0.7, 0.0, 0.7, 1.5, 3.0)


def _times(log_factor: Real, curve: Curve, log_inner_slope: Real) -> Curve:
    """A link's curve with its hazard multiplied, and the chain rule applied to its slope."""
    return log_factor + curve[0], curve[1] + log_inner_slope


def _shape(meaning: str, example: float, name: str = "shape", symbol: str = "", shift: float = 0) -> Parameter:
    return Parameter(name, symbol or name, meaning, example, axis=axes.steepness(shift=shift))


def _scale(meaning: str, shape: str = "shape", name: str = "scale", symbol: str = "scale") -> Parameter:
    return Parameter(name, symbol, meaning, 100, "scale", time_power=1, axis=axes.scale(name, lambda p: exp(p[shape])))


def _location(meaning: str, slope: Callable[[Point], Values] | None = None) -> Parameter:
    def rescaled(p: Point, log_factor: Real) -> Values:
        return p["mu"] + log_factor

    return Parameter("mu", "μ", meaning, 4.5, "scale", "identity", None, rescaled, axis=axes.scale("mu", slope))


def _multiplier(name: str, symbol: str, meaning: str, example: float, time_power: int = 0) -> Parameter:
    return Parameter(name, symbol, meaning, example, "multiplier", time_power=time_power)


WEIBULL = Distribution(
    "weibull",
    "Weibull",
    "The usual first choice: its hazard falls, stays level or rises.",
    r"\exp\!\left(-(t/\text{scale})^{\text{shape}}\right)",
    (
        _shape(Worded("Below 1 «early failures, at 1 chance failures, above 1 wear-out»"), 1.8, shift=0.1),
        _scale(Worded("«The characteristic life, by which» 63.2% «fail»")),
    ),
    curve=lambda x, p: (exp(p["shape"]) * (x - p["scale"]), p["shape"]),
    inverse=lambda y, p: p["scale"] + y / exp(p["shape"]),
    exact_log_mean=lambda p: p["scale"] + special.log_gamma(1 + exp(-p["shape"])),
)

LOGNORMAL = Distribution(
    "lognormal",
    "Lognormal",
    "Log life is normal. Common for fatigue, corrosion and insulation.",
    r"1-\Phi\!\left(\frac{\ln t-\mu}{\sigma}\right)",
    (
        _location(Worded("The mean of «log life»; exp(μ) is the median «life»"), lambda p: exp(-p["sigma"])),
        Parameter("sigma", "σ", Worded("The standard deviation of «log life»"), 0.6, axis=axes.steepness(power=-1)),
    ),
    curve=lambda x, p: _times(0, normal((x - p["mu"]) / exp(p["sigma"])), -p["sigma"]),
    inverse=lambda y, p: p["mu"] + exp(p["sigma"]) * normal_inverse(y),
    exact_log_mean=lambda p: p["mu"] + exp(2 * p["sigma"]) / 2,
    quick_log_mass=lambda x, p: -(((x - p["mu"]) / exp(p["sigma"])) ** 2) / 2 - (p["sigma"] + np.log(2 * np.pi) / 2),
)

EXPONENTIAL = Distribution(
    "exponential",
    "Exponential",
    "A constant hazard: units do not age.",
    r"\exp(-\text{rate}\cdot t)",
    (
        _multiplier(
            "rate", "rate", Worded("«Failures» per unit of time «on test»; 1 / rate is the mean «life»"), 0.01, -1
        ),
    ),
    curve=lambda x, p: (p["rate"] + x, 0.0),
    inverse=lambda y, p: y - p["rate"],
    multiplier=Multiplier("rate", "log_survival"),
    exact_log_mean=lambda p: -p["rate"],
)

RAYLEIGH = Distribution(
    "rayleigh",
    "Rayleigh",
    "The hazard rises in proportion to age: a Weibull with shape 2.",
    r"\exp\!\left(-\frac{t^2}{2\theta^2}\right)",
    (
        Parameter(
            "theta", "θ", "The most likely life", 70, "scale", time_power=1, axis=axes.scale("theta", lambda p: 2.0)
        ),
    ),
    curve=lambda x, p: (2 * (x - p["theta"]) - _LOG_2, _LOG_2),
    inverse=lambda y, p: p["theta"] + (y + _LOG_2) / 2,
    exact_log_mean=lambda p: p["theta"] + 0.5 * np.log(np.pi / 2),
)

LOGLOGISTIC = Distribution(
    "loglogistic",
    "Log-logistic",
    "Like the lognormal, with heavier tails.",
    r"\frac{1}{1+(t/\text{scale})^{\text{shape}}}",
    (
        _shape(Worded("The larger, the closer «lives» lie to the median"), 3, shift=0.5),
        _scale(Worded("The median «life»")),
    ),
    curve=lambda x, p: _times(0, log_softplus(exp(p["shape"]) * (x - p["scale"])), p["shape"]),
    inverse=lambda y, p: p["scale"] + log_expm1(y)[0] / exp(p["shape"]),
    tail_index=lambda p: exp(p["shape"]),
    exact_log_mean=lambda p: p["scale"] - np.log(np.sinc(exp(-p["shape"]))),
)

GAMMA = Distribution(
    "gamma",
    "Gamma",
    "The time to the last of several shocks; its hazard levels off.",
    r"\frac{\Gamma(\text{shape},\,t/\text{scale})}{\Gamma(\text{shape})}",
    (
        Parameter(
            "shape", "shape", "The number of shocks that a unit takes", 3, axis=axes.steepness(2), trials=(-1, 0, 1)
        ),
        Parameter(
            "scale",
            "scale",
            "The mean time between shocks",
            30,
            "scale",
            axis=axes.scale("scale", lambda p: exp(p["shape"]) / np.sqrt(1 + exp(p["shape"]))),
            time_power=1,
        ),
    ),
    curve=lambda x, p: gamma_curve(x - p["scale"], p["shape"]),
    inverse=lambda y, p: p["scale"] + gamma_log_time(y, p["shape"]),
    exact_log_mean=lambda p: p["shape"] + p["scale"],
    quick_log_mass=lambda x, p: gamma_log_mass(x - p["scale"], p["shape"]),
)

GOMPERTZ = Distribution(
    "gompertz",
    "Gompertz",
    "The hazard grows exponentially with age, as in adult mortality.",
    r"\exp\!\left(-\frac{\text{rate}}{\text{growth}}\left(e^{\text{growth}\cdot t}-1\right)\right)",
    (
        _multiplier("rate", "rate", Worded("The hazard of a new «unit»"), 0.003, -1),
        Parameter(
            "growth",
            "growth",
            "How fast the hazard grows; it doubles every 0.693 / growth",
            0.02,
            "scale",
            axis=lambda family, p, data: (-data.last - data.log_spread, 1.0),
            trials=(-2, -1, 0, 1, 2),
            time_power=-1,
        ),
    ),
    curve=lambda x, p: _times(p["rate"] - p["growth"], log_expm1(p["growth"] + x), 0),
    inverse=lambda y, p: log_softplus(y - p["rate"] + p["growth"])[0] - p["growth"],
    multiplier=Multiplier("rate", "log_survival"),
    limits=(Limit("growth", -1, "an exponential distribution", "exponential"),),
)

INVERSE_WEIBULL = Distribution(
    "inverse_weibull",
    "Inverse Weibull",
    "Almost no early failures and a long tail; also called Fréchet.",
    r"1-\exp\!\left(-(t/\text{scale})^{-\text{shape}}\right)",
    (
        Parameter("shape", "shape", "The larger, the shorter the tail", 2.5, trials=(-2, -1, 0)),
        _scale(Worded("The time by which 36.8% «fail»")),
    ),
    curve=lambda x, p: _times(0, flip(exp(p["shape"]) * (p["scale"] - x)), p["shape"]),
    inverse=lambda y, p: p["scale"] - flip(y)[0] / exp(p["shape"]),
    tail_index=lambda p: exp(p["shape"]),
    exact_log_mean=lambda p: p["scale"] + special.gammaln(1 - exp(-p["shape"])),
)

BURR12 = Distribution(
    "burr12",
    "Burr XII",
    "Spans the Weibull, the log-logistic and Pareto tails.",
    r"\left(1+(t/\text{scale})^{c}\right)^{-k}",
    (
        Parameter("c", "c", "How sharply failures set in", 3, trials=(*_WIDE, 5, 7)),
        _multiplier("k", "k", "The larger, the lighter the tail", 1.5),
        Parameter(
            "scale",
            "scale",
            "The age at which the hazard turns toward its tail",
            100,
            "scale",
            axis=axes.knee("first", "c"),
            starts=(-7, -2, 1, 4, 10),
            time_power=1,
        ),
    ),
    curve=lambda x, p: _times(p["k"], log_softplus(exp(p["c"]) * (x - p["scale"])), p["c"]),
    inverse=lambda y, p: p["scale"] + log_expm1(y - p["k"])[0] / exp(p["c"]),
    multiplier=Multiplier("k", "log_survival"),
    limits=(
        Limit("k", +1, "a Weibull distribution", "weibull"),
        Limit("c", +1, "a Pareto distribution that starts at the first failure", "inverse_weibull"),
    ),
    tail_index=lambda p: exp(p["c"] + p["k"]),
    exact_log_mean=lambda p: p["scale"] + p["k"] + special.betaln(exp(p["k"]) - exp(-p["c"]), 1 + exp(-p["c"])),
)

EXPONENTIAL_POWER = Distribution(
    "exponential_power",
    "Exponential power",
    "A bathtub hazard with only two parameters.",
    r"\exp\!\left(1-e^{(t/\beta)^{\alpha}}\right)",
    (
        Parameter("alpha", "α", "Below 1 a bathtub, from 1 a rising hazard", 0.8, trials=(-1.5, -0.5)),
        _scale(Worded("The time by which 82% «fail»"), "alpha", "beta", "β"),
    ),
    curve=lambda x, p: _times(0, log_expm1(exp(p["alpha"]) * (x - p["beta"])), p["alpha"]),
    inverse=lambda y, p: p["beta"] + log_softplus(y)[0] / exp(p["alpha"]),
)

COMPOUND_RAYLEIGH = Distribution(
    "compound_rayleigh",
    "Compound Rayleigh",
    "Rayleigh lives whose rate varies from unit to unit: the hazard rises, then falls.",
    r"\left(1+\frac{t^2}{\beta}\right)^{-\alpha}",
    (
        _multiplier("alpha", "α", "The larger, the lighter the tail", 0.8),
        Parameter(
            "beta",
            "β",
            "The hazard peaks at the square root of β",
            2500,
            "scale",
            axis=lambda family, p, data: (data.first + data.centre, np.maximum(1, data.centre - data.first)),
            starts=(-2, 0.5, 4),
            time_power=2,
        ),
    ),
    curve=lambda x, p: _times(p["alpha"], log_softplus(2 * x - p["beta"]), _LOG_2),
    inverse=lambda y, p: (p["beta"] + log_expm1(y - p["alpha"])[0]) / 2,
    multiplier=Multiplier("alpha", "log_survival"),
    limits=(Limit("beta", +1, "a Rayleigh distribution", "rayleigh"),),
    tail_index=lambda p: 2 * exp(p["alpha"]),
    exact_log_mean=lambda p: p["beta"] / 2 + p["alpha"] + special.betaln(exp(p["alpha"]) - 0.5, 1.5),
)


def _exponentiated_weibull(x: Real, p: Point) -> Curve:
    inner, inner_slope = flip(p["lambda"] + exp(p["delta"]) * x)
    return _times(0, flip(p["alpha"] + inner), inner_slope + p["delta"])


EXPONENTIATED_WEIBULL = Distribution(
    "exponentiated_weibull",
    "Exponentiated Weibull",
    "The last of α Weibull lives. Its hazard can be monotone, humped or a bathtub.",
    r"1-\left(1-e^{-\lambda t^{\delta}}\right)^{\alpha}",
    (
        _multiplier("alpha", "α", "The power on the Weibull's F(t); at 1 it is a Weibull", 2),
        Parameter(
            "lambda",
            "λ",
            "The Weibull's rate: its scale to the power −δ",
            0.002,
            "scale",
            axis=lambda family, p, data: (-exp(p["delta"]) * data.last, 1.0),
            starts=(-7, -2, 0, 1.5, 4),
            time_power=None,
            rescaled=lambda p, log_factor: p["lambda"] - exp(p["delta"]) * log_factor,
        ),
        Parameter("delta", "δ", "The Weibull's shape", 1.4, trials=(*_WIDE, 5, 7)),
    ),
    curve=_exponentiated_weibull,
    inverse=lambda y, p: (flip(flip(y)[0] - p["alpha"])[0] - p["lambda"]) / exp(p["delta"]),
    multiplier=Multiplier("alpha", "log_cdf"),
    limits=(
        Limit("alpha", +1, "an inverse Weibull distribution", "inverse_weibull"),
        Limit("alpha", -1, "a power law with a longest possible life", "exponential_power"),
    ),
)

GENERALIZED_INVERTED_EXPONENTIAL = Distribution(
    "generalized_inverted_exponential",
    "Generalized inverted exponential",
    "A quiet start, then a hazard that rises and slowly falls.",
    r"\left(1-e^{-\theta/t}\right)^{\sigma}",
    (
        _multiplier("sigma", "σ", "The shape: the larger, the lighter the tail", 3),
        Parameter(
            "theta",
            "θ",
            "The time scale",
            130,
            "scale",
            axis=lambda family, p, data: (data.first - data.log_spread, 1.0),
            trials=(-1, 0, 1, 2),
            time_power=1,
        ),
    ),
    curve=lambda x, p: _times(p["sigma"], flip(p["theta"] - x), 0),
    inverse=lambda y, p: p["theta"] - flip(y - p["sigma"])[0],
    multiplier=Multiplier("sigma", "log_survival"),
    tail_index=lambda p: exp(p["sigma"]),
)

MODIFIED_WEIBULL = Distribution(
    "modified_weibull",
    "Modified Weibull",
    "Xie, Tang and Goh's extension of the Weibull, with a bathtub hazard.",
    r"\exp\!\left(\lambda\beta\left(1-e^{(t/\beta)^{\alpha}}\right)\right)",
    (
        Parameter("alpha", "α", "Below 1 a bathtub, from 1 a rising hazard", 0.7, trials=_WIDE),
        Parameter(
            "beta",
            "β",
            "The time scale of wear-out",
            40,
            "scale",
            axis=axes.knee("last", "alpha"),
            starts=(-3, -1, 0.5, 4),
            time_power=1,
        ),
        _multiplier("lambda", "λ", "The overall level of the hazard", 0.005, -1),
    ),
    curve=lambda x, p: _times(p["lambda"] + p["beta"], log_expm1(exp(p["alpha"]) * (x - p["beta"])), p["alpha"]),
    inverse=lambda y, p: p["beta"] + log_softplus(y - p["lambda"] - p["beta"])[0] / exp(p["alpha"]),
    multiplier=Multiplier("lambda", "log_survival"),
    limits=(
        Limit("beta", +1, "a Weibull distribution", "weibull"),
        Limit("alpha", -1, "a Weibull distribution", "weibull"),
    ),
)

GENERALIZED_GAMMA = Distribution(
    "generalized_gamma",
    "Generalized gamma",
    "Holds the lognormal (Q = 0), the Weibull (Q = 1) and the gamma (Q = σ), and so helps to choose among them.",
    r"\frac{\Gamma\!\left(Q^{-2},\,Q^{-2}e^{Q(\ln t-\mu)/\sigma}\right)}{\Gamma(Q^{-2})}"
    r"\;\;(Q>0;\text{ its complement for }Q<0)",
    (
        _location(Worded("The most likely «log life»"), lambda p: exp(-p["sigma"]) / np.hypot(1, p["Q"])),
        Parameter(
            "sigma",
            "σ",
            Worded("The spread of «log life»"),
            0.6,
            axis=lambda family, p, data: (data.log_spread - np.log(np.hypot(1, p["Q"])), 1.0),
            trials=(0, 0.7),
        ),
        Parameter(
            "Q",
            "Q",
            "The skew: 1 is a Weibull, 0 a lognormal, −1 an inverse Weibull",
            0.5,
            link="identity",
            starts=(0.5, -5, 5),
        ),
    ),
    curve=lambda x, p: _times(0, generalized_gamma.curve((x - p["mu"]) / exp(p["sigma"]), p["Q"]), -p["sigma"]),
    inverse=lambda y, p: p["mu"] + exp(p["sigma"]) * generalized_gamma.inverse(y, p["Q"]),
    limits=(
        Limit("Q", +1, "a power law with a longest possible life", "weibull"),
        Limit("Q", -1, "a Pareto distribution that starts at the first failure", "inverse_weibull"),
    ),
    tail_index=lambda p: exp(-p["sigma"]) / np.abs(np.minimum(p["Q"], 0)),
    exact_log_mean=lambda p: p["mu"] + generalized_gamma.log_mean(exp(p["sigma"]), p["Q"]),
    quick_log_mass=lambda x, p: generalized_gamma.log_density((x - p["mu"]) / exp(p["sigma"]), p["Q"]) - p["sigma"],
)


def _birnbaum_saunders(x: Real, p: Point) -> Curve:
    half = (x - p["scale"]) / 2
    return _times(0, normal(2 * np.sinh(half) / exp(p["shape"])), np.log(np.cosh(half)) - p["shape"])


BIRNBAUM_SAUNDERS = Distribution(
    "birnbaum_saunders",
    "Birnbaum–Saunders",
    "Fatigue life: a crack grows by random amounts until it is critical.",
    r"1-\Phi\!\left(\frac{\sqrt{t/\text{scale}}-\sqrt{\text{scale}/t}}{\text{shape}}\right)",
    (
        Parameter(
            "shape",
            "shape",
            Worded("The spread: while small, the standard deviation of «log life»"),
            0.5,
            axis=axes.steepness(power=-1),
            trials=(0, 1, 2),
        ),
        Parameter(
            "scale",
            "scale",
            Worded("The median «life»"),
            100,
            "scale",
            time_power=1,
            axis=axes.scale("scale", lambda p: np.hypot(0.5, exp(-p["shape"]))),
        ),
    ),
    curve=_birnbaum_saunders,
    inverse=lambda y, p: p["scale"] + 2 * np.arcsinh(exp(p["shape"]) * normal_inverse(y) / 2),
    limits=(Limit("shape", +1, "one in which half of the units never fail", "lognormal"),),
    exact_log_mean=lambda p: p["scale"] + np.log1p(exp(2 * p["shape"]) / 2),
)

INVERSE_GAUSSIAN = Distribution(
    "inverse_gaussian",
    "Inverse Gaussian",
    "The time at which steady wear with random ups and downs first reaches a limit.",
    r"\Phi\!\left(\sqrt{\tfrac{\lambda}{t}}\left(1-\tfrac{t}{\mu}\right)\right)"
    r"-e^{2\lambda/\mu}\,\Phi\!\left(-\sqrt{\tfrac{\lambda}{t}}\left(1+\tfrac{t}{\mu}\right)\right)",
    (
        Parameter(
            "mu",
            "μ",
            Worded("The mean «life»"),
            100,
            "scale",
            time_power=1,
            axis=lambda family, p, data: (data.centre, exp(np.minimum(data.log_spread, 0))),
            trials=(0, 1, 2),
        ),
        Parameter(
            "lambda",
            "λ",
            "The larger, the closer lives lie to the mean: their variance is μ³ / λ",
            300,
            "spread",
            time_power=1,
            axis=lambda family, p, data: (data.centre - 2 * data.log_spread, 1.0),
            trials=(-3, -1.5, 0),
        ),
    ),
    curve=lambda x, p: inverse_gaussian.curve(x, p["mu"], p["lambda"]),
    limits=(Limit("mu", +1, "a Lévy distribution, whose wear has no drift", "lognormal"),),
    exact_log_mean=lambda p: p["mu"],
    quick_log_mass=lambda x, p: inverse_gaussian.log_mass(x, p["mu"], p["lambda"]),
)


def _signed_gompertz(x: Real, p: Point) -> Curve:
    """H = rate·t·(exp u − 1)/u with u = growth·t, which is smooth through u = 0."""
    log_size = np.log(np.abs(p["growth"])) + x
    u = np.sign(p["growth"]) * exp(log_size)
    log_damping = np.where(log_size < NEGLIGIBLE, 0, np.log(-np.expm1(-np.abs(u))) - log_size)
    return p["rate"] + x + np.maximum(u, 0) + log_damping, np.minimum(u, 0) - log_damping


def _signed_gompertz_inverse(y: Real, p: Point) -> Values:
    """t = log(1 + v) / growth with v = growth·H / rate. H never gets there if v ≤ −1."""
    log_growth = np.log(np.abs(p["growth"]))
    log_size = log_growth + y - p["rate"]
    dying_away = np.log(-np.log1p(-exp(np.minimum(log_size, 0))))
    log_time = np.where(p["growth"] > 0, log_softplus(log_size)[0], dying_away) - log_growth
    return np.where(log_size > NEGLIGIBLE, log_time, y - p["rate"])


SIGNED_GOMPERTZ = Distribution(
    "signed_gompertz",
    "Signed Gompertz",
    "A Gompertz whose hazard may also die away, so that some units never fail.",
    GOMPERTZ.formula,
    (
        GOMPERTZ.parameters[0],
        Parameter(
            "growth",
            "growth",
            "How fast the hazard grows. Below 0 it dies away, and a share exp(rate / growth) never fails",
            0.02,
            "scale",
            "identity",
            time_power=-1,
            axis=lambda family, p, data: (0.0, exp(-data.last - np.minimum(data.log_spread, 0))),
            trials=(-8, -2, 0, 1, 2.5),
        ),
    ),
    curve=_signed_gompertz,
    inverse=_signed_gompertz_inverse,
    multiplier=Multiplier("rate", "log_survival"),
    leaves_survivors=lambda p: np.less(p["growth"], 0),
)

# What a comparison ranks unless it is given names. Saved comparisons rest on this list, so it does not grow.
COMPARED_BY_DEFAULT = (
    WEIBULL,
    LOGNORMAL,
    EXPONENTIAL,
    RAYLEIGH,
    LOGLOGISTIC,
    GAMMA,
    GOMPERTZ,
    INVERSE_WEIBULL,
    BURR12,
    EXPONENTIAL_POWER,
    COMPOUND_RAYLEIGH,
    EXPONENTIATED_WEIBULL,
    GENERALIZED_INVERTED_EXPONENTIAL,
    MODIFIED_WEIBULL,
    GENERALIZED_GAMMA,
    BIRNBAUM_SAUNDERS,
)
# In the order of the menus: the common ones first, and the papers' last.
DISTRIBUTIONS = MappingProxyType(
    {
        family.name: family
        for family in (
            WEIBULL,
            LOGNORMAL,
            EXPONENTIAL,
            whole_line.NORMAL,
            LOGLOGISTIC,
            GAMMA,
            GOMPERTZ,
            RAYLEIGH,
            GENERALIZED_GAMMA,
            whole_line.SMALLEST_EXTREME_VALUE,
            whole_line.LARGEST_EXTREME_VALUE,
            whole_line.LOGISTIC,
            INVERSE_GAUSSIAN,
            BIRNBAUM_SAUNDERS,
            INVERSE_WEIBULL,
            SIGNED_GOMPERTZ,
            BURR12,
            EXPONENTIAL_POWER,
            COMPOUND_RAYLEIGH,
            EXPONENTIATED_WEIBULL,
            GENERALIZED_INVERTED_EXPONENTIAL,
            MODIFIED_WEIBULL,
        )
    }
)
