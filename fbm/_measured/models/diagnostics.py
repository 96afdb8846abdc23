"""Statistics of the residuals, which are white noise if the model is right."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from fbm._estimation import either, spike_pvalue
from fbm._measured.models.sample import Mask, Sample, run_starts
from fbm._validate import Array

MOST_LAGS = 10  # Measurement error, blur and short memory all show within a few lags.
LEAST_PERIODS = 5  # A slower cycle cannot be told from a mean that wanders.
NEIGHBOURS = 16  # Frequencies below a slow cycle, above which it must stand.
BY_CHANCE = 0.001  # That a frequency stands so far above them.
TINY = 1e-300  # Added to a divisor that may be zero.


class Peak(NamedTuple):
    """The highest peak of a periodogram."""

    pvalue: float
    period: float  # In observations.


def _lagged(residuals: Sample, least_lags: int = 1) -> Iterator[tuple[int, Array]]:
    """For each lag, the residual so many before each one, or zero if there is none."""
    values = residuals.increments
    series = residuals.series
    wanted = max(len(values) // 4, least_lags)
    last_lag = min(MOST_LAGS, wanted, residuals.series_lengths.max() - 1)
    for lag in range(1, last_lag + 1):
        earlier = np.where(series[lag:] == series[:-lag], values[:-lag], 0)
        yield lag, np.concatenate([np.zeros(lag), earlier])


def _stands_above_slower(power: Array, harmonic: int) -> Mask:
    """For each series, whether this frequency has far more power than slower ones.

    A cycle does, and a mean that wanders does not. The frequency just below is left
    out, since a cycle may fall between the two.
    """
    slower = power[:, max(harmonic - 1 - NEIGHBOURS, 1) : harmonic - 1]
    critical_ratio = special.fdtri(2, 2 * slower.shape[1], 1 - BY_CHANCE)
    return np.asarray(power[:, harmonic] > critical_ratio * slower.mean(axis=1))


def periodogram_peak(residuals: Sample, band: int | None = None) -> Peak:
    """Fisher's test for the highest peak in the periodograms of the longest series.

    With a `band`, a frequency is compared with only so many of its neighbours. Then a
    smooth misfit of the spectrum does not pass for a cycle.
    """
    lengths = residuals.series_lengths
    longest = lengths.max()
    harmonics = np.arange(LEAST_PERIODS if band else 1, (longest + 1) // 2)
    if len(harmonics) < (band / 2 if band else 3):
        return Peak(pvalue=1, period=np.nan)
    first_rows = run_starts(residuals.series)[lengths == longest]
    rows = np.add.outer(first_rows, np.arange(longest))
    power = np.abs(fft.rfft(residuals.increments[rows])) ** 2
    band_count = math.ceil(len(harmonics) / band) if band else 1
    bands = np.array_split(power[:, harmonics], band_count, axis=1)
    relative = np.hstack([x / (x.mean(axis=1, keepdims=True) + TINY) for x in bands])
    if band:  # The spectrum can fall steeply within the first.
        for index, harmonic in enumerate(harmonics[:band]):
            relative[:, index] *= _stands_above_slower(power, harmonic)
    # Taking out a season empties some frequencies, so that the others stand out.
    peak = relative.max() * (1 - residuals.emptied_share)
    in_one_band = spike_pvalue(peak, bands[0].shape[1])
    return Peak(
        pvalue=float(1 - (1 - in_one_band) ** (len(rows) * band_count)),
        period=float(longest / harmonics[relative.max(axis=0).argmax()]),
    )


def _chi_square_weights(
    residuals: Sample, derivatives: list[Array], least_lags: int
) -> Array:
    """The weights of the squared normals that make up the portmanteau statistic.

    Each is one less a squared canonical correlation between the lagged residuals and
    the derivatives.
    """
    # The scale is fitted too, and its derivative is the residuals themselves.
    basis, _ = np.linalg.qr(np.transpose([residuals.increments, *derivatives]))
    correlations = np.array(
        [
            earlier @ basis[:, 1:] / (np.linalg.norm(earlier) + TINY)
            for _, earlier in _lagged(residuals, least_lags)
        ]
    )
    explained = np.linalg.eigvalsh(correlations @ correlations.T)
    return np.asarray(np.clip(1 - explained, 0, 1))


def fit_pvalue(
    residuals: Sample, parameter_count: int, derivatives: list[Array] | None = None
) -> float:
    """The p-value of a test for correlation (a portmanteau test) or a cycle.

    Each parameter takes a degree of freedom. Given the derivatives of the residuals
    with respect to the parameters, each takes only a share: see `portmanteau`.

    Each autocovariance is divided by the variance that it would have if the signs of
    the residuals were flipped at random, so volatility clustering raises no alarm.
    """
    terms = []
    for _, earlier in _lagged(residuals, least_lags=parameter_count + 1):
        products = residuals.increments * earlier
        terms.append(products.sum() ** 2 / (np.sum(products**2) + TINY))
    statistic = sum(terms) / residuals.redundancy
    freedom: float = max(len(terms) - parameter_count, 1)
    if derivatives and len(terms) > parameter_count:
        # Satterthwaite's approximation: a scaled chi-square with the right variance.
        weights = _chi_square_weights(residuals, derivatives, parameter_count + 1)
        freedom = weights.sum() ** 2 / np.sum(weights**2)
        statistic *= freedom / weights.sum()
    correlated = special.chdtrc(freedom, statistic)
    periodic = periodogram_peak(residuals).pvalue
    return float(either(correlated, np.array(periodic)))


def hurst_scores(residuals: Sample) -> Array:
    """Each residual's part of the score for H, which is nearly e_i Σ_k e_(i-k) / k.

    It is positive where H should be higher.
    """
    past = np.zeros(len(residuals))
    for lag, earlier in _lagged(residuals):
        past += earlier / lag
    return residuals.increments * past


def variance_inflation(residuals: Sample) -> float:
    """By what factor volatility clustering inflates the variance of an estimate of H.

    With random signs, the variance of the score is the sum of (e_i e_(i-k) / k)². This
    is compared with its value for a constant volatility. Chapter 11 derives it.
    """
    squares = residuals.increments**2 / np.mean(residuals.increments**2)
    observed = TINY
    if_constant = TINY
    # With TINY added, a zero can only mean that there is no earlier residual.
    for lag, earlier in _lagged(residuals.with_increments(squares + TINY)):
        observed += np.sum(squares * earlier) / lag**2
        if_constant += np.count_nonzero(earlier) / lag**2
    return max(float(observed / if_constant), 1)


def size_ranks(residuals: Sample) -> Array:
    """The mid-ranks of the absolute residuals, which an outlier hardly affects."""
    _, which, counts = np.unique(
        np.abs(residuals.increments), return_inverse=True, return_counts=True
    )
    return np.asarray((np.cumsum(counts) - counts / 2)[which])
