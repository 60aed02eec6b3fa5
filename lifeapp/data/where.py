"""The row filter: for each of some columns, the values to keep. It acts before anything else reads the rows."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import BLANK, LifeData
from lifeapp.errors import InputError, Note, counted, joined, shortened
from lifeapp.numerics.arrays import Array

FILTERED = "rows_filtered"
# A column as its distinct labels, and each row's place among them.
Labelled = tuple[Sequence[str], Array]
_MOST_LISTED = 12


def _as_labels(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    listed = {name: kept if isinstance(kept, list | tuple | set) else [kept] for name, kept in given.items()}
    return {name: [BLANK if each is None else label_of(each) for each in kept] for name, kept in listed.items()} or None


Where = Annotated[dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] | None, BeforeValidator(_as_labels)]


def _key(label: str) -> str | float:
    """2 and 2.0 are one value. A long serial number is no float."""
    with suppress(ValueError):
        if abs(float(label)) < 2**53:
            return float(label)
    return label.strip()


def where_text(where: Mapping[str, Sequence[str]]) -> str:
    """'etype = 2 and rx = Obs or Lev'."""
    return " and ".join(f"{shortened(name)} = {shortened(joined(kept, 'or'), 100)}" for name, kept in where.items())


def matching(where: Mapping[str, Sequence[str]], columns: Mapping[str, Labelled]) -> tuple[Array, Note]:
    """The rows to keep, and a note that counts the others. A value that no row has is taken for a slip."""
    masks = []
    for name, kept in where.items():
        labels, places = columns[name]
        keys = [_key(label) for label in labels]
        for value in kept:
            if _key(value) not in keys:
                known = ", ".join(map(shortened, labels[:_MOST_LISTED])) + ", …" * (len(labels) > _MOST_LISTED)
                raise InputError(f"where: no row has {shortened(name)} = {shortened(value)}. Its values: {known}.")
        wanted = set(map(_key, kept))
        masks.append(np.array([key in wanted for key in keys])[places])
    keep = np.all(masks, axis=0)
    if not keep.any():
        raise InputError(f"where: no row has {where_text(where)}.")
    said = f"Kept the {counted(keep.sum(), 'row')} with {where_text(where)}, and left out {(~keep).sum():,}."
    return keep, Note(FILTERED, said)


def labelled(data: LifeData, name: str) -> Labelled:
    """A covariate, or the column 'group', 'stress' or 'id'. The labels are sorted, with that of the gaps last."""
    values = data.id if name == "id" and data.id is not None and name not in data.covariates else data.covariate(name)
    if values.dtype != object:
        numbers, places = np.unique(values, return_inverse=True)
        return [BLANK if np.isnan(number) else label_of(number) for number in numbers.tolist()], places
    texts = sorted(set(values.tolist()), key=lambda text: (text is None, text))
    place = {text: at for at, text in enumerate(texts)}
    return [BLANK if text is None else text for text in texts], np.array([place[text] for text in values.tolist()])


def filtered(data: LifeData, where: Mapping[str, Sequence[str]]) -> LifeData:
    keep, note = matching(where, {name: labelled(data, name) for name in where})
    return data.select(keep).replace(notes=(*data.notes, note))
