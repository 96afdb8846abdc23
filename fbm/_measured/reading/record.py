"""`read_record`, for every series in a file; and `read_series`, for its only one."""

import re
import textwrap
from dataclasses import dataclass, field, replace
from itertools import compress, pairwise
from os import PathLike
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from fbm._measured.reading import doubts
from fbm._measured.reading.clock import BY_ROWS, Clock
from fbm._measured.reading.columns import Columns, named, wanders
from fbm._measured.reading.readings import Readings, in_order, load
from fbm._measured.reading.roles import Roles, listed, points
from fbm._measured.reading.sources import Source
from fbm._measured.reading.tables import open_table
from fbm._measured.reading.words import Question, and_others, rows_named, some
from fbm._validate import Array


class Origin(NamedTuple):
    """What the file says beyond its numbers, for `report`."""

    file: str = ""  # Its name, without folders.
    value_unit: str = ""  # Such as "µm".
    frame_seconds: float | None = None  # If time is in frames, and the file has both.


@dataclass(frozen=True, repr=False, eq=False)
class Record:
    """What :func:`read_record` returns. Print it to see how the file was read.

    Attributes
    ----------
    values : list of numpy.ndarray
        One for each series, of shape (n,), or (n, d) for d axes; NaN where missing.
    times : list of numpy.ndarray
        Their times, rising, as floats. A gap is a longer step.
    names : list of str
        The track, site, symbol or column of each.
    unit : str
        The unit of the times, such as ``"frames"`` or ``"trading days"``.
    warnings : tuple of str
        The text of each warning that was issued.
    """

    values: list[Array]
    times: list[Array]
    names: list[str]
    unit: str
    warnings: tuple[str, ...]
    _found: dict[str, str] = field(kw_only=True)
    _origin_: Origin = field(kw_only=True, default=Origin())

    def __repr__(self) -> str:
        sizes = [len(times) for times in self.times]
        each = " to ".join(f"{n:,}" for n in sorted({min(sizes), max(sizes)}))
        lines = [f"{label}: {text}" for label, text in self._found.items()]
        lines += [f"Warning: {text}" for text in self.warnings]
        fill = textwrap.TextWrapper(48, "  ", "    ", break_on_hyphens=False).fill
        title = f"{len(sizes):,} series of {each} readings"
        return "\n".join([title, *map(fill, lines)])


def _timed(data: Readings) -> Readings:
    if not (untimed := np.isnan(data.times)).any():
        return data
    rows, table = data.rows(untimed), data.roles.table
    text = f"Row {rows[0]} has no time that can be read"
    if untimed.mean() > 0.5:
        doubt = f"{text}, nor have most others. Which column is the time?"
        raise Question(doubt, "time", table.columns)
    table.note(f"{text}: left out.{and_others(rows)}")
    return data[~untimed]


def _unfolded(years: Readings) -> Readings:
    """A reading for each month or quarter."""
    size, first, last = len(years.values.T), years.times.min(), years.times.max()
    times = (size * (years.times[:, None] - first) + np.arange(size)).ravel()
    data = years[np.arange(len(years)).repeat(size)]
    unit = "months" if size == 12 else "quarters"
    clock = Clock(unit, f"years down and {unit} across, {first:g} to {last:g}")
    return replace(data, clock=clock, times=times, values=years.values.reshape(-1, 1))


