"""The flags of `lifeapp fit`, and the analysis that they describe."""

import math
from collections.abc import Callable
from typing import Any

import click

from lifeapp.data.reading.options import ReadOptions
from lifeapp.errors import InputError, shortened
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.model import Model

Command = Callable[..., None]
_REPEATED = {
    "roles": "COLUMN=ROLE",
    "failed": "VALUE",
    "failed_before": "VALUE",
    "where": "COLUMN=VALUE",
    "leave_out": "ROW",
    "mend": "ROW:COLUMN=VALUE",
}
_FORMULAS = ("survival", "cdf", "cumulative_hazard")


def _many(flag: str, metavar: str, words: str, **options: Any) -> Callable[[Command], Command]:
    return click.option(flag, multiple=True, metavar=metavar, help=f"{words} May be repeated.", **options)


def _switch(flag: str, words: str) -> Callable[[Command], Command]:
    return click.option(flag, is_flag=True, help=words)


_FLAGS = (
    click.option("--distribution", metavar="NAME", help="The distribution to fit; weibull by default."),
    click.option(
        "--knots", metavar="NUMBER|TIMES", help="Of a spline or piecewise_exponential: 2, or times as in [100,300]."
    ),
    _many("--fix", "NAME=VALUE", "Hold a parameter at a value."),
    _many("--quantity", "NAME", "Such as 'R(100)', 'B(10)@{lot=B}' or 'd = B(90) - B(10)'; B(10) and mean by default."),
    click.option("--level", type=float, default=0.95, show_default=True, help="The level of the intervals."),
    click.option("--sides", type=click.Choice(["two", "lower", "upper"]), default="two", help="Interval or bound."),
    _switch("--bayes", "Also give Bayes estimates, under the default priors."),
    _switch("--compare", "Also rank the usual 16 distributions."),
    _switch("--rank-regression", "Also fit by rank regression."),
    _switch("--spacings", "Also fit by maximum product of spacings."),
    click.option("--group", metavar="LABEL", help="Fit this group alone."),
    click.option("--by", metavar="COLUMN", help="Compare the groups of this column: Kaplan–Meier and tests."),
    _switch("--full", "With --by, print every table, and the fit of all groups together."),
    _many("--at", "TIME", "Give Kaplan–Meier's estimate at this time.", type=float),
    click.option("--horizon", type=float, metavar="TIME", help="Give Kaplan–Meier's mean up to this time."),
    click.option(
        "--extrapolate", type=float, metavar="HORIZON", help="Carry the usual models of each arm of --by to this time."
    ),
    _many("--covariate", "COLUMN", "Let the life depend on this column, or on the interaction A:B."),
    _many("--law", "COLUMN=LAW", "linear, factor, power, or arrhenius:celsius (kelvin, fahrenheit)."),
    _many("--reference", "COLUMN=VALUE", "The level, stress or group of --by to which results refer."),
    _many("--vary", "PARAMETER=COLUMN", "Let a parameter, such as shape or susceptible, vary with a column."),
    _many("--vary-only", "PARAMETER=COLUMN", "The same, without letting the life depend on the column."),
    click.option(
        "--effect", type=click.Choice(["time", "hazard", "odds"]), help="What covariates act on; time by default."
    ),
    _switch("--cox", "Also fit Cox's model to the covariates."),
    _many("--strata", "COLUMN", "Let the tests of --by, and Cox's model, compare only within this column's values."),
    click.option("--incidence", metavar="MODE", help="Fit Fine and Gray's model of this mode to the covariates."),
    _switch("--omit-missing", "Leave out, and count, the rows that lack a covariate."),
    click.option("--mode", metavar="LABEL", help="Fit this failure mode, with all other units as survivors."),
    _switch("--modes", "Fit a distribution to each failure mode."),
    click.option(
        "--population", type=click.Choice(["limited", "mixture"]), help="Only a share can fail; or two kinds."
    ),
    _switch("--threshold", "No unit fails before some age, which is estimated."),
    click.option("--formula", metavar="KIND=TEXT", help=f"A typed distribution; KIND is {', '.join(_FORMULAS)}."),
    click.option("--support", type=float, nargs=2, metavar="LOW HIGH", help="The times between which --formula holds."),
    _many("--real", "NAME", "A parameter of --formula that may have either sign."),
    _many("--share", "NAME", "A parameter of --formula that lies between 0 and 1."),
    click.option("--forecast", type=int, metavar="PERIODS", help="Forecast the survivors' failures."),
    click.option("--period", type=float, metavar="LENGTH", help="The length of a forecast's period; 1 by default."),
)


def fit_flags(command: Command) -> Command:
    for name, field in reversed(ReadOptions.model_fields.items()):
        flag = "--role" if name == "roles" else f"--{name.replace('_', '-')}"
        repeated = name in _REPEATED
        described = f"{field.description}{' May be repeated.' if repeated else ''}"
        command = click.option(flag, name, multiple=repeated, metavar=_REPEATED.get(name), help=described)(command)
    for add in reversed(_FLAGS):
        command = add(command)
    return command


