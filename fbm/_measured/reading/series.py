"""`read_series`: one column, in the order of the file."""

from collections.abc import Iterator

import numpy as np

from fbm._measured.reading import spacing
from fbm._measured.reading.doubts import about_the_values, missing_codes
from fbm._measured.reading.order import find_series, repeats_text
from fbm._measured.reading.readings import Readings, load
from fbm._measured.reading.roles import Roles
from fbm._measured.reading.sources import Source
from fbm._measured.reading.tables import open_table
from fbm._measured.reading.words import Question, and_others, rows_named
from fbm._validate import Array


def _time_doubts(data: Readings) -> Iterator[str]:
    if (untimed := data.rows(np.isnan(data.times))).size:
        yield f"Row {untimed[0]} has no time; is it a total?{and_others(untimed)}"
        data = data[~np.isnan(data.times)]
    if len(data) < 2:
        return
    try:
        found = find_series(data)
    except Question as question:
        yield str(question)
        return
    falls = data.where(np.less)
    if len(found.names) > 1:
        firsts = data.roles.table.rows[np.minimum.reduceat(found.places, found.starts)]
        yield (
            f"The file holds {len(firsts):,} series, one for each {found.by[-1].title}"
            f", which were joined. They start at {rows_named(sorted(firsts))}."
        )
    elif found.repeats.size:
        yield f"{repeats_text(found)}: there may be several series."
    else:
        if len(falls) == len(data) - 1:
            yield "The times are in descending order; reverse the result with [::-1]."
        elif falls.size:
            yield f"The times are not in order at {rows_named(data.rows(falls))}."
        times = spacing.unrounded(found.times, found.starts)
        if (places := spacing.gaps(times, found.starts)[0]).size:
            yield (
                "The times are not equally spaced: readings may be missing next to "
                f"{rows_named(found.rows(places))}, and the gaps were closed."
            )


def read_series(
    path: Source, column: str | int | None = None, *, decimal: str | None = None
) -> Array:
    """Read one column of numbers from a file, in the order of its rows.

    This is :func:`read_record` for one series without gaps, and it reads the same
    files. It needs the ``files`` extra of fbm-book.

    Parameters
    ----------
    path : str, path-like or binary file object
        As the `source` of :func:`read_record`.
    column : str or int, optional
        A name, in any letter case, or a position from 0 among all the columns. Not
        needed when the other columns hold dates, times, an index or text.
    decimal : {".", ","}, optional
        The decimal mark, where the file cannot settle it.

    Returns
    -------
    numpy.ndarray
        The values as one-dimensional float64.

    Raises
    ------
    ValueError
        If a value is missing or is not a number: the message names its row, counted
        from 1 as in an editor. If there are several columns of values, several
        sheets of numbers, or two readings of ``1,234``: the message lists them.

    Warns
    -----
    UserWarning
        If several series were joined, a gap was closed, a code such as -999 was read
        as a number, or the times descend, repeat or are out of order. Every row is
        looked at. Also if a footer is left out, or if the first or last value looks
        like a header or a total.

    Notes
    -----
    A blank line between the values of a one-column text file may be layout or a
    missing value. It is skipped with a warning that names its row. An empty cell
    (``""``, or a gap in a sheet) is always a missing value.

    Examples
    --------
    >>> import io
    >>> import fbm
    >>> upload = io.BytesIO(b"Year;Level;Rain\\n1871;11,2;80\\n1872;11,6;95\\n")
    >>> fbm.read_series(upload, column="level")
    array([11.2, 11.6])
    """
    asked = [] if column is None else [column]
    table = open_table(path, asked, decimal)
    roles = Roles(table, asked, None, None, "column")
    if roles.months:
        raise ValueError(
            "The file has a row for each year and a column for each month or quarter. "
            "Use fbm.read_record to read it as one series, or pass column=."
        )
    if len(roles.values) != 1:
        raise roles.which_values()
    values = (data := load(roles, [])).values[:, 0]
    if (absent := data.rows(np.isnan(values))).size:
        raise ValueError(
            f"Row {absent[0]} has a missing value. Dropping it would change the "
            "spacing: use fbm.read_record, which keeps its place."
            f"{and_others(absent)}{table.advice}"
        )
    table.notes[:0] = about_the_values(data, asked)
    for code in missing_codes(values):
        table.note(
            f"{code:.10g} in {rows_named(data.rows(values == code))} was read as a "
            "number, but looks like a code for a missing value. fbm.read_record "
            "treats it as one."
        )
    if doubts := " ".join(_time_doubts(data)):
        table.note(f"{doubts} fbm.read_record sorts, and keeps series and gaps apart.")
    table.warn()
    return values
