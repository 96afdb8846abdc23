"""Tests of the five things that a fit assumes. Chapter 11 shows each of them failing.

fBm is self-similar, has stationary increments, and is Gaussian. Pooling adds that the
trajectories are independent, and alike. A failure must be both significant and large
enough to matter, or any huge sample would fail them all. Each test returns a list of
failures, and none depends on the order of the trajectories.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fbm._measured.models import artefacts, remedies
from fbm._measured.models.clock import frame_numbers
from fbm._measured.models.coarse import coarse_samples, refit_hurst
from fbm._measured.models.corrections import equalised
from fbm._measured.models.diagnostics import (
    TINY,
    hurst_scores,
    periodogram_peak,
    size_ranks,
)
from fbm._measured.models.estimate import Estimate, rough_fbm_fit
from fbm._measured.models.sample import Index, Sample, listed_positions, run_starts
from fbm._validate import Array

NAMES = ("self-similar", "stationary", "gaussian", "independent", "alike")

LEVEL = 0.003  # Of each test. Together they fail true fBm about one time in forty.
NOTICEABLE = 0.003  # A share of variance. It is a spread of 0.04 in H, or 5% in size.
NOTICEABLE_HURST = 0.03
# A coarse fit shares its data with the fine one, so this gain has about that level.
COARSE_CRITICAL_VALUE = 7
CYCLE_BAND = 64  # Frequencies, among which a cycle must stand out.
OUTLIER = 6  # Standard deviations. A normal value passes it once in 500 million.


class Failure(NamedTuple):
    assumption: str
    text: str  # What was seen, the likely cause, and the remedy.
    biases: bool = True  # If not, H stands, and only its interval is too short.


UNEQUAL_SCALES = Failure(
    "alike",
    "The size of the increments differs between the trajectories. Some may move "
    "faster than others, or not at all. Fit with scale='each'.",
)


def _means_differ(values: Array, groups: Index) -> bool:
    """A chi-squared test that the groups have the same mean.

    A group is judged by its own scatter where that is the larger, since the values
    need not be normal.
    """
    centred = values - values.mean()
    counts = np.bincount(groups)
    sums = np.bincount(groups, weights=centred)
    squares = np.bincount(groups, weights=centred**2)
    statistic = np.sum(sums**2 / (np.maximum(squares, counts * centred.var()) + TINY))
    freedom = max(int(np.count_nonzero(counts)) - 1, 1)
    is_significant = statistic > special.chdtri(freedom, LEVEL)
    is_noticeable = statistic > freedom + NOTICEABLE * len(values)
    return bool(is_significant and is_noticeable)


def few_zeros(given: Sample) -> list[Failure]:
    """Test that few of the increments, as given, are exactly zero.

    A trajectory that never moves is left out.
    """
    is_moving = given.trajectory_means(given.increments**2) > 0
    sizes = np.abs(given.increments[is_moving[given.trajectories]])
    share = np.mean(sizes == 0)
    # Fine rounding acts like error. It gives about as many increments of 0 as of ±1.
    from_rounding = np.mean((sizes > 0) & (sizes < 1.5 * sizes[sizes > 0].min()))
    if share <= min(0.5, 0.05 + from_rounding + 2 / np.sqrt(len(sizes))):
        return []
    text = (
        f"Of the increments, {share:.0%} are exactly zero. The cause may be a "
        "continuous-time random walk, values filled in where none was observed, dry "
        "days, or coarse rounding. If they were filled in, fit "
        f"{remedies.mark_zeros_missing(given)}. If not, try "
        f"{remedies.longer_lags(given, factor=10)}."
    )
    return [Failure("gaussian", text)]


def unprocessed(given: Sample) -> list[Failure]:
    """Test that the data were neither wrapped nor interpolated.

    Either would set off other tests, which would name the wrong cause.
    """
    texts = artefacts.wrapping(given), artefacts.interpolation(given)
    return [Failure("gaussian", text) for text in texts if text]


def gaussian(residuals: Sample) -> list[Failure]:
    """Test for outliers, and for excess kurtosis in the other residuals."""
    values = residuals.increments
    robust_scale = np.median(np.abs(values)) / special.ndtri(0.75)
    # The median is a noisy measure of a short record's scale, so allow it more.
    threshold = max(OUTLIER, 5 + 20 / np.sqrt(len(values)))
    is_outlier = np.abs(values) > robust_scale * threshold
    rest = values[~is_outlier]
    excess_kurtosis = np.mean(rest**4) / (np.mean(rest**2) ** 2 + TINY) - 3
    has_heavy_tails = excess_kurtosis > max(0.5, 5 * np.sqrt(24 / len(values)))
    causes = (
        "volatility clustering, a mixture of speeds, or a continuous-time random walk"
    )
    if is_outlier.any():
        follows_outlier = np.append(False, is_outlier[:-1])
        rows = np.flatnonzero(is_outlier & ~follows_outlier)
        text = (
            "Some increments are far larger than the rest, at "
            f"{listed_positions(residuals, rows)}. Look there for an outlier, a code "
            "that marks a missing value, or a wrong link, and mark it as missing: "
            f"{remedies.mark_missing(residuals, rows[0])}."
        )
        if has_heavy_tails:
            text += f" If there is none, the cause may be {causes}."
        biases = np.sum(values[is_outlier] ** 2) > 0.1 * np.sum(values**2)
        return [Failure("gaussian", text, biases=bool(biases))]
    if has_heavy_tails:
        text = (
            f"The increments have heavy tails. The cause may be {causes}. Increments "
            "over longer lags are often nearer normal: try "
            f"{remedies.longer_lags(residuals, factor=4)}."
        )
        return [Failure("gaussian", text, biases=False)]
    return []


def constant_size(residuals: Sample) -> list[Failure]:
    """Test that a residual's size is uncorrelated with the logarithm of its age."""

    def centred(values: Array) -> Array:
        # Within each trajectory, since short ones are often those of fast particles.
        return values - residuals.trajectory_means(values)[residuals.trajectories]

    log_ages = centred(np.log1p(residuals.since_series_start(residuals.starts)))
    sizes = centred(size_ranks(residuals))
    count = len(residuals)
    correlation = log_ages @ sizes / (count * log_ages.std() * sizes.std() + TINY)
    pvalue = special.chdtrc(1, count * correlation**2 / residuals.redundancy)
    if pvalue >= LEVEL or correlation**2 <= NOTICEABLE:
        return []
    text = (
        f"The increments {'grow' if correlation > 0 else 'shrink'} as time goes on. "
        "The cause may be ageing, a fading signal, a volatile period, or prices "
        f"without logarithms. Fit the halves apart: {remedies.halves(residuals)}."
    )
    return [Failure("stationary", text, biases=False)]


