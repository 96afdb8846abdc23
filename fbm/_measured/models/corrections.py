"""Take out of the steps what is not their own: a stage's motion, shifts or a cycle."""

from collections.abc import Callable

import numpy as np
from scipy import fft, sparse
from scipy.sparse.linalg import spsolve

from fbm._measured.models.sample import LEAST_STEPS, Sample, firsts, title
from fbm._validate import Array

LEAST_COMPANY = 3  # With fewer tracks, a frame's mean step is mostly their own motion.
REWEIGHINGS = 3
MOST_SHIFTS = 3
LONG_TRACK = 200  # In many shorter ones, a shift for each would eat the signal.
LONGEST_GAP = 100  # In usual spacings. A rival's table must reach across it.
TICKS = 16  # In the usual spacing of a path whose times are uneven.


def on_a_grid(sample: Sample) -> Sample:
    """Round the times to whole ticks, as a filter needs.

    A series is parted at a long gap, and where two readings come to share a tick.
    """
    usual = float(np.median(sample.spacings()))
    tick = usual / TICKS if sample.is_path else usual
    if tick < 1 and not (sample.starts % 1).any():
        tick = 1
    starts = np.round(sample.starts / tick)
    ends = np.round(sample.ends / tick) if sample.is_path else starts + 1
    advances = np.diff(ends, prepend=0)
    begins = firsts(sample.series)
    advances[begins] = (ends - starts)[begins]
    is_gap = advances > LONGEST_GAP * usual / tick
    series, origins = sample.series + np.cumsum(is_gap), sample.origins / tick
    ticked = sample._replace(starts=starts, ends=ends, origins=origins, series=series)
    return ticked.rows((advances > 0) & ~(is_gap & sample.is_path))


