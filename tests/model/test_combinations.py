"""Every declared method with every kind of row and every model part: an outside value, an identity, or its refusal.

`python -m tests.model.test_combinations` writes the tables in docs/reference/combinations.md.
"""

from functools import cache, cached_property
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import simpson
from scipy.optimize import minimize_scalar

import lifeapp
from lifeapp import InputError
from lifeapp.analysis.document import Analysis
from lifeapp.analysis.result import Result
from lifeapp.analysis.source import Source
from lifeapp.bundle import ROOT
from lifeapp.classical.checks.extrapolation import extrapolate
from lifeapp.classical.checks.goodness import distances, p_values
from lifeapp.classical.maximum.concave import concave_maxima
from lifeapp.classical.strength import fit_sharing
from lifeapp.model import abilities
from lifeapp.model.abilities import KINDS, PARTS, Ability
from lifeapp.model.likelihood import Likelihood, row_terms
from lifeapp.model.plans.censoring import as_plan
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.model.rows import Rows
from lifeapp.nonparametric.curves.empirical import empirical
from lifeapp.nonparametric.gray import gray_test
from lifeapp.nonparametric.grouping import grouped
from lifeapp.nonparametric.interval_tests import interval_tests as of_intervals
from tests.model import combinations
from tests.model.combinations import END, EXAMPLES, FROM_THE_DOCS, NEW_FAMILY, NEW_PART, PLAIN, Outside, rows_of, slope

DECLARED = {name: each for name, each in vars(abilities).items() if isinstance(each, Ability)}
Z = stats.norm.ppf(0.975)
TRIALS = {}


class Case:
    def __init__(self, kind, part):
        self.kind, self.example = kind, EXAMPLES.get(part, PLAIN)
        self.data = rows_of(kind, with_modes=bool(self.example.share_of_a))
        self.model = self.example.model.for_data(self.data)
        (self.name,) = self.model.free
        self.outside = Outside(self.data, self.example)

    @cached_property
    def fit(self):
        return lifeapp.fit(self.data, self.model)

    def result(self, **keys):
        source = Source.holding(self.data, None)
        return Result(Analysis.parse({"version": 3, "data": source, "model": self.model, **keys}))

    def limits(self, method, **keys):
        """Of θ. A method that the fit leaves out must give its reason in the notes."""
        limits = self.fit.interval(self.name, method, **keys)
        if limits is None:
            notes = self.result(intervals={"methods": [method]}).estimates.notes
            raise InputError(" ".join(note.message for note in notes))
        return np.log(limits)

    def survival(self, time, theta, x=0.0):
        """In use, where the stress is steady."""
        if self.model.stress and self.model.stress.changes_in_time:
            return combinations.weibull(time, np.exp(theta))
        return self.example.survival(time, np.exp(theta), x)


case_of = cache(Case)


def trial(function):
    TRIALS[function.__name__.upper()] = function
    return function


@trial
def fit(case):
    fitted, scale = case.fit, 1 if case.data.weight is None else case.data.weight.mean()
    assert fitted.status == "ok" and np.log(fitted.params[case.name]) == approx(case.outside.theta, abs=1e-5)
    assert fitted.loglik == approx(scale * case.outside.highest, rel=1e-7)
    assert fitted.aic == approx(2 - 2 * fitted.loglik)
    with np.errstate(all="ignore"):
        terms = row_terms(case.model.law, fitted.point, Rows.of(case.data, case.model.covariates_of(case.data)))
    assert terms[0] == approx(case.outside.terms(fitted.point[case.name]), abs=1e-6)


@trial
def wald(case):
    outside, scale = case.outside, 1 if case.data.weight is None else case.data.weight.mean()
    assert case.limits("transformed") == approx(outside.theta + np.array([-Z, Z]) * outside.error, abs=1e-4)
    assert case.fit.model_se(case.name) == approx(np.exp(outside.theta) / np.sqrt(scale * outside.information), 1e-3)


@trial
def profile(case):
    assert [case.outside.signed_root(limit) for limit in case.limits("profile")] == approx([Z, -Z], abs=2e-3)


