"""Decide which columns hold the time, the label of the series, and the values.

There is one rule. A column gets a role when its name and its contents agree, and no
other interpretation of the file does as well. Otherwise the caller is asked, or is
warned if one is much the likelier. With no names to go by, the contents alone decide.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fbm._measured.reading import names
from fbm._measured.reading.columns import (
    Column,
    Columns,
    as_choices,
    count_distinct_rows,
    named,
    without,
)
from fbm._measured.reading.messages import Question
from fbm._measured.reading.month_columns import find_month_columns
from fbm._measured.reading.table import Table
from fbm._measured.reading.time_columns import (
    TimeCandidates,
    TimeColumns,
    calendar_columns,
    find_time_candidates,
    given_time,
)


class FrameInterval(NamedTuple):
    """The time from one frame to the next, where a file has both frames and times."""

    length: float
    unit: str


@dataclass(frozen=True, eq=False)
class Roles:
    """The part that each column of a table plays."""

    values: Columns  # Those that the caller gave, or else all that could be values.
    months: Columns  # The months or quarters, in a table with a row for each year.
    time: TimeColumns
    time_counts_rows: bool  # Whether the time may only number the rows.
    given_labels: Columns  # The caller's by=.
    labels: Columns  # These name the series, to judge by their names and contents.
    possible_labels: Columns  # Those, and any that could by their contents alone.
    frame_interval: FrameInterval | None = None
    warnings: tuple[str, ...] = ()


class Request(NamedTuple):
    """The columns to which the caller gave a role."""

    values: Columns
    time: Columns
    labels: Columns
    # Whether each of these is left for the reader to find.
    find_months: bool
    find_time: bool
    find_labels: bool


class _TimeLikeness(NamedTuple):
    """How like a time a column is, as a key for sorting. Earlier fields count most."""

    is_convincing: bool
    is_cyclic: bool
    is_evenly_spaced: bool
    leftness: int  # Minus its position, since a time tends to come first.


def as_list(argument: Any) -> list[Any]:
    """An argument that may be None, False, one item or several, as a list."""
    if argument is None or argument is False:
        return []
    return list(argument) if np.ndim(argument) else [argument]


def resolve_request(
    table: Table, values: list[Any], time: Any, by: Any, argument: str
) -> Request:
    """Look up the columns that the caller gave for the values, the time and the labels.

    `argument` is the name under which the caller gave the `values`: "columns" or
    "column".
    """
    has_column_all = any("all" in column.names for column in table.columns)
    wants_all = argument == "columns" and values == ["all"] and not has_column_all
    request = Request(
        values=[] if wants_all else [table.find(name, argument) for name in values],
        labels=[table.find(name, "by") for name in as_list(by)],
        time=[table.find(name, "time") for name in as_list(time)],
        find_months=not values,
        find_time=time is None,
        find_labels=by is None,
    )
    given = request.values + request.labels + request.time
    if len(set(given)) < len(given):
        raise ValueError("A column can be only one of columns=, time= and by=.")
    return request


def _tracks_and_sites(columns: Columns, has_months: bool) -> Columns:
    """The columns whose names say clearly that they are labels."""
    tracks = [c for c in named(columns, names.TRACK) if c.has_repeats or not has_months]
    sites = [
        c for c in named(columns, names.SITE) if c.has_repeats or c.kind != "number"
    ]
    return tracks + sites


def _year_first(columns: Columns) -> Columns:
    """The columns with the year first, and without frames or other parts of a date.

    This is for a table whose months run across, where a row's time is its year.
    """
    others = without(columns, named(columns, names.CALENDAR, names.FRAME))
    return named(columns, names.YEAR) + others


def _other_possible_labels(columns: Columns, time: Columns, labels: Columns) -> Columns:
    """The columns that could be labels by their contents, whatever their names."""
    others = without(columns, time + labels)
    # Where times recur, even a column that seldom repeats may tell the series apart.
    if time and not labels and count_distinct_rows(time) < len(time[0].cells):
        return others
    return [column for column in others if column.has_repeats]


def _unclaimed_numbers(
    columns: Columns, claimed: Columns, skip_calendar: bool
) -> Columns:
    """The columns of numbers that have no other role, and so could be the values."""
    numeric = [column for column in columns if column.kind == "number"]
    excluded = claimed + named(numeric, names.NOT_A_VALUE)
    if skip_calendar:
        like_times = named(numeric, names.CYCLIC, names.FRAME, names.YEAR)
        excluded += [column for column in like_times if column.is_integer]
    return without(numeric, excluded)


def _time_likeness(column: Column) -> _TimeLikeness:
    has_name = column.is_named(r"t|(time|date|year)\w*|yr", names.ROW_COUNTER)
    is_index = column.position == 0 and column.is_evenly_spaced
    return _TimeLikeness(
        is_convincing=(has_name and column.is_monotonic) or is_index,
        is_cyclic=column.is_named(names.CYCLIC) and column.is_integer,
        is_evenly_spaced=column.is_evenly_spaced,
        leftness=-column.position,
    )


def _least_like_a_time(columns: Columns, table: Table) -> Columns:
    """A list of the one column of numbers that is least like a time, or an empty list.

    That column is taken as the values when every column has some other role.
    """
    numeric = [column for column in columns if column.kind == "number"]
    is_alone = len(numeric) == 1 and len(table.columns) > 1
    if not numeric or (is_alone and _time_likeness(numeric[0]).is_convincing):
        return []
    return [min(numeric, key=_time_likeness)]


def _choose_time(
    candidates: TimeCandidates, values: Columns
) -> tuple[TimeColumns, bool]:
    """The best time that is not among the values, and whether it is a row counter."""
    calendar = candidates.calendar
    if set(values) & set(calendar.values()):
        calendar = calendar_columns(without(calendar.values(), values))
    numbers = without(candidates.numbers, values)
    counters = without(candidates.row_counters, values)
    if numbers and (numbers[0].is_named(names.FRAME) or not calendar):
        return {"number": numbers[0]}, False
    if counters and not calendar:
        return {"number": counters[0]}, True
    return calendar, False


def _may_be_time(column: Column, labels: Columns) -> bool:
    """Whether a column that was not chosen as the time has the name or look of one."""
    if column.is_named(names.TIME, r"date\w*|datum"):
        return True
    never_repeats = len(column.head) > 10 and len(column.head) == column.distinct_count
    if column.position == 0 and column.is_monotonic and never_repeats:
        return True
    # Integers may recur from track to track, but never within one.
    size = len(column.cells)
    is_unique_in_track = count_distinct_rows([column, *labels]) == size
    recurs = column.distinct_count < size and is_unique_in_track
    return column.is_integer and (recurs or column.is_named("t"))


def _overlooked_time_warnings(
    columns: Columns, values: Columns, labels: Columns
) -> tuple[str, ...]:
    """A warning that names the first column that may be the time, if there is one.

    It is for a table in which no time was found.
    """
    for column in columns:
        if values != [column] and _may_be_time(column, labels):
            doubt = (
                f"Rows were taken as evenly spaced, but {column.title} may time them."
            )
            return (str(Question(doubt, "time", as_choices([column]))),)
    return ()


def assign_roles(table: Table, request: Request) -> Roles:
    """Give a role to each column to which the caller gave none."""
    months = find_month_columns(table.columns) if request.find_months else []
    given = request.values + request.labels + request.time
    free = without(table.columns, given + months)

    # The clearest labels come first, since they bear on which column is the time.
    discrete = [c for c in free if request.find_labels and c.has_no_fractions]
    labels = _tracks_and_sites(discrete, has_months=bool(months))
    remaining = without(free, labels)
    if months:
        remaining = _year_first(remaining)

    search_for_time = request.find_time and len(table.columns) > 1
    if search_for_time:
        repeating = [c for c in named(discrete, names.POSSIBLE_LABEL) if c.has_repeats]
        candidates = find_time_candidates(
            remaining,
            labels=request.labels + labels + repeating,
            values_given=bool(request.values),
        )
    else:
        time = given_time(request.time, others=remaining)
        candidates = TimeCandidates(calendar=time, numbers=[], row_counters=[])

    possible_labels = _other_possible_labels(discrete, candidates.best, labels)
    labels += named(possible_labels, names.POSSIBLE_LABEL)
    values = (
        request.values
        or months
        or _unclaimed_numbers(remaining, candidates.all + labels, search_for_time)
        or _least_like_a_time(free, table)
    )
    labels = without(labels, values)
    time, is_row_counter = _choose_time(candidates, values)

    warnings: tuple[str, ...] = ()
    if request.find_time and not time:
        warnings = _overlooked_time_warnings(remaining, values, request.labels + labels)
    return Roles(
        values=values,
        months=months,
        time=time,
        time_counts_rows=is_row_counter and not months,
        given_labels=request.labels,
        labels=labels,
        possible_labels=without(labels + possible_labels, time.values()),
        warnings=warnings,
    )
