"""Worked examples: five papers, with our results computed live beside the printed ones, and a paper of your own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lifeapp.analysis.editing.edits import of_sample, with_model
from lifeapp.analysis.examples import load_example
from lifeapp.analysis.result import Result
from lifeapp.bayes.prediction.ranks import length
from lifeapp.errors import Note
from lifeapp.model.likelihood import Likelihood
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.numbers import level_text, number, span
from lifeapp.present.primitives.table import Cell, Column, Table, figure
from lifeapp.present.topics import prediction
from lifeapp.present.topics.bayesian import bayes, posteriors
from lifeapp.present.topics.fitted import compare, curves, stress
from lifeapp.present.topics.viewpoint import Viewpoint


class Finding(NamedTuple):
    """The answer to an example's question."""

    text: str


# The finding, text, a warning, a table, or charts side by side.
Block = Finding | str | Note | Table | tuple[Chart, ...]


class Example(NamedTuple):
    """`blocks` is given the result of the example's own document, and begins with the finding and its picture."""

    title: str
    citation: str
    question: str
    blocks: Callable[[Result], Iterator[Block]]


def _beside(title: str, rows: Sequence[tuple[str, str, float | None]]) -> Table:
    """Rows are (what, as printed, ours)."""
    cells = []
    for what, printed, ours in rows:
        decimals = len(printed.partition(".")[2])
        agrees = ours is not None and abs(ours - float(printed)) <= max(1.01 * 10**-decimals, 1e-5 * abs(ours))
        shown = Cell(printed.replace("-", "−"), (float(printed),))
        cells.append(
            [Cell(what), shown, figure(ours, min(max(decimals + 1, 4), 7)), Cell("Agrees" if agrees else "Differs")]
        )
    return Table(
        title,
        list(map(Column, ("Figure", "Printed", "Ours", "Verdict"))),
        cells,
        "Figures agree if they match to the last printed digit, give or take one, or to five digits.",
    )


def _believed(result: Result, name: str) -> str:
    """The posterior mean, with its interval."""
    low, high = result.posterior.interval(name) or (None, None)
    return f"{number(result.posterior.estimate(name), 3)} (95% interval {span(low, high, 2)})"


def _abushal(result: Result) -> Iterator[Block]:
    fit, posterior = result.fit, result.posterior
    mixture, names = posterior.mixture, {"beta": "β", "alpha": "α", "R(0.4)": "R(0.4)", "h(0.4)": "h(0.4)"}
    assert mixture is not None and mixture.prior_shape is not None and mixture.prior_rate is not None
    yield Finding(
        f"The chance of surviving 0.4 years is {_believed(result, 'R(0.4)')}. The paper's maximum likelihood figures "
        "are reproduced. Its Bayes figures are not, since its posterior for β does not follow from its own equation."
    )
    yield (
        curves.curve_chart(result, "R", "transformed", ("mle", "bayes", "bands")),
        posteriors.density_chart(result, "alpha"),
    )
    complete = result.beside(of_sample("chemotherapy")).fit
    rows = []
    for what, each, printed in (
        ("all 46 times", complete, ("0.2827", "0.6235", "0.7560", "1.1267")),
        ("censored sample", fit, ("0.2439", "0.6795", "0.7099", "1.3457")),
    ):
        rows += [(f"MLE of {names[n]}, {what}", p, each.estimate(n)) for n, p in zip(names, printed, strict=True)]
    for name, printed_limits in (("beta", ("-0.3148", "0.8027")), ("alpha", ("-0.3958", "1.7547"))):
        pairs = zip(("Lower", "Upper"), printed_limits, fit.interval(name, "wald") or (None, None), strict=True)
        rows += [(f"{side} Wald limit of {names[name]}", printed, ours) for side, printed, ours in pairs]
    yield _beside("Maximum likelihood (Table 3)", rows)
    yield "The table's headings are shifted: its first column is for all the data, and its second for the sample."
    yield _beside(
        "Bayes (Tables 2 and 3)",
        [
            ("Gamma shape a for β = 0.25", "0.346", mixture.prior_shape[0]),
            ("Gamma rate b for β = 0.25", "0.078", mixture.prior_rate[0]),
            ("Posterior probability of β = 0.25", "0.0021", mixture.probability[0]),
            ("Posterior probability of β = 0.34", "0.3973", mixture.probability[-1]),
            *(
                (f"Posterior mean of {names[name]}", printed, posterior.estimate(name))
                for name, printed in zip(names, ("0.3266", "0.8422", "0.7173", "1.3846"), strict=True)
            ),
        ],
    )
    yield (
        "The printed posterior probabilities do not follow from the paper's equation 27, which gives the nearly level "
        "ones here. Its Bayes estimates inherit the difference. The two beliefs are the paper's own, read off the data."
    )
    yield bayes.estimates_table(result)


