"""An accelerated test whose model knows no stress. Its pooled life holds nowhere, so a question leads in its place."""

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.errors import Note, joined, shortened
from lifeapp.model.pooling import stress_columns
from lifeapp.present.primitives.numbers import number
from lifeapp.present.topics.vocabulary import CLINICAL, vocabulary_of

HOW_TO_ANSWER = Note(
    "use_condition",
    "Give each stress its law and its value in use: on the Fit page, or with --law COLUMN=LAW and "
    "--reference COLUMN=VALUE.",
)


def open_stresses(result: Result) -> list[str]:
    """The columns to ask about. A patient's temperature or blood pressure is no stress."""
    if not result.has_rows or result.model.has_conditions or vocabulary_of(result.analysis) is CLINICAL:
        return []
    return stress_columns(result.data)


def question(result: Result) -> str:
    """Empty where there is none."""
    if not (columns := open_stresses(result)):
        return ""
    tested = []
    for column in columns:
        levels = np.unique(result.data.covariate(column))
        tested.append(
            f"{len(levels):,} levels of '{shortened(column, 30)}' ({number(levels[0])} to {number(levels[-1])})"
        )
    asked = "What is the stress in use?" if len(columns) == 1 else "What are the conditions in use?"
    return f"{asked} The test ran at {joined(tested)}, so a life pooled over them holds at none."
