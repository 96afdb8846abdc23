"""Compute the time of each row from the columns that hold it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fbm._measured.grid import COMMON
from fbm._measured.reading import date_formats, dates, names, numeric_dates
from fbm._measured.reading.calendars import calendar_times
from fbm._measured.reading.columns import Column, usual_direction
from fbm._measured.reading.dates import DAY, DateParts
from fbm._measured.reading.full_column import FullColumn
from fbm._measured.reading.time_columns import TimeColumns
from fbm._validate import Array

_SECONDS_IN = {"days": DAY, "hours": 3600, "minutes": 60}  # The longest first.


class Clock(NamedTuple):
    """The unit of the times, where they came from, and any warning about them."""

    unit: str
    description: str  # Where they came from, for the printed record.
    warning: str = ""


ROW_ORDER = Clock(
    unit="rows",
    description="none, only the order of the rows, so a gap would not be seen",
)


def _column_parts(part: str, column: Column, full: FullColumn) -> DateParts:
    """The parts of a date, such as the month, that one column gives for each row.

    `part` says what the column holds. It is the column's key in the `TimeColumns`.
    """
    if part in ("date", "time_of_day"):
        texts = np.asarray(full.raw)
        if texts.dtype.kind != "S":
            texts = np.array([str(cell).encode() for cell in full.raw.astype(str)])
        return date_formats.parse_dates(texts)
    if part == "zone":
        is_summer = np.char.endswith(full.labels.names, "DT")
        return {"summer": is_summer[full.labels.codes]}
    if part == "month" and column.kind == "text":
        months = [date_formats.month_number(name) for name in full.labels.names]
        return {"month": np.array(months)[full.labels.codes]}
    numbers = full.to_floats()
    return {part: np.where(np.isinf(numbers), np.nan, numbers)}


def _combined_parts(time: TimeColumns, full: Mapping[Column, FullColumn]) -> DateParts:
    """The parts of each row's date, gathered from all the columns of the time."""
    parts: DateParts = {}
    for part, column in time.items():
        for name, values in _column_parts(part, column, full[column]).items():
            parts[name] = parts[name] + values if name in parts else values
    if "hour" in time and "minute" not in time:  # Then it may be like 1830.
        parts["fraction"] = numeric_dates.seconds_of_day(parts["hour"])
        parts["hour"] = 0
    return parts


def _is_time_of_day(column: Column) -> bool:
    """Whether numbers like 1858, 1859, 1900 are more regular as hours and minutes."""
    numbers = np.floor(column.numbers[~np.isnan(column.numbers)])
    if not (column.is_named(names.TIME_OF_DAY) and numbers.size):
        return False
    steps_as_times = np.unique(np.diff(numeric_dates.seconds_of_day(numbers)))
    steps_as_numbers = np.unique(np.diff(numbers))
    are_valid = bool(np.isfinite(steps_as_times).all())
    return are_valid and len(steps_as_times) < len(steps_as_numbers)


def _as_dates(column: Column, numbers: Array) -> DateParts:
    """The dates that a column of numbers stands for. Empty if they are just numbers."""
    if _is_time_of_day(column):
        return {"second": numeric_dates.seconds_of_day(numbers)}
    parts = numeric_dates.from_year_and_part(numbers)
    if parts or not column.is_named(names.DATE):
        return parts
    return numeric_dates.from_serial(
        numbers,
        width=max(map(len, column.cells)),
        allow_spreadsheet=not column.is_named("timestamp"),
    )


def _unit_of_numbers(column: Column) -> str:
    if column.is_named(names.FRAME):
        return "frames"
    return "years" if column.is_named("year|yr") else f"units of {column.title}"


def _days_from_midnights(seconds: Array) -> Array:
    """The day of each row, counted from 0, when only the time of day is known.

    A jump of over 12 hours against the usual direction has passed midnight.
    """
    steps = np.diff(seconds, prepend=seconds[0])
    direction = usual_direction(steps)
    passes_midnight = direction * steps < -DAY / 2
    return direction * np.cumsum(passes_midnight, dtype=np.float64)


