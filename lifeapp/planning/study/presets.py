"""Plans and simulation studies from the literature, ready to run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from lifeapp.model.plans.censoring import CensoringPlan, Complete, Progressive, TypeII
from lifeapp.model.plans.schemes import format_scheme, parse_scheme, placed_scheme


def special_cases(n: int, failures: int, group_size: int) -> dict[str, CensoringPlan]:
    """Prakash's (2022) five cases of progressive first-failure censoring, each of which sees `failures` failures.

    `n` counts groups, and removals are spread evenly. The two cases without removals need only `failures` groups.
    """
    removals = placed_scheme(n, failures, "even")
    return {
        "Progressive first-failure": Progressive.parse({"removals": removals, "group_size": group_size}),
        "Progressive Type-II": Progressive.parse({"removals": removals}),
        "First-failure": Progressive.parse({"removals": (0,) * failures, "group_size": group_size}),
        "Type-II": TypeII.parse({"n": n, "failures": failures}),
        "Complete sample": Complete.parse({"n": failures}),
    }


@dataclass(frozen=True)
class StudyPreset:
    """`document` is an analysis with a `study`. Its `view` lays the tables out as the paper does."""

    title: str
    description: str
    document: dict[str, Any]


def _gamma(shape: float, rate: float) -> dict[str, Any]:
    return {"kind": "gamma", "shape": shape, "rate": rate}


def _progressive(removals: Iterable[int], group_size: int = 1) -> dict[str, Any]:
    return {"kind": "progressive", "removals": format_scheme(tuple(removals)), "group_size": group_size}


def _at(failures: int, removed: Mapping[int, int]) -> list[int]:
    """A scheme that removes so many at the failures named, counted from 1."""
    return [removed.get(failure, 0) for failure in range(1, failures + 1)]


_CLASSROOM = StudyPreset(
    "Classroom: Weibull, by sample size",
    "Weibull lives, with the test stopped when 60% have failed. Watch the bias of the shape fade as the sample grows, "
    "and the adjusted likelihood interval keep its promise, on each side, long before Wald's does.",
    {
        "version": 1,
        "model": {"distribution": "weibull"},
        "quantities": ["B(10)"],
        "study": {
            "truth": {"shape": 2, "scale": 100},
            "plans": [{"kind": "type2", "n": n, "failures": n * 3 // 5} for n in (10, 20, 40, 80)],
            "replicates": 1000,
            "intervals": ["wald", "transformed", "profile", "adjusted"],
        },
    },
)

_ABUSHAL = StudyPreset(
    "Abushal (2011): compound Rayleigh, first-failure censoring",
    "Tables 4 to 7: 27 plans at two truths, with all removals at the last (I), first (II) or middle (III) failure. "
    "The paper does not state its priors, so these are ours, in its form: ten equally likely values of β from 0.05 "
    "to 2.5, and for each a gamma prior on α with mean 0.67. Many samples have no maximum.",
    {
        "version": 3,
        "model": {"distribution": "compound_rayleigh"},
        "quantities": ["R(1.5)", "h(1.5)"],
        "bayes": {
            "priors": {
                "beta": {"kind": "discrete", "values": [0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 2.5]},
                "alpha": {"kind": "conditional_gamma", "on": "beta", "shapes": [2] * 10, "rates": [3] * 10},
            },
            "losses": ["squared", "linex(1)", "entropy(1)"],
        },
        "study": {
            "truth": [{"alpha": 0.5, "beta": 1}, {"alpha": 0.2, "beta": 0.1}],
            "plans": [
                _progressive(_at(m, {failure: n - m}), k)
                for k in (1, 3, 5)
                for m, n in ((15, 30), (25, 30), (30, 50))
                for failure in (m, 1, m // 2 + 1)
            ],
            "names": ["I", "II", "III"] * 9,
            "replicates": 1000,
            "intervals": [],
        },
        "view": {"study.figures": "mse"},
    },
)

_EL_SHAHAT = StudyPreset(
    "El-Shahat and Ebrahim (2014): Rayleigh, step-stress",
    "Tables 1 and 2: four Type-II hybrid plans, with the stress halved at time 1 as in the paper's example, and the "
    "hazard restarting there. Its C is θ here. Its prior on C is improper, so ours is gamma with mean 1. Its uniform "
    "prior on p starts at 0, where the entropy estimates do not exist for q from 1 up, so ours runs from 0.1 to 2.",
    {
        "version": 1,
        "model": {
            "distribution": "rayleigh",
            "stress": {
                "kind": "step",
                "law": "power",
                "levels": [1, 0.5],
                "change_times": [1],
                "reference": 1,
                "exposure": "restart",
            },
        },
        "quantities": [],
        "bayes": {
            "priors": {"theta": _gamma(2, 2), "p": {"kind": "uniform", "low": 0.1, "high": 2}},
            "losses": ["squared", *(f"{loss}({c})" for loss in ("linex", "entropy") for c in (0.5, 1, 2))],
        },
        "study": {
            "truth": {"theta": 1, "p": 1},
            "plans": [
                {"kind": "hybrid2", "n": n, "failures": r, "time": 1.5}
                for n, r in ((25, 19), (25, 23), (35, 25), (35, 30))
            ],
            "replicates": 1000,
            "intervals": ["wald"],
        },
        "view": {"study.layout": "down", "study.figures": "mean"},
    },
)


def _prakash_cases(first_failure: str, progressive: str) -> list[dict[str, Any]]:
    """A half of the paper's Table 1, from its two printed schemes."""
    m = len(parse_scheme(progressive))
    return [
        _progressive(parse_scheme(first_failure), 5),
        _progressive(parse_scheme(progressive)),
        _progressive([0] * m, 5),
        {"kind": "type2", "n": 30, "failures": m},
        {"kind": "complete", "n": m},
    ]


