"""From data and priors to a posterior, by the method that was asked for."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lifeapp.bayes import remarks
from lifeapp.bayes.methods import lindley
from lifeapp.bayes.methods.conjugate import gamma_mixture
from lifeapp.bayes.methods.integral import Branch, Escape, Integral, explore
from lifeapp.bayes.methods.mcmc import Chains, run_chains
from lifeapp.bayes.methods.peaks import find_peaks
from lifeapp.bayes.methods.target import FEW_DIMENSIONS, Space, Target
from lifeapp.bayes.methods.tempering import tempered
from lifeapp.bayes.methods.tierney_kadane import TierneyKadane
from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.settings import BayesSettings, Method
from lifeapp.bayes.summaries import conflict
from lifeapp.bayes.summaries.losses import Belief
from lifeapp.classical.intervals.bootstrap import Progress
from lifeapp.classical.maximum.maximise import maximise
from lifeapp.data.lifedata import LifeData
from lifeapp.model.abilities import POSTERIOR
from lifeapp.model.batch import Batch
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.model.plans.experiment import as_test, no_evidence
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.tolerances.bayes import LARGEST_ERROR

# Above this shape of the weights' tail, importance sampling converges too slowly for its own error to be believed
# (Vehtari, Simpson, Gelman, Yao and Gabry, "Pareto smoothed importance sampling").
LARGEST_PARETO_K = 0.7

_ONLY_SET = np.zeros(1, int)
# Particles and moves at each stage: to find where the mass lies, and to stand for the posterior itself.
_GUIDE, _FALLBACK = (2**10, 6), (2**13, 12)
# Particles × rows, which keeps a run to seconds.
_TEMPERING_WORK = 2**20
# In more dimensions so few moves leave the particles as they were.
_MOST_TEMPERED = 12


def posterior(
    data: LifeData,
    model: Model | str,
    priors: Mapping[str, Any] | None = None,
    *,
    plan: CensoringPlan | Mapping[str, Any] | None = None,
    method: Method = "auto",
    draws: int = 20_000,
    burn_in: int = 300,
    chains: int | None = None,
    seed: int = 1,
) -> Posterior:
    """The posterior under `priors`, such as `{"shape": {"kind": "gamma", "shape": 2, "rate": 1}}`.

    A key may also be a quantity, as in `{"B(10)": {"kind": "range", "low": 2000, "high": 20000}}`, and a prior a
    frozen SciPy distribution. A parameter without a prior gets a weak default.

    `method` is "auto", "mcmc", "lindley" or "tierney_kadane"; `draws`, `burn_in`, `chains` and `seed` concern MCMC.
    """
    data, model, _ = as_test(data, model, plan)
    sampling = {"draws": draws, "burn_in": burn_in, "chains": chains, "seed": seed}
    settings = BayesSettings.parse({"priors": priors or {}, "method": method, **sampling})
    return posterior_of(data, model, settings)


def posterior_of(
    data: LifeData,
    model: Model,
    settings: BayesSettings,
    progress: Progress | None = None,
    strength: float = 1.0,
    effort: float = 1.0,
) -> Posterior:
    """`posterior`, for rows that the plan has already given. `effort` scales the number of integration points."""
    POSTERIOR.require(data, model)
    model = model.for_data(data)
    posterior = _posterior(data, JointPrior(model, settings.priors, data, strength), settings, effort, progress)
    notes = filter(None, (conflict.conflict_caution(posterior), *POSTERIOR.notes(data), *posterior.notes))
    return by_method(replace(posterior, notes=tuple(notes)), settings, progress)


def integrated_under(prior: JointPrior, data: LifeData, settings: BayesSettings) -> Posterior:
    """By integration, under a prior that is ready made."""
    return _posterior(data, prior, settings.replace(method="auto"), 1.0, None)


def posterior_of_replicate(batch: Batch, index: int, model: Model, settings: BayesSettings) -> Posterior:
    """Of one simulated data set, for estimates and predictions. Its rows are in `prior.likelihood`, not in `data`."""
    prior = JointPrior(model, settings.priors, batch[index : index + 1])
    # A study averages over replicates, so each needs fewer points than an analysis does.
    return by_method(_posterior(no_evidence(model), prior, settings, 1 / 4, None), settings)


def _posterior(
    data: LifeData, prior: JointPrior, settings: BayesSettings, effort: float, progress: Progress | None
) -> Posterior:
    form = gamma_mixture(prior)
    numerical = ("sum", "quadrature", "qmc")[min(len(prior.continuous), 2)]
    method = numerical if form is None else "mixture" if prior.discrete else "conjugate"
    posterior = Posterior(data, prior.model, settings, prior, method, posterior_of, closed_form=form)
    with ignoring_overflow():
        return _integrated(posterior, effort, progress)


def by_method(integrated: Posterior, settings: BayesSettings, progress: Progress | None = None) -> Posterior:
    """The posterior by the settings' method. Each starts from the integral, which alone can tell what exists."""
    posterior = replace(integrated, settings=settings)
    if settings.method == "auto" or not posterior.model.free:
        return posterior
    posterior = replace(posterior, method=settings.method)
    if posterior.integral is None:
        return posterior
    return _sampled(posterior, progress) if settings.method == "mcmc" else _approximated(posterior)


