"""Lessons on priors and losses."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import rounded, starting
from lifeapp.analysis.source import Source
from lifeapp.bayes.inference import posterior
from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.priors.stated import Gamma
from lifeapp.bayes.summaries.losses import LOSSES, Loss
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import counted
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.numerics.arrays import Array
from lifeapp.present.learn.lessons.lesson import Choice, Lesson, Picture, Slider, Values, slider_over
from lifeapp.present.learn.lessons.lives import Lives
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.numbers import number, span, timed

# The most failures that the answer on firm priors looks through.
_MOST_FAILURES = 100_000


@dataclass(frozen=True)
class Unknown:
    """One parameter, with the units in the order in which they are seen. The hazard goes as its `power`.

    In the simulation it is an exponential's rate. In real data it is a Weibull's scale, with the shape taken as known,
    and the estimate from all the data stands for the truth.
    """

    title: str
    model: Model
    rows: LifeData
    truth: float
    power: float
    label: str
    lives: Lives | None

    @staticmethod
    def of(lives: Lives | None) -> "Unknown":
        rng = np.random.default_rng(9)
        if lives is None:
            rows = LifeData(rng.exponential(1 / 2, 60), unit="years")
            return Unknown("Simulated lives", Model("exponential"), rows, 2.0, 1.0, "Failure rate (per year)", None)
        shape, rows = rounded(lives.params["shape"]), lives.rows.select(rng.permutation(len(lives.rows)))
        scale = float((np.sum((rows.lower / rows.lower.max()) ** shape) / rows.failures) ** (1 / shape))
        model, label = Model("weibull", fixed={"shape": shape}), time_axis(rows.unit, "Scale").label
        return Unknown(lives.title, model, rows, scale * rows.lower.max(), -shape, label, lives)

    @property
    def name(self) -> str:
        return self.model.free[0]

    @property
    def seen_label(self) -> str:
        return "Units seen" if self.rows.survivors else "Failures seen"

    @property
    def grid(self) -> Array:
        """The values that are drawn."""
        return self.truth * np.linspace(0.005, 2.2 if self.power < -1.5 else 3, 300)

    def first(self, units: int) -> LifeData:
        return self.rows.select(np.arange(units))

    def prior(self, guess: float, weight: float) -> Gamma:
        """One failure has the information power² on the log of the parameter, and a gamma prior about its shape."""
        shape = float(f"{weight * self.power**2:.4g}")
        return Gamma(shape=shape, rate=float(f"{shape / guess:.6g}"))

    def after(self, units: int, prior: Gamma) -> Posterior:
        return posterior(self.first(units), self.model, {self.name: prior})

    def log_likelihood(self, units: int) -> Array:
        return Likelihood(self.first(units), self.model)(self.model.point({self.name: self.grid}))

    def density(self, belief: Posterior | Gamma) -> Array:
        if isinstance(belief, Gamma):
            return np.asarray(np.exp(belief.log_density(self.grid, np.log(self.grid))))
        prior = belief.settings.priors[self.name]
        assert isinstance(prior, Gamma) and belief.log_evidence is not None
        log_joint = prior.log_density(self.grid, np.log(self.grid)) + self.log_likelihood(len(belief.data))
        return np.asarray(np.exp(log_joint - belief.log_evidence))

    def analysis(self, units: int, prior: Gamma, losses: tuple[str, ...] | None = None) -> Analysis:
        source = Source.holding(self.first(units), f"{self.title}: {counted(units, 'unit')}")
        first = starting(self.lives.source if self.lives and units == len(self.rows) else source, self.model)
        assert first.bayes is not None
        return first.replace(bayes=first.bayes.replace(priors={self.name: prior}, losses=losses or first.bayes.losses))


def _updating_controls(_: Values, lives: Lives | None) -> Iterator[Slider]:
    unknown = Unknown.of(lives)
    yield Slider("failures", unknown.seen_label, 3, 0, len(unknown.rows), 1, played=True)
    wrong = 1.6 if lives else 2
    label = f"Prior guess of the {unknown.name}"
    yield slider_over("guess", label, wrong * unknown.truth, unknown.truth / 4, 1.25 * wrong * unknown.truth)
    yield Slider("weight", "The prior's weight, in failures", 5, 1, 30, 1)


def _draw_updating(values: Values, lives: Lives | None) -> Picture:
    unknown, seen = Unknown.of(lives), values["failures"]
    prior, grid = unknown.prior(values["guess"], values["weight"]), unknown.grid
    # The axis changes only once as the data come. It has room for the density after a third of them, and then all.
    failures = unknown.rows.failures * (1 if 3 * seen > len(unknown.rows) else 1 / 3)
    top = 0.48 * abs(unknown.power) * np.sqrt(failures + values["weight"]) / min(unknown.truth, values["guess"])
    x = Axis(unknown.label, range=(0, grid[-1]))
    chart = Chart(f"Belief about the {unknown.name}", x, Axis("Density", range=(0, top)))
    chart.line("Prior", grid, unknown.density(prior), colours.PRIOR, "dash", 3)
    chart.rule("From all the data" if lives else "Truth", colours.TRUTH, x=unknown.truth)
    known = f", with the Weibull's shape taken as {number(-unknown.power)}" * bool(lives)
    if not seen:
        return Picture(f"Before any failure, the posterior is the prior{known}.", (chart,))
    likelihood = np.exp(unknown.log_likelihood(seen) - unknown.log_likelihood(seen).max())
    chart.line("Likelihood, scaled", grid, likelihood / (likelihood.sum() * (grid[1] - grid[0])), colours.MLE, "dot", 3)
    if seen > 1:
        earlier = unknown.density(unknown.after(seen - 1, prior))
        chart.line("One unit ago", grid, earlier, colours.faint(colours.BAYES, 0.45), width=1.5)
    updated = unknown.after(seen, prior)
    chart.line("Posterior ∝ prior × likelihood", grid, unknown.density(updated), colours.BAYES, width=3, filled=True)
    rows, (low, high) = unknown.first(seen), updated.interval(unknown.name) or (None, None)
    outcome = "failed at" if rows.is_exact[-1] else "still worked at"
    said = (
        f"The latest unit {outcome} {timed(rows.lower[-1], rows.unit, 2)}. After {counted(rows.failures, 'failure')} "
        f"the {unknown.name} is {number(updated.estimate(unknown.name), 3)}{known}; 95% interval {span(low, high, 2)}."
    )
    return Picture(said, (chart,))


def failures_needed(unknown: Unknown, prior: Gamma) -> int:
    """The least number at which the 95% interval holds the truth, in a sample whose estimate is the truth."""
    log_ratio = np.sinh(np.linspace(-6, 6, 6_000)) / 20
    values, log_hazard = unknown.truth * np.exp(log_ratio), np.clip(unknown.power * log_ratio, -600, 600)
    log_prior = prior.log_density(values, np.log(values)) + np.log(values * np.gradient(log_ratio))

    def holds(failures: int) -> bool:
        log_joint = log_prior + failures * (log_hazard - np.exp(log_hazard))
        weights = np.exp(log_joint - log_joint.max())
        return bool(abs(weights[log_ratio < 0].sum() / weights.sum() - 0.5) <= 0.475)

    return bisect_left(range(_MOST_FAILURES), True, key=holds)


def _answer_updating(values: Values, lives: Lives | None) -> str:
    unknown, guess, weight = Unknown.of(lives), values["guess"], values["weight"]
    needed = failures_needed(unknown, unknown.prior(guess, weight))
    said = "The prior counts as so many failures, and the data must outweigh them."
    if needed:
        beyond = ", more than these data have" * (needed > unknown.rows.failures)
        return f"{said} With this prior a typical sample needs {counted(needed, 'failure')}{beyond}."
    firm = failures_needed(unknown, unknown.prior(2 * unknown.truth, 30))
    return (
        f"{said} This prior is wide enough to hold the truth from the start. A guess of twice the truth with a weight "
        f"of 30 needs {counted(firm, 'failure')}, in a typical sample."
    )


def _updated(values: Values, lives: Lives | None) -> Analysis:
    unknown = Unknown.of(lives)
    return unknown.analysis(max(values["failures"], 1), unknown.prior(values["guess"], values["weight"]))


UPDATING = Lesson(
    "From prior to posterior",
    "Each failure pulls belief from the prior toward the likelihood. Yesterday's posterior is today's prior.",
    "Start with a firm and wrong prior. How many failures does it take before the interval holds the truth?",
    _updating_controls,
    _draw_updating,
    _answer_updating,
    _updated,
    page="bayes",
    data="censored",
)


def _mild_prior(unknown: Unknown) -> Gamma:
    return unknown.prior(rounded(unknown.truth), 4) if unknown.lives else Gamma(shape=2, rate=1.5)


def _constant(kind: str, unknown: Unknown) -> Slider | None:
    """LINEX's is per unit of the parameter. It starts where errors of the posterior's own size cost plainly apart."""
    reach = 9 * abs(unknown.power) / unknown.truth
    sliders = {
        "linex": slider_over("c", "c: above 0, too high is dear", 0.6 * reach, -0.6 * reach, reach),
        "entropy": Slider("q", "q: above 0, too high is dear", 3.0, -4.0, 6.0, 0.25),
        "weighted": Slider("k", "k: the power of the truth", 2.0, -2.0, 4.0, 0.25),
        "quantile": Slider("p", "p: the price of too low", 0.2, 0.05, 0.95, 0.05),
    }
    return sliders.get(kind)


def _loss_controls(values: Values, lives: Lives | None) -> Iterator[Slider | Choice]:
    unknown = Unknown.of(lives)
    yield Choice("loss", "Loss", {kind: LOSSES[kind].label for kind in dict.fromkeys(["linex", *LOSSES])})
    if constant := _constant(values["loss"], unknown):
        yield constant
    yield Slider("failures", unknown.seen_label, 5, 3, len(unknown.rows), 1)


def _loss(values: Values, unknown: Unknown) -> Loss:
    slider = _constant(values["loss"], unknown)
    # As the constant goes to 0 the loss does too, but its shape and its estimate have limits.
    return Loss(values["loss"], (values[slider.name] or slider.step / 100) if slider else 0.0)


def _draw_losses(values: Values, lives: Lives | None) -> Picture:
    unknown = Unknown.of(lives)
    updated, loss, grid = unknown.after(values["failures"], _mild_prior(unknown)), _loss(values, unknown), unknown.grid
    formula = (
        rf"\text{{Loss of estimating }}g\text{{ by }}d={loss.formula},\qquad\text{{best }}d={loss.definition.estimate}"
    )
    best, mean = updated.summary_of(unknown.name).estimate(loss).value, updated.estimate(unknown.name)
    density, x = unknown.density(updated), Axis(f"True {unknown.name}, g", range=(0, grid[-1]))
    belief = Chart("1. Posterior", x, Axis("", range=(0, 1.2 * density.max())))
    belief.line("Posterior", grid, density, colours.BAYES, width=3, filled=True)
    if best is None or mean is None:
        said = "With this constant the expected loss is infinite for every estimate, so none is best."
        return Picture(said, (belief,), formula=formula)
    # An error of the size that a few failures leave, either way.
    error = rounded(0.65 * mean / max(1, abs(unknown.power)), 1)
    errors = np.linspace(-1.25, 1.25, 101) * error
    low, high = loss(mean + np.array([-error, error]), mean)
    x, y = Axis("too low ← d − g → too high", range=(errors[0], errors[-1])), Axis("", range=(0, 1.2 * max(low, high)))
    cost = Chart("2. Loss", x, y)
    cost.line("Loss", errors, loss(mean + errors, mean), colours.DATA, width=3, group="")
    cost.points("Too low", -error, low, colours.MLE, size=11, group="")
    cost.points("Too high", error, high, colours.MLE, size=11, group="")
    points, weights = updated.thinned(500)
    expected = loss(grid[:, None], np.exp(points[unknown.name])) @ weights
    x, y = Axis("Estimate, d", range=(0, grid[-1])), Axis("", range=(0, 5 * np.nanmin(expected)))
    average = Chart("3. Expected loss", x, y)
    average.line("Expected loss", grid, expected, colours.DATA, width=3)
    belief.rule("Best d", colours.BAYES, x=best)
    average.rule("", colours.BAYES, x=best)
    dearer, ratio = ("too high", high / low) if high > low else ("too low", low / high)
    price = f"{number(error)} {dearer} costs {number(ratio, 2)} times as much as the other way"
    said = f"Being {price}." if ratio > 1.05 else "Too high and too low cost about the same."
    said += f" The estimate with the least expected loss is {number(best, 3)}; the posterior mean is {number(mean, 3)}."
    return Picture(said, (belief, cost, average), formula=formula)


def linex_gaps(unknown: Unknown, constant: float) -> list[float]:
    """How far LINEX's estimate lies below the posterior mean, after five units and after all."""
    posteriors = (unknown.after(units, _mild_prior(unknown)) for units in (5, len(unknown.rows)))
    pairs = ((each.estimate(unknown.name), each.estimate(unknown.name, f"linex({constant})")) for each in posteriors)
    return [(mean or np.nan) - (linex or np.nan) for mean, linex in pairs]


def _answer_losses(_: Values, lives: Lives | None) -> str:
    unknown = Unknown.of(lives)
    slider = _constant("linex", unknown)
    assert slider is not None
    few, many = (number(gap, 2) for gap in linex_gaps(unknown, slider.value))
    return (
        "Less and less. LINEX's estimate lies about c × variance / 2 below the posterior mean, and the variance falls "
        f"as the failures add up. With c = {number(slider.value)} the gap is {few} after 5 units, and {many} after all "
        f"{len(unknown.rows)}."
    )


def _under_loss(values: Values, lives: Lives | None) -> Analysis:
    unknown = Unknown.of(lives)
    losses = tuple(dict.fromkeys(["squared", _loss(values, unknown).text]))
    return unknown.analysis(values["failures"], _mild_prior(unknown), losses)


LOSS_FUNCTIONS = Lesson(
    "Loss functions",
    "A posterior is not yet an estimate. The best single number depends on what each kind of mistake costs.",
    "Make overestimates dear, then underestimates. Does the constant still matter once every unit is seen?",
    _loss_controls,
    _draw_losses,
    _answer_losses,
    _under_loss,
    page="bayes",
    data="censored",
)