def _calendar_times(days: Array, seconds: Array) -> tuple[Array, str] | None:
    """Convert dates to times in a unit of the calendar, and name that unit.

    `days` are counted from 1970, and `seconds` from midnight. Return None if no such
    unit suits them, as when one day has two different times.
    """
    is_punctual = np.ptp(seconds) <= 3600  # The clocks may change by an hour.
    if not is_punctual:
        delays = seconds - np.median(seconds[:5000])
        if np.mean(np.abs(delays[:5000]) > 3600) > COMMON:
            return None
        days = days + np.rint(delays / DAY)  # One that is early may pass midnight.
    first_day = days.min()
    day_index = (days - first_day).astype(np.intp)
    seconds_by_day = np.zeros(day_index.max() + 1)
    seconds_by_day[day_index] = seconds
    if not (day_index.any() and (seconds_by_day[day_index] == seconds).all()):
        return None
    present = np.flatnonzero(np.bincount(day_index))
    present_times, unit = calendar_times(present + first_day)
    if unit == "days" and not is_punctual:
        return None  # Plain days can keep their odd times.
    time_by_day = np.zeros(len(seconds_by_day))
    time_by_day[present] = present_times
    return time_by_day[day_index], unit


def _elapsed_times(days: Array, seconds: Array, utc_offset: Any) -> tuple[Array, str]:
    """Convert dates to times from the first, and name the unit that suits them."""
    if seconds.any():
        days = days + seconds // DAY
        seconds = seconds % DAY
    if in_calendar := _calendar_times(days, seconds):
        return in_calendar

    times = np.floor(days - days.min()) * DAY + seconds - 60.0 * utc_offset
    times -= times.min()
    steps = np.abs(np.diff(times[:5000]))
    usual_step = np.median(steps[steps > 0]) if steps.any() else 1
    for unit, length in _SECONDS_IN.items():
        if usual_step >= length:
            return times / length, unit
    return times, "seconds"


def _date_range(days: Array) -> str:
    ends = np.floor([np.nanmin(days), np.nanmax(days)]).astype(int)
    first, last = ends.astype("datetime64[D]")
    return f"{first} to {last}"


def _times_of_dates(parts: DateParts, description: str) -> tuple[Array, Clock]:
    """Convert the parts of dates to times, and return these with their `Clock`.

    The time is NaN where a date is not valid. `description` names the columns that gave
    the parts.
    """
    dated = dates.to_days(parts)
    seconds = dates.to_seconds(parts)
    fractional_days = dated.days + seconds / DAY
    is_valid = ~np.isnan(fractional_days)
    times = np.full(len(is_valid), np.nan)
    if not is_valid.any():
        return times, Clock(unit="", description=description)

    def valid_rows(values: Any) -> Array:
        return np.asarray(np.broadcast_to(values, len(times))[is_valid])

    seconds = valid_rows(seconds)
    if "year" in parts:
        days = valid_rows(dated.days)
        if dated.order:
            description += f" ({dated.order})"
        description += f", {_date_range(fractional_days)}"
    else:
        days = _days_from_midnights(seconds)
    elapsed, unit = _elapsed_times(days, seconds, valid_rows(dates.utc_offset(parts)))
    times[is_valid] = elapsed
    warning = ""
    if dated.is_ambiguous:
        warning = (
            f"The dates were read with the {dated.order}, but could be read the other "
            "way. For that, convert them with pandas.to_datetime, and pass the "
            "DataFrame."
        )
    return times, Clock(unit, description, warning)


def read_times(
    time: TimeColumns, full: Mapping[Column, FullColumn], row_count: int
) -> tuple[Array, Clock]:
    """Return the time of each row, or NaN where it has none, and the `Clock` of these.

    If no column holds the time, the rows are numbered from 0.
    """
    if not time:
        return np.arange(row_count, dtype=float), ROW_ORDER
    description = " and ".join(column.title for column in time.values())
    parts = _combined_parts(time, full)
    if "number" in time:
        numbers = parts["number"]
        parts = _as_dates(time["number"], numbers)
        if not parts:
            return numbers, Clock(_unit_of_numbers(time["number"]), description)
    return _times_of_dates(parts, description)
