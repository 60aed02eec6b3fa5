"""Bayes estimates beside the MLE, in sentences and tables."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from lifeapp.analysis.result import Result
from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.remarks import APPROXIMATION_NAMES
from lifeapp.bayes.summaries.dominance import prior_caution
from lifeapp.bayes.summaries.estimates import BayesEstimate, BayesEstimates, estimate_all
from lifeapp.bayes.summaries.losses import BALANCED, Loss
from lifeapp.errors import Note
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.primitives.numbers import decimals, digits_for, number, percent, sentence
from lifeapp.present.primitives.table import (
    Cell,
    Column,
    Table,
    figure,
    label_with_unit,
    named,
    spread,
)
from lifeapp.present.topics.bounds import limits_cell, on_side
from lifeapp.present.topics.viewpoint import Viewpoint

# So many footnotes of one kind may each give their own figures.
_MOST_ALIKE = 2


def headline(result: Result, view: Viewpoint) -> str:
    posterior, life, words = result.whole_posterior, view.life(result.model), view.vocabulary
    if not posterior.has_points:
        return "These priors give no posterior, so there are no Bayes estimates."
    opening = view.opening(result.model)
    if (median := posterior.estimate(life, "absolute")) is None:
        shares = [name for name in result.model.free if result.model.parameters[name].role == "share"]
        if len(shares) != 1:
            return sentence(f"{opening}the posterior puts the {words.life_words} beyond any number.")
        share = result.quantity(shares[0])
        said = f"Only {percent(posterior.estimate(share, 'absolute'), 2)} ever {words.fail} (posterior median)"
        return said + view.clause(view.credible(posterior, share), "credible", lambda limit: percent(limit, 2))
    said = sentence(f"{opening}{words.life_text(median, result.data.unit)} (posterior median)")
    return said + view.clause(view.credible(posterior, life), "credible")


def estimates_under(result: Result, view: Viewpoint) -> BayesEstimates:
    """Of the quantities under the view's conditions."""
    return _estimates(result, tuple(view.quantities(result))) if view.conditions else result.bayes


def estimate_of(result: Result, name: str) -> BayesEstimate:
    return (result.bayes if name in result.quantities else _estimates(result, (name,))).rows[name]


def _estimates(result: Result, names: tuple[str, ...]) -> BayesEstimates:
    settings, level = result.settings, result.analysis.level
    asked = {name: result.quantity(name) for name in names}
    depends = settings, level, names, *(each.text for each in asked.values())
    return result.kept(
        "bayes of", lambda: estimate_all(result.posterior, asked, settings.parsed_losses, level), *depends
    )


def cautions(result: Result, view: Viewpoint) -> list[Note]:
    """Reasons to doubt the headline or the table, each said once."""
    life, posterior = view.life(result.model), result.whole_posterior
    if not posterior.has_points:
        return []
    level = result.analysis.level
    on_life = result.kept(
        "prior caution", lambda: prior_caution(posterior, life, level), result.settings, level, life.name
    )
    on_table = [note for note in estimates_under(result, view).notes if note.code == "prior_dominates"]
    # A posterior needs no large sample, and where failures are few the priors' caution speaks.
    of_fit = [
        note for note in result.cautions_of(life, *view.quantities(result).values()) if note.code != "few_failures"
    ]
    return list({note.code: note for note in (*of_fit, *on_table, *filter(None, [on_life]))}.values())


def method_text(posterior: Posterior) -> str:
    said = [f"{posterior.method_label}."]
    if gamma := posterior.gamma:
        symbol = posterior.model.parameters[gamma[0]].symbol
        said.append(f"{symbol} is Gamma(shape {number(gamma[1], 6)}, rate {number(gamma[2], 6)}).")
    if error := posterior.numerical_error:
        size = "below 0.001%" if error < 1e-5 else f"about {percent(error, 1)}"
        said.append(f"The numerical error of the means is {size} of a posterior standard deviation.")
    if posterior.log_evidence is not None:
        said.append(f"Log evidence {decimals(posterior.log_evidence, 3)}.")
    return " ".join(said)


def loss_column(loss: Loss) -> Column:
    return Column(loss.label, BALANCED if loss.weight else loss.definition.about)


def loss_cell(row: BayesEstimate, loss: Loss, error: float | None = None) -> Cell:
    estimate = row.by_loss[loss.name]
    return figure(estimate.value, supported_digits(estimate.value, row.sd, error), estimate.remark)


def with_few_footnotes(rows: Sequence[Sequence[Cell]], labels: Iterable[str]) -> list[list[Cell]]:
    """Where many cells have the same fault they share one footnote. `labels` name each row's quantity."""
    labelled = [(cell.note, label) for row, label in zip(rows, labels, strict=True) for cell in row if cell.note]
    alike: dict[str, set[str]] = {}
    for note, label in labelled:
        method = next((name for name in APPROXIMATION_NAMES.values() if note.startswith(f"{name} to ")), None)
        if method:
            shared = f"{method} breaks down here, or strays from the posterior's own value. Use the automatic method."
        else:
            shared = sentence(re.sub(rf"(^|(?<=for )){re.escape(label)}(?= )", "this quantity", note))
        alike.setdefault(shared, set()).add(note)
    merged = {note: shared for shared, notes in alike.items() if len(notes) > _MOST_ALIKE for note in notes}
    return [[cell._replace(note=merged.get(cell.note or "", cell.note)) for cell in row] for row in rows]


