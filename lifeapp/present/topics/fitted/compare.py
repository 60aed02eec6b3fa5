"""The distributions ranked, overlaid on the data, and what the choice does to the headline's life."""

from dataclasses import replace

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.classical.checks.compare import Candidate
from lifeapp.classical.fit import Fit
from lifeapp.model.conditions import choices
from lifeapp.model.description import short_name
from lifeapp.model.model import Model
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Chart, named_rows, spans_decades, time_axis
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.primitives.numbers import percent, span
from lifeapp.present.primitives.table import Cell, Column, Table, figure, to_places
from lifeapp.present.topics.bounds import Limits, method_text
from lifeapp.present.topics.fitted.probability import paper_chart, positions
from lifeapp.present.topics.viewpoint import Viewpoint

# Models within this of the best AICc keep real support.
_PLAUSIBLE = 4.0
# Limits are most of the page's work, and those of a model that fits badly would not hold.
_WITH_LIMITS = 5
# The KS distance cannot much exceed the share that failed. Below this share, even a wrong model's looks small.
_FAILED_FOR_KS = 0.25


def label(model: Model) -> str:
    return short_name(model)


def fitted(result: Result) -> list[Candidate]:
    return [row for row in result.comparison.rows if row.loglik is not None]


def _life(row: Candidate, view: Viewpoint) -> float | None:
    return row.fit.estimate(view.life(row.model)) if row.fit else None


def headline(result: Result, view: Viewpoint) -> str:
    rows = [row for row in result.comparison.rows if row.aicc is not None]
    if not rows:
        return "These data are too few to rank the distributions."
    best = rows[0]
    said = f"{label(best.model)} fits best, with {percent(best.weight, 2)} of the support."
    lives = [life for row in rows if (row.aicc or 0) < (best.aicc or 0) + _PLAUSIBLE and (life := _life(row, view))]
    if len(lives) < 2:
        return f"{said} No other model comes close."
    ends = f"{span(min(lives), max(lives), 3)} {result.data.unit or ''}".strip()
    which = view.titled(view.vocabulary.life_words, result.model)
    return f"{said} Among the {len(lives)} plausible models, the {which} runs from {ends}."


def ranking_table(result: Result, view: Viewpoint) -> Table:
    candidates, rows = result.comparison.rows, []
    tested = any(row.ks_p is not None for row in candidates)
    has_ks = result.data.failures >= _FAILED_FOR_KS * result.data.units
    gaps = {
        "ks": ("KS distance", "ks", has_ks),
        "ks_p": ("KS p-value", "p_value", tested),
        "ad": ("AD distance", "ad", True),
        "ad_p": ("AD p-value", "p_value", tested),
    }
    shown = {name: (heading, key) for name, (heading, key, is_shown) in gaps.items() if is_shown}
    for row in candidates:
        weight = "below 0.1%" if row.weight is not None and row.weight < 0.001 else percent(row.weight, 2)
        rows.append(
            [
                Cell(label(row.model), note=row.problem, detail="In use" * (row.model == result.model)),
                figure(len(row.model.free)),
                *(to_places(value, 2) for value in (row.aicc, row.bic, row.loglik)),
                Cell(weight, (row.weight,)),
                *(to_places(getattr(row, name), 3) for name in shown),
                figure(_life(row, view), 3),
            ]
        )
    labels = [("AICc", "aicc"), ("BIC", "bic"), ("Log-likelihood", "loglik"), ("Weight", "weight")]
    labels += shown.values()
    columns = [Column("Distribution"), Column("Parameters"), *(Column(heading, HELP[key]) for heading, key in labels)]
    words = view.vocabulary
    columns.append(
        Column(words.life_label, view.titled(f"The time by which {words.share:g}% {words.fail}", result.model))
    )
    caption = (
        ""
        if has_ks
        else view.say("So few «units» «failed» that the KS distance is small under any model, and it is left out.")
    )
    return Table("Ranked by AICc", columns, rows, caption)


def overlay_chart(result: Result, view: Viewpoint, count: int = 3) -> Chart:
    best = fitted(result)[:count]
    # The points depend on the model that carries them to the conditions.
    times, shares = positions(
        result.varied(model=best[0].model, **_WITHOUT_MODEL_PARTS) if choices(result.model) else result, view
    )
    chart, grid = paper_chart(
        "The best models over the data", view.paper, result.data.unit, times, shares, view.vocabulary
    )
    chart.points("Data", times, shares, colours.DATA)
    for at, row in enumerate(best):
        assert row.fit is not None
        values = view.quantity(row.model, "F", grid).values(row.fit.point)
        chart.line(label(row.model), grid, values, colours.series(at), colours.dash(at))
    caption = "The best model carries the data to one set of conditions." if choices(result.model) else ""
    return replace(chart, caption=caption, height=420)


_WITHOUT_MODEL_PARTS = {"bayes": None, "quantities": (), "against": None, "design": None, "study": None}


def _life_limits(result: Result, view: Viewpoint, fits: list[Fit]) -> list[Limits | None]:
    """Remembered together, whichever of the models is in use."""

    def compute() -> list[Limits | None]:
        progress, intervals = result.watch("Each model's limits"), []
        for fit in fits:
            intervals += view.confidence(fit, [view.life(fit.model)])
            if progress:
                progress(len(intervals) / len(fits))
        return intervals

    asked = view.level, view.method, view.settings, view.life(result.model).name
    return result.remembered("lives", compute, result.data.digest, result.fit.plan, *asked, *(f.model for f in fits))


def life_chart(result: Result, view: Viewpoint) -> Chart:
    fits, view = [row.fit for row in fitted(result) if row.fit and _life(row, view)], view.across_models
    life = view.vocabulary.life_label
    limits = _life_limits(result, view, fits[:_WITH_LIMITS])
    lives = np.array([fit.estimate(view.life(fit.model)) for fit in fits], float)
    ends = np.array([each[:2] if each else (None, None) for each in limits], float).reshape(-1, 2)
    words, rows = f"{view.words(view.sides)}s ({method_text(view.method)})", np.arange(len(fits))
    caption = f"Best model on top, with {words}" + (
        f" for the first {_WITH_LIMITS}." if len(fits) > _WITH_LIMITS else "."
    )
    if np.isnan(ends).sum() > len(ends) * (view.sides != "two"):
        caption += " A missing whisker is a limit that the data do not give."
    x = time_axis(result.data.unit, life, log=spans_decades([*lives, *ends.ravel()]))
    title, labels = view.titled(f"{life} under each model", result.model), [label(fit.model) for fit in fits]
    chart = Chart(title, x, named_rows(labels), caption, 420)
    chart.whiskers(view.words(view.sides), lives[: len(ends)], ends, rows[: len(ends)], colours.MLE)
    chart.points(life, lives, rows, colours.MLE, "diamond", 10, "")
    return chart