_PRAKASH = StudyPreset(
    "Prakash (2022): inverted exponential, five kinds of censoring",
    "Tables 1 to 6: five cases with 10 and with 15 failures, at five truths. The schemes are as printed, although "
    "they do not add up to the paper's 30 groups. Each plan changes its stress at its own best time for θ and the "
    "acceleration. The gamma priors on θ and σ are the paper's. Its prior on the acceleration is improper, so ours "
    "is gamma with mean 1.5. σ is estimated too, and from so few failures its MLE is often wild. "
    "The first and last of 15 future failures are predicted.",
    {
        "version": 3,
        "model": {
            "distribution": "generalized_inverted_exponential",
            "stress": {"kind": "step_palt", "change_time": 0.9},
        },
        "quantities": [],
        "bayes": {
            "priors": {"sigma": _gamma(1.25, 1), "theta": _gamma(1.25, 1), "acceleration": _gamma(3, 2)},
            "losses": ["squared"],
        },
        "study": {
            "truth": [
                {"sigma": sigma, "theta": theta, "acceleration": acceleration}
                for theta, sigma, acceleration in (
                    (2.01, 0.39, 1.4),
                    (3.5, 3.67, 0.5),
                    (3.5, 3.67, 1.4),
                    (3.5, 3.67, 2.5),
                    (5.02, 6.98, 1.4),
                )
            ],
            "plans": [
                *_prakash_cases("1 2 0 2 1 1 0 0 5 0", "1 2 0 2 1 1 0 0 5 0"),
                *_prakash_cases("1 2 0 2 1 1 0 0 5 3 0 1 4 2 1", "1 2 0 2 1 1 0 0 5 0 0 1 4 2 1"),
            ],
            "names": ["FFPC", "PC", "FFC", "T-II", "CS"] * 2,
            "change_times": ["best"] * 10,
            "minimise": ["theta", "acceleration"],
            "replicates": 1000,
            "intervals": ["wald"],
            "levels": [0.9, 0.99],
            "prediction": {"size": 15, "ranks": [1, 15]},
        },
        "view": {"study.layout": "sizes", "study.figures": "mean"},
    },
)

_MAHMOUD = StudyPreset(
    "Mahmoud et al. (2018): modified Weibull, step-stress",
    "Tables 4 to 7: six sizes, with removals at the first (I), the two middle (II) or the last (III) failure. "
    "Lindley's approximation stands beside MCMC. The paper's priors give an improper posterior, so these are ours: "
    "gamma, with their means at the truth, which favours the Bayes estimates. Many samples have no maximum, or one on "
    "the bound of the acceleration, and so no Lindley estimate.",
    {
        "version": 3,
        "model": {
            "distribution": "modified_weibull",
            "stress": {"kind": "step_palt", "change_time": 0.4, "min_acceleration": 1},
        },
        "quantities": [],
        "bayes": {
            "priors": {
                "alpha": _gamma(8, 4),
                "beta": _gamma(5, 5),
                "lambda": _gamma(5, 5),
                "acceleration": _gamma(6, 5),
            },
            "losses": ["squared", "linex(-1)", "linex(0.001)", "linex(1)"],
            "method": "mcmc",
            "draws": 3000,
            "chains": 10,
            "burn_in": 20,
        },
        "study": {
            "truth": {"alpha": 2, "beta": 1, "lambda": 1, "acceleration": 1.2},
            "plans": [
                _progressive(_at(m, removed))
                for n, m in ((30, 15), (30, 20), (50, 25), (50, 40), (70, 50), (90, 75))
                for removed in ({1: n - m}, {m // 2: (n - m) // 2, m // 2 + 1: (n - m + 1) // 2}, {m: n - m})
            ],
            "names": ["I", "II", "III"] * 6,
            "replicates": 1000,
            "intervals": [],
            "bayes_methods": ["lindley"],
            "sampler": "independence",
        },
        "view": {"study.figures": "mse"},
    },
)

STUDY_PRESETS: Mapping[str, StudyPreset] = MappingProxyType(
    {"classroom": _CLASSROOM, "abushal": _ABUSHAL, "el_shahat": _EL_SHAHAT, "prakash": _PRAKASH, "mahmoud": _MAHMOUD}
)
