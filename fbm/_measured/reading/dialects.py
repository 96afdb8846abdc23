"""Rewrite the oddities of some files, so that each row of data is one plain line.

No line is added or removed, so a message can give the row number that an editor shows.
A line that is not wanted becomes a comment.
"""

import re
from typing import Any

import numpy as np

from fbm._measured.reading.messages import USE_PANDAS

# A line that starts with #, % or //, but not with an error such as #N/A or #REF!
_COMMENT = re.compile(r" *(#(?![Nn]/[A-Za-z]\b|N[AVa]\b|\S+[!?]([\s,;]|$))|%|//)")
_COMMENT_AFTER_DATA = re.compile(
    rb'#(?<=\d[ \t]#)(?: [^"\n]*|[A-Za-z ]*)(?=\n)|#(?:(?<=  #)|(?<=\d#)) [^"\n]*(?=\n)'
)
# In fixed-width text, a code like -99.99 fills its field and touches the value before.
_TOUCHING_CODE = re.compile(rb"-99(?<=\d-99)(?=9*\.\d)")
_OPEN_QUOTE = re.compile(r'(?P<before>.*?(?:^|[,;\t|]) *)"(?:[^"]|"")*$')
_SEPARATOR = re.compile(r"[,;\t|]")
_MOSAIC_TRAJECTORY = re.compile(r"%% Trajectory (\d+)\s*")
_USGS_HEADER = re.compile(rb"agency_cd.*")
_USGS_FORMATS = re.compile(rb"\n\d+[sdn](?:\W\d+[sdn])+(?=\n)")  # Like 5s 15s 20d.


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def positions_of(character: str, text: bytes) -> Any:
    """The index of every occurrence of an ASCII character."""
    codes = np.frombuffer(text, dtype=np.uint8)
    piece = 2**18  # A mask of the whole text would be as large as the file.
    found = [
        start + np.flatnonzero(codes[start : start + piece] == ord(character))
        for start in range(0, len(codes) + 1, piece)
    ]
    return np.concatenate(found)


def _starts_a_row(line: str, separators: list[str]) -> bool:
    """Whether a line looks like a new row of data, and not the rest of a quoted cell.

    `separators` are those that came before the opening quotation mark. A new row has
    digits, and begins with the same separators.
    """
    has_digits = re.search(r"\d" if separators else r"^\W?\d", line)
    unquoted = line.partition('"')[0]
    own_separators = _SEPARATOR.findall(unquoted)[: len(separators)]
    return bool(has_digits) and own_separators == separators


def _join_quoted_lines(text: bytes) -> bytes:
    """Put a quoted cell that runs over several lines on one line."""
    quotes_so_far = np.searchsorted(positions_of('"', text), positions_of("\n", text))
    if not (quotes_so_far % 2).any():
        return text
    lines = text.decode().split("\n")
    for first, line in enumerate(lines):
        if line.count('"') % 2 == 0 or is_comment(line):
            continue
        opening = _OPEN_QUOTE.match(line)
        if not opening:  # The mark is inside a cell, as in 5" gauge.
            continue
        separators = _SEPARATOR.findall(opening["before"])
        for later in range(first + 1, len(lines)):
            if later == len(lines) - 1 or _starts_a_row(lines[later], separators):
                raise ValueError(
                    f"Row {first + 1} opens a quotation mark that is not closed "
                    f"before the next row of data. {USE_PANDAS}"
                )
            lines[first] += f" {lines[later]}"
            lines[later] = "#"
            if lines[first].count('"') % 2 == 0:
                break
    return "\n".join(lines).encode()


def _mosaic_as_table(text: bytes) -> bytes:
    """Rewrite a report of the MOSAIC tracker as a tab-separated table with a header.

    The report has no header, and numbers each trajectory in a comment above it. That
    number becomes the first column.
    """
    header = ["Trajectory", "Frame", "x", "y"]
    if re.search(rb"%%.*\bz (coordinate|\()", text):
        header.append("z")
    trajectory = ""
    lines = []
    for line in text.decode().split("\n"):
        if match := _MOSAIC_TRAJECTORY.fullmatch(line):
            lines.append("#" if trajectory else "\t".join(header))
            trajectory = match[1]
        elif trajectory and line.strip()[:1].isdigit():
            cells = [trajectory, *line.split()]
            lines.append("\t".join(cells[: len(header)]))
        else:
            lines.append("#")
    return ("\n".join(lines) + "\n").encode()


def _without_site_numbers(header: bytes) -> bytes:
    return re.sub(rb"\t\d+_", b"\t", header).strip()


def _usgs_as_table(text: bytes) -> bytes:
    """Rewrite a download from the US Geological Survey so that it has a single header.

    Each site comes with a header of its own and a row of formats. Every header becomes
    a copy of the first, and each row of formats becomes a comment.
    """
    first, *others = _USGS_HEADER.finditer(text)
    for other in others:
        if _without_site_numbers(other[0]) != _without_site_numbers(first[0]):
            row = text.count(b"\n", 0, other.start()) + 1
            raise ValueError(
                f"Row {row} starts a site with other columns. Download one quantity at "
                "a time."
            )
    text = _USGS_HEADER.sub(lambda _: first[0], text)
    return _USGS_FORMATS.sub(b"\n#", text)


def normalise(text: bytes) -> bytes:
    """Apply each rewriting that the text needs."""
    # A search for one byte is much faster than any other, so it comes first.
    if b"%" in text and b"%% Trajectory " in text:
        text = _mosaic_as_table(text)
    if b"\nagency_cd" in b"\n" + text[:1_000_000]:
        text = _usgs_as_table(text)
    if b"#" in text:
        text = _COMMENT_AFTER_DATA.sub(b"", text)
    if b'"' in text:
        text = _join_quoted_lines(text)
    if b" " in text:
        text = _TOUCHING_CODE.sub(b" -99", text)
    return text
