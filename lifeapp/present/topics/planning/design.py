"""The best test, and censoring plans compared."""

import numpy as np

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import has_stand_in
from lifeapp.analysis.result import Result
from lifeapp.data.columns import label_of
from lifeapp.errors import counted, joined
from lifeapp.model.plans.experiment import change_times, tested_levels
from lifeapp.model.quantities import parse_quantity, quantity_name
from lifeapp.planning.arms import arm_columns
from lifeapp.planning.design.sample_size import SampleSize
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades, time_axis
from lifeapp.present.primitives.numbers import level_text, number, percent, timed
from lifeapp.present.primitives.saved import saved
from lifeapp.present.primitives.table import Cell, Column, Table, figure, percentage
from lifeapp.present.topics.fitted.conditions import tested_at

# The key in `view` of the label for the design's times.
UNIT = "design.unit"
_RELATIVE = "The standard error as a share of the planning value, for a large sample."


def usual_unit(analysis: Analysis) -> str:
    """That of the data, if the user chose any."""
    source = analysis.data
    if source is None or has_stand_in(analysis):
        return ""
    return (source.unit if source.simulate else source.rows.unit) or ""


def unit_of_design(result: Result) -> str | None:
    return saved(result.analysis.view, UNIT, usual_unit(result.analysis)).strip() or None


def criterion_label(result: Result) -> str:
    assert result.analysis.design is not None
    return "Sum of relative variances" if result.analysis.design.quantities else "Determinant of the covariance"


def _label(result: Result, name: str) -> str:
    """Of a quantity's text, or of the name under which its precision stands."""
    asked = result.analysis.design
    texts = {quantity_name(text): text for text in (asked.quantities if asked else ())}
    label = parse_quantity(texts.get(name, name), result.design_model).label
    # It stands within a sentence: "median life", but "B10 life" and "Ea".
    first_word = label.partition(" ")[0]
    return label[0].lower() + label[1:] if len(first_word) > 3 and first_word.isalpha() and label != name else label


def goal_text(result: Result) -> str:
    assert result.analysis.design is not None
    return joined(_label(result, name) for name in result.analysis.design.quantities) or "the parameters together"


def _arms(result: Result) -> list[str]:
    assert result.analysis.design is not None
    given = result.analysis.design.covariates or {}
    columns = [[f"{name} = {label_of(value)}" for value in given[name]] for name in arm_columns(result.design_model)]
    return [f"with {', '.join(arm)}" for arm in zip(*columns, strict=True)]


def _levels(result: Result) -> list[str]:
    model = result.design_model
    return [tested_at(model, level) for level in tested_levels(model) if level is not None]


def share_names(result: Result) -> list[str]:
    """What an allocation shares the units among: 'at stress 20', or 'with lot = B'."""
    return _levels(result) if len(_levels(result)) > 1 else _arms(result)


def _runs(result: Result) -> list[str]:
    """Where each run of the plan is made, or '' for the only one."""
    return [f"{level} {arm}".strip() for arm in _arms(result) or [""] for level in _levels(result) or [""]]


def _least_size(result: Result) -> SampleSize | None:
    size = result.design.sample_size
    return size and (size.smaller or size)


def sample_size_text(result: Result) -> str:
    asked, size = result.analysis.design, _least_size(result)
    if not (asked and asked.within and size):
        return ""
    goal = f"{_label(result, asked.within.quantity)} within a factor of {number(asked.within.factor, 6)}"
    goal += f" with {level_text(result.analysis.level)} confidence"
    if not (size.plan and size.total_units):
        return f"Under this plan, no number of units gives {goal}."
    where = "in each arm" if arm_columns(result.design_model) else "at each stress"
    each = f", {size.units:,} {where}" if size.levels > 1 else ""
    changes = change_times(result.design_model)
    if times := joined(timed(time, unit_of_design(result), 6) for time in changes):
        each += f", with the stress changed at {times}"
    return (
        f"To know {goal}, test {counted(size.total_units, 'unit')}{each} ({size.plan.replace(n=None).describe()}). "
        f"Expect {number(size.failures, 2 if (size.failures or 0) < 100 else 3)} failures."
    )


def sample_size_chart(result: Result) -> Chart | None:
    asked, size = result.analysis.design, _least_size(result)
    if not (asked and asked.within and size) or not (known := size.curve[:, 1] < 1e6).any():
        return None
    units, factors = size.curve[known].T
    y = Axis(f"Factor on {_label(result, asked.within.quantity)}", spans_decades(factors))
    caption = "The interval reaches from the value ÷ the factor to the value × the factor, in a large sample."
    chart = Chart("Precision against the number of units", Axis("Units on test"), y, caption, 320)
    chart.line("Factor", units * size.levels, factors, colours.MLE)
    chart.rule("Goal", colours.DATA, y=asked.within.factor)
    if size.total_units and size.factor:
        chart.points("Units needed", size.total_units, size.factor, colours.BAYES, "star", 15)
    return chart


