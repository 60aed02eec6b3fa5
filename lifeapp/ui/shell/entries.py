"""The data and formulas that a user has uploaded, pasted or typed, whether or not they are in use."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, JsonValue

READ_AGAIN = "How the data are read"


class File(BaseModel):
    """`read_as` is the digest of the rows that it last gave, "" if it gave none, and None before it is first read."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    title: str
    content: bytes
    read_as: str | None = None


class TypedTable(BaseModel):
    title: str
    unit: str
    columns: dict[str, list[JsonValue]]
    repeated: str | None = None


class TypedFormula(BaseModel):
    """`ranges` are by parameter. `low` and `high` are the ends of the support, where it has any."""

    kind: str = "survival"
    text: str = ""
    name: str = ""
    ranges: dict[str, str] = Field(default_factory=dict)
    low: float | None = None
    high: float | None = None


class Entries(BaseModel):
    """Each is kept under the name of its sample: `data`, or `second` for the Y of stress–strength.

    `waiting` gives the way (upload, paste or type) of an entry that is newer than the data in use. `told` has the
    digest of each file or pasted text, and the user's answers about it.
    """

    files: dict[str, File] = Field(default_factory=dict)
    pasted: dict[str, str] = Field(default_factory=dict)
    typed: dict[str, TypedTable] = Field(default_factory=dict)
    waiting: dict[str, str] = Field(default_factory=dict)
    told: dict[str, tuple[str, dict[str, Any]]] = Field(default_factory=dict)
    formulas: dict[str, TypedFormula] = Field(default_factory=dict)

    def change_from(self, before: "Entries") -> str | None:
        """In words, to name a step."""
        for name, file in self.files.items():
            if name not in before.files or before.files[name].content != file.content:
                return f"Upload: {file.title}"
        changed = {
            "Remove the file": self.files.keys() != before.files.keys(),
            "Pasted text": self.pasted != before.pasted,
            "Typed table": self.typed != before.typed,
            READ_AGAIN: self.told != before.told,
            "Keep the earlier data": self.waiting != before.waiting,
        }
        return next((words for words, is_changed in changed.items() if is_changed), None)

    def told_to_filter(self, name: str) -> bool:
        """Whether the reader of this file or text keeps only some of its rows."""
        return bool(self.told.get(name, ("", {}))[1].get("where"))

    def stop_waiting(self, name: str) -> None:
        self.waiting.pop(name, None)

    def waiting_title(self, name: str) -> str | None:
        """To open a sentence."""
        if (way := self.waiting.get(name)) is None:
            return None
        if way == "upload":
            return f"“{self.files[name].title}”" if name in self.files else "Your file"
        return "What you pasted" if way == "paste" else "What you typed"
