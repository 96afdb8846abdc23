"""From the times as given to the times as used. No other model rounds a time.

`fbm._measured.grid` says whether there is a regular grid. Noise is then put on it. So
is a path, unless its times are so far from the grid that they tell something of H.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fbm import _validate
from fbm._measured.grid import (
    COMMON,
    STUDIED,
    Agreement,
    Grid,
    find_grid,
    first_frames,
    printed_resolution,
)
from fbm._measured.models.sample import Index, Sample, run_starts, trajectory_title
from fbm._validate import Array

# The mean distance of a path's spacings from whole frames, up to which they are made
# whole. That saves much time, and moves H by about the square of this.
JITTER = 0.08
FRAME_DIGITS = 3  # Observations within a thousandth of a spacing share a frame.
TICKS_PER_SPACING = 16  # Where the uneven times of a path must be made whole.
LONGEST_GAP = 100  # In usual spacings. A table of whole lags must reach across it.


class Clock(NamedTuple):
    """The times of all observations, sorted by trajectory and then by time."""

    order: Index  # The permutation that sorts them so.
    elapsed: Array  # Since the trajectory's first observation.
    origins: Array  # The time of that observation, since the earliest of all.
    unit: float  # Of all the others, in the caller's units.
    # Where the times are only near a grid, each has two versions: as given, and on the
    # grid. This leads from the one that is used to the other.
    offsets: Array | None = None
    resolution: float = 0  # The last printed digit, if the times were not exact.
    warnings: tuple[str, ...] = ()


def checked_times(times: Any, shape: tuple[int, ...], title: str) -> NDArray[Any]:
    """One time for each row of a trajectory that has this shape.

    Integers stay integers, since nanoseconds since 1970 do not fit in a float.
    """
    if times is None:
        return np.arange(shape[0])
    if getattr(getattr(times, "dtype", None), "kind", "") in ("M", "m"):
        raise TypeError(
            f"The times of {title} must be numbers, such as days since the first. "
            "fbm.read_record converts dates, and knows about months and weekends."
        )
    floats = _validate.finite(f"The times of {title}", times)
    array = np.asarray(times)
    if array.dtype.kind in "iu" and array.size and np.ptp(floats) < 2**62:
        array = array.astype(np.int64)
    else:
        array = floats
    if array.shape == shape and array.size and (array == array[:, :1]).all():
        array = array[:, 0]  # The same time was given for each axis.
    if array.shape != (shape[0],):
        raise ValueError(
            f"There are {shape[0]:,} observations in {title}, each of which needs one "
            f"time, but its times have shape {array.shape}."
        )
    return array


def read_clock(
    times: list[NDArray[Any]], names: list[Any], *, is_path: bool, exposure: float
) -> Clock:
    """Sort and check the times of each trajectory, and choose their unit.

    On a regular grid they become whole frames.
    """
    trajectories = np.repeat(np.arange(len(times)), [len(x) for x in times])
    observed = [x for x in times if len(x)]
    first_times = np.repeat([x.min() for x in observed], [len(x) for x in observed])
    elapsed = np.concatenate([x - x.min() for x in observed], dtype=float)
    order = np.lexsort((elapsed, trajectories))
    elapsed = elapsed[order]

    spacings = np.where(np.diff(trajectories) == 0, np.diff(elapsed), np.inf)
    closest = spacings.argmin()
    title = trajectory_title(names, trajectories[closest])
    if spacings[closest] == 0:
        digits = ", to 15 digits" if elapsed[closest] > 1e15 else ""
        raise ValueError(
            f"The time {first_times[closest] + elapsed[closest]:.10g} is repeated in "
            f"{title}{digits}. If it holds several trajectories, give them as a list; "
            "otherwise keep one observation for each time."
        )

    origins = (first_times - first_times.min()).astype(float)
    given = Clock(order, elapsed, origins, unit=1)
    clock = _settled(given, is_path, earliest=float(first_times.min()))
    least_spacing = clock.unit * (clock.elapsed[closest + 1] - clock.elapsed[closest])
    if exposure > 1.01 * least_spacing:
        raise ValueError(
            f"exposure={exposure:g} is longer than the spacing of {title}, where two "
            f"observations are {spacings[closest]:g} apart. Give it in the units of "
            "the times."
        )
    return clock


def _settled(given: Clock, is_path: bool, earliest: float) -> Clock:
    """Put the times on their grid or leave them uneven, and note any doubt.

    `earliest` is the time from which the origins count.
    """
    spacings = np.where(given.elapsed > 0, np.diff(given.elapsed, prepend=0), np.nan)
    grid = find_grid(spacings)
    warnings = _doubts(
        spacings, grid, is_path, earliest + given.origins + given.elapsed
    )
    if grid is None:
        clock = _left_uneven(given, spacings, is_path)
    elif is_path and _strays_too_far(spacings, grid):
        clock = _left_uneven(given, spacings, is_path)
        on_grid = _elapsed_frames(grid) * grid.step / clock.unit
        clock = clock._replace(offsets=on_grid - clock.elapsed)
    else:
        clock = _on_grid(given, grid)
    if grid is None or grid.agreement is Agreement.NEAR:
        clock = clock._replace(resolution=_lost_digit(spacings) / clock.unit)
    return clock._replace(warnings=tuple(warnings))


def _lost_digit(spacings: Array) -> float:
    """The last printed digit of uneven times, or 0 if they do not seem rounded.

    A few odd spacings among equal ones are no sign of rounding.
    """
    last = spacings[~np.isnan(spacings)][-STUDIED:]
    resolution = printed_resolution(last)
    usual = np.median(last)
    is_varied = np.mean(np.abs(last - usual) > resolution / 2) > COMMON
    return resolution if is_varied and resolution < usual / 2 else 0


def _strays_too_far(spacings: Array, grid: Grid) -> bool:
    """Whether times near a grid are too far from it to be made whole frames."""
    if grid.agreement is not Agreement.NEAR:
        return False
    distances = np.abs(spacings / grid.step - grid.spans) / np.sqrt(grid.spans)
    return bool(np.nanmean(distances) > JITTER or np.nanmin(spacings) <= grid.step / 2)


def _from_each_start(of_starts: Array, grid: Grid) -> Array:
    """Repeat a value for each trajectory, so that each observation has its own."""
    return np.asarray(of_starts[np.cumsum(np.isnan(grid.spans)) - 1])


def _elapsed_frames(grid: Grid) -> Array:
    """For each observation, the number of frames since its trajectory's first."""
    frames = np.nancumsum(grid.spans)
    return frames - _from_each_start(frames[np.isnan(grid.spans)], grid)


