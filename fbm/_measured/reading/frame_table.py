"""Treat a pandas DataFrame as a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fbm._measured.reading.columns import Column, Columns
from fbm._measured.reading.extras import require
from fbm._measured.reading.full_column import DecimalMarks, FullColumn
from fbm._measured.reading.lines import sample_indices
from fbm._measured.reading.table import Loader, Table, make_columns


@dataclass(frozen=True)
class _FrameLoader:
    """The `Loader` of a DataFrame, whose columns are already in memory."""

    series: list[Any]  # A pandas Series for each column.
    decimal_marks: DecimalMarks

    def load(
        self, values: Columns, times: Columns, labels: Columns
    ) -> dict[Column, FullColumn]:
        return {
            column: FullColumn(
                self.series[column.position], column.cells, self.decimal_marks
            )
            for column in values + times + labels
        }


def open_frame(frame: Any, decimal: str) -> tuple[Table, Loader]:
    """Return the `Table` that describes a DataFrame, and the `Loader` of its columns.

    The index becomes a column after the others, unless it just numbers the rows.
    `decimal` is the caller's decimal mark, or "".
    """
    if len(frame) < 2 or frame.empty:
        raise ValueError("The table needs two or more rows of data.")
    series = []
    names = []
    for title, column in frame.items():
        levels = title if isinstance(title, tuple) else (title,)
        series.append(column)
        names.append([str(level) for level in levels if level != ""])
    has_default_index = frame.index.equals(require("pandas").RangeIndex(len(frame)))
    for level, name in enumerate(frame.index.names):
        if (name or not has_default_index) and [name] not in names:
            series.append(frame.index.get_level_values(level).to_series())
            names.append([str(name or "index")])
    for position, column in enumerate(series):
        if column.dtype.kind == "m":  # Durations.
            series[position] = column.dt.total_seconds()
            names[position] = ["time (s)", *names[position]]

    indices = sample_indices(len(frame))
    sampled_columns = [map(str, column.iloc[indices]) for column in series]
    sample = list(zip(*sampled_columns, strict=True))
    table = Table(make_columns(names, sample), row_numbers=np.arange(len(frame)))
    marks = DecimalMarks(given=decimal, proven="", usual=".")
    return table, _FrameLoader(series, marks)
