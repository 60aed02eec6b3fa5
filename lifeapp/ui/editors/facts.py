"""Fields for the facts of an experiment, which stay empty until the user gives them."""

from collections.abc import Sequence
from typing import Any

from lifeapp.errors import InputError
from lifeapp.ui.widgets import controls


class Facts:
    """The fields of one `subject`. Faults wait for `require`, since a field that is not drawn loses its text."""

    def __init__(self, subject: str, name: str) -> None:
        self.name, self._subject = name, subject
        self._faults: list[str] = []
        self._missing: list[str] = []

    def text(self, label: str, key: str, value: str, if_empty: str | None = None, **options: Any) -> str:
        """`if_empty` says what an empty field means. Without it the field must be filled."""
        typed = controls.text(label, f"{self.name}.{key}", value, placeholder=if_empty or "Needed", **options)
        if not typed.strip() and if_empty is None:
            self._missing.append(f"“{label}”")
        return typed

    def numbers(self, label: str, key: str, values: Sequence[float], **options: Any) -> tuple[float, ...]:
        return self._read(label, key, values, several=True, **options)

    def number(self, label: str, key: str, value: float | None, **options: Any) -> float | None:
        values = self._read(label, key, () if value is None else (value,), several=False, **options)
        return values[0] if values else None

    def whole(self, label: str, key: str, value: int | None, **options: Any) -> int | None:
        count = self.number(label, key, value, whole=True, **options)
        return None if count is None else int(count)

    def _read(
        self, label: str, key: str, values: Sequence[float], if_empty: str | None = None, **options: Any
    ) -> tuple[float, ...]:
        try:
            values = controls.read_field(
                label, f"{self.name}.{key}", values, placeholder=if_empty or "Needed", **options
            )
        except InputError as error:
            self._faults.append(str(error))
            return ()
        if not values and if_empty is None:
            self._missing.append(f"“{label}”")
        return tuple(values)

    def require(self) -> None:
        if self._faults:
            raise InputError(self._faults[0])
        if self._missing:
            *first, last = self._missing
            fields = f"{', '.join(first)} and {last}" if first else last
            raise InputError(
                f"The {self._subject} needs {fields}. There is no result without {'them' if first else 'it'}."
            )