@trial
def adjusted(case):
    limits, outside = case.limits("adjusted"), case.outside
    if case.kind == "exact" and not case.example.share_of_a:
        # Fraser, Reid and Wu's form, on the scale of log time.
        time = case.data.lower
        moves = -slope(lambda theta: outside.survival(time, theta), outside.theta)
        moves /= slope(lambda shift: outside.survival(time * np.exp(shift), outside.theta), 0, 1e-4)

        def phi(theta):
            return moves @ slope(lambda shift: outside.terms(theta, np.exp(shift)), 0, 1e-3)
    else:
        scores = slope(outside.terms, outside.theta)

        def phi(theta):
            return scores @ outside.terms(theta)

    for limit, wanted in zip(limits, (Z, -Z), strict=True):
        root = outside.signed_root(limit)
        u = (phi(outside.theta) - phi(limit)) / slope(phi, outside.theta, 0.01) * np.sqrt(outside.information)
        assert root + np.log(u / root) / root == approx(wanted, abs=4e-3)


@trial
def exact(case):
    data, outside = case.data, case.outside

    def exposure(theta):
        entry = 0 * data.lower if data.entry is None else data.entry
        return np.log(outside.survival(entry, theta) / outside.survival(data.last_seen, theta))

    if np.ptp(exposure(outside.theta) / exposure(outside.theta + 1)) > 1e-6:
        with pytest.raises(InputError) as refusal:
            case.limits("exact")
        if "one free parameter that multiplies the hazard" not in str(refusal.value):
            raise refusal.value
        return
    totals = sorted(exposure(limit).sum() for limit in case.limits("exact"))
    freedom = 2 * data.failures + np.array([0, 2 * bool(data.survivors)])
    assert totals == approx(stats.chi2.ppf([0.025, 0.975], freedom) / 2, rel=1e-4)


@trial
def bootstrap(case):
    # Resampling estimates what the sandwich does. With 200 samples, a width has an error of about 7%.
    lower, upper = case.limits("bootstrap", samples=200)
    assert lower < case.outside.theta < upper
    assert upper - lower == approx(2 * Z * case.outside.robust_error, rel=0.25)


@trial
def likelihood_ratio(case):
    groups = case.result(groups={"by": "lot"}).groups
    if groups.tests["same_distribution"] is None:
        raise InputError(groups.why_no_test("same_distribution"))
    if case.model.on_time != case.model:
        # Groups are compared by their lives, and must say what that sets aside.
        on_time = case.result(model=case.model.on_time, groups={"by": "lot"}).groups
        assert groups.tests == on_time.tests
        assert "effect_set_aside" in {note.code for note in groups.notes}
        return
    lots = (case.data.select(case.data.covariates["lot"] == lot) for lot in ("first", "second"))
    gain = sum(Outside(rows, case.example).highest for rows in lots) - case.outside.highest
    assert groups.tests["same_distribution"].to_dict()["chisq"] == approx(2 * gain, abs=1e-4)


@trial
def extrapolation(case):
    """It brings models of its own, whatever the analysis has."""
    result = extrapolate(case.data, horizon=30, models=["exponential"])
    rate = np.exp(Outside(case.data, PLAIN).theta)
    assert result.summary()["restricted_mean"].iloc[-1] == approx(-np.expm1(-30 * rate) / rate, rel=1e-4)
    return result.notes


@trial
def ranking(case):
    comparison = case.result(compare={"distributions": [case.model.distribution]}).comparison
    assert comparison.rows[0].aicc == approx(-2 * case.outside.highest + 2 * 40 / 38, abs=1e-5)
    return comparison.notes


def product_limit(data, weight, time):
    """Kaplan and Meier's, at one time."""
    entry = 0 * data.lower if data.entry is None else data.entry
    steps = [
        1 - weight[data.upper == t].sum() / weight[(entry < t) & (t <= data.last_seen)].sum()
        for t in np.unique(data.upper[data.upper <= time])
    ]
    return np.prod(steps)