def _regular(data: Readings, may_ask: bool) -> Readings:
    """Times without their rounding. A count of the rows starts again in each series."""
    roles, several, source = data.roles, len(data.starts) > 1, data.clock.source
    runs_on = roles.is_counter and several and (np.diff(data.times) > 0).all()
    if runs_on or not roles.time:
        times = np.arange(len(data)) - np.searchsorted(data.series, data.series)
        return replace(data, times=times.astype(float), clock=BY_ROWS)
    regular, count = data.unrounded(), roles.time.get("count")
    if (data.places[1:] < data.places[:-1]).any():
        source += ", sorted"
    if not np.allclose(regular.steps[:999], data.steps[:999], 1e-6, 0, equal_nan=True):
        source += ", with its rounding undone"
    # Rows in no order must make a path, or fall on a grid, once they are sorted.
    if may_ask and count and not (count.is_ordered or several):
        places, _, on_grid = regular.gaps()
        if not (wanders(data.values[:, 0]) or on_grid and 2 * len(places) <= len(data)):
            doubt = f"{count.title} is named like a time, but is in no order."
            raise Question(doubt, "time", [count])
    return replace(regular, clock=data.clock._replace(source=source))


def _axes(data: Readings) -> dict[str, Columns]:
    """Of each series that a group of rows gives, by its title."""
    chosen, places, found = data.roles.values, points(data.roles.values), {}
    if data.roles.months:
        return {f"the {data.clock.unit} of each year": chosen[:1]}
    if sum(map(len, places)) < len(chosen):
        is_point = len(data.starts) > 1 and len(chosen) <= 3
        places = [chosen] if is_point else [[c] for c in chosen]
    moves = np.fmin.reduce(data.values) < np.fmax.reduce(data.values)
    varied = set(compress(chosen, moves))  # A flat film has a z that never changes.
    for point in places if len(places) > 1 else [chosen]:
        axes = [c for c in point if c in varied] or point
        title = ", ".join(c.title for c in axes)
        if len(places) > 1 and len(point) > 1:
            title = point[0].title.rpartition(" ")[0] or title
        found[f"{title} ({point[0].position})" if title in found else title] = axes
    return found


def _timing(data: Readings) -> dict[str, str]:
    found = {"time": data.clock.source, "unit": data.clock.unit}
    if found["unit"] == "rows":
        return found
    if found["unit"] == "trading days":
        found["unit"] += " (weekends and short holidays are not gaps)"
    if data.roles.frame:
        found["unit"] += ", each of {:.4g} {}".format(*data.roles.frame)
    places, step, on_grid = data.gaps()
    if not on_grid:
        return found | {"spacing": f"uneven, typically {step:.4g}"}
    if step not in (1, np.inf):
        found["spacing"] = f"{step:.4g}"
    if not places.size:
        return found | {"gaps": "none"}
    lost = data.steps[places] / step - 1
    (row,) = data.rows([places[lost.argmax()]])
    longest = f"the longest has {lost.max():,.0f} missing next to row {row}"
    return found | {"gaps": f"{len(places):,}, kept; {longest}"}