_CHATURVEDI_TRUTH = {"alpha": 2}
_CHATURVEDI_FIGURE_2 = {
    "data": {"simulate": {"truth": _CHATURVEDI_TRUTH, "seed": 1}},
    "plan": {"kind": "complete", "n": 30},
    "model": {"distribution": "exponentiated_weibull", "fixed": {"lambda": 1, "delta": 3.5}},
    "bayes": {"priors": {"alpha": {"kind": "gamma", "shape": 5, "rate": 5}}},
}


def _chaturvedi_pathak(result: Result) -> Iterator[Block]:
    yield Finding(
        f"The Bayes estimate of α is {_believed(result, 'alpha')}, for a true value of 2; the paper prints 2.23. "
        "Its tables are reproduced, but its closed forms hold only for complete samples."
    )
    reliability = curves.curve_chart(result, "R", "transformed", ("mle", "bayes", "bands"))
    start, end = reliability.x.range or (0, 1)
    times, truth = np.linspace(start, end, 100)[1:], result.model.point(_CHATURVEDI_TRUTH)
    true_curve = np.exp(result.model.law_in_use.log_survival(times, truth))
    reliability.line("Truth, α = 2", times, true_curve, colours.TRUTH, "dashdot")
    yield posteriors.density_chart(result, "alpha"), reliability
    printed = {
        "alpha": ("2.231829", "0.08894753", "0.02947368"),
        "alpha^-1": ("0.4562096", "0.003854207", "0.02272727"),
        "alpha^2": ("5.070009", "1.852177", "0.3251993"),
        "alpha^-2": ("0.2119814", "0.003489233", "0.3752806"),
    }
    rows = []
    for name, (mean, posterior_risk, overall_risk) in printed.items():
        row, label = result.bayes.rows[name], result.quantities[name].label
        rows += [
            (f"Estimate of {label}", mean, row.by_loss["squared"].value),
            ("Its posterior risk", posterior_risk, row.posterior_risk["squared"]),
            ("Its Bayes risk", overall_risk, row.bayes_risk),
        ]
    for name, value in (("R(0.3)", "0.995"), ("R(0.6)", "0.926"), ("R(0.9)", "0.727")):
        rows.append((f"Estimate of {name}", value, result.posterior.estimate(name)))
    strength = result.beside(load_example("chaturvedi_pathak_strength")).strength.bayes
    rows.append(
        ("P(X > Y), from two further samples", "0.5326872", strength.by_loss["squared"].value if strength else None)
    )
    yield _beside("Under squared error (Tables 1 and 2)", rows)
    yield (
        "The paper's closed forms hold for complete samples. For a censored one it lets a survivor contribute F(t) "
        "where 1 − F(t) belongs, so the posterior is no longer a gamma; lifeapp then integrates numerically."
    )
    yield (
        "Figure 2 sets the estimated density against the true one, for 30 units with α = 2, λ = 1 and δ = 3.5. "
        "The paper does not print that sample, so this one is simulated afresh, and analysed under its prior."
    )
    yield (curves.curve_chart(result.varied(**_CHATURVEDI_FIGURE_2), "f", "transformed", ("bayes", "bands")),)


def _el_shahat_ebrahim(result: Result) -> Iterator[Block]:
    yield Finding(
        f"At the first stress the Rayleigh's θ is {_believed(result, 'theta')}. The power of the stress is hardly "
        f"known: {_believed(result, 'p')}. The paper's own estimates contradict its equations, and cannot be matched."
    )
    yield stress.profile_chart(result), stress.under_test_chart(result)
    plan, rows = result.analysis.test_plan, []
    assert plan is not None
    for failures, end, scale, power in ((15, "2.11", "0.76", "1.3"), (18, "2.6", "0.76", "1.2")):
        each = result.varied(plan=plan.replace(failures=failures))
        rows += [
            (f"End of the test, r = {failures}", end, float(each.data.lower.max())),
            (f"MLE of θ at the first stress, r = {failures}", scale, each.fit.estimate("theta")),
            (f"MLE of p, r = {failures}", power, each.fit.estimate("p")),
        ]
    yield _beside("The illustrative example", rows)
    yield (
        "The printed estimates cannot be matched: they disagree with the paper's own equation 3, since 0.76 × 2^1.3 is "
        "not 1.52, and our copy of its data table is damaged. The two sides of its equation 4 are also different "
        "models. We use cumulative exposure; the Analyse pages offer the other, in which each step restarts. "
        "Life doubles in the paper's second step, so its stress is entered here as 0.5."
    )
    yield bayes.estimates_table(result)
    yield "Under the paper's prior the density of p is positive at 0, so it has no entropy estimate for q ≥ 1."


