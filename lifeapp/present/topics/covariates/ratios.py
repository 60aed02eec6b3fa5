"""What the covariates do, in a sentence, in tables and in a forest plot, with the tests of the terms."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.bayes.posterior import Posterior
from lifeapp.classical.effects import Effect, Share
from lifeapp.data.columns import label_of
from lifeapp.errors import shortened
from lifeapp.model.quantities import Quantity
from lifeapp.model.terms import Product, Term, design_key
from lifeapp.nonparametric.chi_squared import ChiSquared
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, named_rows
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.primitives.numbers import number, percent, sentence
from lifeapp.present.primitives.saved import saved
from lifeapp.present.primitives.table import Cell, Column, Table
from lifeapp.present.topics.bounds import Limits, limits_cell, method_text
from lifeapp.present.topics.covariates.changes import change_text, step_text
from lifeapp.present.topics.groups.significance import TEST_COLUMNS, p_text, ratio_text, rejects, statistic_cells
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.wording import Worded

WITH_BAYES = "covariates.bayes"
_TESTS = {
    "likelihood_ratio": "Likelihood-ratio tests of leaving one term out, with the others kept.",
    "wald": Worded(
        "Wald tests of each term, with the others kept. With so many «failures» they match the likelihood ratio."
    ),
    "robust": "Wald tests of each term, with the others kept, from the robust covariance.",
}
_COLOURS = {"MLE": colours.MLE, "Bayes": colours.BAYES}
_MOST_LISTED = 4
_RATIO_HELP = {
    "life ratio": HELP["life_ratio"],
    "hazard ratio": HELP["hazard_ratio"],
    "odds ratio": Worded(
        "How many times as large the odds of «failing» by any age become. Below 1 means longer «life»."
    ),
}


class Shown(NamedTuple):
    value: float | None
    error: float | None
    limits: Limits | None
    is_difference: bool = False

    def written(self, ratio: float | None) -> str:
        if self.is_difference:
            return number(ratio, 3)
        return ratio_text(ratio, self.error)

    @property
    def cells(self) -> list[Cell]:
        return [Cell(self.written(self.value), (self.value,)), limits_cell(self.limits, written=self.written)]


def _confidence(result: Result, view: Viewpoint, quantities: Sequence[Quantity]) -> list[Shown]:
    fit, forms = result.fit, tuple(each.form for each in quantities)

    def compute() -> list[Limits | None]:
        return view.confidence(fit, quantities, result.watch("Bootstrap"))

    intervals = result.kept("ratios", compute, forms, view.level, view.method, view.settings, fit.plan)
    return [
        Shown(fit.estimate(each), fit.se(each), limits, each.scale == "real")
        for each, limits in zip(quantities, intervals, strict=True)
    ]


def _ratios(result: Result, view: Viewpoint, rows: Sequence[Effect]) -> list[Shown]:
    return _confidence(result, view, [row.ratio for row in rows])


def _spread(posterior: Posterior, quantity: Quantity) -> float | None:
    """It only sets the digits. A ratio's standard deviation may not exist, and can take a minute to find out."""
    lower, upper = posterior.interval(quantity, "equal_tailed", 0.68) or (None, None)
    return None if lower is None or upper is None else (upper - lower) / 2


def _bayes(result: Result, view: Viewpoint, quantities: Sequence[Quantity]) -> list[Shown]:
    """Empty unless they were asked for, and the posterior exists."""
    if not saved(result.analysis.view, WITH_BAYES, False) or not (posterior := result.whole_posterior).has_points:
        return []
    return [
        Shown(
            posterior.estimate(each, "absolute"),
            _spread(posterior, each),
            view.credible(posterior, each),
            each.scale == "real",
        )
        for each in quantities
    ]


def label(row: Effect) -> str:
    said = change_text(row.term, row.values)
    return f"{shortened(row.mode, 30)}: {said}" if row.mode else said


def share_words(name: str, view: Viewpoint) -> str:
    """What the units of a share do or are: 'ever fail', 'ever fail of seal' or 'are of the shorter-lived kind'."""
    owner, _, own = name.rpartition(".")
    if own != "susceptible":
        return "are of the shorter-lived kind"
    return f"ever {view.vocabulary.fail}" + f" of {shortened(owner, 30)}" * bool(owner)