def _on_grid(given: Clock, grid: Grid) -> Clock:
    """The times in whole frames."""
    elapsed = _elapsed_frames(grid)
    origins = given.origins / grid.step
    if origins.any():
        shared = first_frames(given.origins + given.elapsed, grid)
        if shared is not None:
            origins = _from_each_start(shared, grid)
    is_exact = grid.agreement is Agreement.EXACT
    offsets = None if is_exact else given.elapsed / grid.step - elapsed
    return Clock(given.order, elapsed, origins, grid.step, offsets)


def _left_uneven(given: Clock, spacings: Array, is_path: bool) -> Clock:
    """The times as given, in units of a path's median spacing, or noise's least."""
    unit = float(np.nanmedian(spacings) if is_path else np.nanmin(spacings))
    elapsed = np.round(given.elapsed / unit, decimals=12)
    return Clock(given.order, elapsed, given.origins / unit, unit)


def _doubts(
    spacings: Array, grid: Grid | None, is_path: bool, times: Array
) -> Iterator[str]:
    """Warnings about times that could be read in more than one way."""
    if grid and grid.doubt:
        yield grid.doubt
    if grid and (too_soon := times[spacings <= grid.step / 2]).size:
        yield (
            f"The times are about {grid.step:.4g} apart, but {too_soon[0]:.10g} comes "
            f"within half of that after another ({len(too_soon):,} in all). Check it."
        )
    if is_path:
        return
    if grid is None or np.mean(grid.spans[grid.spans > 0] == 1) < COMMON:
        yield (
            "The times are too uneven to show how long each value lasts, and H depends "
            f"on this. fit_model takes their least spacing, {np.nanmin(spacings):.3g}, "
            "and assess their median. If the values are consecutive, give no times."
        )


