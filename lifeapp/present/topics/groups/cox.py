"""Cox's model: its sentence, its hazard ratios as a table and a forest plot, and the test of proportional hazards."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifeapp.errors import joined, shortened
from lifeapp.model.steps import steps_of
from lifeapp.nonparametric.cox import Cox, Effect
from lifeapp.nonparametric.grouping import strata_text
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, named_rows
from lifeapp.present.primitives.numbers import decimals
from lifeapp.present.primitives.table import LIMITS, Cell, Column, Table, estimate, spread
from lifeapp.present.topics.bounds import Limits, limits_cell, on_side
from lifeapp.present.topics.covariates.changes import change_text
from lifeapp.present.topics.groups.significance import (
    P_HELP,
    TEST_COLUMNS,
    p_cell,
    p_text,
    ratio_cell,
    ratio_text,
    rejects,
    statistic_cells,
)
from lifeapp.present.topics.viewpoint import Viewpoint

HAZARD_RATIO_HELP = (
    "How many times as fast «units» «fail» at any moment, by Cox's model, which assumes no distribution. "
    "Below 1 means longer «life»."
)
_INCIDENCE_HELP = "Above 1, a larger share has had this «mode» by any time. It is no ratio of those shares."


class Ratio(NamedTuple):
    """A row of a forest plot. `name` is the coefficient's, as `age` or `sex=2`."""

    name: str
    label: str
    effect: Effect
    limits: Limits | None


def hazard_ratios(cox: Cox, view: Viewpoint) -> list[Ratio]:
    """For the same steps as the ratios of lives; empty without a maximum.

    A bound is on the view's side of life, so a lower bound on life is an upper one here.
    """
    ratios = []
    for term in cox.terms if cox.effects else ():
        for name, values, size in steps_of(term, cox.data):
            effect = Effect(cox.effects[name].estimate * size, cox.effects[name].se * abs(size))
            limits = on_side(effect.interval(view.two_sided_level), view.side_of_failures)
            ratios.append(Ratio(name, change_text(term, values), effect, limits))
    return ratios


def _ratio_name(cox: Cox) -> str:
    return "hazard ratio" if cox.mode is None else "subdistribution hazard ratio"


def _ratio_clause(cox: Cox, ratio: Ratio, view: Viewpoint) -> str:
    return f"{_ratio_name(cox)} {ratio_text(ratio.effect.hazard_ratio)}{view.clause(ratio.limits, written=ratio_text)}"


def headline(cox: Cox, view: Viewpoint) -> str:
    if not (ratios := hazard_ratios(cox, view)):
        return f"{cox.name} has no estimate for these data."
    model = cox.name + (f" of the incidence of '{shortened(cox.mode, 40)}'" if cox.mode else "")
    model += f" within {strata_text(cox.strata)}" if cox.strata else ""
    clearest = max(ratios, key=lambda ratio: abs(ratio.effect.estimate) / ratio.effect.se)
    said = f"{clearest.label}: {_ratio_clause(cox, clearest, view)}"
    if len(ratios) == 1:
        return f"By {model}, for {said}"
    if cox.overall and not rejects(cox.overall, view.level):
        return f"By {model} the data cannot tell that any covariate matters ({p_text(cox.overall.p)})."
    return f"By {model} the clearest effect is of {said}"


def questions_text(cox: Cox, view: Viewpoint) -> str:
    """Which question each of the two models of one mode answers."""
    mode = f"'{shortened(cox.mode, 40)}'"
    return view.say(
        f"Fine and Gray's ratio asks who ends up with {mode}, given that other «modes» take some first: use it to "
        f"predict. The cause-specific ratio asks how fast {mode} strikes those still at risk: use it to explain."
    )


def proportionality_text(cox: Cox, view: Viewpoint) -> str:
    """Empty where there is no test."""
    if (overall := cox.proportionality) is None:
        return ""
    drifting = [f"'{shortened(column)}'" for column, test in cox.proportional.items() if rejects(test, view.level)]
    if rejects(overall, view.level):
        which = f" of {joined(drifting)}" * bool(drifting)
        return (
            f"The hazards are not proportional ({p_text(overall.p)}): the effect{which} changes with time, so a hazard "
            "ratio is only an average over the follow-up."
        )
    but = f", though {joined(drifting)} alone would fail it" * bool(drifting)
    return f"The hazards pass the test of being proportional ({p_text(overall.p)}){but}."


