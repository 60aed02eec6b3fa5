"""Words that follow the data: things work and fail, people survive."""

import re
from typing import NamedTuple

from lifeapp.analysis.clinical import is_clinical
from lifeapp.analysis.document import Analysis
from lifeapp.present.primitives.numbers import timed
from lifeapp.wording import in_words


class Vocabulary(NamedTuple):
    """`life` names the quantity that a headline gives: the time by which `share` percent fail."""

    label: str
    unit: str
    failure: str
    survive: str
    fail: str
    failed: str
    reliability: str
    lifetime: str
    lasts: str
    life: str
    life_label: str
    share: float
    so_far: str
    counted: str
    phrases: tuple[tuple[str, str], ...] = ()

    @property
    def is_clinical(self) -> bool:
        return self is CLINICAL

    def say(self, template: str) -> str:
        """A template of `wording.py`, or text that was made from one, in these words."""
        return in_words(template, self.is_clinical)

    def reworded(self, text: str) -> str:
        """A line of lifeapp's own, which was written for engineers. The user's names, in quotes, stay as they are."""
        if not (phrases := dict(self.phrases)):
            return text
        return re.sub(rf"'.*?'(?!\w)|\b(?:{'|'.join(phrases)})\b", lambda match: phrases.get(match[0], match[0]), text)

    @property
    def life_words(self) -> str:
        """`life_label`, within a sentence."""
        return self.life_label.lower() if self.life == "median" else self.life_label

    def life_text(self, value: float | None, unit: str | None) -> str:
        """'10% fail by 33 hours', or 'median survival is 310 days'."""
        if self.life == "median":
            return f"{self.life_words} is {timed(value, unit).removeprefix('time ')}"
        return f"{self.share:g}% {self.fail} by {timed(value, unit)}"


ENGINEERING = Vocabulary(
    label="Engineering",
    unit="unit",
    failure="failure",
    survive="still work",
    fail="fail",
    failed="failed",
    reliability="Reliability",
    lifetime="life",
    lasts="lasts",
    life="B(10)",
    life_label="B10 life",
    share=10.0,
    so_far="Age so far",
    counted="{:,} failed, {:,} survived",
)
# The event need not be a death: it may be a relapse, or a recovery.
CLINICAL = Vocabulary(
    label="Clinical",
    unit="subject",
    failure="event",
    survive="survive",
    fail="have the event",
    failed="with the event",
    reliability="Survival",
    lifetime="survival time",
    lasts="survives",
    life="median",
    life_label="Median survival",
    share=50.0,
    so_far="Time so far",
    counted="{:,} with the event, {:,} censored",
    # The longest first, where one begins with another.
    phrases=(
        (
            "Below 1 early failures, at 1 chance failures, above 1 wear-out",
            "Below 1 the hazard falls, above 1 it rises",
        ),
        ("The characteristic life, by which", "The time by which"),
        ("share still working", "share surviving"),
        ("units still working", "subjects still at risk"),
        ("Withdrawn or still working", "Censored"),
        ("still working", "censored"),
        ("unit that still works", "subject still at risk"),
        ("those working", "those at risk"),
        ("failure modes", "causes"),
        ("Failure mode", "Cause"),
        ("failures", "events"),
        ("failure", "event"),
        ("as failed", "as the event"),
        ("failed", "with the event"),
        ("Failed", "Event"),
        ("fail", "have the event"),
        ("Survived", "Censored"),
        ("units", "subjects"),
        ("Units", "Subjects"),
        ("Unit", "Subject"),
        ("mean life", "mean survival time"),
        ("Mean life", "Mean survival"),
        ("B50 life", "Median survival"),
        ("Median life", "Median survival"),
        ("time on test", "follow-up"),
    ),
)
VOCABULARIES = {"engineering": ENGINEERING, "clinical": CLINICAL}


def vocabulary_of(analysis: Analysis) -> Vocabulary:
    """The one chosen in the analysis's `view`, or else the one that the data's names suggest."""
    usual = CLINICAL if is_clinical(analysis.data) else ENGINEERING
    return VOCABULARIES.get(str(analysis.view.get("vocabulary")), usual)
