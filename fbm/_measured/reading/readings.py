"""The rows of a table as arrays, which can be parted into series and sorted."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from fbm._measured.reading.clock import Clock, read_clock
from fbm._measured.reading.columns import Column, Columns
from fbm._measured.reading.roles import Roles
from fbm._measured.reading.words import and_others, require
from fbm._validate import Array


@dataclass(frozen=True)
class Readings:
    roles: Roles
    clock: Clock
    places: Any  # Of each reading in the table.
    times: Array
    values: Array  # A row for each.
    series: Any  # For each, a place in `names`.
    names: list[str]  # "" is for readings that belong to no series.
    by: Columns

    def __getitem__(self, which: Any) -> Self:
        arrays = "places", "times", "values", "series"
        return replace(self, **{name: getattr(self, name)[which] for name in arrays})

    def __len__(self) -> int:
        return len(self.times)

    def rows(self, which: Any) -> Any:
        return np.sort(self.roles.table.rows[self.places[which]])

    def labels(self, column: Column) -> Any:
        return column.labels[0][self.places]

    def sorted(self, by: Columns) -> Self:
        """By series, one for each set of labels in these columns, and then by time."""
        series, names = np.zeros(len(self), int), [""]
        for column in by:
            own, size = column.labels[1], len(column.labels[1])
            pairs = series * size + self.labels(column)
            series, seen = require("pandas").factorize(pairs, sort=True)
            names = [f"{names[k // size]} {own[k % size]}".strip() for k in seen]
        found = replace(self, series=series, names=names, by=by)
        if (series[1:] < series[:-1]).any():
            found = found[np.argsort(series, kind="stable")]
        if found.where(np.less).size:
            found = found[np.lexsort((found.times, found.series))]
        return found

    def where(self, compare: Any) -> Any:
        """The readings whose time compares so with the one before, in their series."""
        within = self.series[1:] == self.series[:-1]
        return np.flatnonzero(within & compare(self.times[1:], self.times[:-1])) + 1

    @cached_property
    def repeats(self) -> Any:
        return self.where(np.equal)

    @cached_property
    def starts(self) -> Any:
        return np.flatnonzero(np.r_[True, self.series[1:] != self.series[:-1]])


def load(roles: Roles, missing: list[str]) -> Readings:
    """In the order of the file, without the rows that have neither time nor value."""
    table = roles.table
    table.load([*roles.values, *roles.time.values()], roles.by + roles.maybe_labels)
    if table.columns[0].names == ["agency_cd"]:  # Why a USGS gauge gave no reading.
        missing = [*missing, "Ice", "Eqp", "Ssn", "Dis", "Bkw", "Mnt", "Rat"]
    values = np.array([column.floats(missing) for column in roles.values]).T
    for column, is_odd in zip(roles.values, np.isinf(values).T, strict=True):
        if (rows := table.rows[is_odd]).size:
            raise ValueError(
                f"Row {rows[0]} has {column.text(is_odd.argmax())!r}, which is not a "
                "finite number written like the others. If it means a missing value, "
                f"give read_record missing= with it.{and_others(rows)}"
            )
    times, clock = read_clock(roles.time, size := len(values))
    series = np.zeros(size, np.int8)
    data = Readings(roles, clock, np.arange(size), times, values, series, [""], [])
    is_empty = np.isnan(times) & np.isnan(values).all(axis=1)
    return data[~is_empty] if is_empty.any() else data
