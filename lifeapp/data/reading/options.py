"""What a user can say about a file, where the reader would otherwise decide or ask."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, field_validator

from lifeapp.data.where import Where
from lifeapp.errors import InputError, shortened
from lifeapp.spec import Spec, suggestion

ROLES = {
    "time": "Time",
    "status": "Failed or not",
    "mode": "Failure mode",
    "left_censored": "Marks failure before the time",
    "count": "Number of units",
    "removed": "Units withdrawn",
    "inspected": "Units inspected once",
    "found": "Units found already failed",
    "at_risk": "Units at risk",
    "remaining": "Units still on test",
    "failures": "Times of failures",
    "survivors": "Times of survivors",
    "last_seen": "Last seen, if no failure time",
    "lower": "Last seen working",
    "upper": "Found failed",
    "inspection": "Inspection time",
    "start": "Start date",
    "end": "End date",
    "entry": "Age at entry",
    "cutoff": "Had to fail by age",
    "weight": "Weight, not a count",
    "id": "Names the unit",
    "shipped": "Units shipped",
    "returns": "Returns in a period",
    "stress": "Stress level",
    "group": "Group",
    "covariate": "Other (kept)",
    "ignore": "Not used",
}
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " ", "none": "none", "list": "list"}
DECIMALS = {"point": ".", "comma": ","}


class ReadOptions(Spec):
    """Every option may be left out. Rows count from 1, as the file's own editor shows them."""

    sheet: str | None = Field(None, description="The workbook's sheet, by name or by number from 1.")
    roles: dict[str, str] | None = Field(
        None, description=f"A column, by heading or by number from 1, and its role: {', '.join(ROLES)}."
    )
    failed: tuple[str, ...] | None = Field(
        None, description="A value of the status column that means failed. Other values mean still working."
    )
    failed_before: tuple[str, ...] | None = Field(
        None, description="A value of the status column that means failed at some time before the row's time."
    )
    where: Where = Field(None, description="Keep only the rows with this value in this column, such as etype=2.")
    repeated: Literal["separate", "related", "episodes"] | None = Field(
        None,
        description="What several rows with one id mean: separate units, related ones (which get robust errors), or "
        "episodes of one life.",
    )
    zero_before: float | None = Field(
        None,
        gt=0,
        description="Read each failure at time 0 as a failure before this time, such as 1.",
    )
    returns: Literal["within", "at"] | None = Field(
        None, description="When a warranty table's returns failed: within their period, or at its end as in Weibull++."
    )
    cells: Literal["period", "cumulative"] | None = Field(
        None, description="What a warranty table's cells count: period for each period's own returns, or cumulative."
    )
    unit: str | None = Field(
        None, max_length=60, description="The unit of time. It only labels numbers; dates are counted in it."
    )
    decimal: str | None = Field(None, description="The decimal mark: point or comma.")
    separator: str | None = Field(
        None,
        description="What parts the columns: comma, semicolon, tab, bar, space, any one character, "
        "none for one column, or list if every number is a time.",
    )
    encoding: str | None = Field(None, description="The text encoding, such as utf-8 or cp1252.")
    header: int | None = Field(None, ge=0, description="The row that holds the headings, or 0 if there are none.")
    dates: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year in dates such as 01/02/2024: dmy, mdy or ymd."
    )
    until: str | None = Field(None, description="The date on which units with no end date were still working.")
    leave_out: tuple[int, ...] | None = Field(None, description="A row of the file to leave out.")
    mend: dict[str, str] | None = Field(
        None, description="A cell, as ROW:COLUMN, and the value to read in its place, such as 6:time=120.5."
    )

    @field_validator("sheet", mode="before")
    @classmethod
    def _sheet_as_text(cls, given: Any) -> Any:
        return _as_text(given)

    @field_validator("failed", "failed_before", mode="before")
    @classmethod
    def _values_as_text(cls, given: Any) -> Any:
        if given is None:
            return None
        return tuple(map(_as_text, given if isinstance(given, list | tuple | set) else [given])) or None

    @field_validator("roles", "mend", mode="before")
    @classmethod
    def _pairs_as_text(cls, given: Any) -> Any:
        return {_as_text(key): _as_text(value) for key, value in given.items()} if isinstance(given, dict) else given

    @field_validator("roles")
    @classmethod
    def _known_roles(cls, given: dict[str, str] | None) -> dict[str, str] | None:
        for role in (given or {}).values():
            if role not in ROLES:
                raise ValueError(f"unknown role '{shortened(role)}'. {suggestion(role, ROLES)}")
        return given

    @field_validator("decimal")
    @classmethod
    def _decimal_mark(cls, given: str | None) -> str | None:
        if given is not None and (given := DECIMALS.get(given, given)) not in DECIMALS.values():
            raise ValueError("should be point or comma.")
        return given

    @field_validator("separator")
    @classmethod
    def _separator_mark(cls, given: str | None) -> str | None:
        if given is None:
            return None
        mark = "\t" if given == "\\t" else SEPARATORS.get(given, given)
        if mark not in SEPARATORS.values() and (len(mark) != 1 or mark in '"\r\n\0'):
            raise ValueError(f"should be one character, or one of: {', '.join(SEPARATORS)}.")
        return mark


def _as_text(given: Any) -> Any:
    return str(given) if isinstance(given, int | float) else given


def advice(option: str, example: str) -> str:
    """How to give an option, in words that serve the command line, a document and Python."""
    flag = "role" if option == "roles" else option.replace("_", "-")
    return f"the option '{option}' (on the command line, --{flag} {example})"


# A reply to a question: the options that it sets.
Answer = Mapping[str, Any]


def giving(roles: Mapping[int, str]) -> Answer:
    """The answer that gives roles to columns, which count from 0 here."""
    return {"roles": {str(at + 1): role for at, role in roles.items()}}


class Question(InputError):
    """The file can be read in more than one way. The dashboard shows `text` beside the control for `option`.

    `answers` holds the replies under their words, with the likeliest first. Each becomes a button.
    """

    def __init__(self, text: str, option: str, example: str, answers: Mapping[str, Answer] | None = None) -> None:
        super().__init__(f"{text} Say so with {advice(option, example)}.")
        self.text, self.option, self.answers = text, option, dict(answers or {})
