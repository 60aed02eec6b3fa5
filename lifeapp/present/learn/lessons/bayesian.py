"""Lessons on priors and losses."""

import numpy as np

from lifeapp.bayes.inference import posterior
from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.priors.stated import Gamma
from lifeapp.bayes.summaries.losses import LOSSES, Loss
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import counted
from lifeapp.numerics.arrays import Array
from lifeapp.present.learn.lessons.lesson import Choice, Lesson, Picture, Slider, Values
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart
from lifeapp.present.primitives.numbers import number, span

_TRUE_RATE = 2.0
_RATES = np.linspace(0.01, 6, 300)
_RATE_LABEL = "Failure rate (per year)"


def _after(failures: int, prior: Gamma) -> Posterior:
    lives = np.random.default_rng(9).exponential(1 / _TRUE_RATE, 60)[:failures]
    return posterior(LifeData(lives), "exponential", {"rate": prior})


def _density(belief: Posterior | Gamma) -> Array:
    if isinstance(belief, Posterior):
        assert belief.gamma is not None
        belief = Gamma(shape=belief.gamma[1], rate=belief.gamma[2])
    return np.exp(belief.log_density(_RATES, np.log(_RATES)))


def _draw_updating(values: Values) -> Picture:
    seen, prior = values["failures"], Gamma(shape=values["weight"], rate=values["weight"] / values["guess"])
    chart = Chart(
        "Belief about the failure rate",
        Axis(_RATE_LABEL, range=(0, 6)),
        Axis("Density", range=(0, 0.9 if seen < 15 else 1.8)),
        height=390,
    )
    chart.line("Prior", _RATES, _density(prior), colours.PRIOR, "dash", 3)
    chart.rule("Truth", colours.TRUTH, x=_TRUE_RATE)
    if not seen:
        return Picture("Before any failure, the posterior is the prior.", (chart,))
    if seen > 1:
        chart.line(
            "One failure ago", _RATES, _density(_after(seen - 1, prior)), colours.faint(colours.BAYES, 0.45), width=1.5
        )
    updated = _after(seen, prior)
    chart.line("Posterior", _RATES, _density(updated), colours.BAYES, width=3, filled=True)
    chart.stem("MLE", seen / updated.data.lower.sum(), 0.5, colours.MLE, "diamond")
    low, high = updated.interval("rate") or (None, None)
    said = f"The latest unit lasted {number(updated.data.lower[-1], 2)} years. "
    said += f"After {counted(seen, 'failure')} the rate is"
    return Picture(f"{said} {number(updated.estimate('rate'), 3)}; 95% interval {span(low, high, 2)}.", (chart,))


UPDATING = Lesson(
    "From prior to posterior",
    "Each failure pulls belief from the prior toward the data. Yesterday's posterior is today's prior.",
    "Start with a firm and wrong prior. How many failures does it take before the interval holds the truth?",
    lambda _: [
        Slider("failures", "Failures seen", 3, 0, 60, 1, played=True),
        Slider("guess", "Prior guess of the rate", 4.0, 0.5, 5.0, 0.25),
        Slider("weight", "The prior's weight, in failures", 5, 1, 30, 1),
    ],
    _draw_updating,
)


def _loss_controls(values: Values) -> list[Slider | Choice]:
    kinds = {kind: LOSSES[kind].label for kind in ("linex", "entropy", "squared", "absolute")}
    return [
        Choice("kind", "Loss", kinds),
        Slider("constant", "Its constant, c or q", 1.5, -2.0, 3.0, 0.25),
        Slider("failures", "Failures seen", 5, 3, 60, 1),
    ]


def _draw_losses(values: Values) -> Picture:
    updated, kind = _after(values["failures"], Gamma(shape=2, rate=1.5)), values["kind"]
    # As the constant goes to 0 the loss does too, but its shape and its estimate have limits.
    loss = Loss(kind, (values["constant"] or 1e-3) if LOSSES[kind].constant else 0.0)
    best, density = updated.summary_of("rate").estimate(loss).value, _density(updated)
    points, weights = updated.thinned(500)
    expected = loss(_RATES[:, None], np.exp(points["rate"])) @ weights
    x = Axis(_RATE_LABEL, range=(0, 6))
    belief = Chart("1. The posterior", x, Axis("Density"), height=390)
    belief.line("Posterior", _RATES, density, colours.BAYES, width=3, filled=True)
    if best is None:
        return Picture(
            "With this constant the expected loss is infinite for every estimate, so none is best.", (belief,)
        )
    top = 5 * expected.min()
    cost = Chart(
        "2. The loss of this estimate", Axis("True rate", range=(0, 6)), Axis("Loss", range=(0, top)), height=390
    )
    cost.line("Loss", _RATES, loss(best, _RATES), colours.DATA, width=3)
    average = Chart(
        "3. The expected loss", Axis("Estimate", range=(0, 6)), Axis("Expected loss", range=(0, top)), height=390
    )
    average.line("Expected loss", _RATES, expected, colours.DATA, width=3)
    for chart in (belief, cost, average):
        chart.rule("Estimate", colours.BAYES, x=best)
    mean = number(updated.estimate("rate"), 3)
    said = f"The estimate with the least expected loss is {number(best, 3)}. The posterior mean is {mean}."
    return Picture(said, (belief, cost, average))


LOSS_FUNCTIONS = Lesson(
    "Loss functions",
    "A posterior is not yet an estimate. The best single number depends on what each kind of mistake costs.",
    "Make overestimates dear, then underestimates. Does the constant still matter after 60 failures?",
    _loss_controls,
    _draw_losses,
)
