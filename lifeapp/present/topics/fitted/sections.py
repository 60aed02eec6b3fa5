"""The report's sections on the fit."""

from lifeapp.analysis.result import Result
from lifeapp.errors import InputError, Note
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.topics.fitted import curves, fit, no_failures, use_condition
from lifeapp.present.topics.fitted.reliability import Calculator, was_used
from lifeapp.present.topics.section import Section, Sections, left_out, shows_every_method
from lifeapp.present.topics.viewpoint import Viewpoint

FITTED_ALONE = Note(
    "fitted_alone",
    "These results are for X alone. The joint fit, in which X shares parameters with Y, is under Stress–strength.",
)


def fit_charts(result: Result, view: Viewpoint) -> list[Chart]:
    """The pictures of a fit. Without a failure there is no point to plot, and the shape is what matters."""
    from lifeapp.present.topics.fitted import probability

    if result.data.failures:
        return [curves.curve_chart(result, "R", view), probability.probability_plot(result, view)]
    bounded = curves.has_classical_curve(result, view)
    return no_failures.shape_charts(result, view) + ([curves.curve_chart(result, "R", view)] if bounded else [])


def _fit(result: Result, view: Viewpoint) -> Section:
    if not result.has_rows:
        return Section("", "", [fit.known_table(result)])
    from lifeapp.present.topics.fitted import stress

    exists = result.fit.status != "none"

    def charts() -> list[Chart | None]:
        return [*fit_charts(result, view), *(stress.stress_charts(result, view) if result.model.stress else ())]

    tables = [fit.estimates_table(result, view)]
    tables += [stress.levels_table(result, view)] if result.model.stress and exists else []
    if exists and shows_every_method(result):
        tables += [fit.estimates_table(result, view, every_method=True)] * (len(view.compared) > 1)
        tables.append(fit.covariance_table(result))
    notes = fit.headline_notes(result, view)
    if use_condition.open_stresses(result):
        notes.append(use_condition.HOW_TO_ANSWER)
    notes += [FITTED_ALONE] * bool(result.joint)
    return Section("Maximum likelihood", fit.headline(result, view), tables, notes, charts)


def _reliability(result: Result, view: Viewpoint) -> Section | None:
    if not (result.has_rows and was_used(result.analysis.view)):
        return None
    try:
        asked = Calculator.of(result, view)
    except InputError as error:
        return Section("Reliability", f"The Reliability page needs mending. {error}", [])
    if "bayes" in left_out(result) or not result.has_bayes:
        asked = asked.without_bayes()
    # The fit's section has said the rest.
    notes = [note for note in asked.notes(result) if note not in fit.headline_notes(result, view)]
    return Section("Reliability", asked.headline(result), [asked.table(result)], notes, lambda: [asked.chart(result)])


def _spacings(result: Result, view: Viewpoint) -> Section:
    from lifeapp.present.topics.fitted import spacings

    tables = [spacings.estimates_table(result, view, shows_every_method(result))]
    return Section(spacings.TITLE, spacings.headline(result, view), tables, result.spacings_fit.notes)


SECTIONS: Sections = {"mle": _fit, "spacings": _spacings, "reliability": _reliability}
