"""All the data as one table of steps."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fbm._validate import Array

Index: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]

LEAST_STEPS = 16
FRAME_DIGITS = 3  # Tracks read within a thousandth of a step share a frame.


def title(names: list[Any], track: int) -> str:
    return "x" if len(names) == 1 else f"track {names[track]!r}"


def numbered(is_new: Flags) -> Index:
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

    def _only(self, kept: Any) -> "Sample":
        columns = {k: v for k, v in self._asdict().items() if isinstance(v, np.ndarray)}
        return self._replace(**{name: column[kept] for name, column in columns.items()})

    def rows(self, kept: Any) -> "Sample":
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

    def less_drift(self, owners: Index, weights: Array | float = 1) -> "Sample":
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

    def coarsened(self, factor: int) -> "Sample":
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
