"""The base of every part of an analysis document: frozen, strict about keys, and plain-spoken about faults."""

import hashlib
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetPydanticSchema,
    PlainSerializer,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from lifeapp.errors import InputError, KeyedError, shortened

T = TypeVar("T")
_BOUNDS = {
    "greater_than": "a number above {}",
    "greater_than_equal": "{} or more",
    "less_than": "a number below {}",
    "less_than_equal": "at most {}",
}


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_not_a_flag)]
Share = Annotated[float, Field(gt=0, lt=1), BeforeValidator(_not_a_flag)]
Whole = Annotated[int, Field(ge=0, le=2**53), BeforeValidator(_not_a_flag)]
Count = Annotated[int, Field(ge=1, le=2**53), BeforeValidator(_not_a_flag)]


def _checked_when_given(kind: Any, handler: GetCoreSchemaHandler) -> Any:
    """Builds a part's validator when such a part first comes. Building them all takes longer than a small fit."""
    adapter = cache(lambda: TypeAdapter(kind))

    def checked(given: Any) -> Any:
        return None if given is None else adapter().validate_python(given)

    def written(value: Any, how: Any) -> Any:
        return None if value is None else adapter().dump_python(value, mode=how.mode, exclude_none=how.exclude_none)

    return handler.generate_schema(Annotated[Any, AfterValidator(checked), PlainSerializer(written)])


# A part that most analyses lack, and that is then None.
Part = Annotated[T | None, GetPydanticSchema(_checked_when_given)]


class _UnknownKeyError(ValueError):
    """Pydantic's own fault does not say which keys there are."""

    def __init__(self, key: Any, known: Iterable[str]) -> None:
        super().__init__(suggestion(str(key), known))
        self.key = key


class Spec(BaseModel):
    """Build one from outside input with `parse`, and change one with `replace`: both raise InputError."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            known = cls.model_fields
            for key in given:
                if key not in known:
                    raise _UnknownKeyError(key, known)
        return given

    @classmethod
    def parse(cls, given: Any) -> Self:
        """From its JSON form, such as a dict. A fault raises InputError, which names the key."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise _refusal(error, given) from None

    def replace(self, **changes: Any) -> Self:
        return self.parse({name: getattr(self, name) for name in type(self).model_fields} | changes)

    def unchecked(self, **changes: Any) -> Self:
        """`replace` for changes that cannot be at fault, where checking the rest again would be slow."""
        return self.model_construct(**{name: getattr(self, name) for name in type(self).model_fields} | changes)

    def __getstate__(self) -> dict[Any, Any]:
        """Without the cached properties, which may hold closures."""
        return super().__getstate__() | {"__dict__": {name: getattr(self, name) for name in type(self).model_fields}}

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without keys that are absent."""
        return self.model_dump(mode="json", exclude_none=True)

    @cached_property
    def digest(self) -> str:
        """A key for caches."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()


def parse_as(adapter: TypeAdapter[T], given: Any) -> T:
    """`Spec.parse` for a union of specs."""
    try:
        return adapter.validate_python(given)
    except ValidationError as error:
        raise _refusal(error, given) from None


def suggestion(name: str, known: Any) -> str:
    """The rest of a sentence about an unknown name."""
    import difflib

    close = difflib.get_close_matches(name.lower()[:100], list(known), n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(known)}."


def _refusal(error: ValidationError, given: Any) -> InputError:
    message, fault = explain(error, given), error.errors(include_url=False)[0]
    place = _place(fault["loc"], given, missing=False)
    if not place or not message.startswith(f"{place}: "):
        return InputError(message)
    refusal = KeyedError(message)
    refusal.key, refusal.cause = place.split(", entry")[0].rpartition(".")[2], message.removeprefix(f"{place}: ")
    if fault["type"] in _BOUNDS:
        (bound,) = fault["ctx"].values()
        refusal.cause = f"give {_BOUNDS[fault['type']].format(f'{bound:,.16g}')}, not {float(fault['input']):,.12g}."
        refusal.given = fault["input"]
    return refusal


def explain(error: ValidationError, given: Any) -> str:
    faults = error.errors(include_url=False)
    for fault in faults:
        if isinstance(unknown := fault.get("ctx", {}).get("error"), _UnknownKeyError):
            return f"Unknown key '{_place((*fault['loc'], unknown.key), given, missing=True)}'. {unknown}"
    fault = faults[0]
    place = _place(fault["loc"], given, missing=fault["type"] == "missing")
    context = fault.get("ctx", {})
    match fault["type"]:
        case "missing":
            return f"The key '{place}' is missing."
        case "value_error":
            cause = str(context["error"])
        case "union_tag_invalid":
            cause = f"unknown kind '{shortened(context['tag'])}'; choose from {context['expected_tags']}."
        case "union_tag_not_found":
            cause = "the key 'kind' is missing."
        case "model_type" | "dict_type" | "model_attributes_type":
            cause = "should be an object of keys and values."
        case "tuple_type":
            cause = "should be a list."
        case "too_long":
            cause = f"too many entries; the limit is {context['max_length']:,}."
        case "too_short":
            cause = f"too few entries; it needs at least {context['min_length']}."
        case _:
            cause = f"{fault['msg'].removeprefix('Input ')} (got {shortened(repr(fault['input']))})."
    return f"{place}: {cause}" if place else cause


def _place(path: tuple[int | str, ...], given: Any, missing: bool) -> str:
    """The path as the user wrote it: pydantic adds the names of union members."""
    steps = []
    for depth, step in enumerate(path, start=1):
        if isinstance(given, Mapping) and step in given:
            given = given[step]
        elif isinstance(given, list | tuple) and isinstance(step, int) and step < len(given):
            given, step = given[step], f"entry {step + 1}"
        elif not (missing and depth == len(path)):
            continue
        steps.append(shortened(step))
    return ".".join(steps).replace(".entry", ", entry")
