"""Weights, related rows and cutoffs, through the public door."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx
from scipy import optimize, stats

import lifeapp
from lifeapp import InputError, LifeData, Model
from lifeapp.cli import main

# R's `aml`, with weights and clusters made up for these tests.
TIME = np.array([9, 13, 13, 18, 23, 28, 31, 34, 45, 48, 161, 5, 5, 8, 8, 12, 16, 23, 27, 30, 33, 43, 45])
STATUS = np.array([1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1])
ARM = {"arm": np.repeat(["a", "b"], [11, 12])}
WEIGHT, ID = np.resize([1, 1.5, 2, 0.5], 23), np.resize(np.arange(8), 23)
BY_ARM = Model("weibull", covariates=["arm"])
RELATED = {"id": ID, "repeated": "related"}


def run(columns, model="weibull", **keys):
    model = {"distribution": model} if isinstance(model, str) else model
    columns = {name: np.asarray(values).tolist() for name, values in columns.items()}
    return lifeapp.run({"version": 3, "data": {"columns": columns}, "model": model, **keys}).to_dict()


def codes(result):
    return {note["code"] for note in result["notes"]}


# survival 3.5-3: survreg(Surv(time, status) ~ arm, weights =, cluster =). Its own robust variance leaves the weights
# out of the scores, so with weights the errors are the cross products of residuals(fit, "dfbeta", weighted = TRUE).
@pytest.mark.parametrize(
    ("keys", "estimate", "robust", "naive", "aic"),
    [
        ({"weight": WEIGHT}, -1.1302775, [0.5399915, 0.5875354, 0.1587619], 0.3544613, 208.61086),
        (RELATED, -0.9293416, [0.4396062, 0.4370703, 0.0914797], 0.3825019, 167.04329),
        ({"weight": WEIGHT, **RELATED}, -1.1302775, [0.5682254, 0.5704799, 0.0620997], 0.3544613, 208.61086),
    ],
)
def test_the_sandwich_is_survregs(keys, estimate, robust, naive, aic):
    fit = lifeapp.fit(LifeData(TIME, STATUS, covariates=ARM, **keys), BY_ARM)
    errors = [fit.se("scale") / fit.params["scale"], fit.se("life[arm=b]"), fit.se("shape") / fit.params["shape"]]
    assert errors == approx(robust, rel=1e-5)
    assert [fit.params["life[arm=b]"], fit.model_se("life[arm=b]"), fit.aic] == approx([estimate, naive, aic], rel=1e-6)
    assert np.sqrt(np.diag(fit.covariance)) == approx([fit.se(name) for name in fit.params], rel=1e-6)


@pytest.mark.parametrize("family", ["weibull", "gamma"])
def test_whole_weights_fit_as_counts_do_and_their_scale_changes_no_limit(family):
    whole = 2 * WEIGHT
    counted = lifeapp.fit(LifeData(TIME, STATUS, whole), family)
    weighted, tiny, huge = (lifeapp.fit(LifeData(TIME, STATUS, weight=whole * k), family) for k in (1, 1e-12, 1e12))
    assert weighted.params == approx(counted.params, rel=1e-5) and weighted.loglik == approx(counted.loglik)
    assert weighted.model_se("B(10)") == approx(counted.se("B(10)"), rel=1e-4)
    for other in (tiny, huge):
        assert other.interval("B(10)") == approx(weighted.interval("B(10)"), rel=1e-5)


def test_a_count_beside_a_weight_is_that_many_units():
    count = np.resize([1, 3, 0, 2, 1], 23)
    packed = LifeData(TIME, STATUS, count, weight=WEIGHT)
    spread = LifeData(np.repeat(TIME, count), np.repeat(STATUS, count), weight=np.repeat(WEIGHT, count))
    assert lifeapp.fit(packed, "weibull").se("median") == approx(lifeapp.fit(spread, "weibull").se("median"), rel=1e-6)


def test_copies_within_a_cluster_add_no_precision():
    once = lifeapp.fit(LifeData(TIME, STATUS, id=np.arange(23), repeated="related"), "weibull")
    copied = LifeData(np.tile(TIME, 4), np.tile(STATUS, 4), id=np.tile(np.arange(23), 4), repeated="related")
    assert lifeapp.fit(copied, "weibull").se("shape") == approx(once.se("shape"), rel=1e-6)
    assert lifeapp.fit(copied.replace(repeated="separate"), "weibull").se("shape") < 0.7 * once.se("shape")


def test_too_few_clusters_give_no_standard_errors():
    fit = lifeapp.fit(LifeData(TIME, STATUS, id=ARM["arm"], repeated="related"), "weibull")
    assert (fit.se("shape"), fit.interval("shape"), fit.covariance) == (None, None, None)
    assert "more than 2 clusters" in fit.notes[0].message


def test_a_weighted_analysis_says_what_it_withholds_and_assumes():
    columns = {"time": TIME, "status": STATUS, "weight": WEIGHT}
    result = run(columns, bayes={"method": "mcmc", "draws": 2000})
    shape = result["mle"]["estimates"]["shape"]
    assert result["mle"]["headline"] == "transformed" and shape["profile"] is None
    assert shape["model_se"] == approx(lifeapp.fit(LifeData(**columns), "weibull").model_se("shape"))
    assert codes(result) >= {"robust_errors", "profile_withheld", "assumes_independence"}
    assert "model_se" not in run({"time": TIME})["mle"]["estimates"]["shape"]
    with pytest.raises(InputError, match=r'cannot be used with weights.*"transformed"'):
        lifeapp.fit(LifeData(**columns), "weibull").interval("shape", "profile")


def test_with_weights_a_term_and_the_groups_are_tested_by_the_sandwich():
    document = {"version": 3, "data": {"columns": LifeData(TIME, STATUS, weight=WEIGHT, covariates=ARM).to_columns()}}
    effects = lifeapp.run(document | {"model": BY_ARM.to_dict()}).to_dict()["covariates"]
    groups = lifeapp.run(document | {"model": {"distribution": "weibull"}, "groups": {"by": "arm"}}).to_dict()["groups"]
    wald = (1.130277513 / 0.587535419) ** 2
    assert effects["test_method"] == "wald" and effects["tests"]["arm"]["chisq"] == approx(wald, rel=1e-5)
    assert groups["tests"]["same_life"]["chisq"] == approx(wald, rel=1e-5) and groups["tests"]["same_shape"] is None


def truncated_sample(size=300, seed=4):
    rng = np.random.default_rng(seed)
    life, cutoff = 30 * rng.weibull(2, size), rng.uniform(10, 60, size)
    entry = np.where(rng.random(size) < 0.3, cutoff / 4, 0)
    seen = (entry < life) & (life <= cutoff)
    return life[seen], entry[seen], cutoff[seen]


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("weibull", lambda shape, scale: stats.weibull_min(shape, scale=scale)),
        ("normal", stats.norm),
    ],
)
def test_cutoffs_with_entry_give_scipys_maximum(family, law):
    life, entry, cutoff = truncated_sample()
    fit = lifeapp.fit(LifeData(life, entry=entry, cutoff=cutoff), family)

    def deviance(values):
        own = law(*values)
        return -np.sum(own.logpdf(life) - np.log(own.cdf(cutoff) - np.where(entry > 0, own.cdf(entry), 0)))

    start = 1.1 * np.array(list(fit.params.values()))
    best = optimize.minimize(deviance, start, method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-9})
    assert list(fit.params.values()) == approx(best.x, rel=1e-4) and fit.loglik == approx(-best.fun)


def test_many_truncated_rows_recover_the_truth():
    life, entry, cutoff = truncated_sample(20_000)
    x = np.random.default_rng(1).normal(size=len(life))
    fit = lifeapp.fit(
        LifeData(life, entry=entry, cutoff=cutoff, covariates={"x": x}), Model("weibull", covariates=["x"])
    )
    for name, truth in {"shape": 2, "scale": 30, "life[x]": 0}.items():
        assert abs(fit.params[name] - truth) < 3.5 * fit.se(name)


def test_no_cutoff_and_a_far_one_change_nothing():
    plain = lifeapp.fit(LifeData(TIME, STATUS), "weibull")
    for cutoff in ([None] * 23, np.where(STATUS, 1e9, np.inf)):
        assert lifeapp.fit(LifeData(TIME, STATUS, cutoff=cutoff), "weibull").params == approx(plain.params, rel=1e-5)


def test_failures_that_do_not_slow_before_the_cutoff_have_no_maximum():
    time = 10 * stats.beta(1.5, 0.5).ppf(np.linspace(0.03, 0.97, 30))
    fit = lifeapp.fit(LifeData(time, cutoff=np.full(30, 10)), "weibull")
    assert fit.status == "none" and "no sign of slowing before the cutoffs" in fit.notes[0].message


def test_a_share_beyond_the_last_cutoff_is_a_caution():
    time = stats.weibull_min(2, scale=30).ppf(np.linspace(0.005, 0.745, 75))
    result = run({"time": time, "cutoff": np.full(75, 35.3)}, quantities=["R(35.3)"])
    share = result["mle"]["estimates"]["R(35.3)"]["estimate"]
    assert share == approx(0.25, abs=0.02)
    assert any(f"{share:.0%} of the units outlast the last cutoff" in note["message"] for note in result["notes"])


def test_what_cutoffs_hide_is_refused():
    life, _, cutoff = truncated_sample()
    data = LifeData(life, cutoff=cutoff, mode=np.resize(["A", "B"], len(life)))
    with pytest.raises(InputError, match="'susceptible' cannot be estimated"):
        lifeapp.fit(data, Model("weibull", population="limited"))
    with pytest.raises(InputError, match="one failure mode cannot be fitted alone"):
        data.of_mode("A")


@pytest.mark.parametrize(
    ("columns", "problem"),
    [
        ({"cutoff": [9, 3]}, "Row 2, column 'cutoff'.*own time is later"),
        ({"cutoff": [9, 9], "status": [1, 0]}, "Row 2, column 'cutoff'.*still working"),
        ({"cutoff": [9, 9], "removed": [0, 2]}, "Row 2, column 'removed'"),
        ({"weight": [1, 0]}, "Row 2, column 'weight'.*above zero"),
        ({"weight": [None, 1]}, "Row 1, column 'weight'.*blank"),
        ({"repeated": "related"}, "only with an 'id' column"),
    ],
)
def test_a_bad_row_is_named(columns, problem):
    with pytest.raises(InputError, match=problem):
        LifeData([2, 5], **columns)


def test_a_file_gives_weights_and_cutoffs_by_their_roles(tmp_path):
    life, _, cutoff = truncated_sample(60)
    weight, path = np.resize(WEIGHT, len(life)), tmp_path / "returns.csv"
    np.savetxt(path, np.column_stack([life, cutoff, weight]), "%.6f", ",", header="time,limit,w", comments="")
    roles = ["--role", "limit=cutoff", "--role", "w=weight"]
    printed = CliRunner().invoke(main, ["fit", str(path), *roles, "--json"], catch_exceptions=False).stdout
    wanted = lifeapp.fit(LifeData(life, cutoff=cutoff, weight=weight), "weibull")
    assert json.loads(printed)["mle"]["estimates"]["scale"]["se"] == approx(wanted.se("scale"), rel=1e-4)