def constant_hurst(residuals: Sample) -> list[Failure]:
    """Test that the score for H has the same mean in both halves of the series."""
    ages = residuals.since_series_start(residuals.starts)
    halfway = np.maximum.reduceat(ages, run_starts(residuals.series)) / 2
    is_late = ages > halfway[residuals.series]
    scores = hurst_scores(residuals)
    if not _means_differ(scores, groups=is_late.astype(np.intp)):
        return []
    direction = "higher" if scores[is_late].mean() > scores.mean() else "lower"
    text = (
        f"H changes along the record: it is {direction} in the second half. Conditions "
        f"may have changed. Fit the halves apart: {remedies.halves(residuals)}."
    )
    return [Failure("stationary", text)]


def no_cycle(residuals: Sample) -> list[Failure]:
    """Test for a peak in the periodogram of the residuals."""
    peak = periodogram_peak(residuals, band=CYCLE_BAND)
    if not peak.pvalue < LEVEL:
        return []
    text = (
        f"There is a cycle of about {peak.period:.3g} observations, from a season or a "
        f"vibration, say. Take it out with {remedies.season(residuals, peak.period)}, "
        "or better with its exact period, which may be a multiple of that."
    )
    return [Failure("stationary", text)]


def independent(residuals: Sample) -> list[Failure]:
    """Test for correlation between trajectories.

    The statistic is the sum of the products of all pairs of residuals in a frame.
    """
    if residuals.trajectory_count == 1:
        return []
    equal = equalised(residuals)
    _, frames = frame_numbers(equal)
    # A steady drift is another matter, and is in every model.
    axis_totals = np.bincount(equal.axes, weights=equal.increments)[equal.axes]
    centred = equal.increments - axis_totals / np.bincount(equal.axes)[equal.axes]
    counts = np.bincount(frames)
    sums = np.bincount(frames, weights=centred)
    squares = np.bincount(frames, weights=centred**2)
    fourth_powers = np.bincount(frames, weights=centred**4)
    products = np.sum(sums**2 - squares)
    variances = 2 * (squares**2 - fourth_powers)  # Of each frame's part of that sum.
    if not variances[counts > 1].sum() > 0:
        return []

    # Each frame gives about one squared normal, so few frames give a skewed total.
    freedom = variances.sum() ** 2 / np.sum(variances**2)
    statistic = freedom + products * np.sqrt(2 * freedom / variances.sum())
    correlation = products / np.sum((counts - 1) * squares)
    if statistic <= special.chdtri(freedom, LEVEL) or 3 * correlation <= NOTICEABLE:
        return []
    text = (
        "The trajectories move together: increments in the same frame have a "
        f"correlation of {correlation:.2g}. Something acts on them all. "
        "Fit with drift='shared'."
    )
    return [Failure("independent", text)]