def _target(result: Result, view: Viewpoint, row: Effect) -> str:
    """What the row's ratio multiplies."""
    words = view.vocabulary
    if not row.on:
        return {"life ratio": words.lifetime, "hazard ratio": "hazard"}.get(row.ratio.kind, f"odds of {words.failure}")
    shifted = result.model.parameters[row.on]
    if shifted.role == "share" and shifted.name.rpartition(".")[2] not in result.model.family.names:
        return f"odds that {words.unit}s {share_words(shifted.name, view)}"
    name = row.ratio.parameter.partition("[")[0]
    return f"odds of {name}" if row.ratio.kind == "odds ratio" else name


def _beside(result: Result, term: Term) -> str:
    """Where a term's own effect holds, if it has interactions: 'at sex = 1, '."""
    products = [each for each in result.model.all_terms if isinstance(each, Product) and term in each.factors]
    others = dict.fromkeys(other for each in products for other in each.factors if other != term)
    values = (label_of(each.reference) if each.levels else number(float(each.reference or 0), 4) for each in others)
    return "".join(f"at {shortened(each.column)} = {value}, " for each, value in zip(others, values, strict=True))


def _effect_text(result: Result, view: Viewpoint, row: Effect, shown: Shown) -> str:
    term, value, words = row.term.factors[0], row.values[0], view.vocabulary
    column, size = shortened(term.column), shown.written(shown.value)
    does = f"{'shifts' if shown.is_difference else 'multiplies'} the {_target(result, view, row)} by {size}"
    if term.law != "factor":
        change = f"doubling {column}" if term.law == "power" else f"a rise of {step_text(term, value)} in {column}"
        said = f"{change} {does}"
    else:
        level, other = f"{column} = {shortened(value)}", f"{column} = {shortened(label_of(term.reference))}"
        if row.ratio.kind == "life ratio":
            lasts = words.lasts.removesuffix("s")
            said = f"{words.unit}s with {level} {lasts} {size} times as long as those with {other}"
        else:
            said = f"having {level}, against {other}, {does}"
    mode = view.say(f"in the «mode» {shortened(row.mode)}, ") * bool(row.mode and not row.on)
    return sentence(mode + _beside(result, term) + said) + view.clause(shown.limits, written=shown.written)


def _listed(names: Sequence[str], joint: str) -> str:
    shown = [shortened(name, 40) for name in names[:_MOST_LISTED]]
    shown += [f"{len(names) - _MOST_LISTED} more"] * (len(names) > _MOST_LISTED)
    return f" {joint} ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))


def shares_listed(shares: Mapping[str, float | None]) -> str:
    """'58% for Obs, 56% for Lev and 40% for Lev+5FU'."""
    return _listed([f"{percent(value, 2)} for {shortened(label, 24)}" for label, value in shares.items()], "and")


def _own_test(result: Result, row: Effect) -> ChiSquared | None:
    """Of the row's term, on what the row concerns."""
    tests, target = result.effects.tests, result.model.parameters[row.ratio.parameter].acts_on
    return tests.get(target + design_key(row.term.name), tests[row.term.name])


def _shares_text(result: Result, view: Viewpoint, row: Effect) -> str:
    """Empty unless the row shifts a share between the levels of a factor."""
    own = [each for each in result.effects.shares if each.term == row.term and each.quantity.parameter == row.on]
    if not own:
        return ""
    values = shares_listed({each.level: result.fit.estimate(each.quantity) for each in own})
    test, column = _own_test(result, row), shortened(row.term.name)
    subject = f"The share of {view.vocabulary.unit}s that {share_words(row.on, view)}"
    if test and rejects(test, view.level):
        return f"{subject} differs with {column} ({p_text(test.p)}): {values}."
    return f"{subject} is {values}."


def _clearest(result: Result, view: Viewpoint) -> tuple[Effect, Shown]:
    """Among the effects of single columns. A shift in a shape says little, and leads only for lack of others."""
    effects, shown = result.effects, []
    on_shares = [row for row in effects.shifts if result.model.parameters[row.on].role == "share"]
    for rows in (effects.rows, effects.shifts):
        pairs = zip(rows, _ratios(result, view, rows), strict=True)
        shown += [(row, each) for row, each in pairs if isinstance(row.term, Term)]
    leading = [pair for pair in shown if not pair[0].on or pair[0] in on_shares]

    def clearness(pair: tuple[Effect, Shown]) -> tuple[float, float, float]:
        row, (value, error, _, is_difference) = pair
        z = 0.0
        if value and error:
            z = abs(value if is_difference else np.log(value) * value) / error
        whole, own = effects.tests[row.term.name], _own_test(result, row)
        return -whole.p if whole else -1.0, -own.p if own else -1.0, z

    return max(leading or shown, key=clearness)


