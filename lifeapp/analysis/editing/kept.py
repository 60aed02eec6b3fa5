"""Keeping an analysis, and telling whether it is kept already."""

from collections.abc import Mapping
from typing import Literal

from lifeapp import limits
from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import STAND_IN
from lifeapp.analysis.kept import LONGEST_NAME
from lifeapp.errors import InputError, shortened

Kept = dict[str, Analysis]
Approach = Literal["mle", "bayes"]
# The key in a kept analysis's `view` that says which answer was on screen.
KEPT_FOR = "kept.for"
# The first words of the controls that belong to the whole comparison, or to no analysis.
_NOT_ITS_OWN = ("kept", "side", "vary", "homework", "lesson", "example")


def is_its_own(control: str) -> bool:
    return control.partition(".")[0] not in _NOT_ITS_OWN


def to_keep(analysis: Analysis, approach: Approach | None = None) -> Analysis:
    view = {key: value for key, value in analysis.view.items() if is_its_own(key) and key != STAND_IN}
    return analysis.unchecked(kept=None, view=view | ({KEPT_FOR: approach} if approach else {}))


def approach_of(analysis: Analysis) -> Approach:
    """The one that it was kept for; or else Bayes, if it says anything that only Bayes reads."""
    chosen, bayes = analysis.view.get(KEPT_FOR), analysis.bayes
    says_something = bayes and (bayes.priors or bayes.method != "auto")
    return "bayes" if chosen == "bayes" or (says_something and chosen != "mle") else "mle"


def rules_for_rows(analysis: Analysis) -> tuple[float | None, frozenset[str]]:
    """What else decides the rows that are fitted: a warranty, and the columns in which a blank leaves a row out."""
    omits = analysis.data and analysis.data.omit_missing
    return analysis.forecast.warranty if analysis.forecast else None, frozenset(
        analysis.columns_in_use if omits else ()
    )


def _agree(one: Analysis, other: Analysis, keys: tuple[str, ...], control: str) -> bool:
    same_control = (one.view.get(control) or None) == (other.view.get(control) or None)
    return same_control and all(getattr(one, key) == getattr(other, key) for key in keys)


def has_same_curve(one: Analysis, other: Analysis, approach: Approach) -> bool:
    """Whether that approach estimates the same distribution from both."""
    priors = [each.bayes.priors if each.bayes and approach == "bayes" else {} for each in (one, other)]
    same_fit = _agree(one, other, ("data", "test_plan", "model"), "conditions")
    return same_fit and rules_for_rows(one) == rules_for_rows(other) and priors[0] == priors[1]


def is_same(one: Analysis, other: Analysis) -> bool:
    """Whether they give the same estimates and limits."""
    same_methods = _agree(one, other, ("level", "intervals", "bayes", "against"), "interval.method")
    return same_methods and has_same_curve(one, other, "mle")


def name_among(kept: Mapping[str, Analysis], analysis: Analysis, approach: Approach | None = None) -> str | None:
    """The name under which it is kept, for that approach if one is given."""
    same = (name for name, each in kept.items() if is_same(each, analysis) and approach in (None, approach_of(each)))
    return next(same, None)


def with_another(kept: Mapping[str, Analysis], name: str, analysis: Analysis) -> Kept:
    if len(kept) >= limits.KEPT:
        raise InputError(f"At most {limits.KEPT} analyses can be kept. Remove some on the page Side by side.")
    return {**kept, name: analysis}


def renamed(kept: Mapping[str, Analysis], old: str, new: str) -> Kept:
    new = " ".join(new.split())
    if not new or len(new) > LONGEST_NAME:
        raise InputError(f"“{shortened(old)}” needs a name of 1 to {LONGEST_NAME} letters.")
    if new != old and new in kept:
        raise InputError(f"Another kept analysis is called “{shortened(new)}”. Give each its own name.")
    return {new if name == old else name: analysis for name, analysis in kept.items()}
