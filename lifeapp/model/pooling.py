"""What a model pools: stress levels, groups and failure modes that the data tell apart, and it does not."""

from collections.abc import Sequence

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import Note, shortened
from lifeapp.model.parts.stress import StressDesign
from lifeapp.model.terms import is_missing, levels_of
from lifeapp.numerics.arrays import Array


def pooling_notes(
    data: LifeData, columns: Sequence[str], stress: StressDesign | None, has_modes: bool
) -> tuple[Note, ...]:
    """One for each way in which the rows differ, and the model takes them to be alike."""
    used = [data.covariate(name) for name in columns]
    notes = []
    if data.stress is not None and np.ptp(data.stress) and not stress and not _is_among(data.stress, used):
        levels = f"levels of '{shortened(name)}'" if (name := heading_of(data, data.stress)) else "stress levels"
        notes.append(Note("pooled_stress", f"The model has no stress design, so all {levels} are pooled."))
    if data.stress is not None and stress and stress.stepped:
        notes.append(Note("pooled_stress", "The steps set each unit's stress; the stress column is not used."))
    if data.group is not None and len(data.groups) > 1 and not _is_among(data.group, used):
        notes.append(Note("pooled_groups", f"{groups_text(data)} are pooled."))
    if len(data.modes) > 1 and not has_modes:
        notes.append(Note("pooled_modes", f"The {len(data.modes)} failure modes are pooled."))
    return tuple(notes)


def heading_of(data: LifeData, column: Array) -> str | None:
    """The heading that the column of groups or of stresses had in its file."""
    labels, codes = levels_of(column)
    for name, values in data.covariates.items():
        if not is_missing(values).any():
            own, own_codes = levels_of(values)
            if set(own) == set(labels) and (np.array([labels.index(each) for each in own])[own_codes] == codes).all():
                return name
    return None


def groups_text(data: LifeData) -> str:
    """Such as "The 2 groups of 'sex'"."""
    assert data.group is not None
    return f"The {len(data.groups):,} groups of '{shortened(heading_of(data, data.group) or 'group')}'"


def _is_among(column: Array, others: Sequence[Array]) -> bool:
    """Whether one of the others divides the rows as the column does."""
    codes = levels_of(column)[1] if others else column
    pairs = (np.unique(np.column_stack([codes, levels_of(other)[1]]), axis=0) for other in others)
    return any(len(pair) == len(set(pair[:, 0])) == len(set(pair[:, 1])) for pair in pairs)
