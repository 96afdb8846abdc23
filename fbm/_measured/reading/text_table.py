"""Treat a text as a table: decide which of its lines are rows of data."""

import re
import string

import numpy as np

from fbm._measured.reading.cells import Row, proven_decimal_mark
from fbm._measured.reading.dialects import is_comment, normalise
from fbm._measured.reading.full_column import DecimalMarks
from fbm._measured.reading.layout import Layout, find_layout
from fbm._measured.reading.lines import Lines
from fbm._measured.reading.messages import name_rows
from fbm._measured.reading.separators import split
from fbm._measured.reading.table import Loader, Table, make_columns
from fbm._measured.reading.text import Text
from fbm._measured.reading.text_loader import TextLoader


def _commented_data_warnings(lines: dict[int, str], separator: str) -> list[str]:
    """Warn of comments like "#1,0.5", which may be rows whose label starts with #."""
    like_data = re.compile(rf"#\d.*{re.escape(separator)}.*\d")
    numbers = [number for number, line in lines.items() if like_data.match(line)]
    if not numbers:
        return []
    return [
        f"A # marks {name_rows(numbers)} as a comment. If it is part of a label, open "
        "the file with pandas, and pass the DataFrame."
    ]


def _find_messages(lines: Lines, layout: Layout) -> dict[int, Row]:
    """The messages that an instrument wrote among the data, keyed by line number."""
    if not layout.shape.starts_with_digit:
        return {}
    rows = {
        number: split(line, layout.separator)
        for number, line in lines.starting_with(string.ascii_letters + "*[<>").items()
        if layout.first_row <= number <= layout.last_row
        and line not in layout.header.lines
    }
    return {number: row for number, row in rows.items() if layout.shape.is_message(row)}


def _make_table(lines: Lines, layout: Layout, advice: str) -> Table:
    """Make the `Table` of a text, whose layout is known.

    Its rows of data leave out blank lines, comments, messages, and headers that come
    again.
    """
    columns = make_columns(layout.header.names, layout.sample)
    messages = _find_messages(lines, layout)
    # The first character rules out nearly every line of a large file.
    header_initials = "".join(line[0] for line in layout.header.lines)
    suspects = lines.starting_with(" \t\n#%/" + header_initials)
    warnings = layout.warnings + _commented_data_warnings(suspects, layout.separator)
    if messages:
        first = " ".join(next(iter(messages.values())))[:60]
        warnings.append(
            f"There is a message, and no observation, in {name_rows(list(messages))}: "
            f"left out. The first is {first!r}."
        )

    suspects = {
        number: line
        for number, line in suspects.items()
        if layout.first_row <= number <= layout.last_row
    }
    spaces = " " if layout.separator == "\t" else " \t"
    blanks = [n for n, line in suspects.items() if not line.strip(spaces)]
    comments = [n for n, line in suspects.items() if is_comment(line)]
    headers = [n for n, line in suspects.items() if line in layout.header.lines]
    rows = np.arange(layout.first_row, layout.last_row + 1, dtype=np.int32)
    rows = rows[~np.isin(rows, blanks + comments + headers + list(messages))]

    is_double_spaced = (
        len(blanks) > 1 and len(blanks) == len(rows) - 1 and np.ptp(np.diff(rows)) == 0
    )
    return Table(
        columns=columns,
        row_numbers=rows,
        separator=layout.separator,
        repeated_headers=tuple(headers),
        blank_rows=() if is_double_spaced else tuple(blanks),
        advice=advice,
        warnings=tuple(warnings),
    )


def open_text(text: Text, requested: list[str], decimal: str) -> tuple[Table, Loader]:
    """Return the `Table` that describes a text, and the `Loader` of its columns.

    `requested` holds the column names that the caller gave. One of them may show that a
    row of numbers is the header. `decimal` is the caller's decimal mark, or "".
    """
    lines = Lines(normalise(text.content))
    layout = find_layout(lines.sample(), requested, text.separator, decimal)
    table = _make_table(lines, layout, text.advice)
    marks = DecimalMarks(
        given=decimal,
        proven=proven_decimal_mark(cell for row in layout.sample[:100] for cell in row),
        usual="," if layout.separator == ";" else ".",
    )
    return table, TextLoader(table, lines, marks)
