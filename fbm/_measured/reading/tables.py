"""The columns of a file or a DataFrame. pandas does the reading."""

import io
import re
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from fbm import _validate
from fbm._measured.reading import layout
from fbm._measured.reading.columns import Column, Columns, kind, proven_mark
from fbm._measured.reading.sources import Text, open_source
from fbm._measured.reading.words import BY_PANDAS, Question, menu, require, rows_named

_USUAL_GAPS = ["", ".", "-", "***", "NA", "NaN", "nan", "N/A", "#N/A", "null", "NULL"]
_PIECE = 2**15  # Rows that pandas reads at once: so few that their memory is reused.
_PLAIN = re.compile(r"0|[1-9]\d{0,8}")


class Table:
    """Its columns hold a sample at first, and the whole after `load`."""

    rows: Any  # The number of each, as in an editor.
    advice, separator, restarts = "", "", list[int]()

    def __init__(self, names: list[list[str]], sample: list[Any], marks: Any) -> None:
        self.notes: list[str | Question] = []
        self.note, self.columns = self.notes.append, Columns()
        kinds, firsts = layout.kinds_of(sample), Counter(x[0] for x in names if x)
        for j, own in enumerate(names):
            cells = [layout.cell(row, j) for row in sample]
            self.columns.append(Column(j, own, cells, kinds.get(j, "text"), marks))
            if own and firsts[own[0]] > 1:  # Then the rows below tell them apart.
                self.columns[j].title = " ".join(dict.fromkeys(own[len(own) > 2 :]))

    def find(self, given: Any, argument: str) -> Column:
        """The column that the caller named or counted."""
        advice = f"The columns are {menu(self.columns)}."
        if isinstance(given, str):
            found = [c for c in self.columns if given.casefold().split() in c.words]
            if len(found) > 1:
                raise ValueError(f"Several are {given!r}: {menu(found)}.")
            if not (found or given.strip().isdecimal()):
                raise ValueError(f"No column is named {given!r}. {advice}")
            given = found[0].position if found else int(given)
        name, last = f"{argument} (if not a name)", len(self.columns) - 1
        return self.columns[_validate.integer(name, given, 0, last, advice)]

    def load(self, values: Columns, times: Columns, labels: Columns) -> None:
        """Fill in `raw` for these columns."""

    def warn(self) -> tuple[str, ...]:
        notes = tuple(map(str, self.notes[:4] + self.notes[4:][-4:]))
        for note in notes:
            warnings.warn(note, stacklevel=3)
        return notes


def _frame_table(frame: Any, decimal: str) -> Table:
    """Its rows are counted from 0, and its index comes after its columns."""
    if len(frame) < 2 or frame.empty:
        raise ValueError("The table needs two or more rows of data.")
    raw = [column for _, column in frame.items()]
    titles = [c if isinstance(c, tuple) else (c,) for c in frame.columns]
    names = [[str(x) for x in title if x != ""] for title in titles]
    plain = frame.index.equals(require("pandas").RangeIndex(len(frame)))
    for level, name in enumerate(frame.index.names):
        if (name or not plain) and [name] not in names:
            raw.append(frame.index.get_level_values(level).to_series())
            names.append([str(name or "index")])
    for j, column in enumerate(raw):
        if column.dtype.kind == "m":
            raw[j], names[j] = column.dt.total_seconds(), ["time (s)", *names[j]]
    texts = ([*map(str, x.iloc[layout.sampled(len(frame))])] for x in raw)
    table = Table(names, list(zip(*texts, strict=True)), (decimal, "", "."))
    for column, whole in zip(table.columns, raw, strict=True):
        column.raw = whole
    table.rows = np.arange(len(frame))
    return table


