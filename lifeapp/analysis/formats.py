"""The document's format versions. Each only adds to the last, so an analysis is written in the oldest that holds it.

What a released format knows never changes. A key, kind or name that is not listed here belongs to the newest format.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from lifeapp.model.model import Model
from lifeapp.model.terms import with_interactions
from lifeapp.spec import Spec

FORMAT = 3


class _Format(NamedTuple):
    """The keys of each part, a key that a part had to have, and the pattern of the names that a key could hold."""

    keys: Mapping[str, str]
    needed: Mapping[str, str]
    names: Mapping[str, str]


_DISTRIBUTIONS_1 = (
    "weibull|lognormal|exponential|rayleigh|loglogistic|gamma|gompertz|inverse_weibull|burr12|exponential_power|"
    "compound_rayleigh|exponentiated_weibull|generalized_inverted_exponential|modified_weibull"
)
_INTERVALS_1 = "wald|transformed|profile|bootstrap|equal_tailed|hpd"
_QUANTITY_1 = r"(?!\s*(median|remaining|incidence)|.*@ *\{|(?!\s*mean)[^(]*@|\s*[RF] *\( *0\.?0* *\))[^|\[]*"
_COLUMNS_1 = "time|status|count|removed|lower|upper|entry|stress|group"
_FORMAT_1 = _Format(
    keys={
        "Analysis": "version data plan model quantities level intervals compare bayes prediction against design study "
        "view",
        "Against": "data plan model priors",
        "Source": "columns file read sample simulate name unit group",
        "Simulation": "truth seed distribution",
        "ReadOptions": "sheet roles failed unit decimal separator encoding header dates until leave_out mend",
        "Model": "distribution fixed stress",
        "Progressive": "kind removals group_size n",
        "IntervalSettings": "methods sides samples seed",
        "CompareSettings": "distributions samples seed",
        "BayesSettings": "priors losses method draws burn_in chains seed",
        "PredictionSettings": "size ranks by within",
        "DesignSettings": "truth minimise plans plan stress",
        "StudySettings": "truth plans replicates seed bayes intervals bootstrap_samples",
    },
    needed={"Against": "data", "PredictionSettings": "size"},
    names={
        "distribution": _DISTRIBUTIONS_1,
        "distributions": _DISTRIBUTIONS_1,
        "methods": _INTERVALS_1,
        "intervals": _INTERVALS_1,
        "method": "auto|mcmc|lindley",
        "quantities": _QUANTITY_1,
        "minimise": _QUANTITY_1,
        "columns": _COLUMNS_1,
        "sample": (
            "ball_bearings|generator_fans|air_conditioning|turbine_cracks|insulating_fluid|motor_insulation|leukaemia|"
            "chemotherapy(_first_failure)?|breast_cosmesis|channing_house|exponentiated_weibull_(50|strength|stress)|"
            "(rayleigh|modified_weibull|inverted_exponential)_step_stress"
        ),
    },
)

_ADDED_IN_2 = {
    "Analysis": "survival groups cox rank_regression forecast demonstration",
    "Source": "mode omit_missing",
    "Simulation": "parts",
    "ReadOptions": "failed_before zero_before returns cells",
    "Model": "covariates varying modes population threshold formula",
    "Term": "column law unit reference levels",
    "Interaction": "",
    "BinomialRemovals": "",
    "Formula": "survival cdf cumulative_hazard real shares name",
    "Mode": "distribution",
    "Progressive": "stop_by run_until min_failures removals_until seed",
    "CompareSettings": "populations",
    "GroupSettings": "by reference",
    "SurvivalSettings": "by times horizon start",
    "CoxSettings": "covariates",
    "RankRegressionSettings": "",
    "PredictionSettings": "at",
    "ForecastSettings": "periods length new_units at warranty cost",
    "DesignSettings": "within",
    "DemonstrationSettings": "reliability time failures units test_time true_reliability model unit",
    "StudySettings": "levels bayes_methods prediction covariates",
}
_DISTRIBUTIONS_2 = _DISTRIBUTIONS_1 + "|birnbaum_saunders|generalized_gamma|custom"
# All but typed quantities and the measures of spread.
_QUANTITY_2 = r"(?!\s*\w+\s*=|\s*(sd|cv|shannon_entropy|restricted_mean)\b).*"
_FORMAT_2 = _Format(
    keys={
        part: f"{_FORMAT_1.keys.get(part, '')} {_ADDED_IN_2.get(part, '')}" for part in {*_FORMAT_1.keys, *_ADDED_IN_2}
    },
    needed={},
    names={
        "distribution": _DISTRIBUTIONS_2,
        "distributions": _DISTRIBUTIONS_2,
        "quantities": _QUANTITY_2,
        "minimise": _QUANTITY_2,
        "quantity": _QUANTITY_2,
        "columns": _COLUMNS_1 + "|mode|covariates",
        "roles": "(?!(id|last_seen|weight|cutoff)$).*",
        "sample": _FORMAT_1.names["sample"] + "|capacitor|pump_modes|circuit_boards|relays|springs|warranty_returns|"
        "lung|mgus",
        "kind": "complete|type[12]|hybrid[12]|progressive|random|step(_palt)?|constant(_palt)?|gamma|lognormal|normal|"
        "uniform|reciprocal|discrete|conditional_gamma",
        # The family's own parameters.
        "varying": r"(?!susceptible$|threshold$|.*\.).*",
        "losses": r"(?i)\s*(squared|absolute|linex|entropy)\b.*",
        # A prior on a parameter, and not on a quantity.
        "priors": r"(?!\s*(mean|median)\b|\s*[A-Za-z]+ *\().*",
    },
)


def oldest_format(analysis: Spec) -> int:
    if not _fits(analysis, _FORMAT_2):
        return FORMAT
    return 1 if _fits(analysis, _FORMAT_1) else 2


def _fits(part: Any, old: _Format) -> bool:
    """Whether this part of an analysis uses only the keys and names of an old format."""
    if isinstance(part, tuple | dict):
        members = part.values() if isinstance(part, dict) else part
        return all(_fits(member, old) for member in members if isinstance(member, Spec))
    if not isinstance(part, Spec):
        return True
    kind = type(part).__name__
    given = {key: value for key, value in part if value is not None and key in type(part).model_fields}
    if isinstance(part, Model) and part.listed:
        # `A:B`, and a column that only `varying` names, are new values of old keys.
        given["covariates"] = with_interactions(part.listed)
    if kind in old.keys and not set(given) <= set(old.keys[kind].split()):
        return False
    if kind in old.needed and old.needed[kind] not in given:
        return False
    return all(_has_old_names(key, value, old) and _fits(value, old) for key, value in given.items())


def _has_old_names(key: str, value: Any, old: _Format) -> bool:
    if key not in old.names or isinstance(value, Spec):
        return True
    names = [value] if isinstance(value, str) else value.values() if key == "roles" else value
    return all(re.fullmatch(old.names[key], name, re.DOTALL) for name in names)
