"""The sentence that offers a model part, where the data call for one."""

from typing import NamedTuple

from lifeapp.analysis.result import Result
from lifeapp.classical.checks.populations import MODES, PLAIN, better_structure, structure_of
from lifeapp.errors import shortened
from lifeapp.limits import MODES as MOST_MODES
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.wording import Worded

STRUCTURES = {
    PLAIN: "One population",
    MODES: Worded("Each «failure mode» apart"),
    "limited": Worded("Only a share can «fail» (cure)"),
    "mixture": "Two subpopulations (mixture)",
    "threshold": Worded("«Failure-free» period (threshold)"),
    "limited+threshold": "Cure and threshold",
    "modes+limited": Worded("Each «mode», with cure"),
    "modes+threshold": Worded("Each «mode», with a threshold"),
    "modes+limited+threshold": Worded("Each «mode», with cure and threshold"),
}


class Offer(NamedTuple):
    structure: str
    sentence: str
    action: str


def offer_for(result: Result, view: Viewpoint) -> Offer | None:
    if not result.has_rows or structure_of(result.model) != PLAIN:
        return None
    modes, words = result.data.modes, view.vocabulary
    if 2 <= len(modes) <= MOST_MODES:
        named = shortened(", ".join(modes), 80)
        said = view.say(f"The {words.failure}s are of {len(modes)} «modes» ({named}), which may age differently.")
        return Offer(MODES, said, view.say("Fit each «mode»"))
    structure = result.kept("better structure", lambda: better_structure(result.fit))
    if structure is None:
        return None
    said, action = {
        "limited": (
            f"The probability plot levels off, as if only some {words.unit}s can {words.fail} at all.",
            "Fit a limited population",
        ),
        "mixture": (
            f"The probability plot bends, as if the {words.unit}s were of two kinds, one shorter-lived.",
            "Fit two subpopulations",
        ),
        "threshold": (
            f"The probability plot drops away at its start, as if no {words.unit} can {words.fail} before some age.",
            "Fit a threshold",
        ),
    }[structure]
    return Offer(structure, said, action)
