"""The rows of a table as arrays of times and values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from fbm._measured.grid import Grid, find_grid
from fbm._measured.reading.clock import Clock
from fbm._measured.reading.columns import HEAD_ROWS, Column, Columns
from fbm._measured.reading.extras import require
from fbm._measured.reading.full_column import FullColumn
from fbm._measured.reading.roles import Roles
from fbm._measured.reading.table import Table
from fbm._validate import Array


@dataclass(frozen=True, eq=False)
class Observations:
    """The time, the values and the series of each observation, and how they were read.

    Each step of the reader takes one of these, and returns a new one.
    """

    table: Table
    roles: Roles
    full_columns: Mapping[Column, FullColumn]
    clock: Clock

    # These have an entry for each observation.
    indices: Any  # Its place among the table's rows of data.
    times: Array
    values: Array  # With a column for each of `roles.values`.
    series: Any  # An index into `series_names`.

    series_names: list[str]  # "" is for observations with no label.
    grouped_by: Columns  # The labels that define the series.
    warnings: tuple[str, ...]  # From every step so far.

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, selection: Any) -> Self:
        """The observations that a mask, a slice or an array of indices selects."""
        return replace(
            self,
            indices=self.indices[selection],
            times=self.times[selection],
            values=self.values[selection],
            series=self.series[selection],
        )

    def with_warnings(self, *warnings: str) -> Self:
        return replace(self, warnings=self.warnings + warnings) if warnings else self

    def row_numbers(self, selection: Any) -> Any:
        """The row numbers in the file of the selected observations, in rising order."""
        return np.sort(self.table.row_numbers[self.indices[selection]])

    def label_names(self, column: Column) -> list[str]:
        """The distinct labels in a column, sorted."""
        return self.full_columns[column].labels.names

    def label_codes(self, column: Column) -> Any:
        """The label of each observation, as an index into `label_names`."""
        return self.full_columns[column].labels.codes[self.indices]

    def grouped(self, labels: Columns) -> Self:
        """Make a series for each combination of labels. Sort by series, then time."""
        series = np.zeros(len(self), dtype=np.int8)
        names = [""]
        for column in labels:
            label_names = self.label_names(column)
            # Number the pairs (series so far, label), and keep those that occur.
            pairs = self.label_codes(column)
            if len(names) > 1:
                pairs = pairs + series * len(label_names)
            series, present = require("pandas").factorize(
                pairs, sort=True, size_hint=HEAD_ROWS
            )
            olds, news = np.divmod(present, len(label_names))
            names = [
                f"{names[old]} {label_names[new]}".strip()
                for old, new in zip(olds.tolist(), news.tolist(), strict=True)
            ]
        result = replace(self, series=series, series_names=names, grouped_by=labels)
        if (series[1:] < series[:-1]).any():
            result = result[np.argsort(series, kind="stable")]
        if (result.time_steps < 0).any():
            result = result[np.lexsort((result.times, result.series))]
        return result

    @property
    def series_count(self) -> int:
        return len(self.series_names)

    @cached_property
    def time_steps(self) -> Array:
        """The time since the observation before; NaN where a series starts."""
        steps = np.ediff1d(self.times, to_begin=np.nan)
        steps[1:][self.series[1:] != self.series[:-1]] = np.nan
        return steps

    @cached_property
    def grid(self) -> Grid | None:
        """The regular grid on which the times lie, if any. They must be sorted."""
        return find_grid(self.time_steps)

    @cached_property
    def repeats(self) -> Any:
        """The index of each observation that has the same time as the one before."""
        return np.flatnonzero(self.time_steps == 0)

    @cached_property
    def starts(self) -> Any:
        """The index of the first observation of each series."""
        return np.flatnonzero(np.isnan(self.time_steps))