def _integrated(posterior: Posterior, effort: float, progress: Progress | None) -> Posterior:
    prior, form, space = posterior.prior, posterior.closed_form, Space(posterior.prior)
    if form is not None and not form.proper[0]:
        return replace(posterior, status="improper", notes=(remarks.improper(prior, {form.name: -1}),))
    if prior.is_ordered and not prior.proper:
        return replace(posterior, status="improper", notes=(remarks.IMPROPER_MIXTURE,))
    targets = form.target(prior, _ONLY_SET) if form else space.target(_ONLY_SET)
    surely_finite, branches = bool(form or prior.surely_finite[0]), []
    for index in range(prior.branches):
        branch = _explored(space, targets[index : index + 1], effort / prior.branches**0.5, surely_finite)
        if isinstance(branch, Escape):
            running = remarks.runaways(branch.near, branch.far) or remarks.runaways(branch.start, branch.far)
            return replace(posterior, status="improper", notes=(remarks.improper(prior, running),))
        branches.append(branch)
        if progress and prior.branches > 20:
            progress(index / prior.branches)
    integral = Integral(branches)
    if not np.isfinite(integral.log_total):
        return replace(posterior, status="unreliable", notes=(remarks.OUT_OF_REACH,))
    if integral.error > LARGEST_ERROR:
        posterior = replace(posterior, status="unreliable", notes=(remarks.rough_integral(integral.error),))
    elif any(each.suspect for each in branches):
        posterior = replace(posterior, status="unreliable", notes=(remarks.UNEVEN,))
    return replace(
        posterior, integral=integral, method="smc" if any(each.tempered for each in branches) else posterior.method
    )


def _explored(space: Space, target: Target, effort: float, surely_finite: bool) -> Branch | Escape:
    """Importance sampling, which tempering guides where peaks hide, and replaces where it fails."""
    prior, index, d = space.prior, int(target.problems[0]), target.dimensions
    affordable = 2 ** int(np.log2(max(_TEMPERING_WORK / max(target.rows, 1), 256)))
    guide = None
    if prior.is_ordered and d > 1:
        guide = tempered(space, index, min(_GUIDE[0], affordable), _GUIDE[1])
        target = replace(target, starts=np.hstack([target.starts, _likelihood_maxima(space, index)]))
    branch = explore(target, effort, surely_finite, guide)
    if (
        isinstance(branch, Escape)
        and prior.proper
        and space.likelihood(branch.far) < space.likelihood(branch.start) + 10
    ):
        # It is only a very vague prior's own tail.
        branch = explore(target, effort, surely_finite=True)
    if isinstance(branch, Escape) or not (branch.peaks and prior.proper and d > 1):
        return branch
    error = branch.sample.error
    # A few huge weights can hide from the folds. It takes an uneven sample, and so a mixture or many dimensions.
    uneven = (prior.is_ordered or d > FEW_DIMENSIONS) and branch.sample.weights.max() > LARGEST_ERROR**2
    if uneven and branch.sample.pareto_k > LARGEST_PARETO_K:
        error = np.inf
    elif guide is not None and branch.sample.log_total < guide.log_total - max(5 * guide.error, 1):
        # Tempering has found mass that the points have not.
        error = np.inf
    if error <= LARGEST_ERROR:
        return branch
    sample = tempered(space, index, min(_FALLBACK[0], affordable), _FALLBACK[1]) if d <= _MOST_TEMPERED else None
    if sample and sample.error < error:
        return replace(branch, sample=sample, tempered=True)
    return replace(branch, suspect=error == np.inf)


