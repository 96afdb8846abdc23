"""Convert the parts of dates to days since 1970 and seconds within the day."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fbm._measured.reading.calendars import calendar_times

# Each value is a number, or an array with an entry for each row. Any key may be absent:
#   year, quarter, month, week, day, day_of_year
#   hour, minute, second, fraction (further seconds), am, pm
#   zone_hour, zone_minute, west (of Greenwich), summer (time)
#   year_last: the date is like 01/02/2024. It is stored as if the day came first,
#     until `to_days` has seen the whole column.
DateParts: TypeAlias = dict[str, Any]

DAY = 86_400  # In seconds.
_MONTHS = np.arange("0000", "10000-02", dtype="datetime64[M]")
_MONTH_STARTS = _MONTHS.astype("datetime64[D]").astype(int)


class Days(NamedTuple):
    """Dates as counts of days, with the order in which their parts were read."""

    days: Any  # Since 1970, or NaN where there is no such date.
    order: str = ""  # Such as "day first", if the dates are like 01/02/2024.
    is_ambiguous: bool = False  # Whether another order is about as plausible.


class _Irregularity(NamedTuple):
    """How unlike a regular time series some dates are. Tuples compare in order."""

    reversals: int  # How often they go against their usual direction.
    span: float  # From the first to the last, in units of the least time step.


def _add_century(years: Any) -> Any:
    """Complete two-digit years, so that they span the least time and end by 2049."""
    present = np.flatnonzero(np.bincount(years))
    if len(present) == 100:
        years = np.unwrap(years, period=100).astype(int)
    else:
        gaps_before = np.diff(present, prepend=present[-1] - 100)
        earliest = present[gaps_before.argmax()]
        years = np.where(years < earliest, years + 100, years)
    return years + (2049 - years.max()) // 100 * 100


def _days_since_1970(year: Any, month: Any, day: Any) -> Any:
    """The days from 1 January 1970 to each date, or NaN where the date is invalid."""
    is_valid = (year >= 0) & (year < 10_000) & (month >= 1) & (month <= 12) & (day >= 1)
    year = np.where(is_valid, year, 0).astype(int)
    has_two_digits = is_valid & (year < 100)
    # Beside years like 622, a year like 99 means what it says.
    if has_two_digits.any() and not 100 <= year.max() < 1000:
        year[has_two_digits] = _add_century(year[has_two_digits])
    months = np.where(is_valid, 12 * year + month - 1, 0).astype(int)
    days = _MONTH_STARTS[months] + day - 1
    return np.where(is_valid & (days < _MONTH_STARTS[months + 1]), days, np.nan)


def _irregularity(days: Any) -> _Irregularity:
    days = days[~np.isnan(days)]
    steps = np.diff(days)
    reversals = min((steps < 0).sum(), (steps > 0).sum())
    times, _ = calendar_times(np.unique(days))
    span = np.ptp(times) / np.diff(times).min() if len(times) > 1 else 0
    return _Irregularity(reversals, span)


def _choose_order(candidates: dict[str, Any]) -> Days:
    """Choose the order that gives the most valid dates, and then the most regular.

    `candidates` maps each order, such as "day first", to the days since 1970 that the
    dates stand for in that order.
    """
    invalid = {order: np.isnan(days).sum() for order, days in candidates.items()}
    fewest = min(invalid.values())
    orders = [order for order in candidates if invalid[order] == fewest]
    if len(orders) == 1 or np.isnan(candidates[orders[0]]).all():
        return Days(candidates[orders[0]], orders[0])

    scores = {order: _irregularity(candidates[order]) for order in orders}
    best, second = sorted(orders, key=lambda order: scores[order])[:2]
    nearly_as_good = scores[best]._replace(span=1.5 * scores[best].span)
    is_close = scores[second] <= nearly_as_good
    is_same = np.array_equal(candidates[best], candidates[second], equal_nan=True)
    is_ambiguous = bool(is_close) and not is_same and second != "year first"
    return Days(candidates[best], best, is_ambiguous)


def to_days(parts: DateParts) -> Days:
    """Count the days from 1970, and decide how to read dates like 01/02/03."""
    year = parts.get("year", 1970)
    month = parts.get("month", 3 * parts.get("quarter", 1) - 2)
    day = parts.get("day", 1)
    if "year_last" not in parts:
        return Days(_days_since_1970(year, month, day))

    is_undecided = (parts["year_last"] > 0) & (year >= 0)
    as_stored = (year, month, day)
    orders = {"day first": as_stored, "month first": (year, day, month)}
    if year[is_undecided].max() <= 31:
        orders["year first"] = (day, month, year)
    candidates = {
        order: _days_since_1970(*np.where(is_undecided, reordered, as_stored))
        for order, reordered in orders.items()
    }
    return _choose_order(candidates)


def to_seconds(parts: DateParts) -> Any:
    """Count the seconds from the start of the day that `to_days` gives.

    With a week or a day of the year, that day is 1 January.
    """
    days = parts.get("day_of_year", 1) - 1
    if "week" in parts:
        # In ISO 8601, week 1 starts on the Monday on or before 4 January.
        january_4 = _days_since_1970(parts["year"], month=1, day=4)
        weekday = (january_4 + 3) % 7  # Monday is 0, and 1970 began on a Thursday.
        days = 3 - weekday + 7 * (parts["week"] - 1)
    hour = parts.get("hour", 0)
    is_afternoon = parts.get("pm", 0) * (hour < 12)
    is_after_midnight = parts.get("am", 0) * (hour == 12)
    hour = hour + 12 * (is_afternoon - is_after_midnight)
    minutes = (24 * days + hour) * 60 + parts.get("minute", 0)
    return 60 * minutes + parts.get("second", 0) + parts.get("fraction", 0)


def utc_offset(parts: DateParts) -> Any:
    """The minutes by which each time is ahead of UTC."""
    hours = parts.get("zone_hour", 0) + parts.get("summer", 0)
    offset = 60 * hours + parts.get("zone_minute", 0)
    is_west = parts.get("west", 0) > 0
    if np.any(is_west) and np.ptp(offset[is_west]) > 0:
        # In 09:00-10:00 the second time is no offset, but the end of an interval.
        lengths = (offset - to_seconds(parts) / 60)[is_west] % (24 * 60)
        if not np.ptp(lengths) > 0:
            return np.zeros_like(offset)
    return np.where(is_west, -offset, offset)
