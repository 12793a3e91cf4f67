import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal

from hvrp_client.tuning.regression import Regression


def fitted(truth, count=40):
    """Two parameters, and means of two runs that share their luck in groups of five."""
    generator = np.random.default_rng(0)
    points, groups = list(generator.random((2, count, 1))), np.arange(count) // 5
    means = truth(points[0][:, 0]) + generator.normal(0, 0.1, count)
    means += generator.normal(0, 0.1, count)[groups]
    shared = (groups[:, None] == groups).astype(float)
    return Regression(points, means, np.full(count, 2.0), [shared], noise=0.02)


def test_the_misfit_and_its_gradient_agree_with_the_plain_formulas():
    regression = fitted(np.sin, count=15)
    at = regression._expected
    misfit, gradient = regression._misfit(at, at)
    density = multivariate_normal(cov=regression._covariance(at)[0]).logpdf(regression._targets)
    assert misfit + 15 / 2 * np.log(2 * np.pi) == pytest.approx(-density)
    slopes = approx_fprime(at, lambda near: regression._misfit(near, at)[0], 1e-6)
    assert gradient == pytest.approx(slopes, abs=1e-4)


def test_it_sees_through_noise_and_an_idle_parameter():
    regression, along = fitted(lambda x: 4 * (x - 0.4) ** 2), np.linspace(0, 1, 21)
    predicted = regression.predict([along[:, None], np.full((21, 1), 0.5)])
    assert predicted == pytest.approx(4 * (along - 0.4) ** 2, abs=0.2)
    assert regression.support() > 10


def test_noise_alone_gives_no_support():
    assert fitted(np.zeros_like).support() < 1