def _likelihood_maxima(space: Space, branch: int) -> Array:
    """Where the fit's own searches ended, as starts shaped (1, searches, dimensions)."""
    maxima = maximise(space.likelihood)
    ends = maxima.searches.z[:, np.unique(np.round(maxima.searches.value[0], 3), return_index=True)[1]]
    z = space.coordinates.locate({**maxima.coordinates.point(ends), **space.prior.held(branch)})
    return z[:, np.isfinite(z[0]).all(axis=1)]


def _sampled(posterior: Posterior, progress: Progress | None) -> Posterior:
    space, settings = Space(posterior.prior), posterior.settings
    rng = np.random.default_rng(settings.seed)
    start, root = _chain_starts(posterior, space, rng)
    z, branch, acceptance = run_chains(
        lambda z, branch: space.evaluate(z, _ONLY_SET, branch)[1],
        start,
        root,
        space.prior.branches,
        settings.chain_length,
        settings.burn_in,
        rng,
        progress,
    )
    chains = Chains(posterior.model.natural(space.coordinates.point(z, held=space.prior.held(branch))), acceptance)
    # The draws take the integral's place, and so its faults no longer matter.
    notes = tuple(note for note in posterior.notes if note.code != remarks.UNEVEN.code)
    if chains.poorly_mixed:
        return replace(posterior, chains=chains, status="unreliable", notes=(*notes, remarks.poor_mixing(chains)))
    return replace(posterior, chains=chains, status="ok", notes=notes)


def _chain_starts(posterior: Posterior, space: Space, rng: np.random.Generator) -> tuple[Array, Array]:
    """Spread wider than the posterior, so that R-hat can tell when the chains have not met; and the first moves."""
    assert posterior.integral is not None
    count, heaviest = posterior.settings.chain_count, int(posterior.integral.log_masses.argmax())
    if not space.prior.continuous:
        return np.zeros((count, 0)), np.zeros((0, 0))
    explored = posterior.integral.branches[heaviest]
    # A closed form has coordinates of its own.
    peaks = explored.peaks if explored.peaks and not posterior.closed_form else None
    peaks = peaks or find_peaks(space.target(_ONLY_SET)[heaviest : heaviest + 1])
    root = peaks.roots[0, 0] / np.maximum(1, np.linalg.norm(peaks.roots[0, 0], axis=0) / 2)
    start = peaks.z[0, 0] + 1.5 * rng.standard_normal((count, len(root))) @ root.T
    if space.prior.is_ordered:
        start = explored.sample.z[rng.choice(len(explored.sample.z), count, p=explored.sample.weights)]
    # Every other peak that matters gets a chain, which R-hat gives away if it cannot leave.
    others = peaks.z[0, 1:][peaks.log_mass[0, 1:] > peaks.log_mass[0, 0] + 2 * np.log(LARGEST_ERROR)][: count // 2]
    start[: len(others)] = others
    return start, root


def _approximated(posterior: Posterior) -> Posterior:
    method = posterior.settings.method
    if isinstance(approximate := _approximation(posterior.prior, method), str):
        return replace(
            posterior, status="unreliable", notes=(*posterior.notes, remarks.no_approximation(method, approximate))
        )
    return replace(posterior, approximate=approximate, notes=(*posterior.notes, remarks.only_estimates(method)))


def _approximation(prior: JointPrior, method: Method) -> Callable[[Quantity], Belief] | str:
    """What gives the estimates, or why nothing does."""
    if prior.discrete:
        return "it needs free parameters with smooth priors, and a discrete prior has no derivative"
    if method == "lindley":
        expansion = lindley.Lindley(maximise(prior.likelihood), prior)
        return expansion.obstacles.get(0) or expansion.belief
    if not (laplace := TierneyKadane(Space(prior), _ONLY_SET)).usable[0]:
        return "the posterior density has no interior maximum"
    return laplace.belief
