"""The columns of a file or a DataFrame. pandas does the reading."""

import io
import re
import warnings
from collections import Counter
from typing import Any

import numpy as np

from fbm import _validate
from fbm._measured.reading import cells, layout, lines
from fbm._measured.reading.columns import Column, Columns
from fbm._measured.reading.sources import Text, open_source
from fbm._measured.reading.words import BY_PANDAS, choices, menu, require

_USUAL_GAPS = ["", ".", "-", "***", "NA", "NaN", "nan", "N/A", "#N/A", "null", "NULL"]
_PLAIN = re.compile(r"0|[1-9]\d{0,8}")


class Table:
    """Its columns hold a sample at first, and the whole after `load`."""

    rows: Any  # The number of each, as in an editor.
    advice, separator = "", ""

    def __init__(self, names: list[list[str]], sample: list[Any], marks: Any) -> None:
        self.notes: list[str] = []
        self.note = self.notes.append
        self.restarts: list[int] = []  # Rows where the header comes again.
        self.columns = Columns()
        kinds, firsts = layout.kinds_of(sample), Counter(x[0] for x in names if x)
        for j, own in enumerate(names):
            words = own[:1]
            if own and firsts[own[0]] > 1:  # Then the rows below tell them apart.
                words = own[1:] if len(own) > 2 else own
            title = " ".join(dict.fromkeys(words)) or f"column {j}"
            texts, kind = [layout.cell(row, j) for row in sample], kinds.get(j, "text")
            self.columns.append(Column(j, own, title, texts, kind, marks))

    def find(self, given: Any, argument: str) -> Column:
        """The column that the caller named or counted."""
        advice = f"The columns are {menu(choices(self.columns))}."
        if isinstance(given, str):
            found = [c for c in self.columns if c.answers_to(given)]
            if len(found) > 1:
                raise ValueError(f"Several are {given!r}: {menu(choices(found))}.")
            if not (found or given.strip().isdecimal()):
                raise ValueError(f"No column is named {given!r}. {advice}")
            given = found[0].position if found else int(given)
        name, last = f"{argument} (if not a name)", len(self.columns) - 1
        return self.columns[_validate.integer(name, given, 0, last, advice)]

    def load(self, numbers: Columns, labels: Columns) -> None:
        """Fill in `raw` for these columns."""

    def warn(self) -> tuple[str, ...]:
        notes = self.notes[:4] + self.notes[4:][-4:]
        for note in notes:
            warnings.warn(note, stacklevel=3)
        return tuple(notes)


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
    texts = ([*map(str, x.iloc[lines.sampled(len(frame))])] for x in raw)
    table = Table(names, list(zip(*texts, strict=True)), (decimal, "", "."))
    for column, whole in zip(table.columns, raw, strict=True):
        column.raw = whole
    table.rows = np.arange(len(frame))
    return table


class TextTable(Table):
    def __init__(self, text: Text, asked: list[str], decimal: str) -> None:
        self.lines = lines.Lines(text.content)
        found = layout.find(self.lines.sample(), asked, text.separator, decimal)
        nearby = cells.proven_mark(x for row in found.sample[:100] for x in row)
        marks = decimal, nearby, "," if found.separator == ";" else "."
        super().__init__(found.names, found.sample, marks)
        self.separator, self.advice = found.separator, text.advice
        self.notes += found.notes
        self.rows = self._rows_of_data(found)

    def _rows_of_data(self, found: layout.Layout) -> Any:
        """Without blank lines, comments and headers that come again."""
        blanks, comments = [], []
        rows = np.arange(found.first, found.last + 1, dtype=np.int32)
        initials = "".join(x[0] for x in [*" \t\n#%/", *found.headers])
        for n in self.lines.starting_with(initials.encode(), rows):
            line = self.lines[n]
            if not line.strip(" " if self.separator == "\t" else " \t"):
                blanks.append(n)
            elif line in found.headers:
                self.restarts.append(n)
            elif lines.is_comment(line):
                comments.append(n)
                if re.match(r"#\d", line) and self.separator in line:
                    self.note(f"Row {n} starts with # and was left out.")
        rows = rows[~np.isin(rows, blanks + comments + self.restarts)]
        doubled = len(blanks) == len(rows) - 1 > 1 and np.ptp(np.diff(rows)) == 0
        if blanks and len(self.columns) == 1 and not doubled:
            self.note(
                f"Row {blanks[0]} is blank and was skipped ({len(blanks)} in all). If "
                "it stands for a missing value, the spacing of the series is now wrong."
            )
        return rows

    def _check_widths(self, frame: Any) -> None:
        """Cells slide sideways when a comma splits a number, or spaces hide a gap."""
        width, is_spaced = len(self.columns), self.separator == " "
        suspect = frame[width].notna().to_numpy(copy=True)
        if is_spaced:
            suspect |= frame[width - 1].isna().to_numpy()
            suspect[-1] &= width not in (13, 14)  # A year of months may stop short.
        for n in self.rows[suspect]:
            row = layout.split(self.lines[n], self.separator)
            is_short = is_spaced and len(row) < width
            cause = f"A value is missing, or a number is split in two. {BY_PANDAS}"
            if is_short and n == self.rows[-1]:
                cause = (
                    "If this is one series wrapped over many lines, pass "
                    "pandas.Series(numpy.hstack([line.split() for line in "
                    f"open(file)][{self.rows[0] - 1}:{n}]))."
                )
            if is_short or "number" in map(cells.kind, row[width:]):
                raise ValueError(f"Row {n} has {len(row)} cells, not {width}. {cause}")

    def load(self, numbers: Columns, labels: Columns) -> None:
        pd, width = require("pandas"), len(self.columns)
        # Where pandas can be left to find numbers it is much faster, even for labels.
        verbatim = [c for c in labels if not all(map(_PLAIN.fullmatch, c.cells))]
        types = {c.position: "object" for c in verbatim}
        types |= {c.position: "S48" for c in numbers if c.is_date}
        used = {width, *(c.position for c in numbers + labels)}
        # With this line above the rest, there is a spare column for cells too many.
        top = self.separator.join("_" * (width + 1)) + "\n"
        text = self.lines.joined(top.encode(), self.rows)
        if self.separator == " ":
            text, used = text.replace(b"\t", b" "), used | {width - 1}
        # Before version 3.1, the default could be wrong in the last place.
        is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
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
                **({"float_precision": "round_trip"} if is_old else {}),
            )
        if len(frame) != len(self.rows):
            raise ValueError(f"A quotation mark joins some rows. {BY_PANDAS}")
        self._check_widths(frame)
        del self.lines  # As large as the file.
        for column in numbers + labels:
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
