"""Recognise a table with a row for each year, and months or quarters across."""

import numpy as np

from fbm._measured.reading import names
from fbm._measured.reading.columns import Column, Columns, named
from fbm._measured.reading.date_formats import month_number

_ALL_MONTHS = set(range(1, 13))
_QUARTER_STARTS = {1, 4, 7, 10}


def _named_months(columns: Columns) -> list[tuple[int, Column]]:
    """Each column that is named like a month, with the number of that month."""
    keys = [(key, column) for column in columns for key in column.keys]
    # Names like 3 or M3 are months only beside a year, and only if they stop in time.
    if not named(columns, r"\w*year", names.YEAR) or named(columns, "m14"):
        keys = [(key, column) for key, column in keys if key.isalpha()]
    months = [(month_number(key), column) for key, column in keys]
    months = [(month, column) for month, column in months if month]
    if len(months) >= 4:
        return months
    return [(int(key), column) for key, column in keys if key.isdecimal() and int(key)]


def find_month_columns(columns: Columns) -> Columns:
    """The columns of the months or quarters, in order, if the table has them across.

    The list is empty for any other table.
    """
    if len(columns) in (13, 14) and not any(column.names for column in columns):
        is_year = columns[0].is_evenly_spaced and columns[0].is_within(1600, 2200)
        return columns[1:13] if is_year else []

    found = _named_months(columns)
    months = {month for month, _ in found}
    if months not in (_ALL_MONTHS, _QUARTER_STARTS):
        return []
    # Of two columns named for one month, take the one that is in line with the rest.
    usual_offset = np.median([column.position - month for month, column in found])
    chosen = []
    for month in sorted(months):
        candidates = [column for number, column in reversed(found) if number == month]
        distances = [abs(c.position - month - usual_offset) for c in candidates]
        chosen.append(candidates[np.argmin(distances)])
    # A water year, for one, starts in October: then keep the order of the file.
    positions = [column.position for column in chosen]
    if np.count_nonzero(np.diff(positions) < 0) == 1:
        chosen.sort(key=lambda column: column.position)
    return chosen
