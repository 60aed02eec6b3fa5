"""Terms on any parameter, interactions, effects on the hazard and the odds, and the parts that combine.

Each fit is held to a likelihood written here with SciPy: the same value, and no higher one nearby.
"""

import numpy as np
import pytest
from scipy import optimize, special, stats

import lifeapp
from lifeapp import InputError, LifeData, Model, fit

RNG, UNITS = np.random.default_rng(5), 240
IS_B, SIZE = np.arange(UNITS) % 2, RNG.normal(size=UNITS).round(1)
COVARIATES = {"lot": np.where(IS_B, "B", "A"), "size": SIZE}
SIZED = {"column": "size", "reference": 0}


def lives(shape):
    return 100 * RNG.weibull(shape, UNITS)


def among(share, own, otherwise=np.inf):
    return np.where(RNG.random(UNITS) < share, own, otherwise)


def until(end, life, **columns):
    return LifeData(np.minimum(life, end), life <= end, covariates=COVARIATES, **columns)


def weibull(p, prefix="", threshold=0.0):
    return stats.weibull_min(p[f"{prefix}shape"], threshold, p[f"{prefix}scale"])


def shifted(p, name):
    return special.expit(special.logit(p[name]) + p[f"{name}[lot=B]"] * IS_B)


def on_hazard(p, t):
    base, ratio = stats.lognorm(p["sigma"], scale=np.exp(p["mu"])), np.exp(p["hazard[lot=B]"] * IS_B)
    return base.sf(t) ** ratio, ratio * base.pdf(t) * base.sf(t) ** (ratio - 1)


def on_odds(p, t):
    base = weibull(p)
    ratio = np.exp(p["odds[lot=B]"] * IS_B + (p["odds[size]"] + p["odds[lot=B:size]"] * IS_B) * SIZE)
    whole = base.sf(t) + ratio * base.cdf(t)
    return base.sf(t) / whole, ratio * base.pdf(t) / whole**2


def cured(p, t):
    base, share = weibull(p, threshold=p["threshold"]), shifted(p, "susceptible")
    return 1 - share * base.cdf(t), share * base.pdf(t)


def mixed(p, t):
    early, share = weibull(p, "early."), shifted(p, "early.share")
    late = weibull(p | {"late.scale": p["late.scale"] * np.exp(p["late.scale[lot=B]"] * IS_B)}, "late.")
    return share * early.sf(t) + (1 - share) * late.sf(t), share * early.pdf(t) + (1 - share) * late.pdf(t)


def own_thresholds(p, t):
    base = weibull(p, threshold=p["threshold"] * np.exp(p["threshold[lot=B]"] * IS_B))
    return base.sf(t), base.pdf(t)


def stepped(p, t):
    base, rate = weibull(p, threshold=p["threshold"]), np.exp(-p["life[lot=B]"] * IS_B)
    age = rate * (np.minimum(t, 90) + p["acceleration"] * np.maximum(t - 90, 0))
    return base.sf(age), base.pdf(age) * rate * np.where(t > 90, p["acceleration"], 1)


SEAL, WEAR = among(0.3, lives(1.5) / 4), 40 + lives(2.5)
MODE = np.where(np.minimum(SEAL, WEAR) > 200, None, np.where(SEAL < WEAR, "seal", "wear"))


def two_modes(p, t):
    seal, wear, share = weibull(p, "seal."), weibull(p, "wear.", p["wear.threshold"]), p["seal.susceptible"]
    sealed = 1 - share * seal.cdf(t)
    return sealed * wear.sf(t), np.where(MODE == "seal", share * seal.pdf(t) * wear.sf(t), wear.pdf(t) * sealed)


PLAIN, AGE = until(150, lives(2) * np.exp(0.3 * IS_B + 0.2 * IS_B * SIZE)), (40 + lives(2.5)) * np.exp(0.3 * IS_B)
CASES = {
    on_hazard: (PLAIN, Model("lognormal", covariates=["lot"], effect="hazard")),
    on_odds: (PLAIN, Model("weibull", covariates=["lot", SIZED, "lot:size"], effect="odds")),
    cured: (
        until(300, among(0.3 + 0.4 * IS_B, 40 + lives(2.5))),
        Model("weibull", threshold=True, population="limited", varying={"susceptible": ["lot"]}),
    ),
    mixed: (
        until(150, among(0.2 + 0.4 * IS_B, lives(3) / 6, lives(3))),
        Model("weibull", population="mixture", varying={"early.share": ["lot"], "late.scale": ["lot"]}),
    ),
    own_thresholds: (
        until(220, lives(2.5) + 30 + 30 * IS_B),
        Model("weibull", threshold=True, varying={"threshold": ["lot"]}),
    ),
    stepped: (
        until(200, np.minimum(AGE, 90 + (AGE - 90) / 2)),
        Model("weibull", threshold=True, covariates=["lot"], stress={"kind": "step_palt", "change_time": 90}),
    ),
    two_modes: (
        until(200, np.minimum(SEAL, WEAR), mode=MODE),
        Model("weibull", {"wear.susceptible": 1, "seal.threshold": 0}, modes={}, threshold=True, population="limited"),
    ),
}
every_case = pytest.mark.parametrize("formula", CASES, ids=lambda formula: formula.__name__)


