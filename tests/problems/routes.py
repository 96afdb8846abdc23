"""Numerical routes to an answer, which know only the definitions."""

from typing import NamedTuple

import numpy as np
from scipy import integrate, linalg, optimize

import fbm

FAR = 1e12  # Where a limit at infinity is read.


class Near(NamedTuple):
    """What a grid, a finite record or a simulation finds, and its relative error."""

    value: float
    error: float = 1e-3


def covariance(times, H):
    t = np.asarray(times, float)
    return (t[:, None] ** (2 * H) + t ** (2 * H) - abs(t[:, None] - t) ** (2 * H)) / 2


def cov(H, first, second=None):
    """Of two weighted sums of values of fBm, each given as {time: weight}."""
    second = second or first
    block = covariance([*first, *second], H)[: len(first), len(first) :]
    return np.array([*first.values()]) @ block @ np.array([*second.values()])


def corr(H, first, second):
    return cov(H, first, second) / np.sqrt(cov(H, first) * cov(H, second))


def step(start, end):
    return {end: 1, start: -1}


def rho(lag, H):
    return cov(H, step(0, 1), step(lag, lag + 1))


def noise(n, H):
    """The covariance matrix of n values of fGn."""
    return linalg.toeplitz(fbm.autocovariance(np.arange(n), H))


def sum_variance(weights, H):
    """Of a weighted sum of very many values of fGn."""
    row = fbm.autocovariance(np.arange(len(weights)), H)
    return weights @ linalg.matmul_toeplitz(row, weights)


def quad(f, low, high, **options):
    return integrate.quad(f, low, high, limit=200, **options)[0]


def normal_mean(f):
    def weighted(x):
        return (f(x) + f(-x)) * np.exp(-x * x / 2) / np.sqrt(2 * np.pi)

    return quad(weighted, 0, 14)


def pair_mean(f, correlation):
    """Of f(X) f(Y), exact for a polynomial."""
    x, w = np.polynomial.hermite_e.hermegauss(12)
    y = correlation * x[:, None] + np.sqrt(1 - correlation**2) * x
    return w @ (f(x)[:, None] * f(y)) @ w / w.sum() ** 2


def root(f, low, high):
    return optimize.brentq(f, low, high, xtol=1e-13)


def least(f, low, high):
    options = {"xatol": 1e-11}
    return optimize.minimize_scalar(f, bounds=(low, high), options=options)


def power(f, x):
    """The slope of f on logarithmic axes."""
    return np.log(f(x * 1.001) / f(x / 1.001)) / np.log(1.001**2)


def slope_estimate(dilations, mean_squares):
    return np.polyfit(np.log(dilations), np.log(mean_squares), 1)[0] / 2


def filtering(weights, dilation, n):
    """The matrix that filters n readings."""
    rows = n - dilation * (len(weights) - 1)
    return sum(a * np.eye(rows, n, j * dilation) for j, a in enumerate(weights))


def mean_square(rows, moments):
    """The mean of V, for readings with that matrix of second moments."""
    return np.mean(np.sum(rows @ moments * rows, axis=1))


def ring(autocovariance, m):
    points = np.arange(2 * m)
    apart = abs(points[:, None] - points)
    return autocovariance(np.minimum(apart, 2 * m - apart))


def matrix_root(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(values) @ vectors.T


def smallest(matrix):
    return np.linalg.eigvalsh(matrix)[0]


def eigenvalue(matrix, vector):
    vector = np.asarray(vector, float)
    factor = vector @ matrix @ vector / (vector @ vector)
    np.testing.assert_allclose(matrix @ vector, factor * vector, atol=1e-12)
    return factor


def extrapolated(f, n, order):
    """The limit of f, whose error falls like that power of n."""
    return (2**order * f(2 * n) - f(n)) / (2**order - 1)


def summable_below(term):
    """The H at which terms, given for each H and lag, fade like one over the lag."""

    def excess(H):
        return np.log2(abs(term(H, 2000) / term(H, 1000))) + 1

    return Near(root(excess, 0.55, 0.99))
