"""The answers to the exam, laid out as in theory.py."""

import numpy as np
from scipy import linalg

from .applied import left_sum_mean
from .routes import (
    Near,
    corr,
    cov,
    covariance,
    eigenvalue,
    extrapolated,
    filtering,
    matrix_root,
    mean_square,
    noise,
    power,
    quad,
    rho,
    root,
    slope_estimate,
    smallest,
    step,
    summable_below,
)
from .theory import order_from_moment


def question_1(H=0.3, n=6):
    found = root(lambda H: rho(1, H) - 0.5, 0.5, 0.99)
    yield from (4**found, noise(8, found).mean(), noise(8, 0.5).mean())
    precision = np.linalg.inv(covariance([2, 4], found))
    weight = -precision[0, 1] / precision[1, 1]
    yield from (weight, 2 * weight, 1 / precision[1, 1])
    yield noise(n + 1, H)[0, 1:].sum()
    yield Near(cov(H, step(0, 1), step(1, 1e10)))


def question_2(s=0.4, t=1.3, mu=0.2):
    def spring(s, t):
        return quad(lambda x: np.exp(x - t) * np.exp(x - s), -40, min(s, t))

    def variogram(h):
        return spring(s, s) + spring(s + h, s + h) - 2 * spring(s, s + h)

    def kernel(t, x, mu):
        return max(t - x, 0) ** mu - (-x) ** mu if x < 0 else (t - x) ** mu

    def area(t):
        pieces = (-np.inf, -1), (-1, 0), (0, t)
        return sum(quad(lambda x: kernel(t, x, mu) ** 2, *ends) for ends in pieces)

    def borderline(distance, place, low, high):
        """The power for which the squared kernel behaves like one over the distance."""

        def excess(mu):
            return power(lambda y: kernel(1, place - y, mu) ** 2, distance) + 1

        return Near(root(excess, low, high))

    yield order_from_moment(8, 3 / 8)
    yield from (spring(s, t), variogram(t - s), Near(power(variogram, 1e-4) / 2))
    yield Near(np.log2(area(2 * t) / area(t)))
    yield from (borderline(1e-12, 0, -0.9, -0.1), borderline(1e6, 0, 0.1, 0.9))


def question_3(a=0.35):
    def circle(a):
        return linalg.circulant([1, a, 0.25, a])

    waves = (1, 1, 1, 1), (1, 0, -1, 0), (1, -1, 1, -1)
    yield from (eigenvalue(circle(a), wave) for wave in waves)
    yield from matrix_root(circle(0.5))[:, 0]
    yield root(lambda a: smallest(circle(a)), 0, 1)
    yield root(lambda a: smallest(circle(a)[:3, :3]), 0, 1)


def question_4(H=0.7, sigma=1.4, m=3):
    weights = np.array([1, -3, 2])

    def filtered(start):
        return dict(zip(start + np.arange(3), weights, strict=True))

    def spread(weights, n):
        rows = filtering(weights, 1, n + 1)
        moments = rows @ covariance(np.arange(n + 1), 0.5) @ rows.T
        return 2 * n * np.mean(moments**2) / moments[0, 0] ** 2

    yield next(d for d in range(3) if weights @ np.arange(3) ** d)
    moments = sigma**2 * covariance(np.arange(20), H)
    yield mean_square(filtering(weights, m, 20), moments)
    yield slope_estimate([1, 4], [5, 40])
    yield summable_below(lambda H, lag: corr(H, filtered(0), filtered(lag)) ** 2)
    yield corr(0.5, filtered(0), filtered(1))
    yield Near(limit := extrapolated(lambda n: spread(weights, n), 100, 1))
    yield Near(limit / spread((-1, 1), 100))


def question_5(H=0.3, n=6):
    def flow(lag):
        return quad(lambda root_rate: np.exp(-(root_rate**2) * lag), 0, 1)

    def total(n):
        lags = np.arange(1, n)
        tail = np.sqrt(100) * flow(100) / np.sqrt(lags[100:])
        return n + 2 * (n - lags) @ np.append([*map(flow, lags[:100])], tail)

    def shortfall(n, H):
        steps = noise(n, H) / n ** (2 * H)
        return steps.sum() / 2 - np.tril(steps, -1).sum()

    yield np.sqrt(400) * flow(400)
    yield 1 + power(flow, 400) / 2
    yield Near(extrapolated(lambda n: total(n) / n**1.5, 10_000, 0.5))
    yield shortfall(n, H)
    yield root(lambda H: shortfall(2 * n, H) - shortfall(n, H), 0.1, 0.9)
    yield left_sum_mean(lambda variance: 3 * variance, 0.75, 4)
    yield np.sum(noise(n, 0.5) / n * noise(n, H) / n ** (2 * H))
