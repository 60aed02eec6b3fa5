"""The posterior of the ratios of lives, and the probability that one group outlasts another."""

import numpy as np

from lifeapp.analysis.results.outlasting import Outlasting
from lifeapp.errors import joined
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart
from lifeapp.present.primitives.numbers import number
from lifeapp.present.primitives.table import Cell, Column, Table, figure
from lifeapp.present.topics.bounds import limits_cell, on_side
from lifeapp.present.topics.groups import shares
from lifeapp.present.topics.groups.figure import MOST_DRAWN
from lifeapp.present.topics.groups.significance import probability_text
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.wording import Worded


def _ratios(lives: Outlasting) -> list[tuple[str, str]]:
    """Each group's label with each of its coefficients."""
    return [(label, name) for label in lives.fits.others for name in lives.fits.coefficients(label)]


def headline(lives: Outlasting, view: Viewpoint) -> str:
    """For two groups with one ratio; else empty."""
    if not lives.posterior.has_points or len(ratios := _ratios(lives)) != 1:
        return ""
    (label, name), groups = ratios[0], lives.fits.groups
    longer = probability_text(lives.longer_lived(name))
    return shares.posterior_text(lives, view) + (
        f"The probability that {groups.name(label)} is the longer lived is {longer}. "
        f"One new {view.vocabulary.unit} of it outlasts one of {groups.name(lives.fits.reference)} with probability "
        f"{probability_text(lives.unit_outlasts(label))}."
    )


def ratios_table(lives: Outlasting, view: Viewpoint) -> Table | None:
    if not lives.posterior.has_points:
        return None
    fits, rows = lives.fits, []
    for label, name in _ratios(lives):
        ratio, chances = lives.ratio(name), (lives.longer_lived(name), lives.unit_outlasts(label))
        rows.append(
            [
                Cell(fits.groups.name(label), detail=fits.with_ratios.parameters[name].component),
                figure(
                    ratio,
                    3,
                    view.say("No «unit» «failed» in it, so this rests on the prior.")
                    if label not in fits.separate
                    else None,
                ),
                limits_cell(on_side(lives.interval(name, view.two_sided_level), view.sides), error=ratio),
                *(Cell(probability_text(chance), (chance,)) for chance in chances),
            ]
        )
    columns = [
        Column("Group"),
        Column(view.say("«Ratio of lives»"), "The posterior median."),
        view.column("equal_tailed", "credible"),
        Column("Is the longer lived", "The probability that the ratio exceeds 1. More data take it to 0% or 100%."),
        Column(
            f"One {view.vocabulary.unit} outlasts one",
            view.say("The probability that a new «unit» outlasts a new «unit» of the reference group."),
        ),
    ]
    priors = "weak default priors"
    if stated := lives.posterior.settings.priors:
        priors += f" beside the Bayes page's on {joined(list(stated))}, taken for the reference group"
    said = f"Under the {fits.with_ratios.family.label} model with one shape for all groups, and {priors}."
    return Table(f"Posterior ratios against {fits.groups.name(fits.reference)}", columns, rows, said)


def density_chart(lives: Outlasting) -> Chart | None:
    if not lives.posterior.has_points:
        return None
    fits, curves = lives.fits, []
    for label, name in _ratios(lives)[:MOST_DRAWN]:
        log_ratio, density = lives.posterior.summary_of(name).marginal.density()
        if len(log_ratio) > 1:
            curves.append((label, name, np.exp(np.clip(log_ratio, -690, 690)), density))
    if not curves:
        return None
    ratios, top = np.concatenate([[1.0], *(each[2] for each in curves)]), max(each[3].max() for each in curves)
    ends = ratios.min() / 1.05, ratios.max() * 1.05
    near = (0.2, 0.3, 0.5, 0.7, 0.85, 1, 1.2, 1.5, 2, 3, 5)
    ticks = {tick: number(tick) for tick in near} if 2 < ends[1] / ends[0] < 6 and 0.2 < ends[0] < ends[1] < 5 else None
    x = Axis(Worded(f"«Ratio of lives», against {fits.groups.name(fits.reference)}"), True, ends, ticks=ticks)
    y = Axis("Density of the logarithm", range=(0, 1.08 * top))
    chart = Chart(
        Worded("Posterior of the «ratio of lives»"),
        x,
        y,
        Worded("The area right of 1 is the probability of longer «life»."),
        320,
    )
    for label, name, across, density in curves:
        at, mode = fits.groups.labels.index(label), fits.with_ratios.parameters[name].component
        dash = colours.dash(fits.coefficients(label).index(name) + at // 7)
        words = fits.groups.name(label) + f", {mode}" * bool(mode)
        chart.line(words, across, density, colours.series(at), dash, filled=len(curves) == 1)
    chart.line("No difference", [1, 1], [0, 1.08 * top], colours.DATA, "dot", 1.3, "")
    return chart
