"""The report's sections on groups, Cox's model and rank regression."""

from lifeapp.analysis.result import Result
from lifeapp.errors import InputError
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.saved import saved
from lifeapp.present.topics.section import Section, Sections, left_out
from lifeapp.present.topics.viewpoint import Viewpoint

# A table of more groups than this is printed only when asked for.
_MOST_UNASKED = 20


def _pooled_groups(result: Result, view: Viewpoint) -> Section | None:
    """Where the fit pools the data's groups and nothing compares them, each one's own fit."""
    if not result.has_rows or result.analysis.groups or result.model.has_conditions:
        return None
    if not 1 < len(result.data.named_groups) <= _MOST_UNASKED:
        return None
    from lifeapp.classical.checks.groups import GroupSettings
    from lifeapp.nonparametric.grouping import column_names
    from lifeapp.present.topics.groups import alone

    try:
        assert result.analysis.data is not None
        labelled = result.analysis.data.unchecked(omit_missing=True)
        by_group = result.varied(data=labelled, groups=GroupSettings(by=column_names(result.data)[0]))
        table = alone.estimates_table(by_group, view)
    except InputError:  # Nobody asked for it, so groups that cannot be fitted are no fault.
        return None
    omitted = [note for note in by_group.data.notes if note.code == "omitted_missing"]
    return Section("Groups", "The fit above pools the groups.", [table], omitted)


def _survival(result: Result, view: Viewpoint) -> Section:
    from lifeapp.present.topics.groups import comparison, figure, incidence, survival

    curves, asked = result.survival, result.analysis.groups
    tables = [
        survival.medians_table(curves, view),
        survival.times_table(curves, view),
        survival.means_table(curves, view, asked.reference if asked else None),
        comparison.tests_table(curves, None, view),
    ]
    modes = curves.modes if incidence.applies(curves) else []
    tables += [incidence.gray_table(curves, view), incidence.incidence_table(curves, view, modes)] if modes else []
    # The tables carry the notes on single groups.
    notes = [note for note in result.survival_notes() if note.about is None]
    bands = saved(result.analysis.view, "groups.bands", len(curves.curves) <= figure.MOST_BANDS)
    lead = f"{survival.headline(curves, view)} {incidence.gray_text(curves)}".strip()

    def charts() -> list[Chart]:
        by_mode = (incidence.incidence_chart(curves, view, mode) for mode in modes)
        return [figure.survival_chart(curves, view, bands), *by_mode]

    return Section("Survival", lead, tables, notes, charts)


def _groups(result: Result, view: Viewpoint) -> Section:
    from lifeapp.present.topics.groups import alone, comparison, posterior, shares

    fits = result.groups
    was_seen = saved(result.analysis.view, "groups.bayes", False)
    outlasting = result.outlasting if was_seen or (result.analysis.bayes and "bayes" not in left_out(result)) else None
    tables = [
        *comparison.tables(result, view),
        comparison.tests_table(None, fits, view),
        alone.estimates_table(result, view),
        shares.posterior_table(outlasting, view) if outlasting else None,
        posterior.ratios_table(outlasting, view) if outlasting else None,
    ]

    def charts() -> list[Chart | None]:
        free = fits.pooled.model.free
        contours = alone.contour_chart(result, (free[0], free[1])) if len(free) == 2 else None
        density = posterior.density_chart(outlasting) if outlasting else None
        return [alone.probability_plot(result, view), contours, density]

    notes = [*fits.notes, *comparison.poor_fit(result), *(outlasting.notes if outlasting else ())]
    return Section("Groups compared", comparison.headline(result, view), tables, notes, charts)


def in_brief(result: Result, view: Viewpoint) -> Section:
    """The groups' curves and their comparison on one screen. The tables at times come only if times were named."""
    from lifeapp.present.topics.groups import alone, comparison, incidence, survival

    curves, fits, asked = result.survival, result.groups, result.survival.settings
    lead = f"{comparison.model_free_text(result, view)} {incidence.gray_text(curves)}".strip()
    lead += f"\n\n{comparison.basis_text(result, view)} {comparison.headline(result, view)}"
    tables = [
        survival.medians_table(curves, view),
        survival.times_table(curves, view) if asked.times else None,
        survival.means_table(curves, view, fits.reference) if asked.horizon else None,
        incidence.incidence_table(curves, view, curves.modes) if asked.times and incidence.applies(curves) else None,
        comparison.tests_table(curves, fits, view),
        alone.estimates_table(result, view),
    ]
    notes = [*result.survival_notes(), *fits.notes, *comparison.poor_fit(result)]
    return Section("Groups compared", lead.strip(), tables, [note for note in notes if note.about is None])


def _cox(result: Result, view: Viewpoint) -> Section:
    from lifeapp.present.topics.groups import cox

    fitted = result.cox
    tables = [*cox.ratios_tables(fitted, view), cox.proportionality_table(fitted, view)]
    lead = cox.headline(fitted, view) + (f" {cox.questions_text(fitted, view)}" if fitted.mode else "")
    return Section(fitted.name, lead, tables, result.cox_notes(), lambda: [cox.forest_chart(fitted, view)])


def _rank_regression(result: Result, _: Viewpoint) -> Section:
    from lifeapp.present.topics.groups import rank_regression

    lead, table = rank_regression.headline(result), rank_regression.estimates_table(result)
    return Section("Rank regression", lead, [table], result.rank_regression.notes)


SECTIONS: Sections = {
    "rank_regression": _rank_regression,
    "pooled_groups": _pooled_groups,
    "survival": _survival,
    "groups": _groups,
    "cox": _cox,
}
