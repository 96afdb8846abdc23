"""Find where the table lies in a text, from a sample of its lines.

Throughout, lines and rows are held in dictionaries keyed by their line numbers.
"""

import re
from collections import Counter
from itertools import takewhile
from typing import NamedTuple

from fbm._measured.reading.cells import (
    Kind,
    Row,
    cell_at,
    cell_kind,
    column_kinds,
    has_number,
)
from fbm._measured.reading.dialects import is_comment
from fbm._measured.reading.headers import Header, find_header, numeric_header
from fbm._measured.reading.log_lines import RowShape, usual_shape
from fbm._measured.reading.messages import USE_PANDAS, name_rows
from fbm._measured.reading.separators import detect_separator, split

MOST_QUOTED_ROWS = 8  # Of a footer. The others share one warning.
_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum|mean|average|count)\b")
_SECTION_HEADING = re.compile(r"\[[^][]+\]\W*")


class Layout(NamedTuple):
    """How a table is set out in a text: its separator, header and rows of data."""

    separator: str
    header: Header
    first_row: int  # The line numbers of the first and last rows of data.
    last_row: int
    sample: list[Row]  # Of the rows of data.
    shape: RowShape
    warnings: list[str]


def _is_data(row: Row, kinds: dict[int, Kind]) -> bool:
    """Whether a row is data, judged by its cells in the columns of numbers or dates."""
    cells = [cell_at(row, position) for position in kinds]
    for kind in map(cell_kind, cells):
        if kind != "missing":
            return kind != "text"
    if not any(cells):
        return row == ("",)  # How a one-column file shows an empty cell.
    # Every cell is like NA or "-". Punctuation alone may be units, or an underline.
    is_punctuation = len(kinds) > 1 and not re.search(r"[\w.*]", "".join(cells))
    return not is_punctuation and "date" not in kinds.values()


def _without_notes_and_totals(
    rows: dict[int, Row], kinds: dict[int, Kind], separator: str
) -> dict[int, Row]:
    """Drop the rows that hold numbers but cannot be the first or last of the data."""
    # In a wide table set out by spaces, a row of one or two numbers is a title or note.
    least_width = 3 if separator == " " and len(kinds) > 8 else 0
    counts = Counter(row[0] for row in rows.values() if row and _TOTAL.match(row[0]))
    totals = {word for word, count in counts.items() if count < 3}  # Else a label.
    return {
        number: row
        for number, row in rows.items()
        if len(row) >= least_width and cell_at(row, 0) not in totals
    }


def _first_data_row(rows: dict[int, Row], kinds: dict[int, Kind]) -> int:
    """The number of the first row of data, which may hold only missing values."""
    first = None
    for number, row in rows.items():
        if _is_data(row, kinds):
            if first is None:
                first = number
            if has_number(row):
                return first
        elif any(row) and first is not None and not any(rows[first]):
            first = None  # That empty cell lay between a title and the header.
    raise ValueError("The file has no rows of data.")


def _data_extent(rows: dict[int, Row], kinds: dict[int, Kind]) -> tuple[int, int]:
    """The numbers of the first and last rows of data."""
    first = _first_data_row(rows, kinds)
    last = next(n for n in reversed(rows) if _is_data(rows[n], kinds))

    # Where numbers label the series, the first or last may be labelled by a word.
    label_counts = Counter(row[:1] for row in rows.values())

    def is_labelled_data(number: int) -> bool:
        row = rows[number]
        unlabelled = ("", *row[1:])
        label_recurs = label_counts[row[:1]] > 2
        return label_recurs and has_number(unlabelled) and _is_data(unlabelled, kinds)

    above = takewhile(is_labelled_data, (n for n in reversed(rows) if n < first))
    below = takewhile(is_labelled_data, (n for n in rows if n > last))
    return min(above, default=first), max(below, default=last)


def _refuse_sections(lines: dict[int, str], first: int, last: int) -> None:
    """Refuse a file with a heading like [Data] among its rows of data."""
    for number, line in reversed(lines.items()):
        if first < number < last and _SECTION_HEADING.fullmatch(line):
            raise ValueError(
                f"The file is in sections, and {line} starts at row {number}. To read "
                f"from there, pass pandas.read_table(file, skiprows={number}, "
                "header=None)."
            )


def _footer_warnings(rows: dict[int, Row], last: int) -> list[str]:
    """Warn that whatever follows the `last` row of data is left out."""
    footer = [number for number, row in rows.items() if number > last and any(row)]
    warnings = []
    for number in footer[:MOST_QUOTED_ROWS]:
        start = " ".join(rows[number])[:60]
        warnings.append(f"Row {number} ({start!r}) is left out as a footer.")
    if rest := footer[MOST_QUOTED_ROWS:]:
        warnings.append(f"The rest of the footer is left out too: {name_rows(rest)}.")
    return warnings


def find_layout(
    lines: dict[int, str], requested: list[str], separator: str, decimal: str
) -> Layout:
    """Find the separator, the header and the rows of data.

    `requested` holds the column names that the caller gave. `separator` and `decimal`
    are empty if they are not known.
    """
    if not any(line.strip() for line in lines.values()):
        raise ValueError("The file is empty.")
    separator = separator or detect_separator(lines, decimal)
    rows = {
        number: split(line, separator)
        for number, line in lines.items()
        if not is_comment(line)
    }
    kinds = column_kinds([row for row in rows.values() if any(row)])
    if "number" not in kinds.values():
        raise ValueError(f"The file has no column of numbers. {USE_PANDAS}")

    first, last = _data_extent(_without_notes_and_totals(rows, kinds, separator), kinds)
    above = [row for number, row in rows.items() if number < first]
    first_row = numeric_header(rows[first], above, requested)
    if first_row.is_header:
        first += 1
    # Lines that the sample skipped count as data, up to the next that it holds.
    last = min((number - 1 for number in lines if number > last), default=last)
    _refuse_sections(lines, first, last)

    warnings = [first_row.warning] if first_row.warning else []
    warnings += _footer_warnings(rows, last)
    body = [row for number, row in rows.items() if first <= number <= last and row]
    if len(body) < 2:
        raise ValueError("The file needs two or more rows of data, one value a row.")
    shape = usual_shape(body, kinds)
    body = [row for row in body if not shape.is_message(row)]
    header = find_header(
        lines={number: line for number, line in lines.items() if number < first},
        rows={number: row for number, row in rows.items() if number < first},
        body=body,
        separator=separator,
    )
    return Layout(
        separator=separator,
        header=header,
        first_row=first,
        last_row=last,
        sample=body,
        shape=shape,
        warnings=warnings,
    )