class TextTable(Table):
    def __init__(self, text: Text, asked: list[str], decimal: str) -> None:
        self.lines = layout.Lines(text.content)
        found = layout.find(self.lines.sample(), asked, text.separator, decimal)
        nearby = proven_mark(x for row in found.sample[:100] for x in row)
        marks = decimal, nearby, "," if found.separator == ";" else "."
        super().__init__(found.names, found.sample, marks)
        self.separator, self.advice = found.separator, text.advice
        self.notes += found.notes
        self.rows = self._rows_of_data(found)

    def _rows_of_data(self, found: layout.Layout) -> Any:
        """Without blank lines, comments and headers that come again."""
        rows = np.arange(found.first, found.last + 1, dtype=np.int32)
        odd = self.lines.starting_like([*" \t\n#%/", *found.headers])
        like_data = re.compile(rf"#\d.*{re.escape(self.separator)}.*\d").match
        if hidden := [n for n, line in odd.items() if like_data(line)]:
            self.note(
                f"A # marks {rows_named(hidden)} as a comment. If it is part of a "
                "label, open the file with pandas, and pass the DataFrame."
            )
        odd = {n: line for n, line in odd.items() if found.first <= n <= found.last}
        spaces = " " if self.separator == "\t" else " \t"
        blanks = [n for n, line in odd.items() if not line.strip(spaces)]
        comments = [n for n, line in odd.items() if layout.is_comment(line)]
        self.restarts = [n for n, line in odd.items() if line in found.headers]
        rows = rows[~np.isin(rows, blanks + comments + self.restarts)]
        doubled = len(blanks) == len(rows) - 1 > 1 and np.ptp(np.diff(rows)) == 0
        if blanks and len(self.columns) == 1 and not doubled:
            self.note(
                f"Row {blanks[0]} is blank and was skipped ({len(blanks)} in all). If "
                "it stands for a missing value, the spacing of the series is now wrong."
            )
        return rows

    def _checked(self, frame: Any, rows: Any) -> Any:
        """Cells slide sideways when a comma splits a number, or spaces hide a gap."""
        if len(frame) != len(rows):
            raise ValueError(f"A quotation mark joins some rows. {BY_PANDAS}")
        width, is_spaced = len(self.columns), self.separator == " "
        suspect = frame.pop(width).notna()
        if is_spaced:  # But the last year of months may stop short.
            is_whole = (rows != self.rows[-1]) | (width not in (13, 14))
            suspect |= frame[width - 1].isna() & is_whole
        for n in rows[suspect]:
            row = layout.split(self.lines[n], self.separator)
            is_short = is_spaced and len(row) < width
            cause = f"A value is missing, or a number is split in two. {BY_PANDAS}"
            if is_short and n == self.rows[-1]:
                cause = (
                    "If this is one series wrapped over many lines, pass "
                    "pandas.Series(numpy.hstack([line.split() for line in "
                    f"open(file)][{self.rows[0] - 1}:{n}]))."
                )
            if is_short or "number" in map(kind, row[width:]):
                raise ValueError(f"Row {n} has {len(row)} cells, not {width}. {cause}")
        return frame

    def load(self, values: Columns, times: Columns, labels: Columns) -> None:
        pd, width = require("pandas"), len(self.columns)
        # Where pandas can be left to find numbers it is much faster, even for labels.
        verbatim = [c for c in labels if not all(map(_PLAIN.fullmatch, c.cells))]
        types = {c.position: "object" for c in verbatim}
        types |= {c.position: "S48" for c in times if c.is_date}
        # A spare column, after the last, catches cells too many.
        used = {width - 1, width, *(c.position for c in values + times + labels)}
        top = (self.separator.join("_" * (width + 1)) + "\n").encode()
        # Before version 3.1, the default could be wrong in the last place.
        is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)

        def read(rows: Any) -> Any:
            text = self.lines.joined(top, rows)
            text = text.replace(b"\t", b" ") if self.separator == " " else text
            return pd.read_csv(
                io.BytesIO(text),
                sep=self.separator,
                header=0,
                names=range(width + 1),
                usecols=used,
                index_col=False,
                dtype=types,
                decimal=next(filter(None, self.columns[0].marks)),
                na_values=dict.fromkeys(used - {*types}, _USUAL_GAPS),
                keep_default_na=False,
                skipinitialspace=b" " in text,  # It is slow.
                skip_blank_lines=False,
                low_memory=False,
                **({"float_precision": "round_trip"} if is_old else {}),
            )

        pieces = np.array_split(self.rows, len(self.rows) // _PIECE + 1)
        with ThreadPoolExecutor(2) as pool:
            frames = [*map(self._checked, pool.map(read, pieces), pieces)]
        del self.lines  # As large as the file.
        frame = pd.concat(frames, ignore_index=True)
        for column in values + times + labels:
            column.raw = frame[column.position]


def open_table(source: Any, asked: list[Any], decimal: str | None) -> Table:
    """`asked` is what the caller said of the columns, which may reveal a header."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.', ',' or None; got {decimal!r}.")
    pd = require("pandas")
    if not isinstance(source, pd.DataFrame | pd.Series):
        source = open_source(source)
    if isinstance(source, Text):
        names = [x.strip() for x in asked if isinstance(x, str)]
        return TextTable(source, names, decimal or "")
    return _frame_table(pd.DataFrame(source), decimal or "")