@every_case
def test_the_fit_is_the_maximum_of_the_likelihood_as_written(formula):
    data, model = CASES[formula]
    fitted = fit(data, model)
    centre, root = np.array(list(fitted.params.values())), np.linalg.cholesky(fitted.covariance)

    def loglik(errors):
        survival, density = formula(dict(zip(fitted.params, centre + root @ errors, strict=True)), data.lower)
        return np.log(np.where(data.is_survivor, survival, density)).sum()

    assert loglik(0 * centre) == pytest.approx(fitted.loglik, abs=1e-8)
    # In standard errors, the slope is 0 and the curvature 1 along every axis.
    assert np.abs(optimize.approx_fprime(0 * centre, loglik, 1e-6)).max() < 1e-3
    falls = [2 * fitted.loglik - loglik(step) - loglik(-step) for step in 0.01 * np.eye(len(centre))]
    assert falls == pytest.approx(np.full(len(centre), 1e-4), rel=0.02)


@every_case
def test_quantiles_invert_the_curve_under_conditions(formula):
    fitted = fit(*CASES[formula])
    at = "@{lot=B}" * bool(fitted.model.columns)
    assert fitted.estimate(f"F({fitted.estimate(f'B(20){at}')!r}){at}") == pytest.approx(0.2)


@pytest.mark.parametrize(("family", "effect"), [("weibull", "hazard"), ("loglogistic", "odds")])
def test_where_two_effects_are_one_model_they_give_the_same_limits(family, effect):
    on_time, other = (fit(PLAIN, Model(family, covariates=["lot"], effect=each)) for each in ("time", effect))
    assert other.params[f"{effect}[lot=B]"] == pytest.approx(-on_time.params["shape"] * on_time.params["life[lot=B]"])
    for name in ("B(10)@{lot=B}", "scale@{lot=B}"):
        assert other.interval(name) == pytest.approx(on_time.interval(name), rel=1e-4)


def test_the_posterior_does_not_depend_on_how_far_away_the_reference_lies():
    def median_life(**keys):
        model = Model("weibull", covariates=[{"column": "size", "reference": -60, **keys.pop("term", {})}], **keys)
        return lifeapp.posterior(PLAIN, model).estimate("B(10)@{size=0}", "absolute")

    on_time = median_life()
    assert median_life(effect="hazard") == pytest.approx(on_time, rel=0.01)
    assert median_life(term={"life": False}, varying={"scale": ["size"]}) == pytest.approx(on_time, rel=0.01)


def test_an_interaction_is_the_product_column_and_a_column_of_its_name_wins():
    product = PLAIN.replace(covariates=COVARIATES | {"lot:size": IS_B * SIZE})
    by_hand, by_name = (fit(data, Model("weibull", covariates=["lot", SIZED, "lot:size"])) for data in (product, PLAIN))
    assert by_name.params["life[lot=B:size]"] == pytest.approx(by_hand.params["life[lot:size]"])


def test_many_modes_find_their_boundaries_together():
    ages = np.array([among(0.3, lives(2) / 4), *(lives(3) for _ in range(5))])
    data = LifeData(ages.min(axis=0), mode=np.array(list("abcdef"), object)[ages.argmin(axis=0)])
    together = fit(data, Model("weibull", modes={}, population="limited"))
    apart = [fit(data.of_mode(mode), Model("weibull", population="limited")) for mode in "abcdef"]
    assert sum(each.status == "boundary" for each in apart) >= 2
    assert together.status == "boundary"
    assert together.loglik == pytest.approx(sum(each.loglik for each in apart), abs=1e-5)


def test_groups_are_told_apart_by_their_shares():
    """With the failures long over, the test is that of two binomial shares."""
    life = among(0.09 + 0.17 * IS_B, lives(2))
    columns = until(2000, life).to_columns()
    model = {"distribution": "weibull", "population": "limited"}
    groups = lifeapp.run({"version": 2, "data": {"columns": columns}, "model": model, "groups": {"by": "lot"}})
    groups, counts = groups.to_dict()["groups"], stats.contingency.crosstab(IS_B, np.isfinite(life)).count
    binomial = stats.chi2_contingency(counts, correction=False, lambda_="log-likelihood")
    assert groups["tests"]["same_share"]["p"] == pytest.approx(binomial.pvalue, rel=1e-4)
    assert binomial.pvalue < 0.01 < groups["tests"]["same_life"]["p"]
    assert groups["shares"]["estimates"]["susceptible@{lot=B}"] == pytest.approx(counts[1, 1] / counts[1].sum())


def test_other_distributions_are_ranked_with_the_same_shares():
    data, model = CASES[cured]
    document = {"data": {"columns": data.to_columns()}, "model": model.replace(threshold=None).to_dict()}
    ranked = lifeapp.run({"version": 3, **document, "compare": {"distributions": ["lognormal", "gamma"]}})
    assert all("susceptible[lot=B]" in row["parameters"] for row in ranked.to_dict()["compare"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"covariates": ["lot", "lot:size"]}, "needs 'size' among the covariates"),
        ({"covariates": ["lot", {"interaction": ["lot", "lot"]}]}, "two different columns"),
        ({"varying": {"susceptible": ["lot"]}}, "has only shape, scale"),
        ({"covariates": [{"column": "lot", "life": False}]}, "acts on nothing"),
        ({"covariates": ["lot"], "varying": {"scale": ["lot"]}}, "already varies"),
        ({"covariates": ["lot", "half", "lot:half"]}, "No row has lot = B and half = late"),
    ],
)
def test_terms_that_cannot_be_estimated_are_refused_with_the_reason(keys, words):
    half = np.where((np.arange(UNITS) > 120) & (IS_B == 0), "late", "early")
    with pytest.raises(InputError, match=words):
        fit(PLAIN.replace(covariates=COVARIATES | {"half": half}), Model("weibull", **keys))