def plan_text(result: Result) -> str:
    """Of the plan at the size that it was given."""
    design, unit = result.design, unit_of_design(result)
    if design.change_times:
        times = joined(timed(time, unit) for time in design.change_times)
        steps = joined(number(failures, 3) for failures in design.expected_failures)
        return f"Change the stress at {times}. Expect {steps} failures in the steps."
    if not (errors := {name: error for name, error in design.precision.items() if error is not None}):
        return "This test has no best design."
    units = design.plan.units * len(_runs(result))
    worst = max(errors, key=lambda name: errors[name])
    return (
        f"With {counted(units, 'unit')}, expect {number(sum(design.expected_failures), 3)} failures, and "
        f"{_label(result, worst)} to within a standard error of {percent(errors[worst], 2)}."
    )


def criterion_chart(result: Result) -> Chart | None:
    design, stress = result.design, result.design_model.stress
    if stress is None or not np.isfinite(design.criteria).any():
        return None
    least = np.nanmin(design.criteria)
    y = Axis(criterion_label(result), True, (least / 1.15, min(np.nanmax(design.criteria), 30 * least) * 1.1))
    x = time_axis(unit_of_design(result), "First change of stress", log=spans_decades(design.times, 200))
    chart = Chart("Precision against the change time", x, y, "Lower is better. A flat bottom leaves room to choose.")
    chart.line("Criterion", design.times, design.criteria, colours.MLE)
    if design.change_time and design.criterion:
        chart.points("Best", design.change_time, design.criterion, colours.BAYES, "star", 15)
    if design.current_criterion:
        chart.points("As entered", stress.changes[0], design.current_criterion, colours.DATA, "diamond", 11)
    return chart


def precision_table(result: Result) -> Table:
    design = result.design
    rows = [
        [Cell(f"Relative standard error of {_label(result, n)}"), percentage(e)] for n, e in design.precision.items()
    ]
    steps = [f"in step {at}" for at in range(1, len(design.expected_failures) + 1)]
    places = steps if change_times(result.design_model) else _runs(result)
    for where, failures in zip(places, design.expected_failures, strict=False):
        rows.append([Cell(f"Expected failures {where}".rstrip()), figure(failures)])
    rows += [
        [Cell(f"Change {at}, at time"), figure(time)] for at, time in enumerate(design.change_times or (), start=1)
    ]
    rows.append([Cell(criterion_label(result)), figure(design.criterion)])
    caption = design.plan.describe() + (", in each arm." if arm_columns(result.design_model) else ".")
    return Table("What to expect of this test", [Column("Figure"), Column("Value")], rows, caption)


def plans_table(result: Result) -> Table:
    plans = result.design.plans
    names, stepped = list(plans[0].precision), any(plan.change_time for plan in plans)
    rows = []
    for at, each in enumerate(plans, start=1):
        kind, _, detail = each.plan.describe().partition(": ")
        figures = (each.units, each.failures, each.duration, *[each.change_time] * stepped, each.criterion)
        errors = (percentage(each.precision.get(name)) for name in names)
        rows.append([Cell(f"{at}. {kind}", detail=detail), *map(figure, figures), *errors])
    columns = [
        *map(
            Column,
            ("Plan", "Units used", "Expected failures", time_axis(unit_of_design(result), "Expected duration").label),
        ),
        *[Column("Best change time")] * stepped,
        Column("Criterion", f"{criterion_label(result)}. Lower is better."),
        *(Column(f"Error of {_label(result, name)}", _RELATIVE) for name in names),
    ]
    return Table("Censoring plans compared", columns, rows)


def plans_chart(result: Result) -> Chart:
    plans = result.design.plans
    figures = np.array([(plan.duration, plan.criterion) for plan in plans], float)
    x = time_axis(unit_of_design(result), "Expected duration", log=spans_decades(figures[:, 0]))
    y = Axis(criterion_label(result), spans_decades(figures[:, 1]))
    chart = Chart("Precision against duration", x, y, "Lower left is better; a larger mark uses more units.")
    most = max(plan.units for plan in plans)
    for at, each in enumerate(plans):
        name = f"{at + 1}. {each.plan.describe().partition(':')[0]}"
        chart.points(
            name,
            figures[at, 0],
            figures[at, 1],
            colours.series(at),
            colours.symbol(at),
            9 + 14 * np.sqrt(each.units / most),
        )
    return chart
