"""Ratios of lives and of hazards: in a sentence, a table and a forest plot, with the tests of the terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.bayes.posterior import Posterior
from lifeapp.classical.effects import DEGREES, Effect, Ratio
from lifeapp.data.columns import label_of
from lifeapp.errors import shortened
from lifeapp.model.parts.stress import TEMPERATURE_SYMBOLS
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, named_rows
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.primitives.numbers import number, sentence
from lifeapp.present.primitives.saved import saved
from lifeapp.present.primitives.table import Cell, Column, Table
from lifeapp.present.topics.bounds import Limits, limits_cell, method_text
from lifeapp.present.topics.groups.significance import TEST_COLUMNS, p_text, ratio_text, rejects, statistic_cells
from lifeapp.present.topics.viewpoint import Viewpoint

WITH_BAYES = "covariates.bayes"
_TESTS = {
    "likelihood_ratio": "Likelihood-ratio tests of leaving one term out, with the others kept.",
    "wald": "Wald tests of each term, with the others kept. With so many failures they match the likelihood ratio.",
}
_COLOURS = {"MLE": colours.MLE, "Bayes": colours.BAYES}
_MOST_LISTED = 4


class Shown(NamedTuple):
    value: float | None
    error: float | None
    limits: Limits | None

    def written(self, ratio: float | None) -> str:
        return ratio_text(ratio, self.error)

    @property
    def cells(self) -> list[Cell]:
        return [Cell(self.written(self.value), (self.value,)), limits_cell(self.limits, written=self.written)]


def _confidence(result: Result, view: Viewpoint, ratios: Sequence[Ratio]) -> list[Shown]:
    fit, names = result.fit, tuple(ratio.form for ratio in ratios)

    def compute() -> list[Limits | None]:
        return view.confidence(fit, ratios, result.watch("Bootstrap"))

    intervals = result.kept("ratios", compute, names, view.level, view.method, view.settings, fit.plan)
    return [Shown(fit.estimate(ratio), fit.se(ratio), limits) for ratio, limits in zip(ratios, intervals, strict=True)]


def life_ratios(result: Result, view: Viewpoint) -> list[Shown]:
    return _confidence(result, view, [row.life for row in result.effects.rows])


def _spread(posterior: Posterior, ratio: Ratio) -> float | None:
    """It only sets the digits. A ratio's standard deviation may not exist, and can take a minute to find out."""
    lower, upper = posterior.interval(ratio, "equal_tailed", 0.68) or (None, None)
    return None if lower is None or upper is None else (upper - lower) / 2


def _bayes_ratios(result: Result, view: Viewpoint) -> list[Shown]:
    """Empty unless they were asked for, and the posterior exists."""
    if not saved(result.analysis.view, WITH_BAYES, False) or not (posterior := result.whole_posterior).has_points:
        return []
    return [
        Shown(
            posterior.estimate(row.life, "absolute"), _spread(posterior, row.life), view.credible(posterior, row.life)
        )
        for row in result.effects.rows
    ]


def _step(row: Effect) -> str:
    term = row.term
    if term.law == "arrhenius":
        return f"{DEGREES:g} {TEMPERATURE_SYMBOLS[str(term.unit)]}"
    return number(row.life.argument)


def label(row: Effect) -> str:
    """'sex = 2, against 1', 'age, 1 more' or 'seal: volts, doubled'."""
    term, column = row.term, shortened(row.term.column, 30)
    if term.law == "factor":
        said = f"{column} = {shortened(row.value, 30)}, against {shortened(label_of(term.reference), 30)}"
    elif term.law == "arrhenius":
        said = f"{column}, {_step(row)} above {number(float(term.reference or 0))}"
    else:
        said = f"{column}, doubled" if term.law == "power" else f"{column}, {_step(row)} more"
    return f"{shortened(row.mode, 30)}: {said}" if row.mode else said


def _effect_text(row: Effect, shown: Shown, view: Viewpoint) -> str:
    words, column = view.vocabulary, shortened(row.term.column)
    times = shown.written(shown.value)
    if row.term.law == "factor":
        level, other = shortened(row.value), shortened(label_of(row.term.reference))
        lasts = words.lasts.removesuffix("s")
        said = f"{words.unit}s with {column} = {level} {lasts} {times} times as long as those with {column} = {other}"
    else:
        change = f"doubling {column}" if row.term.law == "power" else f"a rise of {_step(row)} in {column}"
        said = f"{change} multiplies the {words.lifetime} by {times}"
    return sentence(f"in the mode {shortened(row.mode)}, {said}" if row.mode else said) + view.clause(
        shown.limits, written=shown.written
    )


