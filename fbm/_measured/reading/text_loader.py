"""Read the chosen columns of a text in full, with pandas."""

import io
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fbm._measured.reading.cells import has_number
from fbm._measured.reading.columns import Column, Columns
from fbm._measured.reading.date_formats import LONGEST_DATE
from fbm._measured.reading.extras import require
from fbm._measured.reading.full_column import DecimalMarks, FullColumn
from fbm._measured.reading.lines import Lines
from fbm._measured.reading.messages import USE_PANDAS
from fbm._measured.reading.separators import leaves_quote_open, split
from fbm._measured.reading.table import Table

CHUNK_ROWS = 2**15  # Read at once: so few that their memory is reused.
_USUAL_MISSING = [
    "",
    ".",
    "-",
    "***",
    "NA",
    "NaN",
    "nan",
    "N/A",
    "#N/A",
    "null",
    "NULL",
]
_PLAIN_INTEGER = re.compile(r"0|[1-9]\d{0,8}")


@dataclass(frozen=True)
class TextLoader:
    """The `Loader` of a text, which has pandas parse the rows of data in chunks."""

    table: Table
    lines: Lines
    decimal_marks: DecimalMarks

    @property
    def _width(self) -> int:
        """The number of columns in the table.

        It is also the position of a spare column, which catches any surplus cells.
        """
        return len(self.table.columns)

    def load(
        self, values: Columns, times: Columns, labels: Columns
    ) -> dict[Column, FullColumn]:
        # pandas is much faster where it may find numbers, but a label 007 is not 7.
        dtypes = {}
        for column in labels:
            if not all(map(_PLAIN_INTEGER.fullmatch, column.cells)):
                dtypes[column.position] = "object"
        for column in times:
            if column.is_date:
                dtypes[column.position] = f"S{LONGEST_DATE}"
        wanted = values + times + labels
        positions = {column.position for column in wanted}
        positions |= {self._width - 1, self._width}  # For `_check_widths`.

        rows = self.table.row_numbers
        chunks = np.array_split(rows, len(rows) // CHUNK_ROWS + 1)
        read_chunk = partial(self._read_chunk, positions=positions, dtypes=dtypes)
        frames = []
        with ThreadPoolExecutor(max_workers=2) as pool:
            for chunk, frame in zip(chunks, pool.map(read_chunk, chunks), strict=True):
                self._check_widths(frame, chunk)
                del frame[self._width]
                frames.append(frame)
        whole = require("pandas").concat(frames, ignore_index=True)
        return {
            column: FullColumn(whole[column.position], column.cells, self.decimal_marks)
            for column in wanted
        }

    def _read_chunk(
        self, rows: Any, positions: set[int], dtypes: dict[int, str]
    ) -> Any:
        """A DataFrame of these rows, whose columns are named by their positions."""
        pd = require("pandas")
        separator = self.table.separator
        # pandas takes the number of columns from the first line, so supply one.
        header = separator.join(["_"] * (self._width + 1)) + "\n"
        text = self.lines.extract(rows, header=header.encode())
        if separator == " ":
            text = text.replace(b"\t", b" ")
        options = {}
        version = tuple(int(part) for part in pd.__version__.split(".")[:2])
        if version < (3, 1):  # Its default could be wrong in the last digit.
            options["float_precision"] = "round_trip"
        try:
            return pd.read_csv(
                io.BytesIO(text),
                sep=separator,
                header=0,
                names=range(self._width + 1),
                usecols=positions,
                index_col=False,
                dtype=dtypes,
                decimal=self.decimal_marks.likeliest,
                na_values=dict.fromkeys(positions - set(dtypes), _USUAL_MISSING),
                keep_default_na=False,
                skipinitialspace=b" " in text,  # It is slow, so only if needed.
                skip_blank_lines=False,
                low_memory=False,
                **options,
            )
        except pd.errors.ParserError as error:
            self._refuse_open_quote(rows)
            problem = f"The file is not a table ({str(error).strip()})."
            raise ValueError(f"{problem} {USE_PANDAS}") from None

    def _refuse_open_quote(self, rows: Any) -> None:
        for number in rows.tolist():
            if leaves_quote_open(self.lines[number], self.table.separator):
                raise ValueError(
                    f"Row {number} opens a quotation mark that is not closed. Close "
                    "it, or delete it."
                ) from None

    def _check_widths(self, frame: Any, rows: Any) -> None:
        """Refuse rows whose cells have moved into the wrong columns.

        That happens when a comma splits a number, or spaces hide an empty cell.
        """
        if len(frame) != len(rows):
            self._refuse_open_quote(rows)
            raise ValueError(f"A quotation mark joins some rows. {USE_PANDAS}")
        is_suspect = frame[self._width].notna()
        if self.table.separator == " ":
            ends_early = frame[self._width - 1].isna()
            if self._width in (13, 14):  # The last year of months may be incomplete.
                ends_early &= rows != self.table.row_numbers[-1]
            is_suspect |= ends_early
        for number in rows[is_suspect]:
            self._check_row(number)

    def _check_row(self, number: int) -> None:
        """Refuse a line with surplus numbers, or too few cells if spaces part them."""
        row = split(self.lines[number], self.table.separator)
        is_short = self.table.separator == " " and len(row) < self._width
        if not (is_short or has_number(row[self._width :])):
            return
        advice = f"A value is missing, or a number is split in two. {USE_PANDAS}"
        if is_short and number == self.table.row_numbers[-1]:
            advice = (
                "If this is one series wrapped over many lines, pass "
                "pandas.Series(numpy.hstack([line.split() for line in "
                f"open(file)][{self.table.row_numbers[0] - 1}:{number}]))."
            )
        raise ValueError(
            f"Row {number} has {len(row)} cells, not {self._width}. {advice}"
        )
