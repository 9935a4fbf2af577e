import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from foa_opt.numerics.isotonic import decreasing_fit


@pytest.mark.parametrize("size", [1, 2, 300])
@pytest.mark.parametrize("trend", [-0.1, 0, 0.1])
def test_the_fit_is_scipys(size, trend):
    rng = np.random.default_rng(size)
    values, weights = rng.integers(5, size=size) + trend * np.arange(size), rng.lognormal(size=size)
    expected = isotonic_regression(values, weights=weights, increasing=False).x
    assert decreasing_fit(values * weights, weights) == pytest.approx(expected, abs=1e-12)
