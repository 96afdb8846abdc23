"""Series of n steps that have no memory but seem to, each with its kind."""

import numpy as np
from scipy import signal

import fbm


def autoregression(rng, n, phi=0.3):
    return signal.lfilter([1], [1, -phi], rng.standard_normal(n + 200))[200:], "noise"


def measurement_error(rng, n):
    return rng.standard_normal(n).cumsum() + 0.5 * rng.standard_normal(n), "path"


def blur(rng, n):
    return rng.standard_normal(16 * n).cumsum().reshape(n, 16).mean(axis=1), "path"


def confinement(rng, n):
    return autoregression(rng, n, 0.8)[0], "path"


def filmed_trap(rng, n, tracks=1, relaxation=15, error=0.7, blurred=True):
    """Two impostors at once. Time is in frames, and the error in free steps."""
    kicks = rng.standard_normal((tracks, 8 * (n + 5 * relaxation))) / 8**0.5
    held = signal.lfilter([1], [1, -np.exp(-1 / (8 * relaxation))], kicks)
    frames = held[:, -8 * n :].reshape(tracks, n, 8)
    seen = frames.mean(axis=2) if blurred else frames[..., 0]
    return list(seen + error * rng.standard_normal(seen.shape)), "path"


def shift(rng, n):
    return rng.standard_normal(n) + (np.arange(n) > rng.uniform(0.2, 0.8) * n), "noise"


def trend(rng, n):
    return rng.standard_normal(n) + np.linspace(0, 2, n), "noise"


def cycle(rng, n):
    return rng.standard_normal(n) + np.sin(np.arange(n) / 8), "noise"


def change_of_hurst(rng, n):
    halves = [fbm.fgn(n // 2, hurst, length=n // 2, rng=rng) for hurst in (0.3, 0.7)]
    return np.concatenate(halves), "noise"


def garch(rng, n):
    returns, variance = rng.standard_normal(n + 200), 1.0
    for i in range(len(returns)):
        returns[i] *= variance**0.5
        variance = 0.01 + 0.15 * returns[i] ** 2 + 0.84 * variance
    return returns[200:], "noise"


ALL = [
    measurement_error,
    blur,
    autoregression,
    confinement,
    shift,
    trend,
    cycle,
    change_of_hurst,
    garch,
]
