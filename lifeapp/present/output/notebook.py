"""Results in a notebook: the dashboard's own sentences, tables and charts."""

from html import escape
from typing import Any

from lifeapp.analysis.result import Result
from lifeapp.analysis.standalone import result_around
from lifeapp.bayes.posterior import Posterior
from lifeapp.classical.fit import Fit
from lifeapp.classical.spacings import Spacings
from lifeapp.errors import InputError, shortened
from lifeapp.present.output.sections import keyed_sections
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.export import TABLE_STYLE, as_html
from lifeapp.present.topics.bayesian.posteriors import density_chart
from lifeapp.present.topics.data import counts, model_text
from lifeapp.present.topics.fitted.compare import overlay_chart
from lifeapp.present.topics.fitted.curves import CURVES, curve_chart
from lifeapp.present.topics.fitted.probability import probability_plot
from lifeapp.present.topics.groups import incidence
from lifeapp.present.topics.groups.cox import forest_chart
from lifeapp.present.topics.groups.figure import survival_chart
from lifeapp.present.topics.viewpoint import Viewpoint


def _result(fitted: Fit | Posterior, level: float = 0.95, *names: str) -> Result:
    """An analysis around what has been computed already."""
    parts: dict[str, Any] = {"model": fitted.model, "level": level, "quantities": ("B(10)", "median", *names)}
    parts |= {"bayes": fitted.settings} if isinstance(fitted, Posterior) else {}
    result = result_around(fitted.data, **parts)
    vars(result).update({"all_groups": fitted.data, "posterior" if isinstance(fitted, Posterior) else "fit": fitted})
    return result


def figure(fitted: Fit | Posterior, kind: str, level: float) -> Any:
    is_bayes = isinstance(fitted, Posterior)
    result = _result(fitted, level, *[kind] * (is_bayes and kind not in CURVES))
    if kind in CURVES:
        chart = curve_chart(result, kind, Viewpoint.of(result), ("bayes" if is_bayes else "mle", "bands"))
    elif is_bayes:
        chart = density_chart(result, kind)
    elif kind == "probability":
        chart = probability_plot(result, Viewpoint.of(result))
    else:
        raise InputError(f"A fit cannot plot '{shortened(kind)}'. Choose from: {', '.join(CURVES)}, probability.")
    return _titled(chart)


def survival_figure(result: Result, mode: str | None) -> Any:
    survival, view = result.survival, Viewpoint.of(result)
    if mode is None:
        return _titled(survival_chart(survival, view))
    if str(mode) not in survival.modes or not incidence.applies(survival):
        raise InputError(f"There is no incidence of a mode '{shortened(str(mode))}' to plot for these data.")
    return _titled(incidence.incidence_chart(survival, view, str(mode)))


def cox_figure(result: Result) -> Any:
    if (chart := forest_chart(result.cox, Viewpoint.of(result))) is None:
        raise InputError(f"There is nothing to plot. {result.cox.notes[0].message}")
    return _titled(chart)


def ranking_figure(result: Result, count: int) -> Any:
    return _titled(overlay_chart(result, Viewpoint.of(result), count))


def _titled(chart: Chart) -> Any:
    title = {"text": escape(chart.title), "subtitle": {"text": escape(chart.caption)}, "y": 0.95}
    drawn = chart.figure(editable=True)
    return drawn.update_layout(title=title, margin={"t": 110}, height=chart.height + 100, dragmode="zoom")


def html(fitted: Fit | Posterior) -> str:
    result, wanted = _result(fitted), "bayes" if isinstance(fitted, Posterior) else "mle"
    if isinstance(fitted, Spacings):
        result, wanted = result.varied(spacings={}), "spacings"
        vars(result).update(all_groups=fitted.data, spacings_fit=fitted)
    return section_html(result, wanted, f"{model_text(fitted.model)}; {counts(fitted.data)}.")


def section_html(result: Result, key: str, setting: str | None = None) -> str:
    section = next(section for _, section in keyed_sections(result, only=key))
    said = [setting or f"{counts(result.data)}.", *section.cautions, *section.remarks]
    paragraphs = "".join(f"<p>{escape(each)}</p>" for each in said)
    tables = "".join(as_html(table) for table in section.tables if table)
    return f"<style>{TABLE_STYLE}</style><p><b>{escape(section.lead)}</b></p>{paragraphs}{tables}"


def side_by_side(result: Result) -> Any:
    import pandas as pd

    from lifeapp.present.topics.side_by_side import sections
    from lifeapp.present.topics.side_by_side.lineup import Lineup

    if not result.analysis.kept or (table := sections.table(Lineup.of(result))) is None:
        raise InputError("This analysis keeps no others. Name them under the key 'kept'.")
    columns = [
        (*column.above, column.label, part or "estimate") for column in table.columns[1:] for part in column.parts
    ]
    figures = [[value for cell in row[1:] for value in cell.values or ()] for row in table.rows]
    names = pd.Index([row[0].text for row in table.rows], name="analysis")
    return pd.DataFrame(figures, names, pd.MultiIndex.from_tuples(columns), dtype=float)
