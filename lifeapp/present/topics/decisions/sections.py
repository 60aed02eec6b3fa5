"""The report's sections on what is to come, and on tests still to be run."""

from lifeapp.analysis.result import Result
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.saved import saved
from lifeapp.present.topics.fitted.no_failures import prior_notes
from lifeapp.present.topics.section import Section, Sections
from lifeapp.present.topics.viewpoint import Viewpoint


def _prediction(result: Result, view: Viewpoint) -> Section:
    from lifeapp.present.topics import prediction

    predicted, lead = prediction.predicted(result, view), prediction.headline(result, view)

    def charts() -> list[Chart]:
        future = (
            [prediction.ranks_chart(result, view), prediction.density_chart(result, view)] if predicted.ranks else []
        )
        return future + ([prediction.forecast_chart(view, predicted.survivors)] if predicted.survivors else [])

    if predicted.ranks and predicted.survivors:
        lead += f" {prediction.forecast_text(result, view, predicted.survivors)}"
    tables = [prediction.bounds_table(result, view)] if predicted.ranks else []
    if predicted.ranks and saved(result.analysis.view, "predict.levels", False):
        tables.append(prediction.levels_table(result, view))
    return Section("Prediction", lead, tables, (*predicted.notes, *prior_notes(result)), charts)


def _forecast(result: Result, view: Viewpoint) -> Section:
    from lifeapp.present.topics.decisions.forecast import Outlook

    outlook = Outlook(result, view)
    if not outlook.exists:
        return Section("Fleet and warranty", outlook.headline(), [], outlook.notes)
    return Section("Fleet and warranty", outlook.headline(), [outlook.table()], outlook.notes, outlook.charts)


def _demonstration(result: Result, _: Viewpoint) -> Section:
    from lifeapp.present.topics.decisions import demonstration

    planned = result.demonstration
    return Section(
        "Demonstration",
        f"{demonstration.headline(planned)} {demonstration.passing_text(planned)}".rstrip(),
        [demonstration.alternatives_table(planned)],
        planned.notes,
        lambda: [demonstration.trade_chart(planned), demonstration.passing_chart(planned)],
    )


def _design(result: Result, _: Viewpoint) -> Section:
    from lifeapp.present.topics.planning import best, design

    several = len(result.design.plans) > 1
    answers = design.sample_size_text(result), best.scheme_text(result), best.allocation_text(result)
    own = design.plan_text(result)
    if result.design.best_scheme and result.design.best_scheme.summary.plan != result.design.plan:
        own = f"The plan as entered ({result.design.plan.describe()}): {own}"
    elif result.design.allocation:
        own = f"With equal shares: {own}"
    tables = [best.schemes_table(result), best.allocation_table(result), design.precision_table(result)]
    return Section(
        "Test design",
        " ".join(filter(None, (*answers, own))),
        [*tables, design.plans_table(result) if several else None],
        result.design.notes,
        lambda: [
            best.schemes_chart(result),
            best.trade_chart(result),
            best.allocation_chart(result),
            design.sample_size_chart(result),
            design.criterion_chart(result),
            design.plans_chart(result) if several else None,
        ],
    )


SECTIONS: Sections = {
    "prediction": _prediction,
    "forecast": _forecast,
    "demonstration": _demonstration,
    "design": _design,
}
