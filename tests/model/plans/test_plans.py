"""Every plan, against a literal test in which each unit has its own life."""

import numpy as np
import pytest
from scipy import stats

from lifeapp import InputError, LifeData, Model, fit
from lifeapp.model.plans.censoring import PLANS, as_plan
from lifeapp.model.plans.experiment import simulate, simulate_batch, under_plan
from lifeapp.model.plans.variants import VARIANTS

MODEL, TRUTH = Model("weibull"), {"shape": 1.5, "scale": 10}
SCHEME = {"kind": "progressive", "removals": [3, 0, 1, 2]}
EXAMPLES = {
    "complete": {"kind": "complete", "n": 6},
    "type1": {"kind": "type1", "n": 8, "time": 9},
    "type2": {"kind": "type2", "n": 8, "failures": 5},
    "hybrid1": {"kind": "hybrid1", "n": 8, "failures": 5, "time": 9},
    "hybrid2": {"kind": "hybrid2", "n": 8, "failures": 5, "time": 9},
    "progressive": {"kind": "progressive", "removals": [3, 0, 1, 2]},
    "first failure": {"kind": "progressive", "removals": [0, 2, 0, 1], "group_size": 3},
    "progressive_hybrid1": SCHEME | {"stop_by": 7},
    "progressive_hybrid2": SCHEME | {"run_until": 11},
    "generalized_hybrid1": SCHEME | {"stop_by": 5, "min_failures": 3},
    "generalized_hybrid2": SCHEME | {"run_until": 7, "stop_by": 10},
    "unified_hybrid": SCHEME | {"run_until": 4, "stop_by": 5, "min_failures": 2, "group_size": 2},
    "adaptive": SCHEME | {"removals_until": 3},
    "improved_adaptive": SCHEME | {"removals_until": 2, "stop_by": 4, "group_size": 2},
    "all limits": SCHEME | {"removals_until": 2.5, "run_until": 8, "stop_by": 9, "min_failures": 3},
    "random": {"kind": "random", "n": 8, "share": 0.3},
}
TESTS = 1200


def lives(rng, size):
    return TRUTH["scale"] * rng.weibull(TRUTH["shape"], size)


def literal_progressive_test(plan, rng):
    """Follows the clock from failure to failure, and decides at each whether to go on."""
    scheme, earliest, latest = plan["removals"], plan.get("run_until", 0), plan.get("stop_by", np.inf)
    groups = lives(rng, (len(scheme) + sum(scheme), plan.get("group_size", 1))).tolist()
    groups.sort(key=min)
    life, end, seen, now = [], [], 0, 0
    while groups:
        deadline = earliest if seen >= len(scheme) else latest if seen >= plan.get("min_failures", 0) else np.inf
        if min(groups[0]) > deadline:
            leaving, groups, now = groups, [], max(now, deadline)
        else:
            now, seen, leaving = min(groups[0]), seen + 1, [groups.pop(0)]
            if seen < len(scheme) and now <= plan.get("removals_until", np.inf):
                leaving += [groups.pop(rng.integers(len(groups))) for _ in range(scheme[seen - 1])]
        life += [unit for group in leaving for unit in group]
        end += [now] * (len(life) - len(end))
    return np.minimum(life, end), np.less_equal(life, end)


def literal_test(plan, rng):
    """Each unit's time on test, and whether it failed."""
    if plan["kind"] == "progressive":
        return literal_progressive_test(plan, rng)
    life = lives(rng, plan["n"])
    if plan["kind"] == "random":
        end = lives(rng, plan["n"]) * (1 / plan["share"] - 1) ** (1 / TRUTH["shape"])
    else:
        by_count, by_time = np.sort(life)[plan.get("failures", 0) - 1], plan.get("time", 0)
        end = {"type1": by_time, "hybrid1": min(by_count, by_time)}.get(plan["kind"], max(by_count, by_time))
    return np.minimum(life, end), life <= end


def lowest_p_value(simulated, literal):
    """Over the number of failures, their total time, the total time on test, and the first and last times."""
    rng = np.random.default_rng(1)
    time, failed = map(np.array, zip(*(literal_test(literal, rng) for _ in range(TESTS)), strict=True))
    rows = simulate_batch(MODEL, MODEL.point(TRUTH), as_plan(simulated), rng, 4 * TESTS).exact
    assert ((rows.failed + rows.survived).sum(axis=1) == time.shape[1]).all()

    def features(time, failed, units):
        return failed.sum(1), (time * failed).sum(1), (time * units).sum(1), time.min(1), time.max(1)

    pairs = zip(features(time, failed, 1), features(rows.time, rows.failed, rows.failed + rows.survived), strict=True)
    return min(stats.ks_2samp(a.round(9), b.round(9), method="asymp").pvalue for a, b in pairs)


def rows_of(data):
    return list(zip(data.lower.tolist(), data.is_exact.tolist(), data.count.tolist(), strict=True))


def units_of(data):
    return sorted((time, failed) for time, failed, count in rows_of(data) for _ in range(int(count)))


