"""The caution that a stated prior and the data exclude each other."""

import numpy as np
import pytest
from scipy import stats

import lifeapp
from lifeapp import LifeData, Model

BEARINGS = lifeapp.sample("ball_bearings")


def caution(data, model, priors, **options):
    notes = lifeapp.posterior(data, model, priors, **options).notes
    return next((note.message for note in notes if note.code == "prior_conflict"), None)


def test_prakashs_priors_fight_the_bearings_under_every_method():
    priors = dict.fromkeys(("sigma", "theta"), stats.gamma(1.25))
    for method in ("auto", "mcmc", "lindley"):
        message = caution(BEARINGS, "generalized_inverted_exponential", priors, method=method, draws=400)
        assert "θ (theta) exclude each other: the data alone give 130" in message


@pytest.mark.parametrize(
    ("priors", "named"),
    [
        ({"B(10)": {"kind": "range", "low": 2000, "high": 20000}, "shape": stats.gamma(4, scale=0.5)}, "B10 life"),
        ({"shape": stats.uniform(4, 2)}, "shape"),
        ({"shape": {"kind": "discrete", "values": [5, 6]}}, "shape"),
        ({"shape": stats.norm(2.1, 0.01), "scale": stats.norm(82, 0.1)}, None),
        ({"shape": stats.gamma(0.001, scale=1000), "scale": stats.gamma(0.001, scale=1000)}, None),
        ({"scale": stats.uniform(0, 1e7)}, None),
        ({"scale": stats.expon(scale=1e7)}, None),
    ],
)
def test_it_names_a_wrong_prior_and_passes_strong_and_vague_ones(priors, named):
    message = caution(BEARINGS, "weibull", priors)
    assert message is None if named is None else f"prior on {named} exclude" in message


def test_survivors_alone_can_exclude_a_prior():
    assert caution(LifeData([1000], [0], [50]), "exponential", {"mean": {"kind": "range", "low": 10, "high": 100}})


@pytest.mark.parametrize(("distance", "speaks"), [(2.8, False), (3.1, True)])
def test_for_a_normal_likelihood_and_prior_it_is_the_test_of_their_distance(distance, speaks):
    """The two-sided tail of 0.3% begins at 2.97."""
    data, joint_sd = LifeData(np.exp([-0.5, 0.1, 0.4, 0.0])), np.hypot(1 / 2, 0.3)
    prior = {"mu": stats.norm(distance * joint_sd, 0.3)}
    assert bool(caution(data, Model("lognormal", fixed={"sigma": 1}), prior)) == speaks
