"""Sentences that take the reader's words: things work and fail, and people have events or are censored.

A template is written for engineers, with each phrase that a clinician would put otherwise between guillemets, as in
"No «unit» «failed»". Only marked phrases change, so a user's labels and the rest of the grammar stay as they are.
"""

import re
from typing import Self, SupportsIndex

_MARKED = re.compile("«([^«»]+)»")
# The event need not be a death: it may be a relapse, or a recovery. A phrase may also be written with a capital.
CLINICAL_PHRASES = {
    "unit": "subject",
    "units": "subjects",
    "failure": "event",
    "failures": "events",
    "a failure": "an event",
    "failure rate": "hazard",
    "failure-free": "event-free",
    "fail": "have the event",
    "fails": "has the event",
    "failing": "having the event",
    "failed": "had the event",
    "had failed": "had the event",
    "as failed": "as the event",
    "failed and": "with the event and",
    "failed at": "event at",
    "failed before": "event before",
    "failed between": "event between",
    "failed within": "event within",
    "Failed": "Event",
    "share failed": "share with the event",
    "mode": "cause",
    "modes": "causes",
    "failure mode": "cause",
    "failure modes": "causes",
    "fail of": "have",
    "failed of": "had",
    "Failed of": "Incidence of",
    "Survived": "Censored",
    "still working": "censored",
    "a unit still working": "a subject still free of the event",
    "withdrawn or still working": "censored",
    "share still working": "share surviving",
    "units still working": "subjects still at risk",
    "unit that still works": "subject still at risk",
    "those working": "those at risk",
    "known to work": "known to survive",
    "on test": "under follow-up",
    "reliability": "survival",
    "life and reliability": "survival",
    "every life": "every survival time",
    "log life": "log time",
    "units failed": "events",
    "failed units": "subjects with the event",
    "nothing failed": "no one had the event",
    "odds of failure": "odds of the event",
    "share working, or failed,": "share surviving, or with the event,",
    "now in service": "still at risk",
    "life or reliability": "time or survival",
    "life": "survival",
    "lives": "survival times",
    "lifetimes": "survival times",
    "lasts": "survives",
    "B50 life": "Median survival",
    "life ratio": "time ratio",
    "life ratios": "time ratios",
    "ratio of lives": "time ratio",
    "the characteristic life, by which": "the time by which",
    "early failures, at 1 chance failures, above 1 wear-out": "the hazard falls, above 1 it rises",
}


class Worded(str):
    """A template as plain text in engineers' words. It remembers the template for `in_words`.

    So it can go wherever text can. A sum keeps the template; an f-string does so only by `template_of`.
    """

    template: str

    def __new__(cls, template: str) -> Self:
        template = template_of(template)
        text = super().__new__(cls, _filled(template, clinical=False))
        text.template = template
        return text

    def __add__(self, other: str) -> "Worded":
        return Worded(self.template + template_of(other))

    def __radd__(self, other: str) -> "Worded":
        return Worded(other + self.template)

    def __mul__(self, times: SupportsIndex) -> "Worded":
        return Worded(self.template * times)


def template_of(text: str) -> str:
    return text.template if isinstance(text, Worded) else text


def in_words(text: str, clinical: bool) -> str:
    """Of a template, or of text that was made from one."""
    return _filled(template_of(text), clinical)


def _filled(template: str, clinical: bool) -> str:
    """Guillemets around anything but a known phrase are a user's own, and stay."""

    def phrase(marked: re.Match[str]) -> str:
        own = marked[1]
        other = CLINICAL_PHRASES.get(own) or CLINICAL_PHRASES.get(own[0].lower() + own[1:])
        if other is None:
            return marked[0]
        if not clinical:
            return own
        return other[0].upper() + other[1:] if own[0].isupper() else other

    return _MARKED.sub(phrase, template) if "«" in template else template