@trial
def goodness(case):
    ks = distances(case.fit).ks
    if ks is None:
        p_values(case.fit, 100, 1)
    # The distance is that of the residuals from the unit exponential.
    data, outside = case.data, case.outside
    times = {"lower": data.lower, "upper": data.upper, "entry": 0 * data.lower if data.entry is None else data.entry}
    with np.errstate(divide="ignore"):
        residuals = {name: -np.log(outside.survival(time, outside.theta)) + 0.0 for name, time in times.items()}
    unit_exponential = lifeapp.Model("exponential", {"rate": 1})
    assert ks == approx(distances(lifeapp.fit(lifeapp.LifeData(**residuals), unit_exponential)).ks, abs=1e-4)
    if case.kind == "exact":
        assert ks == approx(stats.kstest(residuals["lower"], "expon").statistic, abs=1e-4)


def with_gamma_prior(case):
    """The analysis's `bayes`, and the outside posterior."""
    rate = 3 / np.exp(case.outside.theta + 0.2)
    bayes = {"priors": {case.name: {"kind": "gamma", "shape": 3, "rate": rate}}}
    return bayes, *case.outside.posterior(lambda theta: 3 * theta - rate * np.exp(theta))


@cache
def posterior_of(case):
    bayes, nodes, weights = with_gamma_prior(case)
    drawn = lifeapp.posterior(case.data, case.model, bayes["priors"])
    assert drawn.estimate(case.name) == approx(weights @ np.exp(nodes), rel=2e-4)
    return drawn


@trial
def posterior(case):
    return posterior_of(case).notes


@trial
def conjugate(case):
    is_closed = posterior_of(case).method == "conjugate"
    if not is_closed:
        abilities.CONJUGATE.require(case.data)
    assert is_closed or case.model.law.multiplier is None


@trial
def prediction(case):
    bayes, nodes, weights = with_gamma_prior(case)
    median = case.result(bayes=bayes, prediction={"size": 1}).prediction.to_dict()["1"]["median"]
    assert weights @ case.survival(median, nodes) == approx(0.5, abs=1e-3)


@trial
def forecast(case):
    expected = case.result(forecast={"periods": 1, "length": 3}).forecast_at_mle.expected[0]
    now, later = (case.outside.survival(case.data.lower + ahead, case.outside.theta) for ahead in (0, 3))
    assert expected == approx((1 - later / now) @ case.data.is_survivor, rel=1e-4)


@trial
def strength(case):
    known = {"model": {"distribution": "exponential", "fixed": {"rate": 0.2}}}
    estimated, time = case.result(against=known).strength_mle, np.linspace(0, 120, 4801)

    def chance(theta):
        return simpson(case.survival(time, theta) * stats.expon.pdf(time, scale=5), x=time)

    assert estimated.value == approx(chance(case.outside.theta), abs=1e-4)
    assert estimated.se == approx(abs(slope(chance, case.outside.theta)) * case.outside.error, rel=2e-3)


@trial
def shared(case):
    # With all in common, two samples are one.
    lots = (case.data.select(case.data.covariates["lot"] == lot) for lot in ("first", "second"))
    x, y = (lifeapp.fit(rows, case.model) for rows in lots)
    joint = fit_sharing(x, y, [case.name])
    assert (joint.point[case.name], joint.loglik) == approx((case.outside.theta, case.outside.highest), abs=1e-4)


@trial
def spacings(case):
    estimated, data = lifeapp.spacings(case.data, case.model).point[case.name], case.data
    x = data.covariates["x"] * bool(case.model.covariates_of(data))

    def log_product(theta):
        surviving = case.outside.survival(data.lower, theta)
        by_condition = (np.sort([0, *surviving[data.is_exact & (x == each)], 1]) for each in set(x))
        return sum(np.log(np.diff(own)).sum() for own in by_condition) + np.log(surviving[data.is_survivor]).sum()

    assert slope(log_product, estimated) == approx(0, abs=1e-3)


@trial
def data_curve(case):
    # At an inspection, Turnbull's estimate of such data is the share that still works.
    assert empirical(case.data).at(np.array(10.5)) == approx(product_limit(case.data, case.outside.weight, 10.5), 1e-4)


