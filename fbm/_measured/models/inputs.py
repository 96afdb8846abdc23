"""From what the caller gave to a `Sample`, or to an error that says why not."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fbm import _validate
from fbm._measured.models.clock import (
    Clock,
    checked_times,
    read_clock,
    rounding_warnings,
    without_timing_error,
)
from fbm._measured.models.sample import (
    LEAST_INCREMENTS,
    Sample,
    run_numbers,
    trajectory_title,
)
from fbm._validate import Array

MOST_AXES = 3
MOST_OBSERVATIONS = 10_000_000  # In one trajectory. It takes a few gigabytes.
TOO_SHORT = f"x is too short: at least {LEAST_INCREMENTS} increments are needed."


class Listed(NamedTuple):
    """The caller's data as lists, with an entry for each trajectory."""

    values: list[Any]
    times: list[Any]
    names: list[Any]
    container: str = ""  # How a line of code in a message reaches the values.


def read_sample(x: Any, kind: str, times: Any = None, exposure: float = 0) -> Sample:
    """Check the caller's values and times, and make a sample of their increments."""
    is_path = _validate.choice("kind", kind, ("path", "noise")) == "path"
    if exposure < 0 or (exposure and not is_path):
        raise ValueError("exposure is for kind='path', and must not be negative.")
    listed = _listed(x, times)
    arrays: list[Array] = []
    all_times = []
    for i, given in enumerate(listed.values):
        title = trajectory_title(listed.names, i)
        array = _checked_values(given, title, in_list=given is not x)
        arrays.append(array)
        all_times.append(checked_times(listed.times[i], array.shape, title))
        if array.shape[1] != arrays[0].shape[1]:
            raise ValueError(
                f"All trajectories need the same axes, but {title} has "
                f"{array.shape[1]} and the first has {arrays[0].shape[1]}."
            )
    lengths = [len(array) for array in arrays]
    if max(lengths) < 2:
        raise ValueError(TOO_SHORT)

    values = np.concatenate(arrays)
    clock = read_clock(all_times, listed.names, is_path=is_path, exposure=exposure)
    sample = _as_noise(values, lengths, clock, listed.names)
    if is_path:
        sample = _differenced(sample)
    if len(sample) < LEAST_INCREMENTS:
        raise ValueError(TOO_SHORT)
    most_observations = sample.series_lengths.max() + (1 if is_path else 0)
    if most_observations <= MOST_AXES:
        raise ValueError(
            f"No trajectory has more than {MOST_AXES} observations, which cannot tell "
            "H. If x is a list of the points of one trajectory, pass numpy.array(x)."
        )
    if is_path:
        sample = _allowing_for_timing(sample, values, lengths, clock)
    unit = _typical_increment(sample, largest=np.fmax.reduce(np.abs(values)))
    return replace(
        sample,
        increments=sample.increments / unit,
        value_unit=unit,
        container=listed.container,
    )


def _holds_arrays(x: Any) -> bool:
    return isinstance(x, list | tuple) and any(hasattr(item, "__len__") for item in x)


def _listed(x: Any, times: Any) -> Listed:
    if isinstance(x, str | os.PathLike):
        raise TypeError("x must hold numbers. To read a file, use fbm.read_record.")
    if isinstance(x, Mapping) or hasattr(x, "ngroups"):
        raise TypeError(
            "Give several trajectories as a list of arrays, or use read_record."
        )
    if _validate.is_record(x):
        if times is not None:
            raise ValueError("A record brings its own times; leave out times=.")
        return Listed(x.values, x.times, list(x.names), container="record.values")
    if not _holds_arrays(x):
        return Listed([x], [times], names=[0])
    if not _holds_arrays(times):
        times = [times] * len(x)
    if len(times) != len(x):
        raise ValueError(
            f"x has {len(x):,} trajectories, but times has {len(times):,}."
        )
    return Listed(list(x), list(times), list(range(len(x))), container="x")


def _checked_values(values: Any, title: str, in_list: bool) -> Array:
    """One trajectory as an array of floats, with a column for each axis."""
    if hasattr(values, "__len__") and len(values) > MOST_OBSERVATIONS:
        raise ValueError(
            f"There are {len(values):,} observations in {title}, and the limit is "
            f"{MOST_OBSERVATIONS:,} in one trajectory. Use a part, such as "
            f"`x[:{MOST_OBSERVATIONS}]`, or fbm.estimate_hurst."
        )
    array = _validate.real(title, values)
    if array.ndim not in (1, 2) or (array.ndim == 2 and array.shape[1] > MOST_AXES):
        raise ValueError(
            f"The shape of {title} is {array.shape}, but a trajectory has shape (n,) "
            f"or (n, d), with at most {MOST_AXES} axes. "
            f"{_advice_on_shape(array.shape, in_list)}"
        )
    if np.isinf(array).any():
        row = np.argwhere(np.isinf(array))[0, 0]
        raise ValueError(
            f"There is an infinite value in {title}, at position {row}. Mark a "
            "missing observation with NaN: for an array a, `a[np.isinf(a)] = np.nan`."
        )
    return array[:, None] if array.ndim == 1 else array


