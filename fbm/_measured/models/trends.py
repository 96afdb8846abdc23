"""Remove a changing mean from each long series: shifts, a trend or a cycle."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from fbm._measured.models.sample import (
    LEAST_INCREMENTS,
    Sample,
    run_starts,
    trajectory_title,
)
from fbm._validate import Array

AKAIKE_PENALTY = 2  # Added to a deviance for each further parameter.
MOST_SHIFTS = 3
# Increments. In many shorter trajectories, a shift for each would eat the signal.
LONG_TRAJECTORY = 199
OVERSAMPLING = 4  # A season falls between the Fourier frequencies.
LEAST_PERIODS = 2  # Fewer are a trend or a shift, which have models of their own.


class Series(NamedTuple):
    """One series, to which a changing mean is to be fitted."""

    increments: Array
    durations: Array
    times: Array  # Of the middle of each increment, since the start of the series.


class Regression(NamedTuple):
    residuals: Array
    penalty: float  # For the parameters that were fitted.


def _residuals(series: Series, regressors: list[Array]) -> Array:
    """Fit the velocity as a constant plus the regressors; return what is left.

    The method is weighted least squares.
    """
    root = np.sqrt(series.durations)
    design = np.transpose([root, *(root * regressor for regressor in regressors)])
    response = series.increments / root
    coefficients = np.linalg.lstsq(design, response, rcond=None)[0]
    return np.asarray((response - design @ coefficients) * root)


def fit_shifts(series: Series) -> Regression:
    """Fit the clearest shifts in the mean: always one, and more if they pay.

    By chance, the best of n dates lowers the deviance by less than 2 log n. The new
    level is one more parameter.
    """
    penalty = AKAIKE_PENALTY + 2 * np.log(len(series.increments))
    time_before = np.cumsum(series.durations)[:-1]
    bridge_variance = time_before * (1 - time_before / series.durations.sum())
    shifts: list[Array] = []
    residuals = _residuals(series, shifts)
    while len(shifts) < MOST_SHIFTS:
        # By how much a second mean, from each date on, would lower the sum of squares.
        gains = np.cumsum(residuals)[:-1] ** 2 / bridge_variance
        if shifts and gains.max() < penalty * np.mean(residuals**2 / series.durations):
            break
        is_later = series.times > series.times[gains.argmax()]
        shifts.append(is_later.astype(float))
        residuals = _residuals(series, shifts)
    return Regression(residuals, penalty * len(shifts))


def fit_trend(series: Series) -> Regression:
    """Fit a parabola to the mean."""
    time = series.times / series.times[-1]
    return Regression(_residuals(series, [time, time**2]), 2 * AKAIKE_PENALTY)


def fit_cycle(series: Series, hurst: float) -> Regression:
    """Fit the sinusoid whose power most exceeds the spectral density of fGn."""
    elapsed = series.times - series.times[0]
    bins = np.round(elapsed / np.median(series.durations)).astype(np.intp)
    size = fft.next_fast_len(OVERSAMPLING * (int(bins[-1]) + 1))
    binned = np.bincount(bins, weights=_residuals(series, []), minlength=size)
    candidates = np.arange(OVERSAMPLING * LEAST_PERIODS, size // 2)
    frequencies = candidates / size
    power = np.abs(fft.rfft(binned)[candidates]) ** 2
    excess = power * frequencies ** (2 * hurst - 1)
    phase = 2 * np.pi * frequencies[excess.argmax()] * bins
    residuals = _residuals(series, [np.cos(phase), np.sin(phase)])
    return Regression(residuals, 2 * AKAIKE_PENALTY)


def detrended(
    sample: Sample, fit: Callable[[Series], Regression]
) -> tuple[Sample, float]:
    """Apply `fit` to each series that is long enough, and add up the penalties."""
    least = LEAST_INCREMENTS if sample.trajectory_count == 1 else LONG_TRAJECTORY
    lengths = sample.series_lengths
    is_long = lengths >= least
    begins = run_starts(sample.series)[is_long]
    increments = sample.increments.copy()
    total_penalty = 0.0
    for begin, end in zip(begins, begins + lengths[is_long], strict=True):
        durations = sample.ends[begin:end] - sample.starts[begin:end]
        times = sample.ends[begin:end] - durations / 2 - sample.starts[begin]
        series = Series(sample.increments[begin:end], durations, times)
        regression = fit(series)
        is_constant = np.ptp(series.increments / durations) <= 1e-9
        if np.abs(regression.residuals).max() < 1e-9 and not is_constant:
            title = trajectory_title(sample.names, sample.trajectories[begin])
            raise ValueError(
                f"There is no noise in {title}, only shifts or a smooth curve, so it "
                "has no Hurst exponent."
            )
        velocity = series.increments.sum() / durations.sum()  # The drift stays.
        increments[begin:end] = regression.residuals + velocity * durations
        total_penalty += regression.penalty
    return sample.with_increments(increments), total_penalty