def test_every_plan_has_an_example():
    assert {plan["kind"] for plan in EXAMPLES.values()} == set(PLANS)
    assert [as_plan(EXAMPLES[name]).variant for name in VARIANTS] == list(VARIANTS)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_simulator_matches_a_literal_test(name):
    assert lowest_p_value(EXAMPLES[name], EXAMPLES[name]) > 1e-3


def test_the_comparison_notices_a_slightly_wrong_plan():
    assert lowest_p_value({"kind": "progressive", "removals": [1, 2, 1, 2]}, EXAMPLES["progressive"]) < 1e-3


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name != "random"])
def test_a_plan_rebuilds_a_literal_test_from_its_failures_or_its_whole_table(name):
    plan, rng = as_plan(EXAMPLES[name]), np.random.default_rng(2)
    for _ in range(12):
        time, failed = literal_test(EXAMPLES[name], rng)
        whole = LifeData(time, failed)
        assert units_of(plan.apply(whole)) == units_of(whole)
        assert not failed.any() or units_of(plan.apply(LifeData(time[failed]))) == units_of(whole)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_seed_gives_one_sample_which_fits_its_plan(name):
    plan = as_plan(EXAMPLES[name])
    first, again, other = (simulate(MODEL, TRUTH, plan, seed) for seed in (1, 1, 2))
    assert units_of(plan.apply(first)) == units_of(first) == units_of(again) != units_of(other)


@pytest.mark.parametrize(
    ("plan", "rows"),
    [
        ({"kind": "type1", "time": 2.5}, [(1, True, 1), (2, True, 2), (2.5, False, 2)]),
        ({"kind": "type2", "failures": 2}, [(1, True, 1), (2, True, 1), (2, False, 3)]),
        ({"kind": "hybrid1", "failures": 4, "time": 1.5}, [(1, True, 1), (1.5, False, 4)]),
        ({"kind": "hybrid2", "failures": 1, "time": 3}, [(1, True, 1), (2, True, 2), (3, True, 1), (3, False, 1)]),
        (
            {"kind": "progressive", "removals": "1, 0*3, 2", "stop_by": 2.5},
            [(1, True, 1), (1, False, 1), (2, True, 2), (2.5, False, 4)],
        ),
    ],
)
def test_failures_that_a_plan_would_not_have_seen_are_censored_with_a_note(plan, rows):
    data = as_plan(plan).apply(LifeData([4, 2, 1, 3], count=[1, 2, 1, 1]))
    assert rows_of(data) == rows
    assert [note.code for note in data.notes] == ["censored_by_plan"]


def test_each_constant_stress_level_is_a_test_of_its_own():
    data = LifeData([5, 8, 1, 2], stress=[0, 0, 1, 1])
    rows = under_plan(
        data, as_plan(EXAMPLES["type2"] | {"failures": 2}), Model("weibull", stress={"kind": "constant_palt"})
    )
    assert rows_of(rows.select(rows.is_survivor)) == [(8, False, 6), (2, False, 6)]
    assert rows.stress[rows.is_survivor].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("plan", "data", "message"),
    [
        ({"kind": "type2", "n": 9, "failures": 4}, LifeData([1, 2, 3]), "until 4 failures, but the data have 3"),
        ({"kind": "type1", "n": 2, "time": 5}, LifeData([1, 2, 3]), "2 units on test, but the data list 3"),
        ({"kind": "type2", "n": 2, "failures": 3}, None, "3 failures among only 2 units"),
        ({"kind": "progressive", "removals": "1,0"}, LifeData([1, 2, 3]), "2 entries.*3 failures"),
        ({"kind": "progressive", "removals": "1,0", "n": 9}, None, "make 3, but n is 9"),
        ({"kind": "progressive", "removals": "2,0"}, LifeData([1, 1, 3], [1, 0, 1]), "withdraws 2 units.*1 survivor"),
        ({"kind": "type1", "time": 5}, LifeData(lower=[1], upper=[2]), "exact failure times"),
        (SCHEME | {"stop_by": 9}, LifeData([1, 2, 3, 4, 5]), "hybrid. can see at most 4 failures, but the data have 5"),
        (SCHEME | {"run_until": 9}, LifeData([1, 2, 3]), "until it has 4 failures, but the data have 3"),
        (SCHEME | {"run_until": 9}, LifeData(range(1, 8)), "at most 6 failures"),
        (SCHEME | {"run_until": 9, "removals_until": 2}, LifeData(range(1, 9)), "room for 7 failures.*have 8"),
        (SCHEME | {"stop_by": 9, "min_failures": 3}, LifeData([1, 2]), "until it has 3 failures"),
        (SCHEME | {"removals_until": 0.5}, LifeData([1, 2, 3, 4], removed=[3, 0, 1, 2]), "time 1 .* 0 units.*3 surv"),
        (SCHEME | {"min_failures": 5}, None, "is 5, but the scheme plans 4 failures"),
        (SCHEME | {"run_until": 5, "stop_by": 4}, None, "until time 5 and stop by 4"),
        (SCHEME | {"seed": 1}, LifeData([1, 2, 3, 4]), "all its 10 units, but the data have 4 failures"),
        ({"kind": "typeII"}, None, "unknown kind 'typeII'"),
    ],
)
def test_a_plan_that_does_not_fit_says_which_numbers_disagree(plan, data, message):
    with pytest.raises(InputError, match=message):
        as_plan(plan).apply(data)


