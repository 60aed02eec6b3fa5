"""What a model pools: stress levels, groups and failure modes that the data tell apart, and it does not."""

from collections.abc import Sequence

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.data.reading.cells.headings import role_named
from lifeapp.errors import Note, joined, shortened
from lifeapp.model.parts.stress import StressDesign
from lifeapp.model.terms import is_missing, levels_of
from lifeapp.numerics.arrays import Array

# A planned test has no more levels of one stress. A column with more is a measurement.
_MOST_LEVELS = 12


def pooling_notes(
    data: LifeData, columns: Sequence[str], stress: StressDesign | None, has_modes: bool
) -> tuple[Note, ...]:
    """One for each way in which the rows differ, and the model takes them to be alike."""
    used = [data.covariate(name) for name in columns]
    notes = []
    modelled = used if stress is None or data.stress is None else [*used, data.stress]
    if pooled := [name for name in stress_columns(data) if not _is_among(data.covariate(name), modelled)]:
        names = joined((f"'{shortened(name)}'" for name in pooled), "or")
        notes.append(Note("pooled_stress", f"The model has no law for {names}, so all stress levels are pooled."))
    if data.stress is not None and stress and stress.stepped:
        notes.append(Note("pooled_stress", "The steps set each «unit»'s stress; the stress column is not used."))
    if data.group is not None and len(data.named_groups) > 1 and not _is_among(data.group, used):
        notes.append(Note("pooled_groups", f"{groups_text(data)} are pooled."))
    if len(data.modes) > 1 and not has_modes:
        notes.append(Note("pooled_modes", f"The {len(data.modes)} «failure modes» are pooled."))
    return tuple(notes)


def stress_columns(data: LifeData) -> list[str]:
    """Those that vary: the column of stresses, or else each that is headed as one and has a test's few levels."""
    if data.stress is not None and np.ptp(data.stress):
        return [heading_of(data, data.stress) or "stress"]
    numeric = {name: values for name, values in data.covariates.items() if values.dtype != object}
    named = (name for name, values in numeric.items() if role_named(name) == "stress" and np.isfinite(values).all())
    return [name for name in named if 1 < len(np.unique(numeric[name])) <= min(_MOST_LEVELS, data.units / 2)]


def heading_of(data: LifeData, column: Array) -> str | None:
    """The heading that the column of groups or of stresses had in its file.

    Where the file has a gap, the column of groups has a label that no other row has.
    """
    labels, codes = levels_of(column)
    places = {label: place for place, label in enumerate(labels)}
    for name, values in data.covariates.items():
        known = ~is_missing(values)
        if known.any() and not np.isin(codes[~known], codes[known]).any():
            own, own_codes = levels_of(values[known])
            if np.array_equal(np.array([places.get(label, -1) for label in own])[own_codes], codes[known]):
                return name
    return None


def groups_text(data: LifeData) -> str:
    """Such as "The 2 groups of 'sex'"."""
    assert data.group is not None
    groups, heading = f"The {len(data.named_groups):,} groups", heading_of(data, data.group)
    return f"{groups} of '{shortened(heading)}'" if heading else groups


def _is_among(column: Array, others: Sequence[Array]) -> bool:
    """Whether one of the others divides the rows as the column does."""
    codes = levels_of(column)[1] if others else column
    pairs = (np.unique(np.column_stack([codes, levels_of(other)[1]]), axis=0) for other in others)
    return any(len(pair) == len(set(pair[:, 0])) == len(set(pair[:, 1])) for pair in pairs)
