"""A column as known from its header and a sample of its cells.

Roles are assigned from the sample, so that only the columns needed are read in full.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from fbm._measured.reading import date_formats, dates
from fbm._measured.reading.cells import Kind, parse_numbers, proven_decimal_mark
from fbm._validate import Array

HEAD_ROWS = 400  # The sample begins with at least this many consecutive rows.
_ROWS_PER_RESTART = 12  # A time may go back this seldom, where a new series begins.
_LARGE_MAJORITY = 0.7
_UNIT = re.compile(
    r"[(\[](\S{1,4}|\S+/\S+|(?:micron|pixel|second)s?)[)\]]$|_([uµnm]?m|px|m?s|sec)$"
)
_UNIT_OR_PUNCTUATION = re.compile(r"[(\[].*|[\W_]")


def usual_direction(differences: Array) -> float:
    """-1 if more of the differences are negative than positive, and otherwise 1."""
    falls = np.count_nonzero(differences < 0)
    rises = np.count_nonzero(differences > 0)
    return -1.0 if falls > rises else 1.0


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table. Every property describes the sample, not the whole."""

    position: int  # Counted from 0.
    names: list[str]  # One from each row of the header.
    title: str  # What messages call it.
    cells: list[str]  # The sample.
    kind: Kind  # Of most of its cells.

    @cached_property
    def keys(self) -> list[str]:
        """The names in lower case, without units, spaces or punctuation."""
        return [_UNIT_OR_PUNCTUATION.sub("", name.lower()) for name in self.names]

    def is_named(self, *patterns: str) -> bool:
        """Whether one of its `keys` matches one of these regular expressions."""
        return any(
            re.fullmatch(pattern, key) for pattern in patterns for key in self.keys
        )

    @cached_property
    def unit(self) -> str:
        """The unit in a name like "x (µm)" or "time_ms", or ""."""
        for name in self.names:
            if match := _UNIT.search(name):
                return match[1] or match[2]
        return ""

    @cached_property
    def distinct_count(self) -> int:
        return len(set(self.cells))

    @property
    def varies(self) -> bool:
        return self.distinct_count > 1

    @property
    def has_repeats(self) -> bool:
        """Whether each value occurs at least twice, on average."""
        return 2 * self.distinct_count <= len(self.cells)

    @cached_property
    def is_date(self) -> bool:
        """Whether it holds dates or times of day, even as numbers like 20240131."""
        filled = [cell for cell in self.cells if cell]
        if filled and all(map(date_formats.COMPACT_DATE.fullmatch, filled)):
            # A few values of six digits could look like months by chance.
            is_sure = self.position == 0 or len(filled) > 11 or len(filled[0]) > 6
            return is_sure and self.varies
        return self.kind == "date"

    @cached_property
    def numbers(self) -> Array:
        """The number in each cell, or NaN. A date is given in seconds since 1970."""
        if self.is_date:
            texts = np.array([cell.encode() for cell in self.cells])
            parts = date_formats.parse_dates(texts)
            days = dates.to_days(parts).days
            return np.array(days * dates.DAY + dates.to_seconds(parts))
        decimal = proven_decimal_mark(self.cells[:HEAD_ROWS]) or "."
        numbers = parse_numbers(self.cells, decimal)
        return np.where(np.isfinite(numbers), numbers, np.nan)

    @cached_property
    def head(self) -> Array:
        """The numbers in the first rows, which are consecutive, without NaN."""
        numbers = self.numbers[:HEAD_ROWS]
        return numbers[~np.isnan(numbers)]

    @property
    def has_no_fractions(self) -> bool:
        """Whether no cell holds a number with a fraction. This is also true of text."""
        return not (self.numbers % 1 > 0).any()

    @property
    def is_integer(self) -> bool:
        return self.kind == "number" and self.has_no_fractions

    def is_within(self, low: int, high: int) -> bool:
        """Whether the first rows hold only integers from `low` to `high`."""
        return bool(self.head.size and np.isin(self.head, range(low, high + 1)).all())

    @cached_property
    def is_monotonic(self) -> bool:
        """Whether it rises, or falls, apart from restarts where a new series begins."""
        differences = np.diff(self.head)
        if not (self.varies and differences.size):
            return False
        differences *= usual_direction(differences)
        rises = differences[differences > 0]
        change_count = np.count_nonzero(differences)
        restart_count = change_count - len(rises)
        if restart_count <= change_count // _ROWS_PER_RESTART:
            return True
        # Short series restart often, but then most rises are of one size.
        if len(rises) < 10:
            return False
        usual = np.median(rises)
        usual_count = np.count_nonzero(np.abs(rises - usual) < 0.1 * usual)
        return bool(usual_count > _LARGE_MAJORITY * change_count)

    @property
    def is_evenly_spaced(self) -> bool:
        """Whether it is monotonic, and most of its changes are of one size."""
        differences = np.diff(self.head)
        if len(differences) < 2:
            return False
        if len(differences) < 6:
            return bool(np.ptp(differences) < 0.02 * np.abs(differences).min())
        changes = differences[differences != 0]
        if len(changes) < 6 or not self.is_monotonic:
            return False
        usual = np.median(changes)
        # Times get rounded; but one of many numbered paths may be nearly straight.
        tolerance = 0.02 if len(changes) < 12 or self.is_named(r"\w*\d") else 0.15
        usual_count = np.count_nonzero(np.abs(changes - usual) < tolerance * abs(usual))
        needed = _LARGE_MAJORITY * len(changes)
        changes_often = needed > len(differences) / 30
        return bool(usual_count > needed and changes_often)


Columns: TypeAlias = list[Column]


def named(columns: Iterable[Column], *patterns: str) -> Columns:
    """The columns with a name that matches one of these regular expressions."""
    return [column for column in columns if column.is_named(*patterns)]


def without(columns: Iterable[Column], unwanted: Iterable[Column]) -> Columns:
    """The columns that are not among the unwanted, in their order."""
    excluded = set(unwanted)
    return [column for column in columns if column not in excluded]


def count_distinct_rows(columns: Iterable[Column]) -> int:
    """How many rows of the sample these columns, taken together, tell apart."""
    rows = zip(*(column.cells for column in columns), strict=True)
    return len(set(rows))


def as_choices(columns: Iterable[Column]) -> dict[str, str]:
    """Each column's position with its names, for a `Question` or a `menu`."""
    return {
        str(column.position): " / ".join(dict.fromkeys(column.names)) or "unnamed"
        for column in columns
    }


def looks_like_path(values: Array) -> bool:
    """Whether neighbours are much closer than distant values, as in a random walk."""
    values = values[~np.isnan(values)]
    if len(values) < 4:
        return False
    near = np.median(np.abs(values - np.roll(values, shift=1)))
    far = np.median(np.abs(values - np.roll(values, shift=len(values) // 2)))
    return bool(2 * near < far)
