"""Gaussian process regression on means of noisy runs (Rasmussen and Williams 2006).

A configuration's mean is a smooth function of its settings, plus a quirk of its own, plus the
luck of the instances and seeds that it ran, plus noise that shrinks with its number of runs.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from hvrp_client.analysis.comparison import Floats

Points = Sequence[Floats]
"""For each parameter, coordinates [configuration, column]."""

LENGTH_PRIOR = 0.5, 0.5
"""A parameter's length scale: its median for one parameter, and the spread of its logarithm."""
SIGNAL_PRIOR = 1.0, 1.5
QUIRK_PRIOR = 0.005, 1.5
LUCK_PRIOR = 0.1, 1.5
"""As a share of the noise."""
NOISE_SPREAD = 0.5
FIT_ITERATIONS = 25
JITTER = 1e-6


class Regression:
    """Fitted on construction. `shared` says how much luck each two means have in common."""

    def __init__(
        self, points: Points, means: Floats, counts: Floats, shared: Sequence[Floats], noise: float
    ) -> None:
        self._points, self._centre, self._unit = points, means.mean(), means.std() or 1.0
        self._targets = (means - self._centre) / self._unit
        self._distances = _squared_distances(points, points)
        self._terms = np.array([np.eye(len(means)), np.diag(1 / counts), *shared])
        noise = max(noise / self._unit**2, 1e-3)
        priors = [
            *[(LENGTH_PRIOR[0] * len(points) ** 0.5, LENGTH_PRIOR[1])] * len(points),
            SIGNAL_PRIOR,
            QUIRK_PRIOR,
            (noise, NOISE_SPREAD),
            *[(LUCK_PRIOR[0] * noise, LUCK_PRIOR[1])] * len(shared),
        ]
        medians, self._spreads = np.transpose(priors)
        self._expected = np.log(medians)
        fitted, self._least_misfit = self._fit(self._expected)
        self._lengths, self._signal, self._variances = self._unpack(fitted)
        self._factor = cho_factor(self._covariance(fitted)[0], lower=True)
        self._weights = cho_solve(self._factor, self._targets)

    def predict(self, points: Points) -> Floats:
        """The expected mean of settings that have not been run."""
        return self._centre + self._unit * self._kernel(points, self._points) @ self._weights

    def estimates(self) -> tuple[Floats, Floats]:
        """The expected mean of each fitted configuration without its luck, and its error."""
        own = self._kernel(self._points, self._points) + self._variances[0] * self._terms[0]
        variances = own.diagonal() - (own * cho_solve(self._factor, own)).sum(0)
        errors = self._unit * np.sqrt(variances.clip(0))
        return self._centre + self._unit * own @ self._weights, errors

    def deviations(self, points: Points, count: int, generator: np.random.Generator) -> Floats:
        """Draws [draw, configuration] of how far the truth may lie from `predict`."""
        cross = self._kernel(self._points, points)
        covariance = self._kernel(points, points) - cross.T @ cho_solve(self._factor, cross)
        root = np.linalg.cholesky(covariance + JITTER * self._signal * np.eye(len(covariance)))
        return self._unit * generator.normal(size=(count, len(root))) @ root.T

    def support(self) -> float:
        """The logarithm of how much likelier the means are than if no parameter mattered."""
        flat = self._expected.copy()
        flat[len(self._points)] = np.log(JITTER)
        return self._fit(flat)[1] - self._least_misfit

    def _fit(self, expected: Floats) -> tuple[Floats, float]:
        """The likeliest logarithms of the hyperparameters, and their misfit."""
        fitted = minimize(
            self._misfit,
            expected,
            args=(expected,),
            jac=True,
            method="L-BFGS-B",
            bounds=[(middle - 6, middle + 6) for middle in expected],
            options={"maxiter": FIT_ITERATIONS, "ftol": 1e-4},
        )
        return fitted.x, fitted.fun

    def _kernel(self, left: Points, right: Points) -> Floats:
        scaled = np.tensordot(self._lengths**-2, _squared_distances(left, right), 1)
        return self._signal * _matern(scaled)[0]

    def _unpack(self, logarithms: Floats) -> tuple[Floats, float, Floats]:
        values, count = np.exp(logarithms), len(self._points)
        return values[:count], values[count], values[count + 1 :]

    def _covariance(self, logarithms: Floats) -> tuple[Floats, Floats, Floats]:
        """Of the means. Also that of the smooth part alone, and its slope."""
        lengths, signal, variances = self._unpack(logarithms)
        smooth, slope = _matern(np.tensordot(lengths**-2, self._distances, 1))
        rest = np.tensordot(variances, self._terms, 1) + JITTER * self._terms[0]
        return signal * smooth + rest, signal * smooth, signal * slope

    def _misfit(self, logarithms: Floats, expected: Floats) -> tuple[float, Floats]:
        """The negative logarithm of the posterior of the hyperparameters, and its gradient."""
        lengths, _, variances = self._unpack(logarithms)
        covariance, smooth, slope = self._covariance(logarithms)
        factor = cho_factor(covariance, lower=True, check_finite=False)
        inverse = cho_solve(factor, self._terms[0], check_finite=False)
        weights = inverse @ self._targets
        pull = (inverse - np.outer(weights, weights)) / 2
        surprise = (logarithms - expected) / self._spreads
        misfit = (self._targets @ weights + surprise @ surprise) / 2
        gradient = [
            *np.tensordot(self._distances, pull * slope, 2) / lengths**2,
            (pull * smooth).sum(),
            *np.tensordot(self._terms, pull, 2) * variances,
        ]
        return misfit + np.log(factor[0].diagonal()).sum(), gradient + surprise / self._spreads


def _squared_distances(left: Points, right: Points) -> Floats:
    return np.array(
        [cdist(one, other, "sqeuclidean") for one, other in zip(left, right, strict=True)]
    )


def _matern(squared: Floats) -> tuple[Floats, Floats]:
    """The Matérn 5/2 correlation, and -2 times its derivative by the squared distance."""
    reach = np.sqrt(5 * squared)
    decay = np.exp(-reach)
    return (1 + reach + reach**2 / 3) * decay, 5 / 3 * (1 + reach) * decay