def alike(residuals: Sample) -> list[Failure]:
    """Test that the trajectories have the same scale, and then the same H.

    Scales come first: with one for all, error makes slow particles seem rough.
    """
    if _means_differ(size_ranks(residuals), groups=residuals.trajectories):
        return [UNEQUAL_SCALES]
    if not _means_differ(hurst_scores(residuals), groups=residuals.trajectories):
        return []
    text = (
        "H differs between the trajectories, so no one value describes them. There may "
        "be several sorts. Look at by_track(), and fit each sort apart, "
        f"such as {remedies.persistent_trajectories(residuals)}."
    )
    return [Failure("alike", text)]


def self_similar(fit: Estimate, variance_inflation: float) -> list[Failure]:
    """Test that H stays the same when it is fitted at longer and longer lags."""
    for factor, coarse in coarse_samples(fit.sample):
        refit = refit_hurst(coarse, fit, start=fit.hurst)
        is_noticeable = abs(refit.hurst - fit.hurst) > NOTICEABLE_HURST
        if is_noticeable and refit.gain > COARSE_CRITICAL_VALUE * variance_inflation:
            text = (
                f"H depends on the scale: it is {fit.hurst:.2f} from single "
                f"increments, and {refit.hurst:.2f} from increments {factor} times as "
                "long. The cause may be measurement error, blur, short memory, a trap, "
                "a faint season or a slow change in the mean. Fit only the scales that "
                f"matter to you, with {remedies.longer_lags(fit.sample, factor)} or "
                f"{remedies.shorter_lags(fit.sample, max(factor, 8))}."
            )
            return [Failure("self-similar", text)]
    return []


def residual_failures(given: Sample, residuals: Sample) -> list[Failure]:
    """Run every test but that of self-similarity, which needs further fits."""
    failures = independent(residuals)
    if zeros := few_zeros(given):
        # They would set off most of the other tests. And a few downpours can hide a
        # season that the wet days show, so the signs are tested too.
        signs = given.with_increments(np.sign(given.increments))
        cycle = no_cycle(residuals)
        season_was_removed = residuals.notes != given.notes
        if not cycle and not season_was_removed:
            cycle = no_cycle(rough_fbm_fit(signs).residuals)
        return failures + zeros + cycle
    if marks := unprocessed(given):
        return failures + marks
    failures += alike(residuals)
    if UNEQUAL_SCALES in failures:
        residuals = equalised(residuals)
    for test in gaussian, constant_size, constant_hurst, no_cycle:
        failures += test(residuals)
    return failures
