"""What the product says when input is bad, and when a result needs a remark."""

from dataclasses import dataclass


class InputError(ValueError):
    """Bad input. The message names the cause and the place, and is shown to the user as it stands."""


@dataclass(frozen=True)
class Note:
    """A remark on a result. `about` names the quantity that it concerns, if it concerns only one."""

    code: str
    message: str
    about: str | None = None

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}


def counted(number: float, noun: str) -> str:
    """'1 unit', '1,200 units'."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def shortened(text: object, most: int = 60) -> str:
    """A user's text, cut to a length that fits in a message."""
    whole = str(text)
    return whole if len(whole) <= most else whole[: most - 1] + "…"