# His five cases with ten failures, as far as 23 bearings allow: groups of two, where he has five.
_BEARING_CASES = {
    "FFPC": {"kind": "progressive", "removals": "1, 0*9", "group_size": 2, "seed": 1},
    "PC": {"kind": "progressive", "removals": "1, 2, 0, 2, 1, 1, 0, 0, 5, 0", "seed": 1},
    "FFC": {"kind": "progressive", "removals": "0*10", "group_size": 2, "seed": 1},
    "T-II": {"kind": "type2", "n": 23, "failures": 10},
    "CS": {"kind": "complete", "n": 23},
}
_BEARING_LEVELS, _FUTURE_BEARINGS = (0.9, 0.95, 0.99), 10


def _bearing_cases(bearings: Result) -> Table:
    rows, ranks = [], (1, _FUTURE_BEARINGS)
    for name, plan in _BEARING_CASES.items():
        case = bearings.varied(plan=plan, prediction={"size": _FUTURE_BEARINGS, "ranks": ranks})
        wald = [case.fit.interval("theta", "wald", level) or (None, None) for level in _BEARING_LEVELS]
        bounds = [case.prediction.ranks[rank].bounds for rank in ranks]
        figures = [case.fit.estimate("sigma"), case.fit.estimate("theta"), *map(length, (*wald, *bounds))]
        rows.append(
            [Cell(name), Cell(case.analysis.plan.describe() if case.analysis.plan else ""), *map(figure, figures)]
        )
    columns = [Column("Case"), Column("Plan"), Column("σ", above=("MLE",)), Column("θ", above=("MLE",))]
    columns += [Column(level_text(level), above=("Wald length for θ",)) for level in _BEARING_LEVELS]
    columns += [Column(f"j = {rank}", above=("95% prediction length",)) for rank in ranks]
    caption = (
        f"Each plan is acted out on the bearings, with seed 1. The predictions are for failure j of {_FUTURE_BEARINGS} "
        "new bearings. They use the default priors, since the paper's gamma prior puts θ near 1."
    )
    return Table("The ball bearings under five plans (Tables 7 to 9)", columns, rows, caption, stubs=2)


def _prakash(result: Result) -> Iterator[Block]:
    low, high = result.posterior.interval("acceleration") or (None, None)
    yield Finding(
        f"In a simulated test, the acceleration is hardly known: its 95% interval is {span(low, high, 2)}. "
        f"{prediction.headline(result, Viewpoint.of(result))}"
    )
    yield stress.under_test_chart(result), prediction.ranks_chart(result)
    yield (
        "The paper does not give its change times or its censored samples, so none of its tables can be recomputed. "
        "This sample was simulated after its design, and is analysed under its priors."
    )
    yield bayes.estimates_table(result)
    yield "Under its reciprocal prior the acceleration's mean is infinite, though only through a very remote tail."
    yield prediction.bounds_table(result)
    bearings = result.beside(with_model(of_sample("ball_bearings"), result.model.replace(stress=None)))
    yield (
        "The paper's real data are the ball bearings with which lifeapp opens. Uncensored, they give "
        f"σ = {number(bearings.fit.estimate('sigma'), 5)} and θ = {number(bearings.fit.estimate('theta'), 6)}. "
        "They were never accelerated, so no acceleration is fitted to them here."
    )
    yield (curves.curve_chart(bearings, "R", "transformed"),)
    yield _bearing_cases(bearings)


