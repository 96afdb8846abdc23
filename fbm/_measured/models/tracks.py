"""Turn what the caller gave into a sample, or say why that cannot be."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fbm import _validate
from fbm._measured.models.sample import LEAST_STEPS, Index, Sample, numbered, title
from fbm._validate import Array

MOST_AXES = 3
MOST_READINGS = 10_000_000  # In one track. It takes a few gigabytes.
OFF_GRID = 1e-6  # Of a step. Times that stray further are uneven,
NEAR_GRID = 0.05  # unless rounding can explain it, and it is no more than this.


class Track(NamedTuple):
    """Its readings, in order of time."""

    values: Array  # A column for each axis.
    ages: Array  # The times, from the first.
    positions: Index  # In the caller's array.
    origin: Any  # The first time, in the caller's type.
    rounding: float  # The error that this type may have brought.


def _holds_arrays(x: Any) -> bool:
    return isinstance(x, list | tuple) and any(hasattr(item, "__len__") for item in x)


def _listed(x: Any, times: Any) -> tuple[list[Any], list[Any], list[Any]]:
    """The values, the times and the name of each track."""
    if isinstance(x, str | os.PathLike):
        raise TypeError("x must hold numbers. To read a file, use fbm.read_record.")
    if isinstance(x, Mapping) or hasattr(x, "ngroups"):
        raise TypeError("Give several tracks as a list of arrays, or use read_record.")
    if _validate.is_record(x):
        if times is not None:
            raise ValueError("A record brings its own times; leave out times=.")
        return x.values, x.times, list(x.names)
    if not _holds_arrays(x):
        return [x], [times], [0]
    if not _holds_arrays(times):
        times = [times] * len(x)
    if len(times) != len(x):
        raise ValueError(f"x has {len(x):,} tracks, but times has {len(times):,}.")
    return list(x), list(times), list(range(len(x)))


def _columns(values: Any, name: str) -> Array:
    if hasattr(values, "__len__") and len(values) > MOST_READINGS:
        raise ValueError(
            f"There are {len(values):,} readings in {name}, and the limit is "
            f"{MOST_READINGS:,} in one track. Use a part, or fbm.estimate_hurst."
        )
    array = _validate.real(name, values)
    if array.ndim not in (1, 2) or (array.ndim == 2 and array.shape[1] > MOST_AXES):
        raise ValueError(
            f"The shape of {name} is {array.shape}, but a track has shape (n,) or "
            f"(n, d), with at most {MOST_AXES} axes. Give several tracks as a list: "
            "list(x) if they are the rows, or list(x.T) if they are the columns."
        )
    if np.isinf(array).any():
        place = np.argwhere(np.isinf(array))[0, 0]
        raise ValueError(
            f"There is an infinite value in {name}, at position {place}. Mark a "
            "missing reading with NaN."
        )
    return array[:, None] if array.ndim == 1 else array


def _times(times: Any, columns: Array, name: str) -> Any:
    """In their own type, since integer nanoseconds do not fit in a float."""
    if times is None:
        return np.arange(len(columns))
    if getattr(getattr(times, "dtype", None), "kind", "") in ("M", "m"):
        raise TypeError(
            f"The times of {name} must be numbers, such as days since the first. "
            "fbm.read_record converts dates, and knows about months and weekends."
        )
    checked, array = _validate.finite(f"The times of {name}", times), np.asarray(times)
    if array.dtype.kind != "f":
        array = array.astype(np.int64) if array.dtype.kind in "iu" else checked
    if array.shape == columns.shape and array.size and (array == array[:, :1]).all():
        array = array[:, 0]
    if array.shape != (len(columns),):
        raise ValueError(
            f"There are {len(columns):,} readings in {name}, each of which needs one "
            f"time, but its times have shape {array.shape}."
        )
    return array


def _track(values: Any, times: Any, name: str, exposure: float) -> Track:
    columns = _columns(values, name)
    clock = _times(times, columns, name)
    order = clock.argsort()
    clock, rounding = clock[order], 0.0
    if clock.dtype.kind == "f":
        rounding = float(np.spacing(np.abs(clock).max(initial=0)))
        clock = clock.astype(float)
    spacings = (clock[1:] - clock[:-1]).astype(float)
    if (least := spacings.min(initial=np.inf)) == 0:
        raise ValueError(
            f"The time {clock[spacings.argmin()]:.10g} is repeated in {name}. If it "
            "holds several tracks, give them as a list; otherwise keep one reading for "
            "each time."
        )
    if exposure > least * (1 + OFF_GRID) + 2 * rounding:
        raise ValueError(
            f"exposure={exposure:g} is longer than the spacing of {name}, where two "
            f"readings are {least:g} apart. Give it in the units of the times."
        )
    ages = (clock - clock[:1]).astype(float)
    return Track(columns[order], ages, order, clock[:1], rounding)


def _ticks(ages: Array, rounding: float, is_path: bool) -> tuple[Array, float]:
    """The times in a unit of their own, which makes them whole if it can."""
    spacings = np.diff(ages)[ages[1:] > 0]
    # The mean of the shortest spacings has less rounding error than any one of them.
    unit = spacings[spacings <= spacings.min() + 2 * rounding].mean()
    unit = spacings.sum() / np.round(spacings / unit).sum()
    ticks, allowed = ages / unit, OFF_GRID + min(2 * rounding / unit, NEAR_GRID)
    if np.abs(ticks - ticks.round()).max() < allowed:
        return ticks.round(), float(unit)
    unit = np.median(spacings) if is_path else spacings.min()
    return np.asarray(np.round(ages / unit, 12), float), float(unit)


def _steps(tracks: list[Track], names: list[Any], is_path: bool) -> Sample:
    *parts, roundings = zip(*tracks, strict=True)
    values, ages, positions, origins = map(np.concatenate, parts)
    ticks, unit = _ticks(ages, max(roundings), is_path)
    # A track that starts on the common grid is put exactly on it.
    origins = (origins - origins.min()) / unit
    on_grid = (np.abs(origins - origins.round()) < NEAR_GRID) & (ticks % 1 == 0).all()
    origins = np.where(on_grid, origins.round(), origins)[np.cumsum(ages == 0) - 1]
    owners = np.repeat(np.arange(len(tracks)), [len(track.ages) for track in tracks])
    axes, rows = np.nonzero(~np.isnan(values.T))
    order = np.argsort(owners[rows], kind="stable")
    axes, rows = axes[order], rows[order]
    is_new = (np.diff(owners[rows]) != 0) | (np.diff(axes) != 0)
    read, times, series = values[rows, axes], ticks[rows], numbered(is_new)[: len(rows)]
    labels = origins[rows], series, owners[rows], axes, positions[rows]
    noise = Sample(read, times, times + 1, *labels, is_path, names, unit)
    if not is_path:
        return noise
    steps, earlier = np.diff(read, prepend=0), np.roll(times, 1)
    path = noise._replace(steps=steps, starts=earlier, ends=times)
    return path.rows(np.diff(series, prepend=-1) == 0)


def _typical_step(sample: Sample, largest: Array) -> float:
    """Every axis must have one, beyond the rounding of its `largest` value."""
    axes, sizes = np.unique(sample.axes), []
    for axis in axes:
        rows = sample.axes == axis
        steps, durations = sample.steps[rows], sample.durations[rows]
        left = steps - np.median(steps / durations) * durations
        # The step across a long gap must not set the unit.
        sizes.append(np.mean(np.abs(left) / np.maximum(durations, 1)))
        if sizes[-1] <= 1e-14 * largest[axis]:
            name = f"Axis {axis} of x" if len(axes) > 1 else "x"
            line = " or a straight line" if sample.is_path else ""
            raise ValueError(f"{name} is constant{line}, so it has no Hurst parameter.")
    return float(np.mean(sizes))


def read_tracks(x: Any, kind: str, times: Any, exposure: float = 0) -> Sample:
    is_path = _validate.choice("kind", kind, ("path", "noise")) == "path"
    if exposure < 0 or (exposure and not is_path):
        raise ValueError("exposure is for kind='path', and must not be negative.")
    all_values, all_times, names = _listed(x, times)
    tracks: list[Track] = []
    for i, (values, clock) in enumerate(zip(all_values, all_times, strict=True)):
        tracks.append(_track(values, clock, title(names, i), exposure))
        if (axes := tracks[i].values.shape[1]) != tracks[0].values.shape[1]:
            raise ValueError(
                f"All tracks need the same axes, but {title(names, i)} has {axes} and "
                f"the first has {tracks[0].values.shape[1]}."
            )
    has_steps = any(len(track.ages) > 1 for track in tracks)
    sample = _steps(tracks, names, is_path) if has_steps else None
    if sample is None or len(sample.steps) < LEAST_STEPS:
        raise ValueError(f"x is too short: at least {LEAST_STEPS} steps are needed.")
    if np.bincount(sample.series).max() + is_path <= MOST_AXES:
        raise ValueError(
            f"No track has more than {MOST_AXES} readings, which cannot tell H. If x "
            "is a list of the points of one track, pass numpy.array(x)."
        )
    largest = np.fmax.reduce(np.abs(np.concatenate([one.values for one in tracks])))
    unit = _typical_step(sample, largest)
    return sample._replace(steps=sample.steps / unit, value_unit=unit)
