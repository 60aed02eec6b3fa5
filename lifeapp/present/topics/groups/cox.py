"""Cox's model: its sentence, its hazard ratios as a table and a forest plot, and the test of proportional hazards."""

from typing import NamedTuple

import numpy as np

from lifeapp.errors import joined, shortened
from lifeapp.model.steps import steps_of
from lifeapp.nonparametric.cox import Cox, Effect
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
    "How many times as fast units fail at any moment, by Cox's model, which assumes no distribution. "
    "Below 1 means longer life."
)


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


def headline(cox: Cox, view: Viewpoint) -> str:
    if not (ratios := hazard_ratios(cox, view)):
        return "Cox's model has no estimate for these data."
    clearest = max(ratios, key=lambda ratio: abs(ratio.effect.estimate) / ratio.effect.se)
    said = f"{clearest.label}: hazard ratio {ratio_text(clearest.effect.hazard_ratio)}"
    said += view.clause(clearest.limits, written=ratio_text)
    if len(ratios) == 1:
        return f"By Cox's model, for {said}"
    assert cox.likelihood_ratio is not None
    if not rejects(cox.likelihood_ratio, view.level):
        return f"By Cox's model the data cannot tell that any covariate matters ({p_text(cox.likelihood_ratio.p)})."
    return f"By Cox's model the clearest effect is of {said}"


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


def ratios_table(cox: Cox, view: Viewpoint) -> Table | None:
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
        Column("Hazard ratio", HAZARD_RATIO_HELP),
        Column(view.words(view.side_of_failures), "Wald's, formed on the log of the ratio.", LIMITS),
        Column("p-value", P_HELP),
        Column("Coefficient", "The log of the hazard ratio, for that same change."),
        Column("Standard error"),
    ]
    said = f"Efron's rule for ties. Log partial likelihood {decimals(cox.loglik, 4)}."
    return Table("Hazard ratios by Cox's model", columns, rows, view.captioned(said)) if rows else None


def proportionality_table(cox: Cox, view: Viewpoint) -> Table | None:
    if cox.proportionality is None:
        return None
    tests = [*cox.proportional.items(), *[("All together", cox.proportionality)] * (len(cox.terms) > 1)]
    rows = [[Cell(name), *statistic_cells(test)] for name, test in tests]
    said = f"{proportionality_text(cox, view)} Score tests for a trend in time, on the Kaplan–Meier scale."
    return Table("Are the hazards proportional?", [Column("Covariate"), *TEST_COLUMNS], rows, said)


def forest_chart(cox: Cox, view: Viewpoint) -> Chart | None:
    if not (ratios := hazard_ratios(cox, view)):
        return None
    centres = np.array([ratio.effect.hazard_ratio for ratio in ratios], float)
    ends = np.array([(ratio.limits or (None, None))[:2] for ratio in ratios], float)
    said = view.captioned(f"Whiskers: {view.words(view.side_of_failures)}s. Left of 1, life is longer.")
    rows, x = named_rows([ratio.label for ratio in ratios]), Axis("Hazard ratio", log=True)
    chart = Chart("Hazard ratios", x, rows, said, 110 + 40 * len(ratios))
    chart.whiskers("Limits", centres, ends, np.arange(len(ratios)), colours.MLE)
    chart.points("Hazard ratio", centres, np.arange(len(ratios)), colours.MLE, "diamond", 11, "")
    chart.line("No effect", [1, 1], [-0.6, len(ratios) - 0.4], colours.DATA, "dot", 1.3, "")
    return chart
