"""The words for a study's plans, truths, quantities and estimators, which its tables and charts share."""

from collections import Counter
from collections.abc import Mapping

from lifeapp.bayes.priors.stated import AnyPrior, ConditionalGamma, Discrete
from lifeapp.bayes.settings import METHOD_LABELS
from lifeapp.errors import counted, joined, shortened
from lifeapp.model.plans.censoring import CensoringPlan, Complete, Progressive, ProgressiveRule, Random
from lifeapp.model.plans.experiment import change_times
from lifeapp.model.plans.schemes import format_scheme
from lifeapp.planning.study.study import MLE, SPACINGS, Cell, Study, StudyResult
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.primitives.numbers import number
from lifeapp.present.primitives.table import Column
from lifeapp.present.topics.data import model_text, values_text

_WITHOUT_PRIORS = {
    MLE: Column("MLE", HELP["mle"]),
    SPACINGS: Column("MPS", HELP["spacings"]),
}
_LIMITS = {
    "min_failures": "at least {:g} fail",
    "run_until": "run until {:g}",
    "stop_by": "stop by {:g}",
    "removals_until": "no removals after {:g}",
}
_LONGEST_SCHEME, _MOST_LISTED = 120, 12


def group_size(plan: CensoringPlan) -> int:
    return plan.units // plan.groups


def planned_failures(plan: CensoringPlan) -> int | None:
    return plan.groups if isinstance(plan, Complete) else getattr(plan, "failures", None)


def scheme_text(plan: CensoringPlan) -> str:
    """All that k, n and m leave unsaid."""
    if isinstance(plan, Random):
        return f"Random, {plan.share:.0%} censored"
    if not isinstance(plan, ProgressiveRule):
        return plan.name + "".join(f", T = {time:g}" for time in plan.set_times.values())
    removals = format_scheme(plan.removals) if isinstance(plan, Progressive) else ""
    scheme = f"({removals})" if 0 < len(removals) < _LONGEST_SCHEME else plan.scheme_text
    return ", ".join([scheme, *(_LIMITS[key].format(value) for key, value in plan.given_limits.items())])


def shared_scheme(study: Study) -> str | None:
    """That of all of several plans, which then need not be repeated for each."""
    first, *others = study.settings.plans
    scheme = scheme_text(first)
    return scheme if others and all(scheme_text(plan) == scheme for plan in others) else None


def size_text(study: Study, plan: CensoringPlan) -> str:
    """'k = 3, n = 30, m = 15'."""
    sizes = {"k": group_size(plan) if has_groups(study) else None, "n": plan.groups, "m": planned_failures(plan)}
    return ", ".join(f"{letter} = {size:,}" for letter, size in sizes.items() if size)


def has_groups(study: Study) -> bool:
    return any(group_size(plan) > 1 for plan in study.settings.plans)


def change_text(cell: Cell) -> str:
    return ", ".join(number(time, 6) for time in cell.change_times or ())


def plan_label(study: Study, cell: Cell) -> str:
    """Short enough for an axis."""
    name = study.entry(cell.index).name or ("" if shared_scheme(study) else shortened(scheme_text(cell.plan), 32))
    return (
        size_text(study, cell.plan) + f": {name}" * bool(name) + f", τ = {change_text(cell)}" * bool(cell.change_times)
    )


def cell_label(study: Study, cell: Cell) -> str:
    truth = f"; {values_text(study.model, cell.truth)}" * (len(study.settings.truths) > 1)
    return f"{cell.index + 1}. {plan_label(study, cell)}{truth}"


def by_truth(result: StudyResult) -> dict[int, list[Cell]]:
    """The finished cells, under the places of their truths."""
    cells: dict[int, list[Cell]] = {}
    for cell in result.cells:
        cells.setdefault(cell.index // len(result.study.settings.plans), []).append(cell)
    return cells


def symbol(study: Study, name: str) -> str:
    quantity = study.targets[name]
    return study.model.parameters[quantity.parameter].symbol if quantity.is_parameter else quantity.label


def estimator_columns(study: Study) -> dict[str, Column]:
    """Under a heading for each Bayes method, and one for a loss that comes with several constants."""
    method_labels = METHOD_LABELS | {"auto": "Bayes"}
    constants = Counter((each.method, each.loss.kind) for each in study.estimators.values() if each.loss)
    columns = {}
    for key, estimator in study.estimators.items():
        loss, method = estimator.loss, estimator.method
        if loss is None or method is None:
            columns[key] = _WITHOUT_PRIORS[key]
            continue
        label, above = loss.label.replace("= -", "= −"), [method_labels[method]]
        if constants[method, loss.kind] > 1 and label.startswith(f"{loss.definition.label}, "):
            above.append(loss.definition.label)
            label = label.removeprefix(f"{loss.definition.label}, ")
        columns[key] = Column(label, loss.definition.about, above=tuple(above))
    return columns


def estimator_labels(study: Study) -> dict[str, str]:
    return {key: column.full_label.replace(", ", ": ", 1) for key, column in estimator_columns(study).items()}


def _prior_text(prior: AnyPrior, model_symbols: Mapping[str, str]) -> str:
    """With all its numbers, where a line can hold them."""
    if isinstance(prior, Discrete) and len(prior.values) <= _MOST_LISTED:
        chances = prior.to_dict().get("probabilities")
        listed = ", ".join(f"{value:g}" for value in prior.values)
        return f"{listed}, " + (f"with chances {', '.join(map(number, chances))}" if chances else "equally likely")
    if isinstance(prior, ConditionalGamma) and len(set(zip(prior.shapes or (), prior.rates or (), strict=True))) == 1:
        assert prior.shapes and prior.rates
        return f"Gamma (shape {prior.shapes[0]:g}, rate {prior.rates[0]:g}) at each {model_symbols[prior.on]}"
    return prior.describe()


def priors_text(study: Study) -> str:
    if study.bayes is None:
        return ""
    symbols = {name: parameter.symbol for name, parameter in study.model.parameters.items()}
    given = [f"{symbols.get(key, key)}: {_prior_text(prior, symbols)}" for key, prior in study.bayes.priors.items()]
    if len(given) < len(study.model.free):
        given.append("weak defaults, set from each sample" + ", for the others" * bool(given))
    said = f"Priors: {'; '.join(given)}."
    if "mcmc" in study.bayes_methods:
        sampler = "an independence sampler" if study.settings.sampler else "Metropolis within Gibbs"
        said += f" MCMC: at least {study.bayes.draws:,} draws, by {sampler}."
    return said


def setting_text(study: Study, truth: Mapping[str, float] | None, with_priors: bool) -> str:
    """What a reader needs to run it again. The `truth` is by quantity, or None where the table itself gives it."""
    true_values = ", ".join(f"{symbol(study, name)} = {number(value)}" for name, value in (truth or {}).items())
    changes = () if study.settings.change_times else change_times(study.model)
    parts = [
        model_text(study.model) + f", with the stress changed at {joined(map(number, changes))}" * bool(changes) + ".",
        f"True values: {true_values}." * bool(truth),
        priors_text(study) * with_priors,
        f"{counted(study.settings.replicates, 'replicate')}; seed {study.settings.seed}.",
    ]
    return " ".join(filter(None, parts))