def _weights(sample: Sample, left: Array) -> Array:
    """A slow track shows the stage best, but the slowest few must not settle it."""
    squares = sample.by_track(left**2 / sample.durations)
    moving = np.sort(squares[squares > 0])
    floor = moving[min(max(LEAST_COMPANY - 1, len(moving) // 10), len(moving) - 1)]
    return np.asarray(1 / np.maximum(squares, floor)[sample.tracks])


def less_common_drift(sample: Sample) -> Sample:
    """One velocity along each axis, when the tracks differ in scale."""
    left = sample.less_drift(sample.axes).steps
    for _ in range(REWEIGHINGS - 1):
        left = sample.less_drift(sample.axes, _weights(sample, left)).steps
    still = sample.by_track(sample.steps**2)[sample.tracks] == 0
    return sample._replace(steps=np.where(still, 0, left))


def _in_company(given: Sample) -> Sample:
    """The steps whose frames hold enough others, which most of them must."""
    sample = given
    while len(sample.steps) >= max(len(given.steps) / 2, LEAST_STEPS):
        start, end = sample.frames()
        company = np.minimum(np.bincount(start)[start], np.bincount(end)[end])
        if company.min() >= LEAST_COMPANY:
            return sample
        sample = sample.rows(company >= LEAST_COMPANY)
    raise ValueError(
        "There are too few tracks in a frame for a shared drift. Most frames need "
        f"{LEAST_COMPANY} or more, read at the same time. Give the times on one clock, "
        "or use drift='common'."
    )


def less_shared_motion(given: Sample, *, alike: bool) -> Sample:
    """Less the motion of the stage, which is fitted by least squares.

    Each step makes a share h of the mean that is taken from it. That shrinks its
    variance by 1 - h, which is undone, and uses up that share of the data.
    """
    sample = _in_company(given)
    start, end = sample.frames()
    rows, frames = np.arange(len(start)), end.max() + 1
    entries = np.repeat([-1.0, 1.0], len(rows)), (np.r_[rows, rows], np.r_[start, end])
    across = sparse.csr_matrix(entries, shape=(len(rows), frames))
    weights = np.ones(len(rows))
    for _ in range(1 if alike else REWEIGHINGS):
        weighted = across.T @ sparse.diags(weights / sample.durations)
        normal = weighted @ across
        # Nothing fixes the level of the stage, so pull it very gently to zero.
        normal += sparse.diags(1e-12 * normal.diagonal() + (normal.diagonal() == 0))
        stage = spsolve(normal.tocsc(), weighted @ sample.steps)
        shares = sum(weights / np.bincount(at, weights)[at] for at in (start, end)) / 2
        left = (sample.steps - across @ stage) / np.sqrt(1 - shares)
        if not np.mean(left**2) > 1e-16:
            raise ValueError("The tracks have no motion but that which they share.")
        weights = _weights(sample, left)
    return sample._replace(steps=left, redundancy=1 / (1 - float(np.mean(shares))))


def equalised(sample: Sample) -> Sample:
    """Each track in units of its own steps. Those that never move are left out."""
    sizes = np.sqrt(sample.by_track(sample.steps**2 / sample.durations))[sample.tracks]
    moving = sample.rows(sizes > 0)
    return moving._replace(steps=moving.steps / sizes[sizes > 0])


def _less_fit(steps: Array, durations: Array, shapes: list[Array]) -> Array:
    """Least squares, for steps whose mean is their duration times a sum of shapes."""
    root = np.sqrt(durations)
    design = np.transpose([root, *(root * shape for shape in shapes)])
    left = steps / root - design @ np.linalg.lstsq(design, steps / root, rcond=None)[0]
    return np.asarray(left * root)


def less_shifts(steps: Array, durations: Array, times: Array) -> tuple[Array, float]:
    """The steps without their clearest shifts in mean, and the charge for those.

    One is always taken, and more if they pay for themselves. By chance, the best of n
    dates gains less than 2 log n; a level of its own adds the usual 2.
    """
    charge, before = 2 + 2 * np.log(len(steps)), np.cumsum(durations)[:-1]
    shapes: list[Array] = []
    left = _less_fit(steps, durations, shapes)
    for count in range(MOST_SHIFTS):
        # By how much a second mean, from each date on, would lower the sum of squares.
        gains = np.cumsum(left)[:-1] ** 2 / (before * (1 - before / durations.sum()))
        if count and gains.max() < charge * np.mean(left**2 / durations):
            break
        shapes.append((times > times[gains.argmax()]).astype(float))
        left = _less_fit(steps, durations, shapes)
    return left, charge * len(shapes)


def less_trend(steps: Array, durations: Array, times: Array) -> tuple[Array, float]:
    """The steps without a parabola in their mean, and the charge for two unknowns."""
    time = times / times[-1]
    return _less_fit(steps, durations, [time, time * time]), 4


def less_cycle(
    steps: Array, durations: Array, times: Array, hurst: float
) -> tuple[Array, float]:
    """The steps without the wave that most outdoes the spectrum of fGn."""
    ticks = np.round((times - times[0]) / np.median(durations)).astype(np.intp)
    size = fft.next_fast_len(4 * (int(ticks[-1]) + 1))  # A season falls between bins.
    spread = np.bincount(ticks, _less_fit(steps, durations, []), size)
    # Fewer than two turns are a trend or a shift, which have rivals of their own.
    turns = np.arange(8, size // 2) / size
    power = np.abs(fft.rfft(spread)[8 : size // 2]) ** 2 * turns ** (2 * hurst - 1)
    phase = 2 * np.pi * turns[power.argmax()] * ticks
    return _less_fit(steps, durations, [np.cos(phase), np.sin(phase)]), 4


def corrected(
    sample: Sample, remove: Callable[[Array, Array, Array], tuple[Array, float]]
) -> tuple[Sample, float]:
    """Apply `remove` to each series that is long enough, and add up the charges."""
    least = LEAST_STEPS if sample.track_count == 1 else LONG_TRACK - 1
    begins, lengths = firsts(sample.series), np.bincount(sample.series)
    result, all_durations, total = sample.steps.copy(), sample.durations, 0.0
    for begin, end in np.c_[begins, begins + lengths][lengths >= least]:
        steps, durations = result[begin:end], all_durations[begin:end]
        times = sample.ends[begin:end] - durations / 2 - sample.starts[begin]
        left, charge = remove(steps, durations, times)
        if np.abs(left).max() < 1e-9 < np.ptp(steps / durations):
            raise ValueError(
                f"There is no noise in {title(sample.names, sample.tracks[begin])}, "
                "only shifts or a smooth curve, so it has no Hurst parameter."
            )
        steps[:] = left + durations * steps.sum() / durations.sum()  # Its drift stays.
        total += charge
    return sample._replace(steps=result), total
