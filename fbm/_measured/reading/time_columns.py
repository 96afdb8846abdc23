"""Find the columns that could hold the time: a date, a number, or a count of rows."""

import re
from typing import NamedTuple, TypeAlias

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
from fbm._measured.reading.date_formats import month_number
from fbm._measured.reading.messages import menu
from fbm._measured.reading.numeric_dates import seconds_of_day

# The columns that together give the time, keyed by what each holds. Either the only key
# is "number", or the keys are among "date", "time_of_day", "zone" and those of
# `names.CALENDAR_PARTS`. It is empty if the table has no time.
TimeColumns: TypeAlias = dict[str, Column]

SECONDS_PER_UNIT = {"ms": 1e-3, "s": 1, "sec": 1, "seconds": 1, "min": 60, "h": 3600}
_LARGEST_PART = {
    "year": 9999,
    "quarter": 4,
    "month": 13,  # Some tables give the annual mean as month 13.
    "week": 53,
    "day": 366,
    "day_of_year": 366,
    "hour": 2400,
    "minute": 60,
    "second": 60,
}
_UNNAMED_PARTS = {"year": (1600, 2200), "month": (1, 12), "day": (1, 31)}


class TimeCandidates(NamedTuple):
    """The columns that could be the time. Each list has its best column first."""

    calendar: TimeColumns
    numbers: Columns  # Such as frames, seconds or decimal years.
    row_counters: Columns  # These may only number the rows.

    @property
    def best(self) -> Columns:
        """The columns of the likeliest time: those of the calendar, or else one."""
        return list(self.calendar.values()) or (self.numbers + self.row_counters)[:1]

    @property
    def all(self) -> Columns:
        return [*self.calendar.values(), *self.numbers, *self.row_counters]


def _calendar_parts(columns: Columns, dates: Columns) -> TimeColumns:
    """The columns named like year, month or hour whose values suit that name."""
    parts = {}
    for part, pattern in names.CALENDAR_PARTS.items():
        column = next(iter(named(columns, pattern)), None)
        if column is None or not column.is_integer:
            continue
        if np.mean(column.numbers > _LARGEST_PART[part]) < 0.1:  # A few may be codes.
            parts[part] = column
    for column in named(columns, names.PART_OF_YEAR):
        if column.kind == "text" and month_number(column.cells[0]):
            parts["month"] = column
    if dates and dates[0].has_repeats:  # Then "time" may be the time of day.
        for column in named(columns, names.TIME_OF_DAY):
            if column.is_integer:
                parts.setdefault("hour", column)
    if "hour" in parts and np.isnan(seconds_of_day(parts["hour"].numbers)).mean() > 0.1:
        del parts["hour"]
    return parts


def _is_likely_time(column: Column) -> bool:
    return column.is_monotonic or (column.is_named(names.DATE) and column.varies)


def calendar_columns(columns: Columns) -> TimeColumns:
    """The columns that together give a date, a time of day, or both."""
    written = [column for column in columns if column.is_date]
    written.sort(key=_is_likely_time, reverse=True)
    times_of_day = [c for c in written if re.match(r"\d\d?[:h]", max(c.cells))]
    dates = without(written, times_of_day)
    parts = _calendar_parts(columns, dates)

    if dates or (times_of_day and "year" not in parts):
        first, *others = dates[:1] + times_of_day
        time = {"date": first}
        if others:
            time["time_of_day"] = others[0]
        if "hour" in parts and not times_of_day:
            time["hour"] = parts["hour"]
            if "minute" in parts:
                time["minute"] = parts["minute"]
        if zones := named(columns, names.TIME_ZONE):
            time["zone"] = zones[0]
        return time

    if "year" not in parts or len(parts) == 1:
        return {}
    if "day" in parts and "month" not in parts:
        parts["day_of_year"] = parts.pop("day")
    if "day" in parts or "day_of_year" in parts:
        parts.pop("week", None)
    if times_of_day:
        parts["time_of_day"] = times_of_day[0]
    return parts


