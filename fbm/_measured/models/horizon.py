"""How far the evidence for memory reaches. Chapter 11 explains the method.

A few short memories add up to nearly any power law, so no record shows that a memory
lasts for ever. We fit a mixture of Brownian motion and exponential memories, with
non-negative weights. Those with the time τ have the variograms

    t - τ (1 - exp(-t / τ))   if persistent,      1 - exp(-t / τ)   if antipersistent.

The *horizon* is the least bound on τ under which a mixture fits about as well as with
no bound. It is the lower end of a profile likelihood interval for the longest τ.

The likelihood is Whittle's, with the expected periodogram in place of the spectral
density. That allows for short series and for gaps, and is linear in the weights.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.optimize import nnls

from fbm._measured.models.optimize import CRITICAL_95
from fbm._measured.models.sample import Index, Mask, Sample, run_starts
from fbm._validate import Array

# Times are in cells of the grid, which last as long as a typical increment.
SHORTEST_MEMORY = 0.25
LONGEST_BRIDGE = 4  # A path is interpolated across a gap up to this long.
LONGEST_SEGMENT = 2**16  # A longer series is cut, which bounds the time and the memory.
BANDS_PER_OCTAVE = 4  # Of frequency. Every mixture is smooth within one.
MOST_ITERATIONS = 50
TOLERANCE = 0.01  # In deviance.
RIDGE = 1e-5  # The components are dependent, and some versions of `nnls` need this.


class Resampled(NamedTuple):
    """All series, end to end, as increments over cells of equal duration."""

    increments: Array
    is_observed: Mask
    lengths: Index  # Of the series.
    spacing: float  # In the sample's units.


class Spectrum(NamedTuple):
    """Observed and expected periodograms, with a row for each band of frequencies."""

    periodogram: Array  # Its mean over the band.
    expected: Array  # The same for each component of the mixture, in columns.
    freedom: Array


def _path_on_grid(path: Sample) -> Resampled:
    """Interpolate a path onto cells that last its median spacing.

    Interpolation acts like blur, or like a memory of under one cell.
    """
    durations = path.durations
    spacing = float(np.median(durations))
    spans = np.bincount(path.series, weights=durations)
    lengths = (spans // spacing).astype(np.intp)
    # The series are laid end to end on one axis of time.
    series = np.repeat(np.arange(len(lengths)), lengths)
    cells = np.arange(len(series)) - (np.cumsum(lengths) - lengths)[series]
    starts = (np.cumsum(spans) - spans)[series] + spacing * cells
    times = np.append(0, np.cumsum(durations))

    def in_cells(amounts: Array) -> Array:
        totals = np.append(0, np.cumsum(amounts))
        at_start, at_end = np.interp([starts, starts + spacing], times, totals)
        return np.asarray(at_end - at_start)

    is_gap = durations > LONGEST_BRIDGE * spacing
    is_observed = in_cells(is_gap.astype(float)) == 0
    return Resampled(in_cells(path.increments), is_observed, lengths, spacing)


def _noise_on_grid(noise: Sample) -> Resampled:
    cells = noise.since_series_start(noise.starts).astype(np.intp)
    lengths = np.maximum.reduceat(cells, run_starts(noise.series)) + 1
    places = (np.cumsum(lengths) - lengths)[noise.series] + cells
    increments = np.bincount(places, weights=noise.increments).astype(float)
    return Resampled(increments, np.bincount(places) > 0, lengths, spacing=1)


def _in_segments(grid: Resampled) -> Resampled:
    """Cut the series into pieces of at most `LONGEST_SEGMENT` cells."""
    lengths = []
    for length in grid.lengths:
        whole, rest = divmod(length, LONGEST_SEGMENT)
        lengths += whole * [LONGEST_SEGMENT] + [rest]
    return grid._replace(lengths=np.array(lengths))


def _autocovariances(times: Array, count: int) -> Array:
    """The autocovariance of each component's increments (rows), at `count` lags.

    The persistent memories come first, and then the antipersistent ones. Then come
    Brownian motion, and a constant in the variogram: positive for measurement error,
    and negative for blur.
    """
    decay = np.exp(-1 / times)[:, None]
    lags = np.arange(count)
    # The exponent has a floor, since subnormal numbers are slow.
    tail = np.exp(-np.minimum(np.abs(lags - 1) / times[:, None], 50))
    antipersistent = np.where(lags == 0, 1 - decay, -((1 - decay) ** 2) * tail / 2)
    brownian = 1.0 * (lags == 0)
    persistent = brownian - times[:, None] * antipersistent
    error = brownian - (lags == 1) / 2
    return np.vstack([persistent, antipersistent, brownian, error, -error])


def _spectrum(grid: Resampled, times: Array) -> Spectrum:
    """The periodogram of the data, and what each component leads us to expect of it.

    Frequency zero is left out, so each series may have a drift of its own.
    """
    longest = grid.lengths.max()
    autocovariances = _autocovariances(times, longest)
    band_count = int(BANDS_PER_OCTAVE * np.log2(longest)) + 1
    totals = np.zeros((band_count, 2 + len(autocovariances)))
    first_cells = np.cumsum(grid.lengths) - grid.lengths
    for n in np.unique(grid.lengths[grid.lengths > 1]):
        cells = np.add.outer(first_cells[grid.lengths == n], np.arange(n))
        mask = grid.is_observed[cells]
        values = mask * grid.increments[cells]
        means = values.sum(axis=1) / np.maximum(mask.sum(axis=1), 1)
        power = np.sum(np.abs(fft.rfft(values - mask * means[:, None])) ** 2, axis=0)

        # Its expectation is Σ_k N(k) c(k) cos ωk, with N(k) observed pairs at lag k.
        mask_power = np.sum(np.abs(fft.rfft(mask, 2 * n)) ** 2, axis=0)
        pairs = fft.irfft(mask_power)[:n]
        pairs[1:] *= 2  # The negative lags count too.
        expected = fft.rfft(pairs * autocovariances[:, :n]).real

        harmonics = np.arange(1, n // 2 + 1)
        bands = (BANDS_PER_OCTAVE * np.log2(n / harmonics)).astype(np.intp)
        parts = np.where(2 * harmonics == n, 1, 2)  # A cosine, and mostly a sine.
        columns = np.vstack([np.full(len(power), mask.sum()), power, expected])
        firsts = run_starts(bands)
        sums = np.add.reduceat(columns[:, 1:] * parts / n, firsts, axis=1)
        totals[bands[firsts]] += sums.T
    totals = totals[totals[:, 0] > 0]
    freedom = totals[:, 0]
    return Spectrum(totals[:, 1] / freedom, totals[:, 2:] / freedom[:, None], freedom)


def _deviance(spectrum: Spectrum, fitted: Array) -> float:
    """Whittle's deviance, if the expected periodogram is `fitted`."""
    if fitted.min() <= 0:
        return np.inf
    return float(spectrum.freedom @ (np.log(fitted) + spectrum.periodogram / fitted))