def ratios_table(cox: Cox, view: Viewpoint, title: str = "Hazard ratios by Cox's model") -> Table | None:
    rows = [
        [
            Cell(label),
            ratio_cell(effect.hazard_ratio),
            limits_cell(limits, written=ratio_text),
            p_cell(effect.p),
            estimate(effect.estimate, effect.se),
            spread(effect.se),
        ]
        for _, label, effect, limits in hazard_ratios(cox, view)
    ]
    columns = [
        Column("Covariate"),
        Column(_ratio_name(cox).capitalize(), view.say(HAZARD_RATIO_HELP if cox.mode is None else _INCIDENCE_HELP)),
        Column(view.words(view.side_of_failures), "Wald's, formed on the log of the ratio.", LIMITS),
        Column("p-value", P_HELP),
        Column("Coefficient", "The log of the hazard ratio, for that same change."),
        Column("Robust error" if cox.is_robust else "Standard error"),
    ]
    said = f"Within {strata_text(cox.strata)}. " if cox.strata else ""
    if cox.mode is None:
        said += f"Efron's rule for ties. Log partial likelihood {decimals(cox.loglik, 4)}."
    else:
        said += "Breslow's rule for ties. The censoring is taken to be unrelated to the covariates."
    return Table(title, columns, rows, view.captioned(said)) if rows else None


def ratios_tables(cox: Cox, view: Viewpoint) -> list[Table | None]:
    """For one of several modes, Fine and Gray's and then the cause-specific one."""
    if cox.cause_specific is None:
        return [ratios_table(cox, view)]
    mode = f"'{shortened(cox.mode, 40)}'"
    specific = ratios_table(cox.cause_specific, view, f"Cause-specific hazard of {mode}, by Cox's model")
    if specific:
        specific = replace(specific, caption=f"{specific.caption} {proportionality_text(cox.cause_specific, view)}")
    return [ratios_table(cox, view, f"Incidence of {mode}, by Fine and Gray's model"), specific]


def proportionality_table(cox: Cox, view: Viewpoint) -> Table | None:
    if cox.proportionality is None:
        return None
    tests = [*cox.proportional.items(), *[("All together", cox.proportionality)] * (len(cox.terms) > 1)]
    rows = [[Cell(name), *statistic_cells(test)] for name, test in tests]
    said = f"{proportionality_text(cox, view)} Score tests for a trend in time, on the Kaplan–Meier scale."
    title = f"Are the {'subdistribution ' * bool(cox.mode)}hazards proportional?"
    return Table(title, [Column("Covariate"), *TEST_COLUMNS], rows, said)


def forest_chart(cox: Cox, view: Viewpoint) -> Chart | None:
    if not (ratios := hazard_ratios(cox, view)):
        return None
    direction = "«life» is longer" if cox.mode is None else "there is less of this «mode»"
    said = view.captioned(view.say(f"Whiskers: {view.words(view.side_of_failures)}s. Left of 1, {direction}."))
    rows, x = named_rows([ratio.label for ratio in ratios]), Axis("Hazard ratio", log=True)
    chart = Chart("Hazard ratios", x, rows, said, 110 + (40 if cox.mode is None else 60) * len(ratios))
    if cox.cause_specific is None:
        _draw_ratios(chart, ratios, "Hazard ratio", 0.0, colours.MLE, "")
    else:
        _draw_ratios(chart, ratios, "Fine and Gray", -0.15, colours.series(0))
        _draw_ratios(chart, hazard_ratios(cox.cause_specific, view), "Cause-specific", 0.15, colours.series(1))
    chart.line("No effect", [1, 1], [-0.6, len(ratios) - 0.4], colours.DATA, "dot", 1.3, "")
    return chart


def _draw_ratios(
    chart: Chart, ratios: list[Ratio], name: str, shift: float, colour: str, group: str | None = None
) -> None:
    if not ratios:
        return
    centres, rows = np.array([ratio.effect.hazard_ratio for ratio in ratios], float), np.arange(len(ratios)) + shift
    ends = np.array([(ratio.limits or (None, None))[:2] for ratio in ratios], float)
    chart.whiskers("Limits" if group == "" else f"{name}, limits", centres, ends, rows, colour)
    chart.points(name, centres, rows, colour, "diamond", 11, group)