@trial
def survival(case):
    curves = case.result(survival={"times": [10.5]}).survival
    (curve,) = curves.to_dict()["curves"].values()
    assert curve["at"]["10.5"]["estimate"] == approx(product_limit(case.data, case.outside.weight, 10.5), 1e-4)
    return curves.notes


@trial
def cox(case):
    estimated = case.result(cox={"covariates": combinations.X}).cox.to_dict()["estimates"]["x"]["estimate"]
    data, x = case.data, case.data.covariates["x"]
    entry, times = 0 * x if data.entry is None else data.entry, data.lower[data.is_exact, None]
    at_risk = (entry < times) & (times <= data.lower)
    assert estimated == approx(partial_maximum(at_risk, x, data.is_exact, case.outside.weight), abs=1e-5)


def partial_maximum(at_risk, x, failed, weight):
    def loss(beta):
        return weight[failed] @ (np.log(at_risk @ (weight * np.exp(beta * x))) - beta * x[failed])

    return minimize_scalar(loss).x


@trial
def fine_gray(case):
    # All survivors leave at the end, so a unit that failed of B stays at risk with its whole weight.
    data = rows_of(case.kind, with_modes=True)
    result = case.result(data=Source.holding(data, None), cox={"covariates": combinations.X, "mode": "A"})
    estimated, own = result.cox.effects["x"].estimate, data.mode == "A"
    at_risk = (data.lower[own, None] <= data.lower) | (data.mode == "B")
    weight = Outside(data, PLAIN).weight
    assert estimated == approx(partial_maximum(at_risk, data.covariates["x"], own, weight), abs=1e-5)


@trial
def gray(case):
    test = gray_test(grouped(rows_of(case.kind, with_modes=True), "x"), "A")
    # From cuminc, in R's cmprsk 2.2-11.
    assert test.chisq == approx(0.37058095 if case.kind == "exact" else 1.1107512)


@trial
def interval_tests(case):
    groups = grouped(case.data, "x")
    peto, data, x = of_intervals(groups).peto, case.data, groups.codes
    curve = empirical(data)
    scores = curve.at(data.lower * (1 - 1e-9 * data.is_exact)) + curve.at(data.upper) * ~data.is_survivor
    # A permutation test of two groups is (n − 1) times a squared correlation.
    assert peto.chisq == approx((len(x) - 1) * np.corrcoef(scores, x)[0, 1] ** 2, rel=1e-4)


@trial
def rank_regression(case):
    if case.example is EXAMPLES["new family"]:
        with pytest.raises(InputError, match="plots as a straight line"):
            case.result(rank_regression={}).rank_regression  # noqa: B018
        return
    estimated = case.result(rank_regression={}).rank_regression.estimates[case.name]
    times = np.sort(case.data.lower[case.data.is_exact])
    hazard = -np.log1p(-(np.arange(len(times)) + 0.7) / 40.4)
    assert estimated == approx(stats.gmean(hazard / times))


@trial
def plan(case):
    planned = lifeapp.fit(case.data, case.model, {"kind": "random", "n": 40, "share": 0.3})
    assert planned.loglik == approx(case.outside.highest, rel=1e-7)


@trial
def concave(case):
    proved = concave_maxima(Likelihood(case.data, case.model))
    if proved is None:
        abilities.CONCAVE.require(case.data)
        assert case.example is not PLAIN
    else:
        assert proved.proved[0] and proved.loglik[0] == approx(case.outside.highest, rel=1e-7)


@trial
def simulation(case):
    model, theta, test = case.model, case.outside.theta, as_plan({"kind": "type1", "n": 100, "time": END})
    arms = [model.design_row({"x": x}) for x in (0.0, 1.0)] if model.terms else ()
    rows = simulate_batch(model, model.fixed_point | {case.name: theta}, test, np.random.default_rng(1), 200, arms=arms)
    failed = (rows.exact.failed * (rows.exact.time < 10)).sum() / (rows.exact.failed + rows.exact.survived).sum()
    # Four standard errors of a share among 20,000 units.
    assert failed == approx(1 - case.outside.survival(np.full(40, 10.0), theta).mean(), abs=0.014)


