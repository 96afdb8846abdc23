"""Warn of values that may not be what they seem: a header, a total, or degrees."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from fbm._measured.reading import names
from fbm._measured.reading.columns import named
from fbm._measured.reading.observations import Observations
from fbm._validate import Array

# Like "about 1.5", or a number and a remark.
_LIKE_A_VALUE = re.compile(
    r"\W?\d{2,}|(\w+ )?\W?\d+[.,]\d\S*( \S+)?|-?[\d.,]+\s+[#;!%/].*"
)


@np.errstate(all="ignore")  # Huge values may overflow.
def _starts_with_header(values: Array, first_cell: str) -> bool:
    """Whether the first value is far from the rest, or is a lone 0 or 1."""
    others = values[1:]
    is_far = abs(values[0] - others.mean()) > 10 * np.ptp(others)
    return bool(is_far or (first_cell in ("0", "1") and (others % 1 > 0).all()))


@np.errstate(all="ignore")
def _ends_with_total(values: Array) -> bool:
    """Whether the last value is the sum of all those before it."""
    total = values[:-1].sum()
    return bool(abs(values[-1] - total) < 1e-9 * abs(total) and values[-2] != total)


def _check_single_column(data: Observations, requested: list[Any]) -> Iterator[str]:
    """Yield warnings if the only column of values may have been misread at either end.

    A header or a total can pass for a value, and a value for a header. A header that
    comes again may also begin a new series.
    """
    roles = data.roles
    column = roles.values[0]
    name = column.names[-1] if column.names else ""
    was_requested = name in [str(item).strip() for item in requested]
    if _LIKE_A_VALUE.fullmatch(name) and not was_requested:
        yield f"{name!r} was taken as the name of the column, not as a value."
    headers = data.table.repeated_headers
    if headers and not (roles.time or roles.labels or roles.given_labels):
        yield f"Row {headers[0]} repeats the header: a new series may start."
    values = data.values[:, 0]
    if len(values) < 4:
        return
    if not (name or roles.time) and _starts_with_header(values, column.cells[0]):
        yield (
            f"Row {data.table.row_numbers[0]} was read as a value, but may be a "
            f"header. If so, pass {column.cells[0]!r} as the column."
        )
    if _ends_with_total(values):
        (row,) = data.row_numbers([-1])
        yield f"Row {row} is the sum of the values above, but was read."


def _time_may_run_across(data: Observations) -> bool:
    """Whether time may run along each row, so that a column is not a series."""
    roles = data.roles
    count = len(roles.values)
    if count > len(data.table.row_numbers):
        return True
    # Hours, days or months may run across, or a row may hold the next few observations.
    periods = (12, 24, 31) if data.clock.unit == "years" else (24, 31)
    if roles.time and (count in periods or (data.time_steps[1:] == count).all()):
        return True
    if roles.values[0].names:
        return False
    may_be_wrapped = data.table.separator == " " or np.isnan(data.values[-1, -1])
    are_unlike = len({column.has_no_fractions for column in roles.values}) > 1
    return bool(are_unlike or (may_be_wrapped and not roles.time))


def check_values(data: Observations, requested: list[Any]) -> Iterator[str]:
    """Yield a warning for each sign that the values are not what they were taken for.

    `requested` lists the columns that the caller gave.
    """
    count = len(data.roles.values)
    if count == 1:
        yield from _check_single_column(data, requested)
    was_guessed = not (requested or data.roles.months)
    if count > 3 and was_guessed and _time_may_run_across(data):
        yield (
            f"Each of {count:,} columns was taken for a series: columns='all' confirms "
            "it, or give the position of one. If time runs along the rows, pass the "
            "numbers as one pandas Series, or as a DataFrame with a column for each."
        )
    if count > 1 and named(data.roles.values, *names.DEGREE_AXES):
        yield (
            "The positions are in degrees, and a degree east is shorter than a degree "
            "north. For distances, project them to metres."
        )
