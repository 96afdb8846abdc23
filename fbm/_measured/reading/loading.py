"""Open a source as a table, and load its observations once the roles are known."""

from dataclasses import replace
from typing import Any

import numpy as np

from fbm._measured.reading.clock import Clock, read_times
from fbm._measured.reading.columns import as_choices
from fbm._measured.reading.extras import require
from fbm._measured.reading.frame_table import open_frame
from fbm._measured.reading.full_column import FullColumn
from fbm._measured.reading.messages import Question, name_rows, other_rows
from fbm._measured.reading.observations import Observations
from fbm._measured.reading.roles import Roles
from fbm._measured.reading.sources import open_source
from fbm._measured.reading.table import Loader, Table
from fbm._measured.reading.text import Text
from fbm._measured.reading.text_table import open_text
from fbm._validate import Array

# What a USGS gauge reports in place of a value: ice, a fault in the equipment, ...
_USGS_MISSING = ["Ice", "Eqp", "Ssn", "Dis", "Bkw", "Mnt", "Rat"]
_PHRASE = r"[^\W\d_]{3}.*\s\S|\S\s.*[^\W\d_]{3}"  # A word, and more beside it.


def open_table(
    source: Any, requested: list[Any], decimal: str | None
) -> tuple[Table, Loader]:
    """Open a file or a DataFrame, and return its `Table` and its `Loader`.

    `requested` lists the columns that the caller asked for. A name among them may show
    that a row of numbers is the header.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.', ',' or None; got {decimal!r}.")
    pd = require("pandas")
    if not isinstance(source, pd.DataFrame | pd.Series):
        source = open_source(source)
    if isinstance(source, Text):
        names = [name.strip() for name in requested if isinstance(name, str)]
        return open_text(source, names, decimal or "")
    return open_frame(pd.DataFrame(source), decimal or "")


def _refuse_non_numbers(values: Array, column: FullColumn, table: Table) -> None:
    """Raise a ValueError if a cell is not a number, as an infinite value shows."""
    is_bad = np.isinf(values)
    if is_bad.any():
        rows = table.row_numbers[is_bad]
        cell = str(column.raw.iloc[is_bad.argmax()]).strip()
        texts = column.raw[is_bad].astype(str)
        # A word for a missing value is short, and is the same each time.
        if texts.str.contains(_PHRASE).all() and (
            texts.nunique() > 1 or len(cell.split()) > 2
        ):
            raise ValueError(
                f"There is a message, and no number, in {name_rows(rows)}. The first "
                f"is {cell!r}. Delete those lines, or begin each with #."
            )
        raise ValueError(
            f"Row {rows[0]} has {cell!r}, which is not a finite number written like "
            "the others. If it means a missing value, give read_record missing= with "
            f"it.{other_rows(rows)}"
        )


def load_observations(
    table: Table, loader: Loader, roles: Roles, missing: list[str]
) -> Observations:
    """Load every row that has a time or a value, as one series in the file's order.

    `missing` holds the caller's words for a missing value.
    """
    full = loader.load(
        values=roles.values,
        times=list(roles.time.values()),
        labels=roles.given_labels + roles.possible_labels,
    )
    if table.columns[0].names == ["agency_cd"]:
        missing = missing + _USGS_MISSING
    by_column = np.array([full[column].to_floats(missing) for column in roles.values])
    for column, values in zip(roles.values, by_column, strict=True):
        _refuse_non_numbers(values, full[column], table)
    row_count = len(table.row_numbers)
    times, clock = read_times(roles.time, full, row_count)
    data = Observations(
        table=table,
        roles=roles,
        full_columns=full,
        clock=clock,
        indices=np.arange(row_count),
        times=times,
        values=by_column.T,
        series=np.zeros(row_count, dtype=np.int8),
        series_names=[""],
        grouped_by=[],
        warnings=table.warnings + roles.warnings,
    )
    is_empty = np.isnan(times)
    is_empty[is_empty] = np.isnan(data.values[is_empty]).all(axis=1)
    return data[~is_empty] if is_empty.any() else data


def drop_untimed(data: Observations) -> Observations:
    """Leave out the rows with no time, with a warning.

    If most rows have none, raise a `Question` that asks which column is the time.
    """
    is_untimed = np.isnan(data.times)
    if not is_untimed.any():
        return data
    rows = data.row_numbers(is_untimed)
    problem = f"Row {rows[0]} has no time that can be read"
    if is_untimed.mean() > 0.5:
        doubt = f"{problem}, nor have most others. Which column is the time?"
        raise Question(doubt, "time", as_choices(data.table.columns))
    return data[~is_untimed].with_warnings(f"{problem}: left out.{other_rows(rows)}")


def unstack_months(years: Observations) -> Observations:
    """Turn a row for each year into an observation for each month or quarter."""
    per_year = years.values.shape[1]
    first = years.times.min()
    last = years.times.max()
    times = per_year * (years.times[:, np.newaxis] - first) + np.arange(per_year)
    unit = "months" if per_year == 12 else "quarters"
    return replace(
        years,
        clock=Clock(unit, f"years down and {unit} across, {first:g} to {last:g}"),
        indices=years.indices.repeat(per_year),
        times=times.ravel(),
        values=years.values.reshape(-1, 1),
        series=years.series.repeat(per_year),
    )
