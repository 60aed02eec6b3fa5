"""The report's section on the posterior."""

from lifeapp.analysis.result import Result
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.topics.fitted import curves
from lifeapp.present.topics.section import Section, Sections
from lifeapp.present.topics.viewpoint import Viewpoint


def _bayes(result: Result, view: Viewpoint) -> Section | None:
    if not result.has_rows:
        return None
    from lifeapp.present.topics.bayesian import bayes, methods

    posterior = result.posterior
    tables = [bayes.priors_table(result), bayes.estimates_table(result, view) if posterior.has_points else None]
    tables += [
        bayes.mixture_table(posterior),
        methods.diagnostics_table(posterior, posterior.chains) if posterior.chains else None,
    ]

    def charts() -> list[Chart]:
        from lifeapp.present.topics.bayesian import posteriors

        densities = [posteriors.density_chart(result, name) for name in posterior.prior.descriptions]
        return [*densities, curves.curve_chart(result, "R", view, ("mle", "bayes", "bands"))]

    # The notes on single estimates are the table's footnotes.
    notes = (*posterior.notes, *(note for note in bayes.cautions(result, view) if note.code == "prior_dominates"))
    return Section("Bayes", bayes.headline(result, view), tables, tuple(dict.fromkeys(notes)), charts)


SECTIONS: Sections = {"bayes": _bayes}
