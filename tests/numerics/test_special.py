import numpy as np
import pytest
import scipy.special

from lifeapp.numerics import special


@pytest.mark.parametrize(
    "x", [1.5, [[1e-200, 1, 2, 1e200]], [0, -1, -0.5, np.inf, np.nan, 1e308], np.arange(100.0), []]
)
def test_log_gamma_is_scipys(x):
    values = special.log_gamma(x)
    assert values.shape == np.shape(x)
    np.testing.assert_allclose(values, scipy.special.gammaln(x), rtol=1e-14, atol=2e-15)


@pytest.mark.parametrize("freedom", range(1, 9))
def test_the_chi_squared_tail_is_scipys(freedom):
    statistics = [0, 1e-9, 0.3, 5, 40, 900, np.inf, np.nan]
    tails = [special.chi_squared_tail(freedom, each) for each in statistics]
    np.testing.assert_allclose(tails, scipy.special.chdtrc(freedom, statistics), rtol=1e-12)


def test_other_names_are_scipys_own():
    assert special.erfcx is scipy.special.erfcx