def _advice_on_shape(shape: tuple[int, ...], in_list: bool) -> str:
    """How to rearrange an array of this shape into trajectories.

    `fbm.fbm(..., size=(count, axes))` puts time last, where a fit wants it first.
    """
    has_time_last = len(shape) >= 2 and shape[-2] <= MOST_AXES < shape[-1]
    if has_time_last and len(shape) == (2 if in_list else 3):
        return "Each trajectory needs transposing: pass [path.T for path in x]."
    if in_list:
        return "Give each trajectory as an item of its own, in one flat list."
    advice = (
        "Give several trajectories as a list: list(x) if they are the rows, or "
        "list(x.T) if they are the columns."
    )
    if has_time_last and len(shape) == 2:
        advice += " If the rows are the axes of one trajectory, pass x.T."
    return advice


def _as_noise(
    values: Array, lengths: list[int], clock: Clock, names: list[Any]
) -> Sample:
    """A sample with a row for each value that is not missing.

    `values` joins all the trajectories, which have these `lengths`.
    """
    trajectories = np.repeat(np.arange(len(lengths)), lengths)
    input_rows = clock.order - np.searchsorted(trajectories, trajectories)
    values = values[clock.order]

    # Sort the observed values by trajectory, then by axis, then by time.
    axes, rows = np.nonzero(~np.isnan(values.T))
    by_trajectory = np.argsort(trajectories[rows], kind="stable")
    axes = axes[by_trajectory]
    rows = rows[by_trajectory]
    begins_series = (np.diff(trajectories[rows]) != 0) | (np.diff(axes) != 0)
    return Sample(
        increments=values[rows, axes],
        starts=clock.elapsed[rows],
        ends=clock.elapsed[rows] + 1,
        origins=clock.origins[rows],
        series=run_numbers(begins_series)[: len(rows)],
        trajectories=trajectories[rows],
        axes=axes,
        input_rows=input_rows[rows],
        is_path=False,
        names=names,
        time_unit=clock.unit,
        time_warnings=clock.warnings,
    )


def _differenced(positions: Sample) -> Sample:
    """The increments between successive positions in each series."""
    path = replace(
        positions,
        increments=np.diff(positions.increments, prepend=0),
        starts=np.roll(positions.starts, shift=1),
        ends=positions.starts,
        is_path=True,
    )
    has_predecessor = np.diff(positions.series, prepend=-1) == 0
    return path.select(has_predecessor)


def _allowing_for_timing(
    path: Sample, values: Array, lengths: list[int], clock: Clock
) -> Sample:
    """Correct for a drift that acts at other times than those used, or warn of it."""
    if clock.offsets is not None:
        # Laid out like the values, the offsets are differenced in the same way.
        offsets = np.empty(values.shape)
        offsets[clock.order] = clock.offsets[:, None]
        offsets[np.isnan(values)] = np.nan
        extra = _differenced(_as_noise(offsets, lengths, clock, path.names))
        path = without_timing_error(path, extra.increments)
    warnings = (*path.time_warnings, *rounding_warnings(path, clock.resolution))
    return replace(path, time_warnings=warnings)


def _typical_increment(sample: Sample, largest: Array) -> float:
    """The mean size of an increment about the drift, which becomes the unit.

    On each axis it must exceed the rounding error of the `largest` value.
    """
    axes = np.unique(sample.axes)
    sizes = []
    for axis in axes:
        increments = sample.increments[sample.axes == axis]
        durations = sample.durations[sample.axes == axis]
        centred = increments - np.median(increments / durations) * durations
        # The increment across a long gap must not set the unit.
        size = np.mean(np.abs(centred) / np.maximum(durations, 1))
        if size <= 1e-14 * largest[axis]:
            title = f"Axis {axis} of x" if len(axes) > 1 else "x"
            line = " or a straight line" if sample.is_path else ""
            raise ValueError(f"{title} is constant{line}, so it has no Hurst exponent.")
        sizes.append(size)
    return float(np.mean(sizes))
