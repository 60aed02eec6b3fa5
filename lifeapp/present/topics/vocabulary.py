"""Words that follow the data: things work and fail, people survive."""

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

    @property
    def is_clinical(self) -> bool:
        return self is CLINICAL

    def say(self, template: str) -> str:
        """A template of `wording.py`, or text that was made from one, in these words."""
        return in_words(template, self.is_clinical)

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
)
VOCABULARIES = {"engineering": ENGINEERING, "clinical": CLINICAL}


def vocabulary_of(analysis: Analysis) -> Vocabulary:
    """The one chosen in the analysis's `view`, or else the one that the data's names suggest."""
    usual = CLINICAL if is_clinical(analysis.data) else ENGINEERING
    return VOCABULARIES.get(str(analysis.view.get("vocabulary")), usual)
