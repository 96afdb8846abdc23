"""Statistics of what a model leaves over, which should be white noise.

None pairs the steps of different series by their order, so none depends on that order.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft, special

from fbm._estimation import either, spike_pvalue
from fbm._measured.models.sample import Index, Sample, firsts
from fbm._validate import Array

LAGS = 10  # Error, blur and short memory all show within a few steps.
FEW_TURNS = 3  # A slower wave cannot be told from a trend.


def _earlier(residuals: Sample, least: int = 1) -> Iterator[tuple[int, Array]]:
    """For each lag, the residual so many before each one, or zero if there is none."""
    values, series = residuals.steps, residuals.series
    longest = np.bincount(series).max()
    for lag in range(1, min(LAGS, max(len(values) // 4, least), longest - 1) + 1):
        before = np.where(series[lag:] == series[:-lag], values[:-lag], 0)
        yield lag, np.concatenate([np.zeros(lag), before])


def cycle(residuals: Sample, band: int = 0) -> tuple[float, float]:
    """The p-value of the strongest wave in the longest series, and its period.

    With a `band`, a wave is compared with only so many of its neighbours. Then a
    smooth misfit of the spectrum does not pass for a cycle.
    """
    lengths = np.bincount(residuals.series)
    longest = lengths.max()
    turns = np.arange(FEW_TURNS if band else 1, (longest + 1) // 2)
    if len(turns) < max(band / 2, 3):
        return 1, np.nan
    rows = firsts(residuals.series)[lengths == longest, None] + np.arange(longest)
    power = np.abs(fft.rfft(residuals.steps[rows])[:, turns]) ** 2
    bands = np.array_split(power, -(-len(turns) // (band or len(turns))), axis=1)
    power = np.hstack([x / (x.mean(axis=1, keepdims=True) + 1e-300) for x in bands])
    in_one = spike_pvalue(power.max(), bands[0].shape[1])
    period = longest / turns[power.max(axis=0).argmax()]
    return float(1 - (1 - in_one) ** (len(rows) * len(bands))), float(period)


def fit_pvalue(residuals: Sample, fitted: int) -> float:
    """Whether residuals are correlated (a portmanteau test) or hold a cycle.

    Each lag is weighed by the variance that it would have if the signs of the
    residuals were tossed afresh, so calm and stormy spells raise no alarm.
    """
    terms = []
    for _, before in _earlier(residuals, fitted + 1):
        products = residuals.steps * before
        terms.append(products.sum() ** 2 / (np.sum(products**2) + 1e-300))
    statistic = sum(terms) / residuals.redundancy
    correlated = special.chdtrc(max(len(terms) - fitted, 1), statistic)
    return float(either(correlated, np.array(cycle(residuals)[0])))


def clustering(residuals: Sample) -> float:
    """By what factor calm and stormy spells inflate the variance of an estimate of H.

    The evidence about H is the sum of e_i e_(i+k) / k, nearly. With random signs its
    variance is the sum of the squares of those terms; chapter 11 derives this.
    """
    squares = residuals.steps**2 / np.mean(residuals.steps**2)
    seen = calm = 1e-300
    for lag, before in _earlier(residuals._replace(steps=squares + 1e-300)):
        seen += np.sum(squares * before) / lag**2
        calm += np.count_nonzero(before) / lag**2
    return max(float(seen / calm), 1)


def evidence(residuals: Sample) -> Array:
    """Each step's part of that evidence. It is positive where H should be higher."""
    past = sum((before / lag for lag, before in _earlier(residuals)), np.zeros(1))
    return np.asarray(residuals.steps * past)


def ranked_sizes(residuals: Sample) -> Array:
    """Ranks, so that one wild step counts for no more than any large one."""
    _, ties, counts = np.unique(np.abs(residuals.steps), False, True, True)
    return np.asarray((np.cumsum(counts) - counts / 2)[ties])


def between(values: Array, groups: Index) -> tuple[float, float]:
    """The p-value that groups share a mean, and the share of variance between them.

    A group is judged by its own scatter where that is the larger, since the values
    need not be normal.
    """
    centred, counts = values - values.mean(), np.bincount(groups)
    sums, squares = (np.bincount(groups, x) for x in (centred, centred**2))
    statistic = np.sum(sums**2 / (np.maximum(squares, counts * centred.var()) + 1e-300))
    freedom = max(np.count_nonzero(counts) - 1, 1)
    return special.chdtrc(freedom, statistic), (statistic - freedom) / len(values)


def together(residuals: Sample) -> tuple[float, float]:
    """The p-value that tracks are independent, and their correlation within a frame."""
    frames, axes = residuals.frames()[1], residuals.axes
    # A steady drift is another matter, and is in every model.
    drifts = np.bincount(axes, residuals.steps)[axes] / np.bincount(axes)[axes]
    centred = residuals.steps - drifts
    sums, squares, fourths = (np.bincount(frames, centred**k) for k in (1, 2, 4))
    counts, variances = np.bincount(frames), 2 * (squares**2 - fourths)
    if not variances[counts > 1].sum() > 0:
        return 1, 0
    products = np.sum(sums**2 - squares)
    # Each frame gives about one squared normal, so few frames give a skewed total.
    freedom = variances.sum() ** 2 / np.sum(variances**2)
    statistic = freedom + products * np.sqrt(2 * freedom / variances.sum())
    pvalue = special.chdtrc(freedom, max(statistic, 0))
    return float(pvalue), float(products / np.sum((counts - 1) * squares))
