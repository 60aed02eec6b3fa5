"""A result as one small HTML file that needs nothing else. Its first page holds the answer, and can be signed."""

from base64 import b64encode
from functools import cache
from pathlib import Path

from jinja2 import Environment, Template
from markupsafe import Markup

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.result import Result
from lifeapp.classical.settings import Method
from lifeapp.data.samples import SAMPLES
from lifeapp.model.description import formulas
from lifeapp.present.output.sections import sections
from lifeapp.present.output.subject import model_of, reported, title_of
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.export import TABLE_STYLE, as_html
from lifeapp.present.primitives.glossary import HELP, INTERVALS
from lifeapp.present.primitives.image import image
from lifeapp.present.topics.fitted.curves import has_classical_curve
from lifeapp.present.topics.section import Section, left_out, shows_every_method
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.version import __version__


@cache
def _template() -> Template:
    text = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    return Environment(autoescape=True, trim_blocks=True).from_string(text)


def _drawn(chart: Chart, width: float) -> str:
    """As the address of a picture, in which no text of the user's can act."""
    return "data:image/svg+xml;base64," + b64encode(image(chart, "svg", titled=False, width=width)).decode()


def _methods_used(result: Result, view: Viewpoint) -> list[Method]:
    """Those behind the fit's table, where the profile stands in for an adjustment that fails."""
    if not result.has_rows or not has_classical_curve(result, view):
        return []
    every = shows_every_method(result)
    rows = [each.row for each in view.readings(result, view.quantities(result), every).values()]
    return list(
        dict.fromkeys(row.used(method) for method in (view.compared if every else [view.method]) for row in rows)
    )


def _keeps_random_tests(analysis: Analysis) -> bool:
    kept = (analysis.kept or {}).values()
    return any((each.data and each.data.simulate) or getattr(each.plan, "seed", None) is not None for each in kept)


def methods(result: Result) -> dict[str, str]:
    analysis, view, explained = result.analysis, Viewpoint.of(result), {}
    used = _methods_used(result, view)
    if analysis.data:
        explained["Maximum likelihood"] = f"{HELP['mle']} Standard errors come from the observed information."
        explained |= {f"{INTERVALS[method]} interval": HELP[method] for method in used}
        if analysis.spacings and "spacings" not in left_out(result):
            explained["Product of spacings"] = f"{HELP['spacings']} The method is Cheng and Amin's (1983)."
        if view.caption:
            explained["One-sided bounds"] = view.caption
        if analysis.data.sample:
            explained["Source of the data"] = f"{SAMPLES[analysis.data.sample].source}."
    if result.has_bayes:
        explained["Posterior"] = f"{result.posterior.method_label}."
        if "bayes" in left_out(result):
            described = result.posterior.prior.descriptions.items()
            explained["Priors"] = " ".join(f"{result.quantity(name).label}: {words}." for name, words in described)
        elif view.sides == "two":
            explained |= {f"{INTERVALS[method]} interval": HELP[method] for method in view.credible_methods}
        else:
            explained["Credible bound"] = HELP["credible_bound"]
    if analysis.design:
        explained["Test design"] = HELP["design"]
    seeds = {
        "simulated data": analysis.data and analysis.data.simulate and analysis.data.simulate.seed,
        "dealing out the sample": getattr(analysis.plan, "seed", None),
        "the kept analyses": "as the table of differences gives" if _keeps_random_tests(analysis) else None,
        "bootstrap": analysis.intervals.seed if "bootstrap" in used else None,
        "goodness of fit": analysis.compare.seed if analysis.compare and analysis.compare.samples else None,
        "posterior draws": result.settings.seed if result.has_bayes else None,
        "study": analysis.study.seed if analysis.study and result.study else None,
    }
    listed = "; for ".join(f"{what}, {seed}" for what, seed in seeds.items() if seed is not None)
    return explained | {
        "Seeds": f"For {listed}." if listed else "Nothing here is random.",
        "Software": f"lifeapp {__version__}.",
    }


def report_html(result: Result) -> str:
    from latex2mathml.converter import convert

    result = reported(result)
    analysis, (setting, *answers) = result.analysis, sections(result)
    return _template().render(
        title=title_of(analysis),
        setting=setting,
        answer=answers[0] if answers else Section("", "", []),
        others=answers[1:],
        formulas=[Markup(convert(formula, display="block")) for formula in formulas(model_of(result))],
        methods=methods(result),
        table_html=lambda table: Markup(as_html(table)),
        drawn=_drawn,
        table_style=Markup(TABLE_STYLE),
    )
