"""Sentences that take the reader's words: things work and fail, and people have events or are censored.

A template is written for engineers, with each phrase that a clinician would put otherwise between «these marks». Only
marked phrases change, so a user's labels and the rest of the grammar stay as they are.
"""

import re

_MARKED = re.compile("«([^«»]+)»")
# The event need not be a death: it may be a relapse, or a recovery. A phrase may also begin with a capital.
CLINICAL_PHRASES = {
    "unit": "subject",
    "units": "subjects",
    "failure": "event",
    "failures": "events",
    "a failure": "an event",
    "fail": "have the event",
    "fails": "has the event",
    "failed": "had the event",
    "failed of": "had",
    "mode": "cause",
    "modes": "causes",
    "failure mode": "cause",
    "failure modes": "causes",
    "life": "survival",
    "lives": "survival times",
    "lasts": "survives",
    "ratio of lives": "time ratio",
    "share failed": "share with the event",
}


def worded(template: str, clinical: bool = False) -> str:
    """Marks around anything but a known phrase are a user's own, and stay."""

    def phrase(marked: re.Match[str]) -> str:
        own = marked[1]
        other = CLINICAL_PHRASES.get(own) or CLINICAL_PHRASES.get(own[0].lower() + own[1:])
        if other is None:
            return marked[0]
        if not clinical:
            return own
        return other[0].upper() + other[1:] if own[0].isupper() else other

    return _MARKED.sub(phrase, template) if "«" in template else template
