"""Controls that several pages share: what to estimate, under which losses, and by which method."""

import re

import streamlit as st

from lifeapp.analysis.editing.edits import suited
from lifeapp.analysis.result import Result
from lifeapp.bayes.settings import METHOD_LABELS, BayesSettings
from lifeapp.bayes.summaries.losses import Loss, parse_loss
from lifeapp.classical.intervals.methods import available
from lifeapp.data.reading.typed import is_plain, typed_number, written
from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.nonparametric.positions import PAPERS
from lifeapp.present.primitives.glossary import HELP, INTERVALS
from lifeapp.present.topics.viewpoint import Viewpoint, usual_method
from lifeapp.present.topics.vocabulary import VOCABULARIES, vocabulary_of
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show
from lifeapp.wording import Worded

_MOST_COMMAS = 50
_LEVELS = (0.5, 0.6, 0.8, 0.9, 0.95, 0.99, 0.999)
_SIDES = {"two": "Two-sided", "lower": "Lower bound", "upper": "Upper bound"}
_CALL_ON_NUMBERS = re.compile(r"\b([RFhfB]|remaining|incidence|restricted_mean) *\(([\d.,'’ |]+)\)")
_QUANTITY_HELP = Worded(
    "Beside the parameters, parted by commas:\n"
    "- `R(50)`, `F(50)`: the «share working, or failed,» at time 50\n- `h(50)`, `f(50)`: the hazard and density\n"
    "- `B(10)`: the time by which 10% «fail»\n- `median`, `mean`, `sd`, `cv`, `shannon_entropy`: of the «life»\n"
    "- `restricted_mean(50)`: the mean time lived up to 50\n- `alpha^-2`: a power of a parameter\n"
    "- `R(50|20)`, `remaining(20)`: of a «unit» that has reached 20\n"
    "- `B(10)@30`, `scale@{lot=B}`: at a stress, or under other conditions\n"
    "- `spread = B(90) - B(10)`: a name, and any formula in these"
)


def settings() -> BayesSettings:
    return current().analysis.bayes or BayesSettings()


def accepted_result() -> Result:
    """Of the analysis as it stands, even while a control holds a refused value: controls must stay, to be mended."""
    session = current()
    return Result(session.document, session.memo, session.watch)


def viewpoint() -> Viewpoint:
    """As the controls drawn so far have left it."""
    return Viewpoint.of(accepted_result())


def edit_bayes(**changes: object) -> None:
    if any(getattr(settings(), key) != value for key, value in changes.items()):
        current().edit(bayes=settings().replace(**changes))


def edit_quantities() -> None:
    session = current()
    shown = ", ".join(session.analysis.quantities)
    typed = controls.tidied_text("Also estimate", "quantities", shown, _with_plain_numbers, help=_QUANTITY_HELP)
    if typed != shown:
        with show.editing():
            # A model that takes its levels from the data cannot check a name until it has seen them.
            model = Result(session.analysis.unchecked(quantities=()), session.memo).model
            edited = session.analysis.replace(quantities=split_quantities(typed, model))
            edited.check_names(model)
            session.analysis = edited


def _with_plain_numbers(typed: str) -> str:
    """R(1,000) as R(1000), and B(2,5) as B(2.5)."""

    def rewritten(call: re.Match[str]) -> str:
        numbers = (each if is_plain(each) else written([typed_number(each)]) for each in call[2].split("|"))
        return f"{call[1]}({'|'.join(numbers)})"

    return _CALL_ON_NUMBERS.sub(rewritten, typed)


def split_quantities(typed: str, model: Model) -> tuple[str, ...]:
    """At the commas, but for those among a quantity's conditions or within a label."""
    pieces, names = typed.split(","), []
    while pieces:
        joined = [",".join(pieces[:count]).strip() for count in range(1, min(len(pieces), _MOST_COMMAS) + 1)]
        whole = (name for name in joined if suited([name], model))
        closed = (name for name in joined if all(name.count(left) <= name.count(right) for left, right in ("{}", "()")))
        name = next(whole, None) or next(closed, joined[-1])
        names.append(name)
        pieces = pieces[name.count(",") + 1 :]
    return tuple(filter(None, names))


def edit_interval_method(**options: object) -> None:
    """The method on screen, among those that hold for the fit. The bootstrap is worked out only on request."""
    session = current()
    try:
        fit = accepted_result().fit
    except InputError:
        return
    intervals, was = session.analysis.intervals, viewpoint().method
    if len(labels := {method: INTERVALS[method] for method in available(fit)}) < 2:
        return
    words = "\n".join(f"- **{label}**: {show.say(HELP[method])}" for method, label in labels.items())
    method = controls.select("Interval method", "interval.method", was, labels, help=words, **options)
    if method == was:
        return
    # The usual method is not stored, so that it follows the next data and model.
    session.view.pop("interval.method", None)
    if method != usual_method(fit, intervals):
        session.view["interval.method"] = method
        session.edit(intervals=intervals.replace(methods=tuple(dict.fromkeys((*intervals.methods, method)))))