def fit_document(file: str, flags: dict[str, Any]) -> dict[str, Any]:
    reading = {name: flags[name] for name in ReadOptions.model_fields}
    reading |= {"roles": _pairs("--role", flags["roles"], last=True), "mend": _pairs("--mend", flags["mend"])}
    choices = {key: flags[key] for key in ("group", "mode", "omit_missing")}
    choices["where"] = _lists("--where", reading.pop("where"))
    data = {"file": file, "read": _given(reading), **_given(choices)}
    survival = _given({"by": flags["by"], "times": flags["at"], "horizon": flags["horizon"]})
    strata, cox = _given({"strata": flags["strata"]}), _given({"mode": flags["incidence"]})
    if strata and not (flags["by"] or flags["cox"] or cox):
        raise click.UsageError("--strata goes with --by, --cox or --incidence.")
    survival |= strata if flags["by"] else {}
    forecast = {
        key: flags[flag] for key, flag in (("periods", "forecast"), ("length", "period")) if flags[flag] is not None
    }
    return {
        "version": 1,
        "data": data,
        "model": _model(flags),
        "quantities": flags["quantity"] or ("B(10)", "mean"),
        "level": flags["level"],
        "intervals": {"sides": flags["sides"]},
        **{key: {} for key in ("bayes", "compare", "rank_regression", "spacings") if flags[key]},
        **({"cox": cox | strata} if cox or flags["cox"] else {}),
        **_given({"survival": survival, "groups": _groups(flags), "forecast": forecast}),
        **_given({"extrapolation": _extrapolation(flags)}),
    }


def _groups(flags: dict[str, Any]) -> dict[str, Any] | None:
    """The reference is named with the column of --by, or by its label alone."""
    if not flags["by"]:
        return None
    named = [pair.removeprefix(f"{flags['by']}=") for pair in flags["reference"] if pair.startswith(f"{flags['by']}=")]
    labels = named + [label for label in flags["reference"] if "=" not in label]
    return {"by": flags["by"], **({"reference": labels[-1]} if labels else {})}


def _extrapolation(flags: dict[str, Any]) -> dict[str, Any] | None:
    if flags["extrapolate"] is None:
        return None
    return {"horizon": flags["extrapolate"], "times": flags["at"], **(_groups(flags) or {})}


def _model(flags: dict[str, Any]) -> dict[str, Any]:
    pairs = tuple(pair for pair in flags["reference"] if "=" in pair or not flags["by"])
    laws, references = _pairs("--law", flags["law"], last=True), _pairs("--reference", pairs)
    varying: dict[str, list[str]] = {}
    on_life = set(flags["covariate"])
    for flag in ("vary", "vary_only"):
        for pair in flags[flag]:
            ((name, column),) = _pairs(f"--{flag.replace('_', '-')}", (pair,)).items()
            varying.setdefault(name, []).append(column)
            if flag == "vary" and _goes_with_life(name, flags):
                on_life.add(column)
    off_life = {column for columns in varying.values() for column in columns} - on_life
    terms = []
    for column in dict.fromkeys(
        [*flags["covariate"], *laws, *references, *(c for each in varying.values() for c in each)]
    ):
        law, _, unit = laws.get(column, "").partition(":")
        reference = references.get(column) if law == "factor" else _number_or_label(references.get(column))
        terms.append({"column": column, "reference": reference, **_given({"law": law, "unit": unit})})
        if column in off_life:
            terms[-1]["life"] = False
    formula = _formula(flags)
    parts: dict[str, Any] = {
        "fixed": _pairs("--fix", flags["fix"], last=True),
        "covariates": terms,
        "varying": varying,
        "formula": formula,
    }
    parts |= {key: flags[key] for key in ("population", "threshold", "effect")}
    if flags["knots"]:
        parts["knots"] = _knots(flags["knots"])
    distribution = flags["distribution"] or ("custom" if formula else "spline" if flags["knots"] else "weibull")
    return {"distribution": distribution, **_given(parts), **({"modes": {}} if flags["modes"] else {})}


def _knots(text: str) -> int | list[float]:
    """A lone whole number counts the knots. Brackets or commas make it a list of times."""
    try:
        return int(text) if text.strip().isdecimal() else [float(each) for each in text.strip(" [],").split(",")]
    except ValueError:
        raise InputError(f"--knots takes a number, or times as in [100,300], and not '{shortened(text)}'.") from None


def _goes_with_life(parameter: str, flags: dict[str, Any]) -> bool:
    """`--vary` of a shape lets the life depend on the column too. A scale or a part's parameter varies alone."""
    if "." in parameter or (parameter == "susceptible" and flags["population"]):
        return False
    if parameter == "threshold" and flags["threshold"]:
        return False
    family = flags["distribution"] or "weibull"
    return (
        bool(flags["formula"] or flags["knots"])
        or family not in DISTRIBUTIONS
        or not Model(family).sets_scale(parameter)
    )


def _formula(flags: dict[str, Any]) -> dict[str, Any]:
    typed = _pairs("--formula", (flags["formula"],)) if flags["formula"] else {}
    support = flags["support"] and [None if end == math.inf else end for end in flags["support"]]
    ranges = _given({"support": support, "real": flags["real"], "shares": flags["share"]})
    if ranges and not typed:
        raise click.UsageError("--support, --real and --share describe a --formula. Give one.")
    return {**typed, **ranges}


def _number_or_label(text: str | None) -> float | str | None:
    try:
        return text and float(text)
    except ValueError:
        return text


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}


def _lists(flag: str, given: tuple[str, ...]) -> dict[str, list[str]]:
    """Each name with all the values that it was given."""
    lists: dict[str, list[str]] = {}
    for pair in given:
        ((name, value),) = _pairs(flag, (pair,)).items()
        lists.setdefault(name, []).append(value)
    return lists


def _pairs(flag: str, given: tuple[str, ...], last: bool = False) -> dict[str, str]:
    for pair in given:
        if "=" not in pair:
            raise InputError(f"{flag} takes a name and a value joined by '=', not '{shortened(pair)}'.")
    return dict(pair.rsplit("=", 1) if last else pair.split("=", 1) for pair in given)
