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
    from lifeapp.present.topics.groups import comparison, figure, survival

    curves, asked = result.survival, result.analysis.groups
    tables = [
        survival.medians_table(curves, view),
        survival.times_table(curves, view),
        survival.means_table(curves, view, asked.reference if asked else None),
        comparison.tests_table(comparison.rank_rows(curves), "Rank tests"),
    ]
    # The tables carry the notes on single groups.
    notes = [note for note in result.survival_notes() if note.about is None]
    bands = saved(result.analysis.view, "groups.bands", len(curves.curves) <= figure.MOST_BANDS)
    lead = survival.headline(curves, view)
    return Section("Survival", lead, tables, notes, lambda: [figure.survival_chart(curves, view, bands)])


def _groups(result: Result, view: Viewpoint) -> Section:
    from lifeapp.present.topics.groups import alone, comparison, posterior, shares

    fits = result.groups
    was_seen = saved(result.analysis.view, "groups.bayes", False)
    outlasting = result.outlasting if was_seen or (result.analysis.bayes and "bayes" not in left_out(result)) else None
    tables = [
        *comparison.tables(result, view),
        comparison.tests_table(
            comparison.likelihood_rows(fits), "Wald tests" if fits.pooled.is_robust else "Likelihood-ratio tests"
        ),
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


def _cox(result: Result, view: Viewpoint) -> Section:
    from lifeapp.present.topics.groups import cox

    fitted = result.cox
    tables = [cox.ratios_table(fitted, view), cox.proportionality_table(fitted, view)]
    lead = cox.headline(fitted, view)
    return Section("Cox's model", lead, tables, result.cox_notes(), lambda: [cox.forest_chart(fitted, view)])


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
