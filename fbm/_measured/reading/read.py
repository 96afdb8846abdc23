"""`read_record`, for every series in a file; and `read_series`, for its only one."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from fbm._measured.reading import loading
from fbm._measured.reading.assembly import assemble_record
from fbm._measured.reading.messages import first_few, name_rows, other_rows
from fbm._measured.reading.missing import describe_missing, mask_codes, suspected_codes
from fbm._measured.reading.order_checks import check_order
from fbm._measured.reading.ordering import order_by_series
from fbm._measured.reading.record import Record
from fbm._measured.reading.roles import as_list, assign_roles, resolve_request
from fbm._measured.reading.sources import Source
from fbm._measured.reading.spacing import check_blank_rows, settle_times
from fbm._measured.reading.time_checks import check_time
from fbm._measured.reading.value_checks import check_values
from fbm._measured.reading.value_columns import choose_values, which_values
from fbm._validate import Array


def _issue_warnings(texts: Iterable[str]) -> None:
    """Issue these texts as warnings at the user's call."""
    for text in texts:
        warnings.warn(text, stacklevel=3)


def read_record(
    source: Any,
    columns: Any = None,
    *,
    time: Any = None,
    by: Any = None,
    missing: Any = (),
    decimal: str | None = None,
) -> Record:
    """Read every series in a file or DataFrame, for `fit_model` and `assess`.

    It knows the exports of trackpy, TrackMate, MOSAIC, Imaris and DeepLabCut, long
    tables with a column for the site or symbol, tables of years by months, USGS and
    FRED downloads, and price files. The encoding (UTF-8, UTF-16 or Windows-1252),
    separator, decimal mark, header and spelling of dates are worked out from the
    content. A column gets a role when its name and its contents agree, and no other
    interpretation does as well; otherwise you are asked. Print the record to see what
    was found, and what was left out. Needs the ``files`` extra of fbm-book.

    Parameters
    ----------
    source : str, path-like, binary file object or pandas.DataFrame
        A local table of text (plain, zipped or gzipped), or an .xlsx, .npy, .npz or
        .mat file; also .xls (with python-calamine or xlrd) and Parquet (with pyarrow
        or fastparquet). The limits are 1 GB and 20,000 columns, and for a workbook
        200 MB unpacked and 20 million cells.
    columns : str, int or list of them, optional
        The values: names from any row of the header, in any letter case; positions
        from 0; or ``"all"``. Up to three are the axes of one series if their names
        differ as x, y and z do (head_x and head_y, say), or if `by` parts the rows;
        otherwise each is a series. The default is the only candidate, a tracker's axes
        that vary, the closing price (adjusted if that is there), or four or more
        numbered columns.
    time : str, int, list of them or False, optional
        The column of times, or several such as year and month. A column of frames
        is preferred. False takes the rows as equally spaced.
    by : str, int, list of them or False, optional
        The column that names the track, site or symbol. Without one, a new series
        begins where the time starts again. False means one series.
    missing : number, str, list of them or False, optional
        What stands for a missing value, besides an empty cell, NA, ``.``, ``***`` and
        the like. A usual code such as -999 that is unlike the other values is taken
        as missing with a warning, unless this is False.
    decimal : {".", ","}, optional
        The decimal mark, where the file cannot settle it, as with ``1,234``.

    Returns
    -------
    Record

    Raises
    ------
    ValueError
        Where the file leaves doubt, with the choices; or if a value is not a number,
        with its row, counted from 1 as in an editor (from 0 in a DataFrame).

    Warns
    -----
    UserWarning
        When a row is left out, such as an instrument's message, or something had to be
        guessed.

    Notes
    -----
    Dates become years, quarters, months, weeks, days, hours, minutes or seconds,
    whichever suits their spacing, counted from the first (years keep their numbers).
    Daily data without weekends are in trading days, where up to four weekdays running
    that have no row are a holiday and not a gap. Regular times that were rounded for
    printing are made equally spaced again. Times that stray further than their last
    digit explains are kept as they are.

    Examples
    --------
    >>> import io
    >>> import fbm
    >>> text = b"date,site,flow\\n2020-04-01,A,7\\n2020-01-01,A,5\\n2020-02-01,A,.\\n"
    >>> record = fbm.read_record(io.BytesIO(text))
    >>> record.names, record.unit, record.times[0], record.values[0]
    (['A'], 'months', array([0., 1., 3.]), array([ 5., nan,  7.]))
    """
    requested = as_list(columns)
    table, loader = loading.open_table(source, requested, decimal)
    request = resolve_request(table, requested, time=time, by=by, argument="columns")
    roles = assign_roles(table, request)
    if roles.months and "number" not in roles.time:
        raise ValueError(
            "The months run across, but no column gives the year as a number. Open it "
            "with pandas, and pass the DataFrame with such a column called Year."
        )
    if not (requested and roles.values):
        roles = choose_values(table, roles)
    if time is None:
        roles = check_time(table, roles)

    missing_words = [str(item).strip() for item in as_list(missing)]
    data = loading.load_observations(table, loader, roles, missing_words)
    del loader  # It holds the whole text of the file.
    data = loading.drop_untimed(data)
    if roles.months:
        data = loading.unstack_months(data)
    data, codes = mask_codes(data, missing_words, guess=missing is not False)
    if np.isnan(data.values).all():
        titles = first_few([column.title for column in roles.values])
        raise ValueError(f"No values in {titles}.{table.advice}")
    missing_summary = describe_missing(data, codes)
    value_warnings = list(check_values(data, requested))
    if data.clock.warning:
        data = data.with_warnings(data.clock.warning)
    if table.advice:
        data = data.with_warnings(table.advice.strip())

    data = order_by_series(data, may_split=by is None)
    data = settle_times(data, time_was_given=time is not None)
    texts = (*value_warnings, *data.warnings)
    _issue_warnings(texts)
    return assemble_record(data, source, missing=missing_summary, warnings=texts)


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
        sheets of numbers, or two meanings of ``1,234``: the message lists them.

    Warns
    -----
    UserWarning
        If several series were joined, a gap was closed, a code such as -999 was read
        as a number, or the times descend, repeat or are out of order. Every row is
        looked at. Also if a footer is left out, or if the first or last value looks
        like a header or a total.

    Notes
    -----
    A blank line between the values of a text file without times may be layout or a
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
    requested = [] if column is None else [column]
    table, loader = loading.open_table(path, requested, decimal)
    request = resolve_request(table, requested, time=None, by=None, argument="column")
    roles = assign_roles(table, request)
    if roles.months:
        raise ValueError(
            "The file has a row for each year and a column for each month or quarter. "
            "Use fbm.read_record to read it as one series, or pass column=."
        )
    if len(roles.values) != 1:
        raise which_values(table, roles, argument="column")

    data = loading.load_observations(table, loader, roles, missing=[])
    del loader  # It holds the whole text of the file.
    values = data.values[:, 0]
    missing_rows = data.row_numbers(np.isnan(values))
    if missing_rows.size:
        raise ValueError(
            f"Row {missing_rows[0]} has a missing value. Dropping it would change the "
            "spacing: use fbm.read_record, which keeps its place."
            f"{other_rows(missing_rows)}{table.advice}"
        )
    texts = [*check_values(data, requested), *data.warnings, *check_blank_rows(data)]
    for code in suspected_codes(values):
        rows = name_rows(data.row_numbers(values == code))
        texts.append(
            f"{code:.10g} in {rows} was read as a number, but looks like a code for a "
            "missing value. fbm.read_record treats it as one."
        )
    texts.extend(check_order(data))
    _issue_warnings(texts)
    return values