def _interactions_text(result: Result, view: Viewpoint) -> str:
    said = ""
    for term in result.model.all_terms:
        if isinstance(term, Product) and (test := result.effects.tests[term.name]):
            first, second = (shortened(each.column, 30) for each in term.factors)
            if rejects(test, view.level):
                said += f" The effect of {first} depends on {second} ({p_text(test.p)})."
            else:
                said += f" There is no clear sign that the effect of {first} depends on {second} ({p_text(test.p)})."
    return said


def headline(result: Result, view: Viewpoint) -> str:
    """The clearest effect, then which other covariates matter."""
    effects, model = result.effects, result.model
    if result.fit.status == "none":
        return f"These data have no maximum likelihood fit under the {model.family.label} model with these covariates."
    if not any(isinstance(row.term, Term) for row in (*effects.rows, *effects.shifts)):
        return _interactions_text(result, view).strip()
    tests = {column: test for column in model.columns if (test := effects.tests[column])}
    row, shown = _clearest(result, view)
    said, column = _shares_text(result, view, row) or _effect_text(result, view, row, shown), row.term.name
    said += _interactions_text(result, view)
    matter = [each for each, test in tests.items() if rejects(test, view.level)]
    if tests and not matter and not rejects(_own_test(result, row), view.level):
        p = f" ({p_text(tests[column].p)})" if len(tests) == 1 and column in tests else ""
        return f"The data cannot tell that {_listed(list(tests), 'or')} matters{p}. {said}"
    if also := [each for each in matter if each != column]:
        said += f" The data also show an effect of {_listed(also, 'and')}."
    if unclear := [each for each in tests if each not in (*matter, column)]:
        said += f" {'They' if also else 'The data'} show no clear effect of {_listed(unclear, 'or')}."
    return said


def _held_text(result: Result, rows: Sequence[Effect]) -> str:
    if any(isinstance(row.term, Product) for row in rows):
        return (
            "Each change is made with the other covariates at their references. "
            "A row with × is the further factor when both changes are made together."
        )
    return "Each change is made with the other covariates held." * (len(result.model.terms) > 1)


def _bayes_columns(name: str, view: Viewpoint, bayes: Sequence[Shown]) -> list[Column]:
    return [Column(f"{name}, posterior median"), view.column("equal_tailed", "credible")] if bayes else []


def ratios_table(result: Result, view: Viewpoint) -> Table | None:
    effects = result.effects.rows
    bayes = _bayes(result, view, [row.ratio for row in effects])
    if not effects or (result.fit.status == "none" and not bayes):
        return None
    others = [row.other for row in effects if row.other]
    by_name = dict(zip((each.parameter for each in others), _confidence(result, view, others), strict=True))
    rows = []
    for at, (row, own) in enumerate(zip(effects, _ratios(result, view, effects), strict=True)):
        other = by_name.get(row.ratio.parameter, Shown(None, None, None))
        rows.append([Cell(label(row)), *own.cells, *other.cells * bool(others), *(bayes[at].cells if bayes else ())])
    kind, limits = effects[0].ratio.kind, view.column(view.method)
    columns = [Column("Change"), Column(_named(kind, view), _RATIO_HELP[kind]), limits]
    if others:
        columns.append(Column(_named(others[0].kind, view), _RATIO_HELP[others[0].kind]))
        columns.append(limits._replace(label=f"Its {view.words(view.side(others[0]))}"))
    columns += _bayes_columns(_named(kind, view), view, bayes)
    caption = view.captioned(_held_text(result, effects))
    return Table(f"Ratios under the {result.model.family.label} model", columns, rows, caption)


def shifts_table(result: Result, view: Viewpoint) -> Table | None:
    effects = result.effects.shifts
    bayes = _bayes(result, view, [row.ratio for row in effects])
    if not effects or (result.fit.status == "none" and not bayes):
        return None
    rows = []
    for at, (row, own) in enumerate(zip(effects, _ratios(result, view, effects), strict=True)):
        what = f"{'Shifts' if own.is_difference else 'Multiplies'} the {_target(result, view, row)}"
        rows.append([Cell(label(row)), Cell(what), *own.cells, *(bayes[at].cells if bayes else ())])
    columns = [
        Column("Change"),
        Column("Effect"),
        Column("By"),
        view.column(view.method),
        *_bayes_columns("By", view, bayes),
    ]
    return Table("Effects on the parameters that vary", columns, rows, view.captioned(_held_text(result, effects)))


def share_cells(shown: Shown) -> list[Cell]:
    return [Cell(percent(shown.value), (shown.value,)), limits_cell(shown.limits, written=percent)]