def _listed(columns: Sequence[str], joint: str) -> str:
    names = [shortened(column, 30) for column in columns[:_MOST_LISTED]]
    names += [f"{len(columns) - _MOST_LISTED} more"] * (len(columns) > _MOST_LISTED)
    return f" {joint} ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def headline(result: Result, view: Viewpoint) -> str:
    """The clearest effect, then which other covariates matter."""
    effects, model = result.effects, result.model
    if result.fit.status == "none":
        return f"These data have no maximum likelihood fit under the {model.family.label} model with these covariates."
    tests = {column: test for column in model.columns if (test := effects.tests[column])}

    def clearness(pair: tuple[Effect, Shown]) -> tuple[float, float]:
        (row, (value, error, _)) = pair
        z = abs(np.log(value)) * value / error if value and error else 0.0
        return -tests[row.term.column].p if row.term.column in tests else -1.0, z

    row, shown = max(zip(effects.rows, life_ratios(result, view), strict=True), key=clearness)
    said, column = _effect_text(row, shown, view), row.term.column
    matter = [each for each, test in tests.items() if rejects(test, view.level)]
    if tests and not matter:
        p = f" ({p_text(tests[column].p)})" if len(tests) == 1 and column in tests else ""
        return f"The data cannot tell that {_listed(list(tests), 'or')} matters{p}. {said}"
    if also := [each for each in matter if each != column]:
        said += f" The data also show an effect of {_listed(also, 'and')}."
    if unclear := [each for each in tests if each not in matter]:
        said += f" {'They' if also else 'The data'} show no clear effect of {_listed(unclear, 'or')}."
    return said


def ratios_table(result: Result, view: Viewpoint) -> Table | None:
    effects, bayes = result.effects, _bayes_ratios(result, view)
    if result.fit.status == "none" and not bayes:
        return None
    hazards = [row.hazard for row in effects.rows if row.hazard]
    by_name = dict(zip((each.parameter for each in hazards), _confidence(result, view, hazards), strict=True))
    rows = []
    for at, (row, life) in enumerate(zip(effects.rows, life_ratios(result, view), strict=True)):
        hazard = by_name.get(row.life.parameter, Shown(None, None, None))
        rows.append([Cell(label(row)), *life.cells, *hazard.cells * bool(hazards), *(bayes[at].cells if bayes else ())])
    limits = view.column(view.method)
    columns = [Column("Change"), Column("Life ratio", HELP["life_ratio"]), limits]
    if hazards:
        columns += [
            Column("Hazard ratio", HELP["hazard_ratio"]),
            limits._replace(label=f"Its {view.words(view.side_of_failures)}"),
        ]
    if bayes:
        columns += [Column("Life ratio, posterior median"), view.column("equal_tailed", "credible")]
    said = "Each change is made with the other covariates held." * (len(result.model.terms) > 1)
    return Table(f"Ratios under the {result.model.family.label} model", columns, rows, view.captioned(said))


def tests_table(result: Result) -> Table | None:
    effects, model = result.effects, result.model
    if result.fit.status == "none":
        return None
    names = {
        f"{name}[{column}]": f"{name} varies with {column}"
        for name, own in (model.varying or {}).items()
        for column in own
    }
    rows = [[Cell(names.get(key, key)), *statistic_cells(test)] for key, test in effects.tests.items()]
    return Table("Does each term matter?", [Column("Term"), *TEST_COLUMNS], rows, _TESTS[effects.test_method])


def forest_chart(result: Result, view: Viewpoint) -> Chart | None:
    rows = result.effects.rows
    layers = {
        "MLE": life_ratios(result, view) if result.fit.status != "none" else [],
        "Bayes": _bayes_ratios(result, view),
    }
    if not (layers := {name: shown for name, shown in layers.items() if shown}):
        return None
    said = f"Whiskers: {view.words(view.sides)}s ({method_text(view.method)}). Right of 1, life is longer."
    chart = Chart("Life ratios", Axis("Life ratio", log=True), named_rows([label(row) for row in rows]), said)
    chart.height = max(200, 110 + 40 * len(rows))
    chart.line("No effect", [1, 1], [-0.6, len(rows) - 0.4], colours.DATA, "dot", 1.3, "")
    for at, (name, shown) in enumerate(layers.items()):
        heights, colour = np.arange(len(rows)) + 0.25 * at - 0.125 * (len(layers) - 1), _COLOURS[name]
        centres = np.array([each.value for each in shown], float)
        ends = np.array([(each.limits or (None, None))[:2] for each in shown], float)
        chart.whiskers(f"{name}, limits", centres, ends, heights, colour)
        chart.points(name, centres, heights, colour, "diamond" if name == "MLE" else "circle", 11)
    return chart
