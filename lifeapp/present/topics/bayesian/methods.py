"""The Bayesian methods side by side, and MCMC's diagnostics."""

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.bayes.methods.mcmc import Chains
from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.settings import METHOD_LABELS, Method
from lifeapp.bayes.summaries.densities import conditional_density
from lifeapp.bayes.summaries.losses import Loss
from lifeapp.model.quantities import Quantity
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades
from lifeapp.present.primitives.export import csv_of
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.primitives.numbers import percent
from lifeapp.present.primitives.table import Cell, Column, Table, figure, label_with_unit, to_places
from lifeapp.present.topics.bayesian.bayes import supported_digits, with_few_footnotes
from lifeapp.present.topics.viewpoint import Viewpoint


def _cell(posterior: Posterior, quantity: Quantity, loss: Loss) -> Cell:
    fault = posterior.notes[-1].message if posterior.status != "ok" else None
    if not posterior.has_points:
        return figure(None, note=fault)
    summary = posterior.summary_of(quantity)
    estimate = summary.estimate(loss)
    return figure(
        estimate.value,
        supported_digits(estimate.value, summary.sd, posterior.numerical_error),
        fault or estimate.remark,
    )


def methods_table(result: Result, view: Viewpoint | None = None, sampling: bool = True) -> Table:
    """A row for each quantity under each loss, and a column for each method."""
    every: tuple[Method, ...] = ("lindley", "tierney_kadane", "mcmc", "auto")
    order = [method for method in every if sampling or method != "mcmc"]
    posteriors = [result.posterior_under(result.settings.replace(method=method)) for method in order]
    quantities = (view.quantities(result) if view else result.quantities).values()
    pairs = [(quantity, loss) for quantity in quantities for loss in result.settings.parsed_losses]
    rows = [
        [
            Cell(label_with_unit(quantity, result.data.unit)),
            Cell(loss.label),
            figure(result.fit.estimate(quantity)),
            *(_cell(posterior, quantity, loss) for posterior in posteriors),
        ]
        for quantity, loss in pairs
    ]
    rows = with_few_footnotes(rows, (quantity.label for quantity, _ in pairs))
    columns = [Column("Quantity"), Column("Loss"), Column("MLE", HELP["mle"])]
    columns += [
        Column(METHOD_LABELS[method], each.method_label) for method, each in zip(order, posteriors, strict=True)
    ]
    caption = f"The automatic method is the reference. {posteriors[-1].method_label}."
    return Table("The methods side by side", columns, rows, caption)


def diagnostics_table(posterior: Posterior, chains: Chains) -> Table:
    rows = [
        [
            Cell(posterior.model.parameters[name].label),
            to_places(rhat, 3),
            figure(chains.ess[name], 3),
            figure(chains.mcse[name], 2),
        ]
        for name, rhat in chains.rhat.items()
    ]
    count, length = next(iter(chains.draws.values())).shape
    caption = (
        f"{count} chains of {length:,} draws, after a burn-in of {posterior.settings.burn_in:,}; "
        f"seed {posterior.settings.seed}; {percent(chains.acceptance, 2)} of moves accepted."
    )
    labels = {"R-hat": "rhat", "Effective draws": "ess", "Monte Carlo error": "mcse"}
    return Table(
        "MCMC diagnostics", [Column("Parameter"), *(Column(k, HELP[v]) for k, v in labels.items())], rows, caption
    )


def trace_chart(result: Result, chains: Chains, name: str) -> Chart:
    draws = chains.draws[name][:4]
    kept = np.arange(0, draws.shape[1], -(-draws.shape[1] // 500))
    y = Axis(label_with_unit(result.quantities[name], result.data.unit), spans_decades(draws, 100))
    chart = Chart("Trace of the first chains", Axis("Draw"), y, "Chains that have mixed overlap like grass.", 300)
    for at, chain in enumerate(draws):
        chart.line(f"Chain {at + 1}", kept + 1, chain[kept], colours.faint(colours.series(at + 2), 0.75), width=1)
    return chart


def autocorrelation_chart(chains: Chains, name: str) -> Chart:
    values = chains.autocorrelation(name)
    caption = "The sooner it reaches 0, the more each draw is worth."
    chart = Chart("Autocorrelation", Axis("Lag (draws)"), Axis("Correlation", range=(-0.2, 1.02)), caption, 300)
    chart.bars("Autocorrelation", np.arange(len(values)), values, colours.MCMC, 0.7, 0.9)
    return chart


def conditional_chart(result: Result, name: str) -> Chart | None:
    posterior = result.whole_posterior
    if name not in posterior.prior.continuous or len(posterior.model.free) < 2:
        return None
    conditional, quantity = conditional_density(posterior, name), result.quantity(name)
    caption = (
        "With the other parameters held where the posterior is highest. A Gibbs step draws from such a curve; the "
        "nearer it is to a normal one, the better a normal proposal serves."
    )
    x = Axis(label_with_unit(quantity, result.data.unit))
    chart = Chart(f"Conditional posterior of {quantity.label}", x, Axis("Density"), caption, 300)
    chart.line("Conditional posterior", conditional.values, conditional.density, colours.BAYES, filled=True)
    chart.line("Normal, same mean and spread", conditional.values, conditional.normal, colours.DATA, "dash")
    return chart


def draws_csv(chains: Chains) -> bytes:
    numbers = np.indices(next(iter(chains.draws.values())).shape) + 1
    columns = [*numbers.reshape(2, -1).tolist(), *(draws.ravel().tolist() for draws in chains.draws.values())]
    return csv_of([("chain", "draw", *chains.draws), *zip(*columns, strict=True)])
