"""Declares a kind of result once. Its cache key, its JSON, its notes and its place in the report follow."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar, overload

from lifeapp.errors import Note

T = TypeVar("T")


@dataclass(frozen=True)
class Declared(Generic[T]):
    """An attribute of `Result`, computed when first read. Its value has `to_dict()` and `notes`.

    `key` is its place in the JSON, and the key of the analysis that asks for it, unless `wanted` says when.
    It is remembered under the rows, the model and the plan, that key, and the other keys that it `reads`; if it is not
    `on_rows`, under the keys alone. A value whose parts remember their own results has `is_remembered` false. `json`
    and `notes` replace the value's own, given the result.
    """

    compute: Callable[[Any], T]
    key: str
    title: str
    reads: tuple[str, ...] = ()
    on_rows: bool = True
    is_remembered: bool = True
    wanted: Callable[[Any], Any] | None = None
    json: Callable[[Any], dict[str, Any]] | None = None
    notes: Callable[[Any], Iterable[Note]] | None = None

    @overload
    def __get__(self, result: None, owner: type) -> Self: ...
    @overload
    def __get__(self, result: object, owner: type | None = None) -> T: ...
    def __get__(self, result: Any, owner: type | None = None) -> "T | Self":
        if result is None:
            return self
        if not self.is_remembered:
            return self.compute(result)
        keys = [getattr(result.analysis, key, None) for key in (self.key, *self.reads)]
        remember = result.kept if self.on_rows else result.remembered
        value: T = remember(self.key, lambda: self.compute(result), result.analysis.test_plan, *keys)
        return value

    def is_wanted(self, result: Any) -> bool:
        return bool(self.wanted(result) if self.wanted else getattr(result.analysis, self.key))

    def json_of(self, result: Any) -> dict[str, Any]:
        value: Any = self.__get__(result)
        return self.json(result) if self.json else {self.key: value.to_dict()}

    def notes_of(self, result: Any) -> tuple[Note, ...]:
        value: Any = self.__get__(result)
        return tuple(self.notes(result) if self.notes else value.notes)


def declared(key: str, title: str, **options: Any) -> Callable[[Callable[[Any], T]], Declared[T]]:
    return lambda compute: Declared(compute, key, title, **options)


def merged(into: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    """Two pieces of JSON as one."""
    both = {key for key in more if isinstance(into.get(key), dict) and isinstance(more[key], dict)}
    return into | more | {key: merged(into[key], more[key]) for key in both}