def test_an_adaptive_test_of_exponential_lives_has_a_gamma_total_time():
    """Each spacing times the number at risk is a unit exponential, whatever was withdrawn on the way."""
    model, plan = Model("exponential"), as_plan(SCHEME | {"removals_until": 0.2, "group_size": 2})
    rows = simulate_batch(model, model.point({"rate": 1}), plan, np.random.default_rng(1), 5000).exact
    assert stats.kstest((rows.time * (rows.failed + rows.survived)).sum(axis=1), stats.gamma(4).cdf).pvalue > 1e-3


@pytest.mark.parametrize("name", ["first failure", "all limits"])
def test_censoring_complete_samples_at_random_is_the_test_itself(name):
    rng, plan = np.random.default_rng(3), as_plan(EXAMPLES[name])
    censored = [plan.replace(seed=seed).apply(LifeData(lives(rng, plan.units))) for seed in range(300)]
    rows = simulate_batch(MODEL, MODEL.point(TRUTH), plan, rng, 5000).exact
    for own, simulated in (
        ([data.lower @ data.count for data in censored], rows.time * (rows.failed + rows.survived)),
        ([data.lower @ data.is_exact for data in censored], rows.time * rows.failed),
    ):
        assert stats.ks_2samp(own, simulated.sum(axis=1)).pvalue > 1e-3
    assert all(units_of(plan.apply(data)) == units_of(data) for data in censored[:10])


def test_a_sample_censored_at_random_follows_its_seed_and_keeps_each_units_covariates():
    data = LifeData(np.arange(1.0, 22), covariates={"life": np.arange(1.0, 22)})
    first, again, other = (as_plan(EXAMPLES["first failure"] | {"seed": seed}).apply(data) for seed in (1, 1, 2))
    assert first.digest == again.digest != other.digest
    assert sorted(first.covariates["life"]) == data.lower.tolist()
    assert ((first.covariates["life"] > first.lower) == first.is_survivor).all()


LABELLED = LifeData([1, 2, 3, 4], group=list("abab"), mode=list("xyxy"), covariates={"age": [10, 20, 30, 40]})


def test_rows_that_a_plan_censors_keep_their_own_covariates():
    data = as_plan({"kind": "type1", "time": 2.5}).apply(LABELLED)
    assert (data.covariates["age"].tolist(), data.group.tolist()) == ([10, 20, 30, 40], list("abab"))
    assert data.mode.tolist() == ["x", "y", None, None]


def test_listed_withdrawals_keep_their_own_covariates():
    table = LifeData([1, 1, 2, 2], [1, 0, 1, 0], covariates={"age": [10, 20, 30, 40]})
    assert as_plan({"kind": "progressive", "removals": "1,1"}).apply(table).digest == table.digest


@pytest.mark.parametrize("plan", [{"kind": "type2", "n": 10, "failures": 4}, SCHEME])
def test_nothing_is_made_up_for_units_that_a_plan_adds(plan):
    data = as_plan(plan).apply(LABELLED)
    assert data.covariate("age")[data.is_exact].tolist() == [10, 20, 30, 40]
    assert np.isnan(data.covariate("age")[data.is_survivor]).all()
    assert set(data.covariate("group")[data.is_survivor]) == set(data.mode[data.is_survivor]) == {None}
    assert fit(LABELLED, "weibull", plan).params == fit(LifeData([1, 2, 3, 4]), "weibull", plan).params
    with pytest.raises(InputError, match="their 'age' is unknown"):
        fit(LABELLED, Model("weibull", covariates=["age"]), plan)


@pytest.mark.parametrize("name", EXAMPLES)
def test_where_some_units_never_fail_a_plan_must_stop_by_a_set_time(name):
    model, truth = Model("weibull", population="limited"), TRUTH | {"susceptible": 0.5}
    if name in ("type1", "hybrid1", "progressive_hybrid1", "generalized_hybrid2", "improved_adaptive"):
        assert simulate(model, truth, as_plan(EXAMPLES[name]), 1).units == as_plan(EXAMPLES[name]).units
    else:
        with pytest.raises(InputError, match=r"might never end.*stops by a set time"):
            simulate(model, truth, as_plan(EXAMPLES[name]), 1)


def test_a_plan_that_waits_for_a_few_of_many_susceptible_units_does_end():
    plan = as_plan({"kind": "type2", "n": 500, "failures": 10})
    assert simulate(Model("weibull", population="limited"), TRUTH | {"susceptible": 0.5}, plan, 1).failures == 10