def _least_deviance(spectrum: Spectrum, is_allowed: Mask) -> float:
    """The deviance of the best mixture of the allowed components.

    It is found by Fisher scoring, which here is reweighted non-negative least squares.
    """
    components = spectrum.expected[:, is_allowed]
    level = np.average(spectrum.periodogram, weights=spectrum.freedom)
    fitted = np.full(len(components), level)  # Brownian motion is always allowed.
    deviance = _deviance(spectrum, fitted)
    for _ in range(MOST_ITERATIONS):
        precision = np.sqrt(spectrum.freedom) / fitted
        design = precision[:, None] * components
        norms = np.linalg.norm(design, axis=0)
        design = np.vstack([design / norms, RIDGE * np.eye(len(norms))])
        target = np.pad(precision * spectrum.periodogram, (0, len(norms)))
        weights, _ = nnls(design, target, maxiter=100 * len(norms))
        change = components @ (weights / norms) - fitted
        for _ in range(30):  # A full step may overshoot.
            if _deviance(spectrum, fitted + change) < deviance:
                break
            change /= 2
        fitted = fitted + change
        gain = deviance - _deviance(spectrum, fitted)
        deviance -= max(gain, 0)
        if gain < TOLERANCE:
            break
    return deviance


def horizon(sample: Sample, is_persistent: bool, inflation: float = 1) -> float:
    """The horizon of a memory that has been shown: at least one typical increment.

    It is in the caller's units, and the sample's times must be whole. Memories of the
    other sign may last for any time, since they are no evidence for this one.
    """
    grid = _path_on_grid(sample) if sample.is_path else _noise_on_grid(sample)
    grid = _in_segments(grid)
    times = 2 ** np.arange(np.log2(SHORTEST_MEMORY), np.log2(grid.lengths.max()), 0.5)
    spectrum = _spectrum(grid, times)
    first = 0 if is_persistent else len(times)  # Of the components with that sign.

    def deviance(bound: float) -> float:
        is_allowed = np.ones(spectrum.expected.shape[1], dtype=bool)
        is_allowed[first : first + len(times)] = times <= bound
        return _least_deviance(spectrum, is_allowed)

    limit = deviance(np.inf) + CRITICAL_95 * inflation * sample.redundancy
    bounds = times[times >= 1]
    # The deviance falls as the bound rises, and the last bound is no restriction.
    least = bisect_left(bounds[:-1], True, key=lambda x: deviance(x) <= limit)
    return float(bounds[least] * grid.spacing * sample.time_unit)
