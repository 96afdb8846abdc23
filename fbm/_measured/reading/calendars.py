"""Find the calendar unit in which dates are evenly spaced: months, trading days, ..."""

from typing import Any

import numpy as np

from fbm._validate import Array

LONGEST_HOLIDAY = 4  # In trading days. A longer break is a gap.


def _cumulative(steps: Any) -> Any:
    """The times that start at 0 and have these steps."""
    return np.r_[0, steps.cumsum()]


def _is_monthly(dates: Any) -> bool:
    """Whether the dates fall on about the same day of different months."""
    months = dates.astype("datetime64[M]")
    next_months = (months + np.timedelta64(1, "M")).astype("datetime64[D]")
    # The last trading day of a month, or its middle, varies by a few days.
    spread = min(np.ptp(dates - months), np.ptp(next_months - dates))
    return bool(np.diff(dates).astype(int).min() > 20 and spread.astype(int) <= 4)


def _monthly_times(dates: Any) -> tuple[Any, str]:
    """Convert dates to times in years, quarters or months, and name that unit.

    The unit is the longest of the three that divides every step.
    """
    months = dates.astype("datetime64[M]").astype(np.int64)
    stride = np.gcd.reduce(np.diff(months))
    if stride % 12 == 0:
        return months // 12 + 1970, "years"
    if stride % 3 == 0:
        return (months - months[0]) // 3, "quarters"
    return months - months[0], "months"


def _trading_days(days: Any) -> Any:
    """Convert days since 1970 to times that skip weekends and short holidays.

    Return None unless the dates look like those of a market that closes on the same
    days of each week.
    """
    weekdays = (days + 3) % 7  # Monday is 0, and 1970 began on a Thursday.
    is_open = np.bincount(weekdays, minlength=7) > 0
    opens_at_weekends = is_open[5:].any()  # Some markets open on Sundays.
    days_needed = 20 if opens_at_weekends else 2
    if is_open.all() or is_open.sum() < min(5, len(days)) or len(days) < days_needed:
        return None
    dates = days.astype("datetime64[D]")
    week = is_open if opens_at_weekends else "Mon Tue Wed Thu Fri"
    steps = np.busday_count(dates[:-1], dates[1:], weekmask=week)
    is_short = steps <= LONGEST_HOLIDAY + 1
    holiday_count = (steps[is_short] - 1).sum()
    if holiday_count <= 2 + len(days) / 10:  # Any more, and they are missing data.
        steps[is_short] = 1
    return _cumulative(steps)


def calendar_times(days: Array) -> tuple[Any, str]:
    """Convert distinct, sorted days since 1970 to times, and name their unit.

    The times start at 0, except that years keep their numbers.
    """
    if len(days) < 2:
        return np.zeros_like(days), "days"
    whole_days = days.astype(np.int64)
    dates = whole_days.astype("datetime64[D]")
    if _is_monthly(dates):
        return _monthly_times(dates)
    steps = np.diff(whole_days)
    weeks = np.round(steps / 7)
    if np.median(steps) == 7 and weeks.all() and np.abs(steps - 7 * weeks).max() <= 2:
        return _cumulative(weeks), "weeks"
    if steps.min() == 1 and steps.max() > 1:
        trading_days = _trading_days(whole_days)
        if trading_days is not None:
            return trading_days, "trading days"
    return whole_days - whole_days[0], "days"
