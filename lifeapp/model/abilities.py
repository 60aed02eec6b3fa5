"""What each method can take: the kinds of row, and the parts of a model. All else is refused with a reason.

A method calls `require` or `why_not` on its declaration before it reads the data, and a page asks `why_not` before it
offers the method. A new kind of row, or a new part, is thus refused wherever it has not been declared.
`tests/model/test_combinations.py` tries every method with every kind and part, and makes the table in the docs.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from lifeapp.errors import InputError, Note
from lifeapp.model.model import Model

# As `LifeData.kinds` names them.
KINDS = {
    "exact": "exact failure times",
    "survivor": "survivors",
    "interval": "interval- or left-censored failures",
    "entry": "delayed entry",
    "cutoff": "cutoffs (right truncation)",
    "weight": "weights",
    "cluster": "related rows",
}


class Part(NamedTuple):
    words: str
    is_in: Callable[[Model], object]


PARTS = {
    "covariates": Part("covariates", lambda model: model.terms),
    "varying": Part("a varying parameter", lambda model: model.varying),
    "effect": Part("an effect on the hazard or the odds", lambda model: model.effect),
    "stress": Part("a stress design", lambda model: model.stress),
    "threshold": Part("a threshold", lambda model: model.threshold),
    "limited": Part("a limited population", lambda model: model.population == "limited"),
    "mixture": Part("a mixture", lambda model: model.population == "mixture"),
    "knots": Part("a spline or a piecewise exponential", lambda model: model.family.is_flexible),
    "modes": Part("failure modes", lambda model: model.modes is not None),
}
# For a method that asks a model only for its law, or sets the model aside. No other can take a part that it never met.
ANY_PART = None


class HasKinds(Protocol):
    """`LifeData`, or a `Batch`."""

    @property
    def kinds(self) -> frozenset[str]: ...


@dataclass(frozen=True)
class Ability:
    """`rows` and `parts` are what the method supports.

    `reasons` say why it cannot take a kind or part, and `otherwise` does so for those without one of their own.
    `caveats` are what it must say of a kind that it takes only on an assumption.
    """

    name: str
    rows: frozenset[str]
    parts: frozenset[str] | None
    reasons: Mapping[str, str] = field(default_factory=dict)
    otherwise: str = "it is not known to hold there"
    caveats: Mapping[str, str] = field(default_factory=dict)

    def why_not(self, data: HasKinds | None, model: Model | None = None) -> str | None:
        """None if it can take them. Either may be left out."""
        if data is not None and not self.rows.issuperset(KINDS):
            refused = sorted(data.kinds - self.rows)
            if refused:
                return self._refusal(refused[0], KINDS[refused[0]])
        if model is not None and self.parts is not ANY_PART:
            for name, part in PARTS.items():
                if name not in self.parts and part.is_in(model):
                    return self._refusal(name, part.words)
        return None

    def _refusal(self, key: str, words: str) -> str:
        return f"{self.name} cannot be used with {words}: {self.reasons.get(key, self.otherwise)}."

    def allows(self, data: HasKinds | None, model: Model | None = None) -> bool:
        return self.why_not(data, model) is None

    def require(self, data: HasKinds | None, model: Model | None = None) -> None:
        reason = self.why_not(data, model)
        if reason:
            raise InputError(reason)

    def notes(self, data: HasKinds) -> tuple[Note, ...]:
        return tuple(Note("assumes_independence", said) for kind, said in self.caveats.items() if kind in data.kinds)


_NO_ROWS: frozenset[str] = frozenset()
_TIMED = frozenset({"exact", "survivor"})
_UNTRUNCATED = _TIMED | {"interval"}
_INDEPENDENT = _UNTRUNCATED | {"entry", "cutoff"}
_ROBUST = frozenset({"weight", "cluster"})

_EQUAL_UNITS = {
    "weight": "it would take a weight for a number of units",
    "cluster": "it takes every row as independent",
}
_NO_ORDER = {"interval": "it needs the order of the failures"}
_NO_RISK_SETS = {"cutoff": "the units that had not failed by their cutoff are unknown, and so is the number at risk"}

# Maximum likelihood
FIT = Ability("Maximum likelihood", _INDEPENDENT | _ROBUST, ANY_PART)
WALD = Ability("Wald's interval", _INDEPENDENT | _ROBUST, ANY_PART)
PROFILE = Ability("The profile likelihood", _INDEPENDENT, ANY_PART, _EQUAL_UNITS)
ADJUSTED = Ability("The adjusted likelihood", _INDEPENDENT, ANY_PART, _EQUAL_UNITS)
EXACT = Ability(
    "The exact interval", _TIMED | {"entry"}, ANY_PART, _EQUAL_UNITS, "it needs the total time that units were at risk"
)
BOOTSTRAP = Ability("The bootstrap", _INDEPENDENT | _ROBUST, ANY_PART)
LIKELIHOOD_RATIO = Ability("A likelihood-ratio test", _INDEPENDENT, ANY_PART, _EQUAL_UNITS)
RANKING = Ability(
    "The ranking of models",
    _INDEPENDENT | _ROBUST,
    ANY_PART,
    caveats={
        "weight": "AICc and BIC take the weights, scaled to a mean of 1, as numbers of independent units. With uneven "
        "weights they overstate the differences between models.",
        "cluster": "AICc and BIC take related rows as independent, so they may overstate the differences between "
        "models.",
    },
)
GOODNESS = Ability("A test of fit", _UNTRUNCATED | {"entry"}, ANY_PART, _EQUAL_UNITS | _NO_RISK_SETS)
EXTRAPOLATION = Ability(
    "Extrapolation side by side",
    _UNTRUNCATED | {"entry", "weight"},
    ANY_PART,
    {"cluster": "it takes the arms, and the rows of each, as independent"} | _NO_RISK_SETS,
    caveats={
        "weight": "AIC and BIC take the weights, scaled to a mean of 1, as numbers of independent units. The models' "
        "limits are robust."
    },
)
STRENGTH = Ability("P(X > Y)", _INDEPENDENT | _ROBUST, ANY_PART)
SHARED = Ability(
    "A joint fit of two samples",
    _INDEPENDENT,
    frozenset(PARTS) - {"mixture"},
    _EQUAL_UNITS | {"mixture": "its subpopulations could change places in one sample and not in the other"},
)
SPACINGS = Ability(
    "The product of spacings",
    _TIMED,
    frozenset(PARTS) - {"modes"},
    _EQUAL_UNITS
    | _NO_ORDER
    | dict.fromkeys(("entry", "cutoff"), "it needs units that were all watched over the same ages")
    | {"modes": "a spacing lies between two failures, and has no mode of its own. Fit one mode at a time"},
)

# Bayes
POSTERIOR = Ability(
    "The posterior",
    _INDEPENDENT | _ROBUST,
    ANY_PART,
    caveats={
        "weight": "The posterior takes the weights, scaled to a mean of 1, as numbers of independent units. With "
        "uneven weights its intervals may be too narrow: compare the robust limits of the fit.",
        "cluster": "The posterior takes related rows as independent, so its intervals may be too narrow: compare the "
        "robust limits of the fit.",
    },
)
PREDICTION = Ability("The prediction of a future sample", _INDEPENDENT | _ROBUST, ANY_PART)
FORECAST = Ability(
    "A forecast of the survivors",
    _INDEPENDENT | {"weight"},
    ANY_PART,
    {"cluster": "it takes every surviving row for a unit that fails independently of the others"},
)

# Without a distribution
DATA_CURVE = Ability("The data's own curve", _UNTRUNCATED | {"entry"} | _ROBUST, ANY_PART, _NO_RISK_SETS)
SURVIVAL = Ability(
    "Kaplan–Meier with its limits and rank tests",
    _UNTRUNCATED | {"entry", "cluster"},
    ANY_PART,
    _EQUAL_UNITS | _NO_RISK_SETS,
    caveats={"cluster": "The curves' limits take related rows as independent, so they may be too narrow."},
)
COX = Ability("Cox's model", _TIMED | {"entry"} | _ROBUST, ANY_PART, _NO_ORDER | _NO_RISK_SETS)
_FROM_THE_START = {"entry": "it needs every unit followed from time 0, to know who would still be followed"}
FINE_GRAY = Ability("Fine and Gray's model", _TIMED | _ROBUST, ANY_PART, _NO_ORDER | _NO_RISK_SETS | _FROM_THE_START)
GRAY = Ability("Gray's test", _TIMED, ANY_PART, _EQUAL_UNITS | _NO_ORDER | _NO_RISK_SETS | _FROM_THE_START)
INTERVAL_TESTS = Ability(
    "A rank test of inspection data",
    _UNTRUNCATED,
    ANY_PART,
    _EQUAL_UNITS | _NO_RISK_SETS | {"entry": "it takes any unit to be as likely in one group as in another"},
)
RANK_REGRESSION = Ability(
    "Rank regression",
    _TIMED | {"cluster"},
    frozenset(),
    _EQUAL_UNITS | _NO_ORDER | _NO_RISK_SETS | {"entry": "Johnson's ranks need every unit watched from new"},
    "it fits one plain distribution",
)

# A plan that needs exact times from age 0 also refuses intervals and delayed entry itself.
PLAN = Ability(
    "A censoring plan",
    _UNTRUNCATED | {"entry"},
    ANY_PART,
    otherwise="it describes a test of equal, independent units that were all watched. Leave the plan out",
)
SIMULATION = Ability("Simulation", _NO_ROWS, ANY_PART)

# Quick roads. Where one cannot be used, the general road gives the same answer.
CONCAVE = Ability("The concave search", _UNTRUNCATED | _ROBUST, ANY_PART)
CONJUGATE = Ability("The conjugate posterior", _TIMED | {"entry"} | _ROBUST, ANY_PART)