def _own_drifts(path: Sample) -> Array:
    """For each increment, the mean velocity of its series."""
    distances = np.bincount(path.series, weights=path.increments)
    return np.asarray(
        (distances / np.bincount(path.series, weights=path.durations))[path.series]
    )


def without_timing_error(path: Sample, extra: Array) -> Sample:
    """Take out what a drift adds if each increment really lasted longer by `extra`.

    That would pass for measurement error. Whether it did last longer is not known, so
    the share of `extra` that is real, from 0 to 1, is fitted by least squares.
    """
    effect = np.where(path.increments == 0, 0, _own_drifts(path) * extra)
    response = path.without_drift(path.series).increments
    regressor = path.with_increments(effect).without_drift(path.series).increments
    weighted = regressor / path.durations
    if not weighted @ regressor > 0:
        return path
    share = np.clip(weighted @ response / (weighted @ regressor), 0, 1)
    return path.with_increments(path.increments - share * effect)


def rounding_warnings(path: Sample, resolution: float) -> Iterator[str]:
    """A warning if uneven times were rounded, and a fast drift makes that matter."""
    if not resolution:
        return
    # Each end of an increment has an error that is uniform over one digit.
    error_variance = np.mean(_own_drifts(path) ** 2) * resolution**2 / 6
    variance = np.mean(path.without_drift(path.series).increments ** 2)
    # H moves by about the ratio of those, and its standard error is near 0.6 / √n.
    if error_variance > 0.1 * variance / np.sqrt(len(path)):
        yield (
            "The times are uneven, and seem to be rounded to "
            f"{resolution * path.time_unit:.3g}. With so fast a drift, that can act as "
            "a measurement error. Give them with more digits, or use error=True."
        )


def has_whole_times(sample: Sample) -> bool:
    return not ((sample.starts % 1).any() or (sample.ends % 1).any())


def grid_spacing(sample: Sample) -> int | None:
    """The spacing of the coarsest whole grid that holds each series, or None."""
    if not has_whole_times(sample) or sample.ends.max() > 2**53:
        return None
    if sample.is_path:
        return int(np.gcd.reduce(sample.durations.astype(np.int64)))
    duration = int(sample.durations[0])
    return None if (sample.spacings % duration).any() else duration


def frame_numbers(sample: Sample) -> tuple[Index, Index]:
    """Number the frames at which the increments start, and those at which they end.

    Observations share a number if they have the same time and the same axis.
    """
    times = sample.origins + np.stack([sample.starts, sample.ends])
    _, instants = np.unique(times.round(FRAME_DIGITS).ravel(), return_inverse=True)
    start, end = instants.reshape(2, -1) + sample.axes * (instants.max() + 1)
    return start, end


def with_whole_times(sample: Sample) -> Sample:
    """Round the times to whole ticks, as the autoregressive models need.

    A series is split at a long gap, and where two observations come to share a tick.
    """
    usual = float(np.median(sample.spacings))
    tick = usual / TICKS_PER_SPACING if sample.is_path else usual
    if tick < 1 and not (sample.starts % 1).any():
        tick = 1
    starts = np.round(sample.starts / tick)
    ends = np.round(sample.ends / tick) if sample.is_path else starts + 1

    advances = np.diff(ends, prepend=0)
    first_rows = run_starts(sample.series)
    advances[first_rows] = (ends - starts)[first_rows]
    follows_gap = advances > LONGEST_GAP * usual / tick
    rounded = replace(
        sample,
        starts=starts,
        ends=ends,
        origins=sample.origins / tick,
        series=sample.series + np.cumsum(follows_gap),
        time_unit=sample.time_unit * tick,
    )
    is_kept = advances > 0
    if sample.is_path:
        is_kept &= ~follows_gap  # In a path, that increment spans the gap.
    rounded = rounded.select(is_kept)
    extra = sample.durations[is_kept] / tick - rounded.durations
    if sample.is_path and extra.any():
        return without_timing_error(rounded, extra)
    return rounded
