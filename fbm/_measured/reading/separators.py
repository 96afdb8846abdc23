"""Detect the character that separates the cells of a line, and split lines at it."""

import csv
import re
from itertools import pairwise

from fbm._measured.reading import limits
from fbm._measured.reading.cells import (
    NUMBER,
    ROWS_STUDIED,
    Row,
    cell_kind,
    has_number,
    proven_decimal_mark,
)
from fbm._measured.reading.dialects import is_comment
from fbm._measured.reading.messages import USE_PANDAS, Question

NO_SEPARATOR = "\x01"  # For a single column. No text file holds this character.
_SEPARATORS = ("\t", ";", "|", " ", ",")  # A comma is last: it may be a decimal mark.


def split(line: str, separator: str) -> Row:
    """The cells of a line, stripped. A separator of " " means any run of spaces."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"The file is not a table ({error}). {USE_PANDAS}") from None
    if len(cells) > limits.MOST_COLUMNS:
        raise ValueError(
            f"The file is past the limit of {limits.MOST_COLUMNS:,} columns."
        )
    return tuple(map(str.strip, cells)) if line.strip(" ") else ()


def leaves_quote_open(line: str, separator: str) -> bool:
    """Whether the line opens a quoted cell and does not close it."""
    return '"' in line and split(f"{line}{separator}end", separator)[-1] != "end"


def _is_spaced_data(row: Row) -> bool:
    """Whether spaces really separate these cells, and do not just follow commas."""
    return (
        all(cell_kind(cell) != "text" for cell in row)
        and all(NUMBER.fullmatch(cell) for cell in row if "," in cell)
        and not any(cell.endswith(",") for cell in row[:-1])
    )


def _separates_most(separator: str, lines: list[str]) -> bool:
    """Whether the separator splits most lines, or all but two, into cells of data."""
    rows = [split(line, separator) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    if separator == " ":
        rows = [row for row in rows if _is_spaced_data(row)]
    count = sum(
        any(cell_kind(cell) in ("number", "date") for cell in row) for row in rows
    )
    splits_all_but_two = len(lines) > 2 and count >= len(lines) - 2
    return 2 * count > len(lines) or splits_all_but_two


def _commas_separate(lines: list[str], header: str, decimal: str) -> bool:
    """Whether lines that could each be one number, like 12,5, are two columns."""
    has_two_names = len(split(header, ",")) == 2
    if has_two_names and ", " not in header:
        return True
    pairs = [line.split(",") for line in lines]
    if any(len(pair) != 2 for pair in pairs):
        return False
    if any(left == "-0" or re.match(r"0\d", right) for left, right in pairs):
        return False  # Nobody writes an integer as -0 or 05.
    if decimal == "," or not (has_two_names or proven_decimal_mark(lines)):
        return False  # 1,234 is one number, and its meaning is settled later.
    steps = set()
    if len(pairs) > 2 and all(left.isdigit() for left, _ in pairs):
        counts = [int(left) for left, _ in pairs]
        steps = {later - earlier for earlier, later in pairwise(counts)}
    if decimal == "." or steps == {1}:
        return True  # An index or a year, and then the value.
    left_rises = min(steps, default=0) > 0
    if not header or (left_rises and not has_two_names):
        doubt = f"{lines[0]!r} could be one number or two columns."
        raise Question(doubt, "decimal", {"','": "one number", "'.'": "two columns"})
    return has_two_names


def _comma_or_none(lines: dict[int, str], data: list[str], decimal: str) -> str:
    """Choose "," or `NO_SEPARATOR`, when every line of `data` could be one number."""
    head: list[str] = []  # The consecutive lines at the start of the sample.
    while len(head) + 1 in lines:
        head.append(lines[len(head) + 1].strip())
    first = next((i for i, line in enumerate(head) if NUMBER.fullmatch(line)), 0)
    header = next((line for line in reversed(head[:first]) if line), "")
    numbers = [line for line in head if NUMBER.fullmatch(line)] or data
    return "," if _commas_separate(numbers, header, decimal) else NO_SEPARATOR


def detect_separator(lines: dict[int, str], decimal: str) -> str:
    """The separator that most lines of data have. `lines` are keyed by number."""
    if declared := re.fullmatch(r"sep=(.)", lines[1]):  # Excel's convention.
        return declared[1]
    sample = [line.strip(" ") for line in lines.values() if re.search(r"\d", line)]
    sample = [line for line in sample if not is_comment(line)]
    sample = sample[:: len(sample) // ROWS_STUDIED + 1]
    separator = next((s for s in _SEPARATORS if _separates_most(s, sample)), None)
    if separator is None:  # Spaces may still separate words from numbers.
        spaced_count = sum(has_number(line.split()[1:]) for line in sample)
        return " " if 2 * spaced_count > len(sample) else NO_SEPARATOR
    if separator == ",":
        data = [line for line in sample if cell_kind(line.split(",")[0]) != "text"]
        if data and all(map(NUMBER.fullmatch, data)):
            return _comma_or_none(lines, data, decimal)
    return separator