def supported_digits(value: float | None, sd: float | None, error: float | None) -> int:
    """One more than the spread supports, as estimates are read for how they differ; but none that is numerical noise.

    `error` is the posterior's, in standard deviations.
    """
    usual = digits_for(value, sd) + 1
    if not (value and sd and error and sd * error):
        return usual
    return max(1, min(usual, 1 + math.floor(math.log10(abs(value))) - math.floor(math.log10(sd * error))))


def _credible_cells(result: Result, view: Viewpoint, name: str, open_note: str | None) -> list[Cell]:
    row, quantity = estimates_under(result, view).rows[name], result.quantity(name)
    if row.equal_tailed == (None, None):
        return [limits_cell(None) for _ in view.credible_methods]
    if view.sides == "two":
        return [limits_cell(on_side(getattr(row, method), "two"), open_note) for method in view.credible_methods]
    depends = (result.settings, quantity.text, view.level, view.sides)
    limits = result.kept("credible bound", lambda: view.credible(result.posterior, quantity), *depends)
    return [limits_cell(limits, open_note if limits and limits.bound is None else None, row.sd)]


def estimates_table(result: Result, view: Viewpoint | None = None) -> Table:
    view = view or Viewpoint.of(result)
    estimates, rows = estimates_under(result, view), []
    for name, row in estimates.rows.items():
        quantity = result.quantity(name)
        mle = result.fit.estimate(quantity)
        own = {note.code: note.message for note in estimates.notes if note.about == name}
        rows.append(
            [
                Cell(label_with_unit(quantity, result.data.unit)),
                *([figure(result.true_value(quantity))] if result.truth else []),
                figure(mle, digits_for(mle, row.sd) + 1),
                *(loss_cell(row, loss, estimates.posterior.numerical_error) for loss in estimates.losses),
                spread(row.sd, own.get("no_sd")),
                *_credible_cells(result, view, name, own.get("credible_open")),
            ]
        )
    columns = [
        Column("Quantity"),
        *([Column("Truth", HELP["truth"])] if result.truth else []),
        Column("MLE", HELP["mle"]),
        *map(loss_column, estimates.losses),
        Column("Posterior SD", HELP["sd"]),
        *map(view.column, view.credible_methods),
    ]
    caption = method_text(estimates.posterior) + " These data have no MLE." * (result.fit.status == "none")
    marked = with_few_footnotes(rows, (result.quantity(name).label for name in estimates.rows))
    return Table("Bayes estimates under each loss", columns, marked, f"{caption} {view.parameters_caption}".strip())


def plain_and_noted(table: Table) -> tuple[Table, Table | None]:
    """The rows that need no footnote, and the others, if there are both."""
    plain = [row for row in table.rows if not any(cell.note for cell in row)]
    noted = [row for row in table.rows if any(cell.note for cell in row)]
    if not (plain and noted):
        return table, None
    return replace(table, rows=plain), replace(table, title="Estimates that need a note", rows=noted, caption="")


def risks_table(result: Result, view: Viewpoint | None = None) -> Table:
    estimates = estimates_under(result, view) if view else result.bayes
    overall = any(row.bayes_risk is not None for row in estimates.rows.values())
    rows = [
        [
            Cell(label_with_unit(result.quantity(name), result.data.unit)),
            *(
                figure(row.posterior_risk[loss.name], 4 if estimates.posterior.closed_form else 3)
                for loss in estimates.losses
            ),
            *[figure(row.bayes_risk)] * overall,
        ]
        for name, row in estimates.rows.items()
    ]
    columns = [Column("Quantity"), *(Column(loss.label, HELP["posterior_risk"]) for loss in estimates.losses)]
    columns += [Column("Bayes risk, squared error", HELP["bayes_risk"])] * overall
    return Table("Posterior risk of each estimate", columns, rows, "A dash marks a risk that does not exist.")


def priors_table(result: Result) -> Table:
    described = result.posterior.prior.descriptions
    rows = [[named(result.quantity(name), result.data.unit), Cell(words)] for name, words in described.items()]
    return Table("Priors", [Column("Quantity"), Column("Prior", HELP["prior"])], rows)


def mixture_table(posterior: Posterior) -> Table | None:
    if (mixture := posterior.mixture) is None:
        return None
    columns = {posterior.model.parameters[name].label: values for name, values in mixture.values.items()}
    columns["Prior probability"] = mixture.prior_probability
    if mixture.prior_shape is not None and mixture.prior_rate is not None:
        columns |= {"Gamma shape a": mixture.prior_shape, "Gamma rate b": mixture.prior_rate}
    columns["Posterior probability"] = mixture.probability
    rows = [[figure(value) for value in row] for row in zip(*columns.values(), strict=True)]
    return Table("The discrete values, before and after the data", list(map(Column, columns)), rows)
