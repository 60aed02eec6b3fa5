"""P(X > Y) from two samples."""

import numpy as np
import pytest
from scipy import special, stats

import lifeapp
from lifeapp.analysis.examples import load_example
from lifeapp.analysis.memo import Memo
from lifeapp.analysis.result import Result


def strength(document):
    results = lifeapp.run(document).to_dict()
    return results["mle"]["estimates"]["P(X>Y)"], results["bayes"]["estimates"]["P(X>Y)"]


def test_chaturvedi_and_pathaks_value():
    assert strength(load_example("chaturvedi_pathak_strength"))[1]["squared"] == pytest.approx(0.5326872, rel=1e-6)


@pytest.mark.parametrize("factor", [1, 1e-7])
def test_quadrature_matches_the_beta_law_of_two_exponentials_even_near_1(factor):
    """Y is named as a Weibull of shape 1, so that no closed form is seen."""
    x, y = np.array([3.0, 5, 9, 14, 20, 31]), factor * np.array([2.0, 4, 5, 11, 12])
    second = {"data": {"columns": {"time": y.tolist()}}, "model": {"distribution": "weibull", "fixed": {"shape": 1}}}
    mle, bayes = strength(
        {
            "version": 1,
            "data": {"columns": {"time": x.tolist()}},
            "model": {"distribution": "exponential"},
            "bayes": {"priors": {"rate": {"kind": "reciprocal"}}, "losses": ["absolute"]},
            "against": second | {"priors": {"scale": {"kind": "reciprocal"}}},
        }
    )
    assert mle["complement"] == pytest.approx(y.mean() / (x.mean() + y.mean()), rel=1e-5)
    odds = stats.betaprime(6, 5, scale=y.sum() / x.sum()).ppf([0.5, 0.975, 0.025])
    assert 1 - np.array([bayes["absolute"], *bayes["equal_tailed"]]) == pytest.approx(odds / (1 + odds), rel=2e-3)


def test_a_remembered_posterior_follows_either_samples_data_model_and_priors():
    x, y = ({"columns": {"time": times}} for times in ([3.0, 5, 9, 14, 20], [2.0, 4, 5, 11]))
    prior = {"rate": {"kind": "gamma", "shape": 5, "rate": 10}}
    base = {"version": 2, "data": x, "model": {"distribution": "exponential"}, "bayes": {}, "against": {"data": y}}
    changes = [
        {},
        {"level": 0.8},
        {"data": y},
        {"bayes": {"priors": prior}},
        {"against": {"data": x}},
        {"against": {"data": y, "priors": prior}},
        {"against": {"data": y, "model": {"distribution": "rayleigh"}}},
    ]
    memo, seen = Memo(), set()
    for change in changes:
        analysis = lifeapp.Analysis.parse(base | change)
        strength = Result(analysis, memo).strength.bayes.to_dict()
        assert strength == Result(analysis).strength.bayes.to_dict()
        seen.add(str(strength))
    assert len(seen) == len(changes)


def shared(priors, of_y, names=("shape",)):
    x, y = ({"columns": {"time": times}} for times in ([3.0, 5, 9, 14, 20, 31], [2.0, 4, 5, 11, 12]))
    against = {"data": y, "shared": names, "priors": of_y}
    document = {"version": 3, "data": x, "model": {"distribution": "weibull"}, "against": against}
    return document | {"bayes": {"priors": priors}}


def test_the_posterior_with_a_common_shape_is_that_on_a_grid():
    """Y's prior is on its median, and the shape's is stated once."""
    shape, life = {"kind": "gamma", "shape": 4, "rate": 2}, {"kind": "lognormal", "mu": 2, "sigma": 0.7}
    document = shared({"scale": life}, {"shape": shape, "median": life})
    results = lifeapp.run(document).to_dict()
    k, a, b = np.exp(
        np.meshgrid(*(np.linspace(*ends, 45) for ends in ((-1.2, 1.8), (0.5, 4.2), (0, 4))), indexing="ij")
    )
    log_density = stats.gamma.logpdf(k, 4, scale=0.5) + np.log(k)
    log_density += stats.norm.logpdf(np.log([a, b * np.log(2) ** (1 / k)]), 2, 0.7).sum(axis=0)
    for source, scale in ((document["data"], a), (document["against"]["data"], b)):
        log_density += sum(stats.weibull_min.logpdf(time, k, scale=scale) for time in source["columns"]["time"])
    weights = special.softmax(log_density)
    x, y = results["bayes"]["estimates"], results["against"]["bayes"]["estimates"]
    means = [row["squared"] for row in (x["shape"], y["shape"], x["scale"], y["scale"], x["P(X>Y)"])]
    assert means == pytest.approx([(weights * g).sum() for g in (k, k, a, b, 1 / (1 + (b / a) ** k))], rel=2e-3)
    assert results["mle"]["estimates"]["shape"] == results["against"]["mle"]["estimates"]["shape"]


@pytest.mark.parametrize(
    ("document", "said"),
    [
        (shared({}, {}, ["rate"]), "X does not estimate it"),
        (shared({"shape": {"kind": "reciprocal"}}, {"shape": {"kind": "uniform", "low": 1, "high": 3}}), "Keep one"),
        (shared({"median": {"kind": "reciprocal"}}, {}, ["scale"]), "on 'scale' itself"),
    ],
)
def test_what_cannot_be_shared_is_refused(document, said):
    with pytest.raises(lifeapp.InputError, match=said):
        lifeapp.run(document)
