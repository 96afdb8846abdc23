"""What the caller gave, as one table of steps; or why that cannot be."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fbm import _validate
from fbm._validate import Array

Index: TypeAlias = NDArray[np.intp]

LEAST_STEPS, MOST_AXES = 16, 3
MOST_READINGS = 10_000_000  # In one track. It takes a few gigabytes.
JITTER = 0.08  # Of a step. Times that stray no further are taken as regular.
FRAME_DIGITS = 3  # Tracks read within a thousandth of a step share a frame.


def title(names: list[Any], track: int) -> str:
    return "x" if len(names) == 1 else f"track {names[track]!r}"


def numbered(is_new: NDArray[np.bool_]) -> Index:
    """Number the runs of a table, given which rows but the first begin one."""
    return np.concatenate([[0], np.cumsum(is_new)])


def firsts(numbers: Index) -> Index:
    """The row at which each run begins."""
    return np.flatnonzero(np.diff(numbers, prepend=-1))


class Sample(NamedTuple):
    """A row for each step, in units that make a typical one about 1 in time and size.

    A *series* is one axis of one track. Its rows are together, and in order of time.
    In a path each step starts where the last ended. A value of noise is a step too,
    but all last equally long, and a missing one leaves a hole.
    """

    steps: Array
    starts: Array  # From the track's first reading.
    ends: Array
    origins: Array  # The time of that reading, on a clock that all tracks share.
    series: Index
    tracks: Index
    axes: Index
    positions: Index  # In the caller's array, of the reading that ends the step.
    is_path: bool
    names: list[Any]  # Of the tracks.
    time_unit: float
    value_unit: float = 1
    redundancy: float = 1  # Steps for each independent one; see `less_shared_motion`.

    @property
    def durations(self) -> Array:
        return self.ends - self.starts

    @property
    def track_count(self) -> int:
        return len(firsts(self.tracks))

    def caller_scale(self, hurst: float) -> float:
        """What a scale of 1 in the table is in the caller's units."""
        return float(self.value_unit / self.time_unit ** (hurst * self.is_path))

    def _only(self, kept: Any) -> Self:
        columns = {k: v for k, v in self._asdict().items() if isinstance(v, np.ndarray)}
        return self._replace(**{name: column[kept] for name, column in columns.items()})

    def rows(self, kept: Any) -> Self:
        """Some of the rows. Where a path loses a step, a new series begins."""
        part = self._only(kept)
        is_new = np.diff(part.series) != 0
        if self.is_path:
            is_new |= part.starts[1:] != part.ends[:-1]
        return part._replace(series=numbered(is_new)[: len(part.steps)])

    def by_track(self, values: Array) -> Array:
        """The mean of a value over each track; zero for one without steps."""
        size = len(self.names)
        counts = np.bincount(self.tracks, minlength=size)
        return np.bincount(self.tracks, values, size) / np.maximum(counts, 1)

    def less_drift(self, owners: Index, weights: Array | float = 1) -> Self:
        """Rows with one owner lose its velocity: its distance over its time."""
        moved = np.bincount(owners, weights * self.steps)[owners]
        lasted = np.bincount(owners, weights * self.durations)[owners]
        return self._replace(steps=self.steps - moved / lasted * self.durations)

    def since_first(self, clock: NDArray[Any]) -> NDArray[Any]:
        """A column, less its value at the start of each row's series."""
        return np.asarray(clock - clock[firsts(self.series)][self.series])

    def spacings(self) -> Array:
        return np.asarray(np.diff(self.starts)[np.diff(self.series) == 0])

    def frames(self) -> tuple[Index, Index]:
        """Numbers for the two ends of each step, equal at the same time and axis."""
        times = self.origins + np.stack([self.starts, self.ends])
        instants = np.unique(times.round(FRAME_DIGITS).ravel(), return_inverse=True)[1]
        start, end = instants.reshape(2, -1) + self.axes * (instants.max() + 1)
        return start, end

    def coarsened(self, factor: int) -> Self:
        """As if only one reading in so many had been made; noise is added up."""
        clock = np.arange(len(self.steps)) if self.is_path else self.starts
        windows = self.since_first(clock) // factor
        begins = firsts(numbered((np.diff(windows) != 0) | (np.diff(self.series) != 0)))
        whole = np.diff(begins, append=len(windows)) == factor
        ends = self.ends[begins[whole] + factor - 1]
        if not self.is_path:
            ends = self.starts[begins[whole]] + factor
        sums = np.add.reduceat(self.steps, begins)[whole]
        return self._only(begins[whole])._replace(steps=sums, ends=ends).rows(...)

    def described(self) -> str:
        tracks = f" in {self.track_count:,} tracks" if self.track_count > 1 else ""
        kind = "path" if self.is_path else "noise"
        return f"{len(self.steps):,} steps{tracks}, read as {kind}"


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
    fits = array.dtype.kind in "iu" and array.size and np.ptp(checked) < 2**62
    array = array.astype(np.int64) if fits else checked
    if array.shape == columns.shape and array.size and (array == array[:, :1]).all():
        array = array[:, 0]
    if array.shape != (len(columns),):
        raise ValueError(
            f"There are {len(columns):,} readings in {name}, each of which needs one "
            f"time, but its times have shape {array.shape}."
        )
    return array


