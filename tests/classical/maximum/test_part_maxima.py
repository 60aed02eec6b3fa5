"""Where the maxima of thresholds, limited populations, mixtures and modes lie, and when there are none."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.classical.maximum.maximise import maximise
from lifeapp.data.samples import SAMPLES
from lifeapp.model.batch import Batch
from lifeapp.model.likelihood import Likelihood

LIMITED, MIXTURE = (Model("weibull", population=kind) for kind in ("limited", "mixture"))
THRESHOLD, MODES = Model("weibull", threshold=True), Model("weibull", modes={})
BEARINGS, FANS, BOARDS, RELAYS, SPRINGS, PUMPS = (
    SAMPLES[name].load()
    for name in ("ball_bearings", "generator_fans", "circuit_boards", "relays", "springs", "pump_modes")
)


def quantiles(shape, scale, count):
    return stats.weibull_min(shape, scale=scale).ppf((np.arange(count) + 0.5) / count)


def codes(fit):
    return [note.code for note in fit.notes]


def inspected(data, step):
    lower = np.where(data.is_exact, step * (np.ceil(data.lower / step) - 1), data.lower)
    return data.replace(lower=lower, upper=np.where(data.is_exact, lower + step, np.inf))


def test_a_threshold_agrees_with_scipy():
    shape, threshold, scale = stats.weibull_min.fit(SPRINGS.lower, 1.7, loc=200, scale=150)
    expected = {"shape": shape, "scale": scale, "threshold": threshold}
    assert lifeapp.fit(SPRINGS, THRESHOLD).params == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("name", "law"), [("lognormal", stats.lognorm), ("gamma", stats.gamma)])
def test_so_do_the_three_parameter_lognormal_and_gamma(name, law):
    theirs = law.fit(SPRINGS.lower, 1, loc=180, scale=100)
    fit = lifeapp.fit(SPRINGS, Model(name, threshold=True))
    assert fit.loglik == pytest.approx(law.logpdf(SPRINGS.lower, *theirs).sum(), abs=1e-5)


def test_a_threshold_that_would_be_negative_is_on_its_boundary():
    times = quantiles(6, 100, 40) - 35
    fit, plain = (lifeapp.fit(LifeData(times), model) for model in (THRESHOLD, "weibull"))
    assert (fit.status, codes(fit)) == ("boundary", ["boundary"])
    assert fit.params == pytest.approx(plain.params | {"threshold": 0})


@pytest.mark.parametrize("model", [THRESHOLD, Model("gamma", threshold=True)])
@pytest.mark.parametrize("shift", [0, 100, 1e5])
def test_a_likelihood_that_rises_to_the_first_failure_has_no_maximum(model, shift):
    fit = lifeapp.fit(LifeData(shift + quantiles(0.7, 30, 25)), model)
    assert fit.status == "none"
    assert "nears the first failure" in fit.notes[0].message


@pytest.mark.parametrize("shift", [0, 100, 1e5])
def test_a_hazard_that_starts_at_once_has_its_maximum_at_the_first_failure(shift):
    times = shift + quantiles(1.1, 30, 25)
    fit, ages = lifeapp.fit(LifeData(times), Model("exponential", threshold=True)), times - times[0]
    assert fit.params == pytest.approx({"rate": 1 / ages.mean(), "threshold": times[0]}, rel=1e-6)
    fit, plain = lifeapp.fit(LifeData(times), Model("gompertz", threshold=True)), LifeData(ages + 1e-9)
    assert (fit.status, fit.loglik) == ("boundary", pytest.approx(lifeapp.fit(plain, "gompertz").loglik))


def test_a_long_test_gives_the_share_that_failed():
    """Long after the last failure, the share is binomial and the life is that of the failures alone."""
    times = quantiles(2, 10, 12)
    fit = lifeapp.fit(LifeData([*times, 1e4], [1] * 12 + [0], [1] * 12 + [188]), LIMITED)
    assert fit.params == pytest.approx(lifeapp.fit(LifeData(times), "weibull").params | {"susceptible": 0.06}, rel=1e-6)
    assert fit.se("susceptible") == pytest.approx(np.sqrt(0.06 * 0.94 / 200), rel=1e-4)
    assert (fit.estimate("B(10)"), fit.estimate("mean"), codes(fit)) == (None, None, [])


def test_if_all_fail_the_share_is_1():
    fit = lifeapp.fit(BEARINGS, LIMITED)
    assert (fit.status, codes(fit)) == ("boundary", ["boundary"])
    assert fit.params == pytest.approx(lifeapp.fit(BEARINGS, "weibull").params | {"susceptible": 1})
    assert fit.estimate("mean") == pytest.approx(lifeapp.fit(BEARINGS, "weibull").estimate("mean"))


def test_a_short_test_cannot_tell_a_small_share_from_a_long_life():
    assert "share_or_long_life" in codes(lifeapp.fit(FANS, LIMITED))
    assert "share_or_long_life" not in codes(lifeapp.fit(BOARDS, LIMITED))


def test_one_inspection_does_not_identify_a_share():
    data = LifeData(lower=[0, 10], upper=[10, None], count=[5, 45])
    assert lifeapp.fit(data, Model("exponential", population="limited")).status == "none"


def test_a_mixture_is_a_local_maximum_of_scipys_likelihood():
    def minus_loglik(p):
        early, late = stats.weibull_min(p[0], scale=p[1]), stats.weibull_min(p[2], scale=p[3])
        mixed = (
            p[4] * getattr(early, f)(RELAYS.lower) + (1 - p[4]) * getattr(late, f)(RELAYS.lower) for f in ("pdf", "sf")
        )
        return -RELAYS.count @ np.log(np.where(RELAYS.is_exact, *mixed))

    fit = lifeapp.fit(RELAYS, MIXTURE)
    from_truth = optimize.minimize(minus_loglik, [1.3, 60, 4.5, 900, 0.2], method="Nelder-Mead")
    assert -minus_loglik(list(fit.params.values())) == pytest.approx(fit.loglik, abs=1e-8)
    assert fit.loglik > -from_truth.fun - 1e-6


@pytest.mark.parametrize("early", [8, 30, 52])
def test_components_far_apart_are_fitted_each_alone_and_in_order(early):
    parts = {"early": quantiles(3, 1, early), "late": quantiles(5, 1000, 60 - early)}
    fit = lifeapp.fit(LifeData(np.concatenate([parts["late"], parts["early"]])), MIXTURE)
    expected = {
        f"{k}.{name}": v for k, t in parts.items() for name, v in lifeapp.fit(LifeData(t), "weibull").params.items()
    }
    assert fit.params == pytest.approx(expected | {"early.share": early / 60}, rel=1e-5)


@pytest.mark.parametrize("cluster", [[500, 500, 500, 500], [500, 500.01], [500, 500.01, 500.02, 500.03]])
def test_a_spike_does_not_displace_the_subpopulations(cluster):
    fit = lifeapp.fit(LifeData([*quantiles(1.5, 50, 20), *quantiles(4, 600, 40), *cluster]), MIXTURE)
    assert fit.params["late.shape"] == pytest.approx(4, rel=0.15)
    assert fit.params["early.share"] == pytest.approx(0.32, abs=0.02)


def test_five_failures_cannot_make_two_components():
    fit = lifeapp.fit(LifeData([1, 1.2, 50, 60, 70]), MIXTURE)
    assert fit.status == "none"
    assert "three failures" in fit.notes[0].message


def test_a_fixed_value_stays_with_its_component():
    fit = lifeapp.fit(RELAYS, MIXTURE.replace(fixed={"early.shape": 1}))
    assert fit.params["early.scale"] < fit.params["late.scale"] / 5


def test_three_clusters_leave_two_maxima_close():
    fit = lifeapp.fit(
        LifeData(np.outer([1, 20, 402], np.exp(np.linspace(-0.5, 0.5, 12))).ravel() + 0.01),
        Model("lognormal", population="mixture"),
    )
    assert codes(fit) == ["close_maximum"]


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "burr12"])
def test_modes_that_are_all_known_are_fitted_each_alone(distribution):
    model = Model("weibull", modes={"seal": {"distribution": distribution}})
    alone = [lifeapp.fit(PUMPS.of_mode(mode), name) for mode, name in (("bearing", "weibull"), ("seal", distribution))]
    fit = lifeapp.fit(PUMPS, model)
    assert fit.status == alone[1].status
    assert fit.maxima.loglik[0] == pytest.approx(sum(each.maxima.loglik[0] for each in alone), abs=1e-4)


def test_a_mode_without_failures_is_named():
    fit = lifeapp.fit(PUMPS, Model("weibull", modes={"seal": {}, "bearing": {}, "shaft": {}}))
    assert fit.status == "none"
    assert "No unit failed of 'shaft'" in fit.notes[0].message


@pytest.mark.parametrize("idle", ["A", "B"])
def test_a_level_without_failures_is_named(idle):
    lots = [{"A": "B", "B": "A"}[idle]] * 7 + [idle] * 3
    data = LifeData([12, 19, 25, 31, 40, 44, 50, 50, 50, 50], [1] * 6 + [0] * 4, covariates={"lot": lots})
    fit = lifeapp.fit(data, Model("weibull", covariates=["lot"]))
    assert fit.status == "none"
    assert f"No unit with lot = '{idle}' has failed" in fit.notes[0].message


EACH_PART = pytest.mark.parametrize(
    ("data", "model"), [(BOARDS, LIMITED), (RELAYS, MIXTURE), (SPRINGS, THRESHOLD), (PUMPS, MODES)]
)


@EACH_PART
def test_narrow_inspections_give_nearly_the_exact_fit(data, model):
    exact = lifeapp.fit(data, model)
    for name, value in lifeapp.fit(inspected(data, 0.05), model).params.items():
        assert value == pytest.approx(exact.params[name], abs=0.1 * exact.se(name))


@EACH_PART
def test_a_lot_that_lasts_three_times_as_long_changes_nothing_else(data, model):
    lots = [
        data.replace(lower=factor * data.lower, upper=factor * data.upper, covariates={"lot": [lot] * len(data)})
        for lot, factor in (("A", 1), ("B", 3))
    ]
    both = lifeapp.fit(LifeData.join(lots), model.replace(covariates=["lot"])).params
    plain = lifeapp.fit(data, model).params
    assert both == pytest.approx(dict.fromkeys(both, np.log(3)) | plain, rel=1e-4)


@EACH_PART
def test_a_large_sample_is_fitted_as_its_parts(data, model):
    """Its rows are thinned for the first search."""
    rows = np.tile(np.arange(len(data)), 4500 // len(data))
    shift = 1 + 1e-10 * np.arange(len(rows))
    many = data.select(rows).replace(lower=data.lower[rows] * shift, upper=data.upper[rows] * shift)
    assert lifeapp.fit(many, model).params == pytest.approx(lifeapp.fit(data, model).params, rel=1e-3)


@pytest.mark.parametrize(("data", "model"), [(FANS, LIMITED), (RELAYS, MIXTURE), (BEARINGS, THRESHOLD), (PUMPS, MODES)])
def test_a_batch_ends_as_its_data_sets_do_alone(data, model):
    model = model.for_data(data)
    counts = np.random.default_rng(1).multinomial(data.units, data.count / data.units, 4)
    batch = maximise(Likelihood(Batch.of(data, model.covariates_of(data), counts), model))
    alone = [lifeapp.fit(data.replace(count=count), model) for count in counts]
    assert batch.status.tolist() == [fit.status for fit in alone]
    assert batch.loglik[batch.status != "none"] == pytest.approx([fit.loglik for fit in alone if fit.loglik], abs=1e-5)