def cases(name):
    """Every kind with every part. A method that is dear, or takes no rows, meets each kind and each part once."""
    parts = ["plain", *EXAMPLES]
    if not DECLARED[name].rows:
        return [("survivor", part) for part in parts]
    if name in ("FIT", "WALD", "PROFILE", "ADJUSTED", "EXACT", "CONCAVE"):
        return list(product(KINDS, parts))
    return [*((kind, "plain") for kind in KINDS), *(("survivor", part) for part in EXAMPLES)]


@pytest.fixture(autouse=True)
def _declare_the_part_of_the_docs(monkeypatch):
    monkeypatch.setitem(PARTS, "frailty", FROM_THE_DOCS["FRAILTY"])


@pytest.mark.parametrize(("name", "kind", "part"), [(name, *each) for name in DECLARED for each in cases(name)])
def test_a_method_is_right_or_refuses(name, kind, part):
    ability, case = DECLARED[name], case_of(kind, part)
    rows = case.data if ability.rows else None
    if ability.allows(rows, case.model):
        notes = TRIALS[name](case) or ()
        assert set(ability.notes(case.data)) <= set(notes)
    else:
        with pytest.raises(InputError, match=ability.name):
            TRIALS[name](case)


def test_every_method_kind_and_part_is_tried():
    assert TRIALS.keys() == DECLARED.keys()
    for kind in KINDS:
        assert case_of(kind, "plain").data.kinds >= {kind}
    for name, part in PARTS.items():
        assert part.is_in(EXAMPLES[name].model) and not part.is_in(PLAIN.model)
    for ability in DECLARED.values():
        assert {*ability.rows, *(ability.parts or ()), *ability.reasons, *ability.caveats} <= {*KINDS, *PARTS}
    # A model's key either names its family, or is a part that needs a declaration and an example.
    used = {key for example in EXAMPLES.values() for key in example.model.to_dict()}
    assert set(lifeapp.Model.model_fields) - used <= {"formula", "end_knots"}


def test_the_examples_in_the_docs_are_as_short_as_it_says():
    family, part = (len([line for line in code.splitlines() if line]) for code in (NEW_FAMILY, NEW_PART))
    assert family <= 15 and part <= 30


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def can_combine(first, second):
    # The knots go with their family, so their keys come last.
    keys = [EXAMPLES[part].model.to_dict() for part in sorted((first, second), key="knots".__eq__)]
    if "knots" in keys[1] and "varying" in keys[0]:
        keys[0]["varying"] = {"rate1": ["x"]}
    if "population" in keys[0] and "population" in keys[1]:
        return False
    try:
        lifeapp.Model(**keys[0] | keys[1] | {"fixed": {}})
    except InputError:
        return False
    return True


def tables():
    def takes(ability, kind):
        return "no" if kind not in ability.rows else "with a note" if kind in ability.caveats else "yes"

    parts = [name for name in PARTS if name != "frailty"]
    by_method = [
        [
            ability.name,
            *(takes(ability, kind) if ability.rows else "" for kind in KINDS),
            "any" if ability.parts is None else ", ".join(sorted(ability.parts)) or "none",
        ]
        for ability in DECLARED.values()
    ]
    pairs = [
        [first, *("" if first == second else "yes" if can_combine(first, second) else "no" for second in parts)]
        for first in parts
    ]
    return table(["Method", *KINDS, "Parts"], by_method), table(["Part", *parts], pairs)


PAGE = ROOT / "docs" / "reference" / "combinations.md"


def page_with_tables():
    written = iter(tables())
    blocks = PAGE.read_text(encoding="utf-8").strip().split("\n\n")
    return "\n\n".join(next(written) if block.startswith(("| Method", "| Part")) else block for block in blocks) + "\n"


def test_the_docs_say_what_is_declared():
    assert PAGE.read_text(encoding="utf-8") == page_with_tables(), "Run: python -m tests.model.test_combinations"


if __name__ == "__main__":
    PAGE.write_text(page_with_tables(), encoding="utf-8")