def _origin(source: Any, roles: Roles) -> Origin:
    name = getattr(source, "name", "") if hasattr(source, "read") else source
    # Imaris gives the unit a column of its own.
    stated = {x for c in named(roles.table.columns, "units?") for x in c.cells}
    units = {c.unit for c in roles.values} - {""} or stated
    unit = re.sub("^([uμ]m|microns?)$", "µm", units.pop()) if len(units) == 1 else ""
    seconds = roles.frame[0] if roles.frame and roles.frame[1] == "s" else None
    file = PurePath(name).name if isinstance(name, str | PathLike) else ""
    return Origin(file, unit, seconds)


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
    reading does as well; otherwise you are asked. Print the record to see what was
    found, and what was left out. Needs the ``files`` extra of fbm-book.

    Parameters
    ----------
    source : str, path-like, binary file object or pandas.DataFrame
        A local table of text (plain, zipped or gzipped), or an .xlsx, .npy, .npz or
        .mat file; also .xls (with python-calamine or xlrd) and Parquet (with pyarrow
        or fastparquet). The limits are 1 GB and 20,000 columns, and for a workbook
        200 MB unpacked and 20 million cells.
    columns : str, int or list of them, optional
        The values: names from any row of the header, in any letter case; positions
        from 0; or ``"all"``. Up to three are the axes of one series if they are named
        like x, y and z or `by` parts the rows; otherwise each is a series. The default
        is the only candidate, a tracker's axes that vary, the closing price (adjusted
        if that is there), or four or more numbered columns.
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
        When a row is left out, or something had to be guessed.

    Notes
    -----
    Dates become years, quarters, months, weeks, days, hours, minutes or seconds,
    whichever suits their spacing, counted from the first (years keep their numbers).
    Daily data without weekends are in trading days, where up to four weekdays running
    that have no row are a holiday and not a gap. Regular times that were rounded for
    printing are made equally spaced again.

    Examples
    --------
    >>> import io
    >>> import fbm
    >>> text = b"date,site,flow\\n2020-04-01,A,7\\n2020-01-01,A,5\\n2020-02-01,A,.\\n"
    >>> record = fbm.read_record(io.BytesIO(text))
    >>> record.names, record.unit, record.times[0], record.values[0]
    (['A'], 'months', array([0., 1., 3.]), array([ 5., nan,  7.]))
    """
    asked = listed(columns)
    table = open_table(source, asked, decimal)
    is_all = asked == ["all"] and not any("all" in c.names for c in table.columns)
    roles = Roles(table, "all" if is_all else asked, time, by, "columns")
    if roles.months and "count" not in roles.time:
        raise ValueError(
            "The months run across, but no column gives the year as a number. Open it "
            "with pandas, and pass the DataFrame with such a column called Year."
        )
    if not (asked and roles.values):
        roles.values = roles.usual_values()
    if time is None:
        roles.check_time()
    words = [str(x).strip() for x in listed(missing)]
    data = _timed(load(roles, words))
    data = _unfolded(data) if roles.months else data
    absent = doubts.mark_missing(data, words, guess=missing is not False)
    if np.isnan(data.values).all():
        titles = some([c.title for c in roles.values])
        raise ValueError(f"No values in {titles}.{table.advice}")
    table.notes[:0] = doubts.about_the_values(data, asked)
    table.notes += filter(None, [data.clock.doubt, table.advice.strip()])
    data = _regular(in_order(data, may_part=by is None), may_ask=time is None)

    series, labels = _axes(data), [data.names[k] for k in data.series[data.starts]]
    found = {"values": some([*series])}
    if data.by or len(labels) > 1:
        titles = " and ".join(c.title for c in data.by) or "start of the time"
        found["series"] = f"one for each {titles} ({some(labels, 3)})"
    found |= _timing(data) | {"missing values": absent}
    used = set(data.by).union(roles.months, roles.time.values(), *series.values())
    if left := [c.title for c in table.columns if c.kind == "number" and c not in used]:
        found["numbers left out"] = some(left, 8)

    values, times, names = [], [], []
    bounds = [*data.starts.tolist(), len(data)]
    columns = dict(zip(roles.values, data.values.T, strict=False))
    for title, axes in series.items():
        block = np.column_stack([columns[c] for c in axes])
        block = block if len(axes) > 1 else block[:, 0]
        values += [block[start:stop] for start, stop in pairwise(bounds)]
        times += [data.times[start:stop] for start, stop in pairwise(bounds)]
        names += [
            f"{x} {title}".strip() if len(series) > 1 or not x else x for x in labels
        ]
    unit, origin, notes = data.clock.unit, _origin(source, roles), table.warn()
    return Record(values, times, names, unit, notes, _found=found, _origin_=origin)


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
    table.notes[:0] = doubts.about_the_values(data, asked)
    for code in doubts.missing_codes(values):
        table.note(
            f"{code:.10g} in {rows_named(data.rows(values == code))} was read as a "
            "number, but looks like a code for a missing value. fbm.read_record "
            "treats it as one."
        )
    if text := " ".join(doubts.about_the_order(data)):
        table.note(f"{text} fbm.read_record sorts, and keeps series and gaps apart.")
    table.warn()
    return values
