"""What the user is told when a posterior or an estimate cannot be had, and the way forward."""

from collections.abc import Mapping

from lifeapp.bayes.methods.mcmc import Chains
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.summaries.losses import Loss, Tilt
from lifeapp.errors import Note, joined
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.tolerances.bayes import HIGHEST_RHAT, LOWEST_ESS
from lifeapp.wording import template_of

OUT_OF_REACH = Note(
    "out_of_reach",
    "Under these priors the data are so unlikely that the posterior cannot be computed. Check that the priors and "
    "fixed values are in the data's time unit.",
)
UNEVEN = Note(
    "rough_integral",
    "A few points carry too much of the posterior for its integral to be trusted. Give more informative priors, use "
    "fewer parameters, or compare with MCMC.",
)
IMPROPER_MIXTURE = Note(
    "improper",
    "The posterior is improper, so no Bayes estimate exists. One subpopulation can leave every «failure» to the other, "
    "and then a reciprocal prior puts unlimited weight on it. A mixture needs proper priors, such as the defaults.",
)
APPROXIMATION_NAMES = {"lindley": "Lindley's approximation", "tierney_kadane": "Tierney and Kadane's approximation"}


def only_estimates(method: str) -> Note:
    rest = "Standard deviations, intervals and plots come from the automatic method."
    return Note(method, f"{APPROXIMATION_NAMES[method]} gives estimates only. {rest}")


def no_approximation(method: str, reason: str) -> Note:
    return Note(
        f"no_{method}", f"{APPROXIMATION_NAMES[method]} cannot be used here: {reason}. Use the automatic method."
    )


def infinite(quantity: Quantity, probability: float) -> str:
    """For a life that the model makes infinite at some points."""
    why = ": only a share of the «units» can «fail»" if "susceptible" in quantity.model.parameters else ""
    if probability > 0.9995:
        return f"{template_of(quantity.label)} does not exist{why}."
    said = f"{template_of(quantity.label)} is infinite with posterior probability {probability:.2g}{why}."
    return said + " Use the median (absolute error)." * (probability < 0.5)


def runaways(near: Point, far: Point) -> dict[str, int]:
    """The parameters that move between two points of a ridge, and which way."""
    moves = {name: float(far[name] - near[name]) for name in near}
    return {name: 1 if move > 0 else -1 for name, move in moves.items() if abs(move) > 0.5}


def improper(prior: JointPrior, running: Mapping[str, int]) -> Note:
    def end(name: str, way: int) -> str:
        low, high = prior.support(name)
        if way > 0 and prior.model.parameters[name].role == "threshold":
            return f"{name} nears the first «failure»"
        return f"{name} goes to {high if way > 0 else low:g}".replace("inf", "∞")

    where = f"as {joined(end(*each) for each in running.items())}" if running else "in the tails"
    loose = [name for name, each in prior.own_densities.items() if not each.proper]
    culprits = [name for name in loose if name in running] or loose
    if culprits:
        cause = "with no «failure» " * (not prior.likelihood.batch.failures[0]) + "the likelihood levels off"
        remedy = f"Give {joined(map(prior.key_of, culprits))} a proper prior, such as a gamma or the default."
        cause += ", and a reciprocal prior puts unlimited weight there"
    else:
        cause = "the «failures» can be fitted exactly, so the likelihood grows faster than the prior falls"
        remedy = "Use the default priors, or fix a parameter."
        if "threshold" in prior.stated:
            cause = "the likelihood has no bound as the threshold nears the first «failure»"
            remedy = "Give the threshold its default prior, or one that ends before the first «failure»."
    message = (
        f"The posterior is improper, so no Bayes estimate exists. Its mass does not die away {where}: {cause}. {remedy}"
    )
    return Note("improper", message)


def rough_integral(error: float) -> Note:
    message = (
        f"The posterior is too spread out to integrate well: its means may be off by {error:.0%} of a standard "
        "deviation. Give more informative priors, fix a parameter, or compare with MCMC."
    )
    return Note("rough_integral", message)


def poor_mixing(chains: Chains) -> Note:
    name = min(chains.poorly_mixed, key=lambda each: chains.ess[each])
    message = (
        f"The chains have not mixed: for {name}, R-hat is {min(chains.rhat[name], 999):.3f} (it should be below "
        f"{HIGHEST_RHAT}) and the draws are worth {chains.ess[name]:,.0f} independent ones (at least {LOWEST_ESS} are "
        "needed). Take more draws and a longer burn-in, or use the automatic method."
    )
    return Note("poor_mixing", message)


def unsettled(quantity: Quantity, loss: Loss, tilt: Tilt) -> str:
    """For a loss whose estimate needs the expectation of that tilt, which does not exist."""
    label = template_of(quantity.label)
    if loss.kind == "squared":
        return (
            f"{label} has no posterior mean: its tail is so heavy that the answer would depend on where it was cut. "
            "Use the median (absolute error), or a prior with a lighter tail."
        )
    grows = {
        "exponential": f"exp({tilt.s:g} × {label})",
        "power": f"{label} to the power {tilt.s:g}",
        "logarithm": f"the logarithm of {label}",
    }[tilt.kind]
    if tilt.kind == "power" and tilt.s < 0:
        cause = f"too much of the posterior lies near 0 for {grows} to have a mean"
    else:
        cause = f"the posterior's tail is too heavy for {grows} to have a mean"
    remedy = "Try a constant nearer 0." if loss.constant else "Use the median (absolute error)."
    return f"{label} has no estimate under this loss ({loss.label}): {cause}. {remedy}"
