"""The data of a fit, as one table with a row for each increment."""

from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fbm._validate import Array

Index: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

LEAST_INCREMENTS = 16
MOST_LISTED_IN_ONE = 30  # Positions, in a single trajectory and in several.
MOST_LISTED_IN_SEVERAL = 6


def trajectory_title(names: list[Any], trajectory: int) -> str:
    """How a message refers to this trajectory: as "x" if it is the only one."""
    return "x" if len(names) == 1 else f"trajectory {names[trajectory]!r}"


def run_numbers(begins_run: Mask) -> Index:
    """Number the runs of a table from 0, given which rows after the first begin one."""
    return np.concatenate([[0], np.cumsum(begins_run)])


def run_starts(numbers: Index) -> Index:
    """The row at which each run of equal numbers begins."""
    return np.flatnonzero(np.diff(numbers, prepend=-1))


@dataclass(frozen=True, eq=False)
class Sample:
    """Increments, in units that make a typical one about 1 in duration and in size.

    A *series* is one axis of one trajectory. Its rows are together, in order of time.
    In a path each increment starts where the last ended, so one that spans a gap lasts
    longer. A value of noise is an increment too, but all last equally long, and a
    missing one leaves a hole.
    """

    increments: Array
    starts: Array  # These two are times since the trajectory's first observation.
    ends: Array
    origins: Array  # The time of that observation, on a clock that all share.
    series: Index
    trajectories: Index
    axes: Index
    input_rows: Index  # In the caller's array, of the observation at the end.
    is_path: bool
    names: list[Any]  # Of the trajectories.
    time_unit: float  # These two convert to the caller's units.
    value_unit: float = 1
    # Increments for each independent one; see `corrections.without_shared_motion`.
    redundancy: float = 1
    emptied_share: float = 0  # Of the frequencies, by taking out a season.
    time_warnings: tuple[str, ...] = ()
    is_cut: bool = False  # Into pieces that each have their own drift; see `lags`.
    notes: tuple[str, ...] = ()  # What `season=` and `lags=` did, in words.
    container: str = ""  # The code for the caller's list of trajectories, if any.

    def __len__(self) -> int:
        return len(self.increments)

    @property
    def durations(self) -> Array:
        return self.ends - self.starts

    @property
    def trajectory_count(self) -> int:
        return len(run_starts(self.trajectories))

    @property
    def series_lengths(self) -> Index:
        return np.bincount(self.series)

    @property
    def spacings(self) -> Array:
        """The times between the starts of neighbours in a series."""
        return np.asarray(np.diff(self.starts)[np.diff(self.series) == 0])

    def with_increments(self, increments: Array) -> Self:
        return replace(self, increments=increments)

    def take(self, rows: Index | Mask | slice) -> Self:
        """The sample with only these rows, and the old numbers of its series.

        Most callers want `select`.
        """
        return replace(
            self,
            increments=self.increments[rows],
            starts=self.starts[rows],
            ends=self.ends[rows],
            origins=self.origins[rows],
            series=self.series[rows],
            trajectories=self.trajectories[rows],
            axes=self.axes[rows],
            input_rows=self.input_rows[rows],
        )

    def renumbered(self) -> Self:
        """Number the series from 0. A path begins a new one at a missing increment."""
        begins_series = np.diff(self.series) != 0
        if self.is_path:
            begins_series |= self.starts[1:] != self.ends[:-1]
        return replace(self, series=run_numbers(begins_series)[: len(self)])

    def select(self, rows: Index | Mask | slice) -> Self:
        """The sample with only these rows, and its series numbered afresh."""
        return self.take(rows).renumbered()

    def trajectory_means(self, values: Array) -> Array:
        """The mean of a column over each trajectory; zero for one without rows."""
        size = len(self.names)
        counts = np.bincount(self.trajectories, minlength=size)
        totals = np.bincount(self.trajectories, weights=values, minlength=size)
        return totals / np.maximum(counts, 1)

    def without_drift(self, groups: Index, weights: Array | float = 1) -> Self:
        """Subtract from each group of rows its mean velocity: distance over time."""
        durations = self.durations
        distance = np.bincount(groups, weights=weights * self.increments)[groups]
        time = np.bincount(groups, weights=weights * durations)[groups]
        return self.with_increments(self.increments - distance / time * durations)

    def since_series_start(self, column: NDArray[Any]) -> NDArray[Any]:
        """A column, less its value in the first row of each series."""
        return np.asarray(column - column[run_starts(self.series)][self.series])

    def description(self) -> str:
        count = self.trajectory_count
        trajectories = f" in {count:,} trajectories" if count > 1 else ""
        kind = "path" if self.is_path else "noise"
        size = f"{len(self):,} increments{trajectories}"
        return ", ".join([size, f"read as {kind}", *self.notes])


def listed_positions(sample: Sample, rows: Index) -> str:
    """Say where these rows are in the caller's arrays, as in "positions 3, 17"."""
    names = sample.names
    most = MOST_LISTED_IN_ONE if len(names) == 1 else MOST_LISTED_IN_SEVERAL
    places = []
    for row in rows[:most]:
        place = str(sample.input_rows[row])
        if len(names) > 1:
            place += f" of {trajectory_title(names, sample.trajectories[row])}"
        if place not in places:  # It may be an outlier on several axes.
            places.append(place)
    more = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    noun = "positions" if len(rows) > 1 else "position"
    return f"{noun} {', '.join(places)}{more}"