def rerun_if_changed(view: Viewpoint) -> None:
    """For controls that are drawn after an answer which depends on them."""
    if viewpoint() != view:
        st.rerun()


def edit_vocabulary(**options: object) -> None:
    labels = {key: words.label for key, words in VOCABULARIES.items()}
    usual = next(key for key, words in VOCABULARIES.items() if words is vocabulary_of(current().analysis))
    words = "Engineering leads with the B10 life and reliability; clinical with the median and survival."
    controls.viewed(controls.select, "Words", "vocabulary", usual, labels, help=words, **options)


def edit_level_and_sides() -> None:
    """One edit, since a one-sided bound needs a level above 50% and either control may mend that."""
    session = current()
    analysis, (first, second) = session.analysis, st.columns([2, 3], gap="xsmall")
    levels = {each: f"{100 * each:.10g}%" for each in sorted({*_LEVELS, analysis.level})}
    with first:
        level = controls.select("Level", "level", analysis.level, levels, help=HELP["level"])
    with second:
        sides = controls.select("Sides", "interval.sides", analysis.intervals.sides, _SIDES, help=HELP["sides"])
    with show.editing():
        if sides != "two" and level <= 0.5:
            raise InputError("A one-sided bound needs a level above 50%. Raise the level, or choose Two-sided.")
        if (asked := analysis.demonstration) and asked.confidence is None and level != analysis.level:
            # A requirement that took its confidence from the level keeps it.
            session.edit(demonstration=asked.replace(confidence=analysis.level))
        session.edit(level=level, intervals=analysis.intervals.replace(sides=sides))


def edit_bootstrap() -> None:
    session = current()
    intervals = session.analysis.intervals
    wanted = controls.toggle(
        "Include the bootstrap", "bootstrap", "bootstrap" in intervals.methods, help=HELP["bootstrap"]
    )
    methods = tuple(method for method in intervals.methods if method != "bootstrap") + ("bootstrap",) * wanted
    chosen: dict[str, object] = {"methods": intervals.methods if set(methods) == set(intervals.methods) else methods}
    if wanted:
        chosen["samples"] = controls.whole("Samples", "bootstrap.samples", intervals.samples, width=130)
        chosen["seed"] = controls.whole("Seed", "bootstrap.seed", intervals.seed, width=100)
    with show.editing():
        session.edit(intervals=intervals.replace(**chosen))
    if session.analysis.intervals != intervals:
        if not wanted and session.view.get("interval.method") == "bootstrap":
            del session.view["interval.method"]
        # The answer above was drawn from the settings before.
        st.rerun()


def edit_method() -> None:
    words = (
        "- **Automatic**: a closed form where there is one, and otherwise numerical integration.\n"
        "- **MCMC**: Metropolis–Hastings within Gibbs.\n- **Lindley**: an expansion about the MLE.\n"
        "- **Tierney–Kadane**: a ratio of two Laplace approximations."
    )
    edit_bayes(method=controls.select("Method", "bayes.method", settings().method, METHOD_LABELS, help=words))


def edit_sampling() -> None:
    now, (first, second, third) = settings(), st.columns(3)
    with first:
        draws = controls.whole("MCMC draws", "mcmc.draws", now.draws, help="Kept, over all chains.")
    with second:
        burn_in = controls.whole(
            "Burn-in", "mcmc.burn_in", now.burn_in, help="Draws dropped from the start of each chain."
        )
    with third:
        seed = controls.whole("Seed", "mcmc.seed", now.seed)
    with show.editing():
        edit_bayes(draws=draws, burn_in=burn_in, seed=seed)


def choose_quantity(result: Result, name: str, label: str = "Quantity", view: Viewpoint | None = None) -> str:
    """With a `view`, among the quantities under its conditions."""
    labels = {key: each.label for key, each in (view.quantities(result) if view else result.quantities).items()}
    if not labels:
        raise InputError("Every parameter is fixed. Name a quantity under 'Also estimate', such as B(10).")
    return controls.viewed(controls.select, label, name, next(iter(labels)), labels, width=260)


def choose_pair(result: Result, name: str, free: tuple[str, ...]) -> tuple[str, str] | None:
    """Two parameters, if there are two."""
    pairs = {f"{x} {y}": (x, y) for at, x in enumerate(free) for y in free[at + 1 :]}
    labels = {key: " and ".join(result.model.parameters[each].symbol for each in pair) for key, pair in pairs.items()}
    if len(pairs) < 2:
        return next(iter(pairs.values()), None)
    return pairs[controls.viewed(controls.select, "Pair of parameters", name, next(iter(pairs)), labels, width=260)]


def choose_loss(name: str) -> Loss:
    labels = {loss.name: loss.label for loss in settings().parsed_losses}
    return parse_loss(controls.viewed(controls.select, "Loss", name, next(iter(labels)), labels, width=260))


def choose_paper(**options: object) -> None:
    papers = {name: paper.label for name, paper in PAPERS.items()}
    words = "The scale on which that distribution plots as a straight line."
    controls.viewed(controls.select, "Probability scale", "paper", viewpoint().paper, papers, help=words, **options)
