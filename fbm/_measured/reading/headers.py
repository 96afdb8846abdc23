"""Find the names of the columns, among the titles and notes above the data."""

import re
from collections import Counter
from typing import NamedTuple

from fbm._measured.reading.cells import NUMBER, Row, cell_at, cell_kind, has_number
from fbm._measured.reading.dialects import is_comment
from fbm._measured.reading.separators import split

_MOST_HEADER_ROWS = 4
_CITATION = re.compile(r"(?i)\(\d{4}\)|\b(et al|doi|https?|cite|citation|source:)")
_UNIT = re.compile(r"[(\[°%].*|[kcmµμun]?[ms]|sec|min|h|yr|px|\S+/[sdh]|(?i:yy.*)")


class Header(NamedTuple):
    """The names of the columns, and the lines of the file that hold them."""

    names: list[list[str]]  # For each column, since a header may take several rows.
    lines: list[str]  # As written, to recognise them if they recur among the data.


class NumericHeader(NamedTuple):
    """Whether the first row of numbers is a header, with a warning if it is a guess."""

    is_header: bool
    warning: str = ""


class _Preamble(NamedTuple):
    """What stands above the header, such as a citation or a list of settings."""

    last_row: int  # No name is taken from this row or those above it.
    detached: list[Row]  # The rows of words that a blank line parts from the header.


def numeric_header(row: Row, above: list[Row], requested: list[str]) -> NumericHeader:
    """Decide whether the first row of numbers is really a header.

    It is if the caller has requested a column by one of these numbers, or if they are
    0, 1, 2, ..., as pandas calls unnamed columns.
    """
    cells = [cell for cell in row if cell]
    words_above = {cell for other in above for cell in other if cell}
    start = int(cells[0]) if cells and cells[0].isdecimal() else None
    is_consecutive = start is not None and cells == [
        str(number) for number in range(start, start + len(cells))
    ]
    for name in requested:
        if name not in cells or name in words_above or cell_kind(name) != "number":
            continue
        may_be_position = name.isdecimal() and len(row) > 1 and int(name) < len(row)
        if not may_be_position or (is_consecutive and start == 0):
            return NumericHeader(is_header=True)
        if is_consecutive:
            warning = f"The first row holds {name} and was taken as a header."
            return NumericHeader(is_header=True, warning=warning)
    if is_consecutive and start == 0 and not words_above:
        if not row[0]:  # pandas leaves an empty cell above its index.
            return NumericHeader(is_header=True)
        if len(cells) > 2:
            warning = "The first row counts 0, 1, 2, ... and was taken as a header."
            return NumericHeader(is_header=True, warning=warning)
    return NumericHeader(is_header=False)


def _find_preamble(rows: dict[int, Row]) -> _Preamble:
    """Find where the notes above the header end.

    `rows` are those above the data, keyed by line number.
    """
    worded = [n for n, row in rows.items() if re.search(r"\w", "".join(row))]
    not_units = [n for n in worded if not any(map(_UNIT.fullmatch, rows[n]))]
    names_row = max(not_units, default=0)
    blanks = [n for n, row in rows.items() if n < names_row and not any(row)]
    last_blank = max(blanks, default=0)
    citations = [
        n for n in worded if n < names_row and any(map(_CITATION.search, rows[n]))
    ]
    last_row = max(citations, default=0)
    detached = [rows[n] for n in worded if n < last_blank]
    # A single detached row of words may be the names, above units that we do not know.
    is_prose = sum(len(row) > 1 and all(row) for row in detached) > 1
    ends_with_setting = bool(detached) and has_number(detached[-1])
    if is_prose or ends_with_setting:
        last_row = max(last_row, last_blank)
    return _Preamble(last_row, detached)


def _header_rows(
    above: list[str], body: list[Row], separator: str
) -> tuple[list[Row], int]:
    """Return the rows that could name the columns, and the number of columns.

    The rows come from the lines `above` the data, and must be wide enough to name it.
    `body` is a sample of the data.
    """
    width_counts = Counter(map(len, body))
    width = max(width_counts, key=lambda size: width_counts[size])

    def fits(row: Row, width: int) -> bool:
        return len(row) == width or (len(row) > width and separator != " ")

    rows = []
    for line in above[-3:]:  # numpy.savetxt writes its header as a comment.
        if is_comment(line) and not re.match(r"#(\d|$)", line):
            row = split(line.lstrip("#%/ "), separator)
            if fits(row, width):
                rows.append(row)
    uncommented = [i for i, line in enumerate(above) if not is_comment(line)]
    for index in uncommented[-_MOST_HEADER_ROWS:]:
        row = split(above[index], separator)
        if separator in (" ", "\t") and row and len(row) == width - 1:
            # R gives its row names no header; but 1 234,5 may be one number.
            if not all(NUMBER.fullmatch(" ".join(cells)) for cells in body):
                row = ("", *row)
        elif separator == "," and index == len(above) - 1 and 1 < len(row) < width:
            width = len(row)  # Any numbers past this width are reported later.
        if fits(row, width):
            rows.append(row)

    if rows:
        width = max(width, len(rows[-1]))
    if separator not in (",", " "):  # These two may also occur inside a number.
        width = max(width, *width_counts)
    if width > 1:  # A spreadsheet pads a title with empty cells.
        rows = [row for row in rows[:-1] if any(row[1:])] + rows[-1:]
    return rows, width


def find_header(
    lines: dict[int, str], rows: dict[int, Row], body: list[Row], separator: str
) -> Header:
    """Name the columns of `body`, which is a sample of the data.

    `lines` are all those above the data, keyed by number. `rows` are the same lines
    split into cells, without the comments.
    """
    preamble = _find_preamble(rows)
    above = [
        line
        for number, line in lines.items()
        if number > preamble.last_row and (is_comment(line) or any(rows[number]))
    ]
    header_rows, width = _header_rows(above, body, separator)
    # A column goes by its first name, so the detached rows go last.
    header_rows.sort(key=lambda row: row in preamble.detached)
    names = [
        [row[position] for row in header_rows if cell_at(row, position)]
        for position in range(width)
    ]
    worded = [line for line in above if not is_comment(line) and re.search(r"\w", line)]
    return Header(names, lines=worded[-_MOST_HEADER_ROWS:])
