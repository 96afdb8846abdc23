"""Check a time that the reader chose against the other columns that look like times."""

import re
from dataclasses import replace

import numpy as np

from fbm._measured.reading import names
from fbm._measured.reading.columns import (
    HEAD_ROWS,
    Column,
    Columns,
    as_choices,
    count_distinct_rows,
    named,
    usual_direction,
    without,
)
from fbm._measured.reading.messages import Question
from fbm._measured.reading.roles import FrameInterval, Roles
from fbm._measured.reading.table import Table
from fbm._measured.reading.time_columns import SECONDS_PER_UNIT

_JITTER = 0.02  # Two clocks agree to this share of a step, or to half the least step.


def _rows_told_apart(column: Column, roles: Roles) -> int:
    """How many rows of the sample this column and the labels tell apart."""
    return count_distinct_rows([column, *roles.given_labels, *roles.labels])


def _check_hour(roles: Roles) -> Roles:
    """Return the roles, with the hour dropped or queried if no date occurs twice.

    Such a column is unlikely to be the time of day. It is dropped from the time unless
    it is named like an hour. If it is kept and varies, a warning is added.
    """
    date = roles.time.get("date")
    hour = roles.time.get("hour")
    if not (date and hour) or _rows_told_apart(date, roles) < len(date.cells):
        return roles
    if not hour.is_named(names.CALENDAR):
        time = {part: column for part, column in roles.time.items() if part != "hour"}
        return replace(roles, time=time)
    if hour.varies:
        doubt = f"{hour.title} was taken for the time of day, but no date recurs."
        warning = str(Question(doubt, "time", as_choices([date])))
        return replace(roles, warnings=(*roles.warnings, warning))
    return roles


def _other_clocks(table: Table, roles: Roles, time: Column) -> Columns:
    """The columns that look like times, and tell as many rows apart as `time` does."""
    # Such as t2 beside t1. Names that are only numbers say nothing of a column's kind.
    like_time = [re.sub(r"\d+", r"\\d+", key) for key in time.keys if key[:1].isalpha()]
    usual_names = (names.TIME, names.POSSIBLE_TIME, names.YEAR, names.FRAME)
    clocks = []
    for column in without(table.columns, [time, *roles.values, *roles.given_labels]):
        is_clock = column.is_named(*like_time)
        if not (is_clock or roles.time_counts_rows):
            is_clock = column.is_date or column.is_named(*usual_names)
        if not is_clock:
            continue
        if _rows_told_apart(column, roles) >= _rows_told_apart(time, roles):
            clocks.append(column)
    return clocks


def _relative_rate(time: Column, other: Column) -> float | None:
    """How far `other` moves in one unit of `time`. None if they are not in step."""
    steps = np.diff(time.numbers[:HEAD_ROWS])
    other_steps = np.diff(other.numbers[:HEAD_ROWS])
    # Either may restart with each series, so only its usual direction counts.
    steps *= usual_direction(steps)
    other_steps *= usual_direction(other_steps)
    both_advance = (steps > 0) & (other_steps > 0)
    if not both_advance.any():
        return None
    steps = steps[both_advance]
    other_steps = other_steps[both_advance]
    rate = float(other_steps.sum() / steps.sum())
    agree = np.allclose(other_steps / rate, steps, rtol=_JITTER, atol=steps.min() / 2)
    return rate if agree else None


def _frame_interval(clock: Column, rate: float) -> FrameInterval | None:
    """The length of a frame, from a clock that moves by `rate` in each."""
    if clock.is_date or clock.unit in SECONDS_PER_UNIT:
        return FrameInterval(rate * SECONDS_PER_UNIT.get(clock.unit, 1), unit="s")
    if rate != 1:
        return FrameInterval(rate, unit=f"units of {clock.title}")
    return None


def _falls(column: Column) -> bool:
    return usual_direction(np.diff(column.head)) < 0


def _numbers_the_rows(column: Column) -> bool:
    """Whether the column just counts the rows, and is not named like a time."""
    starts_a_count = column.head[0] <= 1 or column.is_named(names.ROW_COUNTER)
    is_count = starts_a_count and (np.diff(column.head) == 1).all()
    return bool(is_count) and not column.is_named(names.ANY_CLOCK)


def _check_direction(table: Table, roles: Roles, time: Column) -> Roles:
    """Return the roles, with a falling time replaced if a column rises in step.

    The one that falls may be a countdown. A warning is added if it is replaced.
    """
    if not _falls(time) or time.is_named(names.YEAR, names.DATE):
        return roles
    others = without(table.columns, [time, *roles.values, *roles.given_labels])
    rising = [
        column
        for column in others
        if column.kind == "number"
        and column.is_monotonic
        and not (_falls(column) or _numbers_the_rows(column))
        and _relative_rate(time, column)
    ]
    if not rising:
        return roles
    clock = (named(rising, names.ANY_CLOCK) or rising)[0]
    doubt = f"{time.title} falls as {clock.title} rises. The one that rises was taken."
    warning = str(Question(doubt, "time", as_choices([clock, time])))
    return replace(
        roles,
        time={"number": clock},
        time_counts_rows=False,
        warnings=(*roles.warnings, warning),
    )


def check_time(table: Table, roles: Roles) -> Roles:
    """Check the chosen time against the other columns, and return the amended roles.

    Raise a `Question` if another column is as good a time, and disagrees. If the time
    is in frames, a column that agrees gives the length of a frame.
    """
    roles = _check_hour(roles)
    if "number" not in roles.time:
        return roles
    roles = _check_direction(table, roles, roles.time["number"])
    time = roles.time["number"]
    interval = None
    for clock in _other_clocks(table, roles, time):
        rate = _relative_rate(time, clock)
        if rate is None:
            # A mere count of the rows is not as good: it would hide any gap.
            counts_rows = (np.abs(np.diff(clock.head)) == 1).all()
            if clock.is_monotonic and not counts_rows:
                doubt = "Two columns could be the time, and they disagree."
                raise Question(doubt, "time", as_choices([time, clock]))
        elif interval is None and time.is_named(names.FRAME):
            interval = _frame_interval(clock, rate)
    return replace(roles, frame_interval=interval)
