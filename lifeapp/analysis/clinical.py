"""Whether data are of people or of things, judged by their names. It chooses words and a first quantity, no result."""

import re

from lifeapp.analysis.source import Source
from lifeapp.data.samples import SAMPLES

# Not "age", "treatment" or "survival", which engineers use too.
_MEDICAL = re.compile(
    r"(?<![a-z])(?:(?:sex|gender|male|female|trt|rx|aml|aids|hiv|bmi|lungs?|breast|drugs?|deaths?|died)(?![a-z])"
    r"|patient|placebo|tumou?r|cancer|leuk|melanom|ecog|karno|relapse|remission|chemo|therapy|clinic|transplant|diabet)"
)
_MOST_LABELS = 20


def is_clinical(source: Source | None) -> bool:
    if source is None or source.simulate:
        return False
    if source.sample:
        return SAMPLES[source.sample].clinical
    rows = source.unfiltered
    texts = [values[:_MOST_LABELS].tolist() for values in rows.covariates.values() if values.dtype == object]
    labels = [label for column in texts[:_MOST_LABELS] for label in column if label]
    names = (source.title, *rows.covariates, *labels, *rows.groups[:_MOST_LABELS], *rows.modes[:_MOST_LABELS])
    return bool(_MEDICAL.search(" ".join(names).lower()))
