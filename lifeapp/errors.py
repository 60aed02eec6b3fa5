"""What the product says when input is bad, and when a result needs a remark."""

from collections.abc import Iterable
from dataclasses import dataclass

from lifeapp.wording import Worded, in_words


class InputError(ValueError):
    """Bad input. The message names the cause and the place, and is shown to the user as it stands."""


class KeyedError(InputError):
    """A fault at one key of a document. A page, which shows no keys, names the field that holds `given` instead."""

    key: str = ""
    cause: str = ""
    given: object = None


@dataclass(frozen=True)
class Note:
    """A remark on a result. `about` names the quantity that it concerns, if it concerns only one.

    The message may be given as a template of `wording.py`. It then reads in engineers' words.
    """

    code: str
    message: str
    about: str | None = None

    def __post_init__(self) -> None:
        if "«" in self.message:
            object.__setattr__(self, "message", Worded(self.message))

    def in_words(self, clinical: bool) -> "Note":
        return Note(self.code, in_words(self.message, clinical), self.about)

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "message": str(self.message)}


def counted(number: float, noun: str) -> str:
    """'1 unit', '1,200 units'."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def joined(items: Iterable[object], word: str = "and") -> str:
    """'a', 'a and b', 'a, b and c'."""
    words = [str(item) for item in items]
    return f" {word} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shortened(text: object, most: int = 60) -> str:
    """A user's text, cut to a length that fits in a message."""
    whole = str(text)
    return whole if len(whole) <= most else whole[: most - 1] + "…"
