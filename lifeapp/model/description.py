"""A model's parts in words and formulas, for whatever must name a model or say how two differ."""

from typing import Any, NamedTuple

from lifeapp.errors import counted
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.knots import Knots
from lifeapp.model.model import Model


class Described(NamedTuple):
    """`tag` tells it from a rival that lacks the part. `survival` is R(t) in LaTeX, with # for the R that it wraps."""

    words: str
    tag: str = ""
    survival: str = ""


_THRESHOLD = Described("a threshold", "threshold", r"#(t-\text{threshold})")
_POPULATIONS = {
    "limited": Described("a limited population", "limited", r"1-\text{susceptible}\cdot(1-#(t))"),
    "mixture": Described("two subpopulations", "mixture", r"w\,#(t;\text{early})+(1-w)\,#(t;\text{late})"),
}
_MODES = r"\prod_{\text{modes}}#(t;\text{mode})"
_ON_TIME = r"R(t\mid x)=R(t/L(x)),\quad L(x)=\text{the ratio of lives at }x"
_EFFECTS = {
    "hazard": r"#(t)^{K(x)},\quad K(x)=\text{the ratio of hazards at }x",
    "odds": r"\frac{#(t)}{#(t)+K(x)\,(1-#(t))},\quad K(x)=\text{the ratio of odds at }x",
}


def _acting(model: Model) -> list[str]:
    """The terms that act on time, the hazard or the odds."""
    return [term.name for term in model.all_terms if term.life is not False]


def _modes(model: Model) -> Described:
    own = {label: mode.distribution for label, mode in (model.modes or {}).items()}
    modes = [
        f"{label} ({DISTRIBUTIONS[name].label})" if name and name in DISTRIBUTIONS else label
        for label, name in own.items()
    ]
    return Described(f"the failure modes {', '.join(modes)}".strip(), survival=_MODES)


def parts_of(model: Model) -> list[Described]:
    parts = [_THRESHOLD] if model.threshold else []
    if model.family.is_flexible:
        knots = Knots(model.distribution, model.knots or 0, model.end_knots)
        parts.append(Described(knots.words, counted(knots.number, "knot")))
    if model.population:
        parts.append(_POPULATIONS[model.population])
    if model.modes is not None:
        parts.append(_modes(model))
    if names := _acting(model):
        on = f" acting on the {model.effect}" if model.effect else ""
        parts.append(Described(f"the covariate{'s' * (len(names) > 1)} {', '.join(names)}{on}"))
    varying = (model.varying or {}).items()
    return parts + [Described(f"{name} varying with {', '.join(columns)}") for name, columns in varying]


def short_name(model: Model) -> str:
    """Enough to tell it from its rivals: 'Weibull (threshold)'."""
    return model.family.label + "".join(f" ({part.tag})" for part in parts_of(model) if part.tag)


def formulas(model: Model) -> list[str]:
    """In LaTeX, from the family outward. R₀ is the family's survival, and each part wraps the one before it."""
    wrappers = [part.survival for part in parts_of(model) if part.survival]
    if model.effect and _acting(model):
        wrappers.insert(1 if model.threshold else 0, _EFFECTS[model.effect])
    names = [*(f"R_{depth}" for depth in range(len(wrappers))), "R"]
    lines = [f"{names[0]}(t)={model.family.formula}"]
    if model.formula:
        typed = [f"{left}={right}" for left, right in model.formula.family.equations.items()]
        lines = typed + lines if wrappers else typed
    for depth, wrapper in enumerate(wrappers):
        lines.append(f"{names[depth + 1]}(t)={wrapper.replace('#', names[depth])}")
    if _acting(model) and not model.effect:
        lines.append(_ON_TIME)
    return [*lines, model.stress.formula] if model.stress else lines


def designs_of(model: Model) -> dict[str, tuple[str, dict[str, Any]]]:
    """The parts that say how the test was run: under a heading, the kind's label and its settings."""
    if model.stress is None:
        return {}
    settings = {key: value for key, value in model.stress.to_dict().items() if key != "kind"}
    return {"Stress design": (model.stress.label, settings)}


def differing_parts(model: Model, other: Model) -> list[str]:
    keys = {
        "the stress design": ("stress",),
        "the covariates": ("covariates", "varying", "effect"),
        "the failure modes": ("modes",),
        "the populations": ("population",),
        "the threshold": ("threshold",),
        "the knots": ("knots", "end_knots"),
    }
    return [words for words, own in keys.items() if any(getattr(model, key) != getattr(other, key) for key in own)]