def share_row(name: str, share: Share, shares: Sequence[Share]) -> Cell:
    """With the failure mode, where several have a share."""
    several = len({each.quantity.parameter for each in shares}) > 1
    return Cell(f"{shortened(share.quantity.parameter.rpartition('.')[0], 30)}: {name}" if several else name)


def shares_title(shares: Sequence[Share], view: Viewpoint) -> str:
    names = {each.quantity.parameter for each in shares}
    do = share_words(names.pop(), view) if len(names) == 1 else view.say(f"ever {view.vocabulary.fail} of each «mode»")
    return f"The share of {view.vocabulary.unit}s that {do}"


def shares_table(result: Result, view: Viewpoint) -> Table | None:
    shares = result.effects.shares
    quantities = [share.quantity for share in shares]
    bayes = _bayes(result, view, quantities)
    if not shares or (result.fit.status == "none" and not bayes):
        return None
    rows = []
    for at, (share, own) in enumerate(zip(shares, _confidence(result, view, quantities), strict=True)):
        where = f"{shortened(share.term.column, 30)} = {shortened(share.level, 30)}"
        name = share_row(where, share, shares)
        rows.append([name, *share_cells(own), *(share_cells(bayes[at]) if bayes else ())])
    columns = [Column("Level"), Column("Share"), view.column(view.method), *_bayes_columns("Share", view, bayes)]
    said = "The other covariates are at their references." * (len(result.model.terms) > 1)
    return Table(shares_title(shares, view), columns, rows, view.captioned(said))


def tests_table(result: Result) -> Table | None:
    effects, model = result.effects, result.model
    if result.fit.status == "none":
        return None
    terms = {term.name: " × ".join(each.column for each in term.factors) for term in model.all_terms}
    targets = dict.fromkeys(each.acts_on for each in model.parameters.values() if each.column)
    parts = {target + design_key(name): (target, name) for target in targets for name in terms}
    rows = []
    for key, test in effects.tests.items():
        if key in terms:
            rows.append([Cell(terms[key]), *statistic_cells(test)])
            continue
        target, name = parts[key]
        if effects.tested[key] != effects.tested[name]:
            rows.append([Cell(f"{target} varies with {terms[name]}"), *statistic_cells(test)])
    said = _TESTS["robust" if result.fit.is_robust else effects.test_method]
    said += " A column's test takes in its interactions." * (len(terms) > len(model.terms))
    return Table("Does each term matter?", [Column("Term"), *TEST_COLUMNS], rows, said)


def forest_chart(result: Result, view: Viewpoint) -> Chart | None:
    """Of the effects on life. Without any, of the first kind of shift that is a ratio."""
    shifts = [row for row in result.effects.shifts if row.ratio.scale == "positive"]
    rows = result.effects.rows or [row for row in shifts if row.on == shifts[0].on]
    layers = {
        "MLE": _ratios(result, view, rows) if result.fit.status != "none" else [],
        "Bayes": _bayes(result, view, [row.ratio for row in rows]),
    }
    if not (layers := {name: shown for name, shown in layers.items() if shown}):
        return None
    kind, reading = _named(rows[0].ratio.kind, view), view.say("Left of 1, «life» is longer.")
    if rows[0].on:
        reading = f"Each multiplies the {_target(result, view, rows[0])}."
    elif rows[0].ratio.kind == "life ratio":
        reading = view.say("Right of 1, «life» is longer.")
    said = f"Whiskers: {view.words(view.side(rows[0].ratio))}s ({method_text(view.method)}). {reading}"
    chart = Chart(f"{kind}s", Axis(kind, log=True), named_rows([label(row) for row in rows]), said)
    chart.height = max(200, 110 + 40 * len(rows))
    chart.line("No effect", [1, 1], [-0.6, len(rows) - 0.4], colours.DATA, "dot", 1.3, "")
    for at, (name, shown) in enumerate(layers.items()):
        heights, colour = np.arange(len(rows)) + 0.25 * at - 0.125 * (len(layers) - 1), _COLOURS[name]
        centres = np.array([each.value for each in shown], float)
        ends = np.array([(each.limits or (None, None))[:2] for each in shown], float)
        chart.whiskers(f"{name}, limits", centres, ends, heights, colour)
        chart.points(name, centres, heights, colour, "diamond" if name == "MLE" else "circle", 11)
    return chart


def tables(result: Result, view: Viewpoint) -> list[Table | None]:
    return [shares_table(result, view), ratios_table(result, view), shifts_table(result, view)]


def _named(kind: str, view: Viewpoint) -> str:
    return view.say(sentence(kind).replace("Life ratio", "«Life ratio»"))