def _unnamed_calendar(columns: Columns) -> TimeColumns:
    """The first columns, if they have no names and look like year, month and day.

    The day is optional. If there is no year and month, the result is empty.
    """
    time: TimeColumns = {}
    for position, (part, column) in enumerate(
        zip(_UNNAMED_PARTS, columns, strict=False)
    ):
        if column.names or column.position != position:
            break
        is_month_name = part == "month" and all(map(month_number, column.cells))
        if not (is_month_name or column.is_within(*_UNNAMED_PARTS[part])):
            break
        time[part] = column
        if count_distinct_rows(time.values()) == len(column.cells):
            break  # No further part is needed to tell the rows apart.
    return time if "month" in time and time["month"].distinct_count > 2 else {}


def given_time(columns: Columns, others: Columns) -> TimeColumns:
    """Work out what each of the columns that the caller gave as time= holds.

    A column among the `others` is added if it holds the time zone.
    """
    zones = named(others, names.TIME_ZONE)
    time = calendar_columns(columns + zones) or _unnamed_calendar(columns)
    if time or not columns:
        return time
    if len(columns) > 1:
        raise ValueError(
            "time= takes one column, or a date and a time of day, or columns named "
            f"like year, month and day; got {menu(as_choices(columns))}."
        )
    return {"number": columns[0]}


def _labels_like_dates(columns: Columns) -> Columns:
    """The columns that can be read as dates, but are more likely labels, like set01.

    Their values recur, and their names are unlike that of a time.
    """
    has_numeric_time = any(
        column.is_monotonic and not column.is_date
        for column in named(columns, "t", names.TIME)
    )
    labels = []
    for column in columns:
        if column.is_named(names.DATE, names.CALENDAR, names.TIME):
            continue
        if column.is_date and column.has_repeats:
            stems = {re.sub(r"^(\D+)\d+$", r"\1", cell) for cell in column.cells}
            if has_numeric_time or (len(stems) == 1 and column.varies):
                labels.append(column)
    return labels


def _change_count(column: Column) -> int:
    return int(np.count_nonzero(np.diff(column.head)))


def find_time_candidates(
    columns: Columns, labels: Columns, values_given: bool
) -> TimeCandidates:
    """Find the columns that could be the time, among `columns` that have no role yet.

    `labels` are the columns that may name the series. `values_given` says whether the
    caller has chosen the values.
    """
    calendar = calendar_columns(without(columns, _labels_like_dates(columns)))
    if not calendar:  # Leave the last column for the values, if they need one.
        calendar = _unnamed_calendar(columns if values_given else columns[:-1])

    numeric = [column for column in columns if column.kind == "number"]
    first_or_named = numeric[:1] + named(numeric, r"\D.*")
    monotonic = [column for column in first_or_named if column.is_monotonic]
    frames = [c for c in named(numeric, names.FRAME) if c.is_integer and c.varies]
    has_tracks = bool(named(labels, names.TRACK))
    numbers = [column for column in frames if column.is_monotonic or has_tracks]
    numbers += named(monotonic, names.YEAR)
    numbers += named(monotonic, names.POSSIBLE_TIME)
    counters = [c for c in named(monotonic, names.ROW_COUNTER) if np.diff(c.head).all()]
    if numeric and numeric[0].position == 0 and numeric[0].is_evenly_spaced:
        counters.append(numeric[0])

    # Failing those, accept a shuffled column by its name, or any by its unit.
    if not (calendar or numbers):
        numbers = frames + named(numeric, names.YEAR, names.TIME)
        numbers += [column for column in monotonic if column.unit in SECONDS_PER_UNIT]
        if labels:
            numbers += named(numeric, "t|birth")
    # Failing those too, accept any column that behaves like a time.
    if not (calendar or numbers):
        counters += [column for column in numeric[:6] if column.is_evenly_spaced]
        # A track's number is evenly spaced too, but it seldom changes.
        counters.sort(key=_change_count, reverse=True)
    return TimeCandidates(calendar, numbers, counters)
