"""Remove motion that trajectories share, or make their scales equal."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from fbm._measured.models.clock import frame_numbers
from fbm._measured.models.sample import LEAST_INCREMENTS, Sample
from fbm._validate import Array

# With fewer trajectories, a frame's mean increment is mostly their own motion.
LEAST_IN_FRAME = 3
REWEIGHTINGS = 3


def precisions(sample: Sample, residuals: Array) -> Array:
    """A weight for each row: the reciprocal of its trajectory's variance.

    A slow particle shows the shared motion best, but the slowest few must not decide it
    alone, so the variances have a floor.
    """
    variances = sample.trajectory_means(residuals**2 / sample.durations)
    moving = np.sort(variances[variances > 0])
    rank = max(LEAST_IN_FRAME - 1, len(moving) // 10)
    floor = moving[min(rank, len(moving) - 1)]
    return np.asarray(1 / np.maximum(variances, floor)[sample.trajectories])


def without_common_drift(sample: Sample) -> Sample:
    """Subtract one velocity along each axis, with more weight on slow trajectories."""
    residuals = sample.without_drift(sample.axes).increments
    for _ in range(REWEIGHTINGS - 1):
        weights = precisions(sample, residuals)
        residuals = sample.without_drift(sample.axes, weights).increments
    never_moves = sample.trajectory_means(sample.increments**2) == 0
    return sample.with_increments(
        np.where(never_moves[sample.trajectories], 0, residuals)
    )


def _in_crowded_frames(given: Sample) -> Sample:
    """Keep the increments whose frames hold enough others; raise if most do not."""
    sample = given
    while len(sample) >= max(len(given) / 2, LEAST_INCREMENTS):
        start, end = frame_numbers(sample)
        in_frame = np.minimum(np.bincount(start)[start], np.bincount(end)[end])
        if in_frame.min() >= LEAST_IN_FRAME:
            return sample
        sample = sample.select(in_frame >= LEAST_IN_FRAME)
    raise ValueError(
        "There are too few trajectories in a frame for a shared drift. Most frames "
        f"need {LEAST_IN_FRAME} or more, observed at the same time. Give the times on "
        "one clock, or use drift='common'."
    )


def without_shared_motion(given: Sample, *, equal_scales: bool) -> Sample:
    """Subtract the motion of the stage, whose positions are fitted by least squares.

    An increment with leverage h makes up that share of what is subtracted from it. This
    shrinks its variance by 1 - h, which is undone, and uses up that share of the data.
    """
    sample = _in_crowded_frames(given)
    start, end = frame_numbers(sample)
    # This matrix takes the positions of the stage to its part of each increment.
    rows = np.arange(len(sample))
    signs = np.repeat([-1.0, 1.0], len(sample))
    design = sparse.csr_matrix(
        (signs, (np.tile(rows, 2), np.concatenate([start, end]))),
        shape=(len(sample), end.max() + 1),
    )
    weights = np.ones(len(sample))
    for _ in range(1 if equal_scales else REWEIGHTINGS):
        weighted = design.T @ sparse.diags(weights / sample.durations)
        normal = weighted @ design
        # Nothing fixes the level of the stage, so pull it very gently to zero.
        diagonal = normal.diagonal()
        normal += sparse.diags(np.where(diagonal == 0, 1, 1e-12 * diagonal))
        stage = spsolve(normal.tocsc(), weighted @ sample.increments)

        share_at_start = weights / np.bincount(start, weights=weights)[start]
        share_at_end = weights / np.bincount(end, weights=weights)[end]
        leverage = (share_at_start + share_at_end) / 2
        residuals = (sample.increments - design @ stage) / np.sqrt(1 - leverage)
        if not np.mean(residuals**2) > 1e-16:
            raise ValueError("The trajectories have no motion but what they share.")
        weights = precisions(sample, residuals)
    redundancy = given.redundancy / (1 - float(np.mean(leverage)))
    return replace(sample, increments=residuals, redundancy=redundancy)


def equalised(sample: Sample) -> Sample:
    """Divide each trajectory by its typical increment; drop any that never moves."""
    variances = sample.trajectory_means(sample.increments**2 / sample.durations)
    scales = np.sqrt(variances)[sample.trajectories]
    moving = sample.select(scales > 0)
    return moving.with_increments(moving.increments / scales[scales > 0])