def _mahmoud(result: Result) -> Iterator[Block]:
    yield Finding(
        "Under the paper's priors there is no posterior at all. Under proper ones of our own, α is "
        f"{_believed(result, 'alpha')} and the acceleration {_believed(result, 'acceleration')}."
    )
    yield posteriors.density_chart(result, "alpha"), posteriors.density_chart(result, "acceleration")
    fit, printed = result.fit, {"alpha": "2.457", "beta": "1.195", "lambda": "1.151", "acceleration": "1.006"}
    labels = {name: result.model.parameters[name].symbol for name in printed}
    yield _beside("Maximum likelihood (Table 2)", [(labels[n], value, fit.estimate(n)) for n, value in printed.items()])
    there = Likelihood(result.data, result.model)(result.model.point({n: float(value) for n, value in printed.items()}))
    yield (
        f"The printed point is not the maximum: its log-likelihood is {number(float(there), 5)}, against "
        f"{number(fit.loglik, 5)} here. The maximum lies on the bound, with no acceleration at all."
    )
    yield "The paper puts a reciprocal prior on all four parameters. Under those, lifeapp finds:"
    yield from result.varied(bayes={"priors": {name: {"kind": "reciprocal"} for name in printed}}).posterior.notes
    yield (
        "A sampler returns numbers all the same, which may explain printed intervals of width 0.002 from 15 failures. "
        "The charts above and this table use proper gamma priors of our own, centred on the values from which the "
        "data were drawn."
    )
    yield bayes.estimates_table(result)


def _typed_formula(result: Result) -> Iterator[Block]:
    assert result.model.formula is not None
    yield Finding(
        f"One typed line, H(t) = {result.model.formula.text}, gives the fit, the posterior and a paper. The chance "
        f"that a specimen lasts 2 minutes is {_believed(result, 'R(2)')}. The five steps follow the charts."
    )
    yield (
        curves.curve_chart(result, "R", "transformed", ("mle", "bayes", "bands")),
        posteriors.density_chart(result, "beta"),
    )
    yield (
        "1. Enter the failure times on the Data page, and choose progressive censoring with its removals under "
        "“Censoring plan”, in the sidebar."
    )
    yield (
        "2. Under Distribution choose “Type your own”. This cumulative hazard was typed as "
        f"{result.model.formula.text}; the density, the hazard and the starting values follow from it."
    )
    yield "3. On the Bayes page give the priors and losses. Here both parameters have a gamma(2, 2) prior."
    yield bayes.estimates_table(result)
    view = Viewpoint.of(result)
    yield f"4. Compare sets it against the built-in distributions. {compare.headline(result, view)}"
    yield compare.ranking_table(result, view)
    yield (
        "5. Under Plan, run a simulation study. Then “Download the paper” on the Report page gives LaTeX for all of "
        "this, the figures as PDF, and the analysis that reproduces them. The button below gives this example's, "
        "with a study of three progressive schemes."
    )


EXAMPLES: Mapping[str, Example] = {
    "abushal": Example(
        "Chemotherapy: first-failure censoring",
        "Abushal (2011)",
        "Forty-six patients are put in pairs, only the first death in a pair is seen, and some pairs are withdrawn on "
        "the way. What can 15 such times say about survival? The prior is Soland's: a few possible values for β, and "
        "for each a gamma prior on α.",
        _abushal,
    ),
    "chaturvedi_pathak": Example(
        "Exponentiated Weibull: closed forms and risks",
        "Chaturvedi and Pathak (2015)",
        "With two of its three parameters known, the exponentiated Weibull has a gamma posterior. What are the Bayes "
        "estimates of α, its powers and the reliability, and how large are their risks? And how likely is one such "
        "variable to exceed another?",
        _chaturvedi_pathak,
    ),
    "el_shahat_ebrahim": Example(
        "Rayleigh: a step-stress test",
        "El-Shahat and Ebrahim (2014)",
        "Twenty units run at one stress until time 1, and then at a lower one. The test ends at a set failure or at "
        "time 1.5, whichever comes last. How long do units live at the first stress, and how much does stress matter?",
        _el_shahat_ebrahim,
    ),
    "prakash": Example(
        "Inverted exponential: predicting failures",
        "Prakash (2022)",
        "Groups of five units start at use stress and are later accelerated, under progressive first-failure "
        "censoring. How large is the acceleration? And when will the first, fifth and last of 15 new units fail?",
        _prakash,
    ),
    "mahmoud": Example(
        "Modified Weibull: priors with no posterior",
        "Mahmoud, EL-Sagheer and Abou-Senna (2018)",
        "Thirty units with a bathtub-capable hazard are accelerated from time 0.3, and 15 failures are seen. Can four "
        "parameters be learnt from so few? The answer depends on the priors, and some give no posterior at all.",
        _mahmoud,
    ),
    "typed_formula": Example(
        "Your own distribution: from a formula to a paper",
        "Chen's distribution",
        "Nineteen specimens of an insulating fluid are held at 34 kV. Eight breakdowns are seen, and the other "
        "specimens are withdrawn on the way. How does a distribution that lifeapp has never met become a paper?",
        _typed_formula,
    ),
}