def _ticks(ages: Array, origins: Array, is_path: bool) -> tuple[Array, Array, float]:
    """Both in a unit of their own, which makes the ages whole if it nearly can."""
    spacings = np.diff(ages)[ages[1:] > 0]
    unit = spacings[spacings < 1.4 * spacings.min()].mean()
    for clock in origins + ages, ages:  # The tracks may share their frames, or not.
        instants, which = np.unique(clock, return_inverse=True)
        ticks = np.r_[0, np.round(np.diff(instants) / unit).cumsum()][which]
        counts = np.diff(ticks)[ages[1:] > 0]
        if (np.abs(spacings / unit - counts) < JITTER * np.sqrt(counts)).all():
            unit = float(spacings.sum() / counts.sum())
            starts = ticks[ages == 0][np.cumsum(ages == 0) - 1]
            return ticks - starts, origins / unit if clock is ages else starts, unit
    unit = np.median(spacings) if is_path else spacings.min()
    return np.asarray(np.round(ages / unit, 12), float), origins / unit, float(unit)


def _steps(
    values: Array, clocks: list[Any], names: list[Any], is_path: bool, exposure: float
) -> Sample:
    """`values` has a row for each reading, and the tracks one after another."""
    owners = np.repeat(np.arange(len(clocks)), [*map(len, clocks)])
    first, clocks = np.searchsorted(owners, owners), [x for x in clocks if len(x)]
    starts = np.repeat([x.min() for x in clocks], [*map(len, clocks)])
    ages = np.concatenate([x - x.min() for x in clocks], dtype=float)
    ages = ages[order := np.lexsort((ages, owners))]
    i = np.where(np.diff(owners), np.inf, np.diff(ages)).argmin()
    name, least = title(names, owners[i]), ages[i + 1] - ages[i]
    if least == 0:
        name += ", to 15 digits" if ages[i] > 1e15 else ""
        raise ValueError(
            f"The time {starts[i] + ages[i]:.10g} is repeated in {name}. If it holds "
            "several tracks, give them as a list; otherwise keep one reading for each "
            "time."
        )
    ticks, origins, unit = _ticks(ages, (starts - starts.min()).astype(float), is_path)
    if exposure > 1.01 * unit * (ticks[i + 1] - ticks[i]):
        raise ValueError(
            f"exposure={exposure:g} is longer than the spacing of {name}, where two "
            f"readings are {least:g} apart. Give it in the units of the times."
        )
    axes, rows = np.nonzero(~np.isnan(values[order].T))
    by_track = np.argsort(owners[rows], kind="stable")
    axes, rows = axes[by_track], rows[by_track]
    is_new = (np.diff(owners[rows]) != 0) | (np.diff(axes) != 0)
    read, series = values[order[rows], axes], numbered(is_new)[: len(rows)]
    labels = origins[rows], series, owners[rows], axes, (order - first)[rows]
    noise = Sample(read, ticks[rows], ticks[rows] + 1, *labels, is_path, names, unit)
    if not is_path:
        return noise
    steps, earlier = np.diff(read, prepend=0), np.roll(noise.starts, 1)
    path = noise._replace(steps=steps, starts=earlier, ends=noise.starts)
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
    tracks: list[Array] = []
    clocks = []
    for i, (values, clock) in enumerate(zip(all_values, all_times, strict=True)):
        tracks.append(_columns(values, name := title(names, i)))
        clocks.append(_times(clock, tracks[i], name))
        if tracks[i].shape[1] != tracks[0].shape[1]:
            raise ValueError(
                f"All tracks need the same axes, but {name} has {tracks[i].shape[1]} "
                f"and the first has {tracks[0].shape[1]}."
            )
    values, has_steps = np.concatenate(tracks), max(map(len, tracks)) > 1
    sample = _steps(values, clocks, names, is_path, exposure) if has_steps else None
    if sample is None or len(sample.steps) < LEAST_STEPS:
        raise ValueError(f"x is too short: at least {LEAST_STEPS} steps are needed.")
    if np.bincount(sample.series).max() + is_path <= MOST_AXES:
        raise ValueError(
            f"No track has more than {MOST_AXES} readings, which cannot tell H. If x "
            "is a list of the points of one track, pass numpy.array(x)."
        )
    unit = _typical_step(sample, largest=np.fmax.reduce(np.abs(values)))
    return sample._replace(steps=sample.steps / unit, value_unit=unit)
