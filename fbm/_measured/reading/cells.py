"""Classify the text of a cell, and parse numbers in either decimal convention."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import Literal, TypeAlias

import numpy as np

from fbm._measured.reading.date_formats import is_date
from fbm._validate import Array

Kind: TypeAlias = Literal["number", "date", "missing", "text"]
Row: TypeAlias = tuple[str, ...]

ROWS_STUDIED = 150  # At most this many rows have every cell classified.
_DIGIT_GROUPING = " '\u2019\u00a0\u2009\u202f"  # As in 1 234 and 1'234.
_CURRENCIES = "$€£¥₹"


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """A regular expression for a number with this decimal mark and thousands mark."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_DIGIT_GROUPING}]\d{{3}})+"
    digits = rf"(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    sign = "[-+\u2212\u2013]?"
    currency = f"[{_CURRENCIES}]"
    prefix = rf"{sign}|{sign}{currency} ?|{currency} ?{sign}"
    exponent = rf"(?:[eEdD]{sign}\d+)?"  # Fortran writes D.
    return re.compile(rf"(?:{prefix}){digits}{exponent}(?:\s?{currency})?")


def _translation(decimal: str, thousands: str) -> dict[int, str | None]:
    """A table for `str.translate` that rewrites a number as `float` expects it."""
    replaced = {"\u2212": "-", "\u2013": "-", "d": "e", "D": "e", decimal: "."}
    removed = dict.fromkeys(thousands + _DIGIT_GROUPING + _CURRENCIES)
    return str.maketrans(replaced | removed)


# Both are looked up by the decimal mark.
_PATTERNS = {
    ".": _number_pattern(decimal=".", thousands=","),
    ",": _number_pattern(decimal=",", thousands="."),
}
_TRANSLATIONS = {
    ".": _translation(decimal=".", thousands=","),
    ",": _translation(decimal=",", thousands="."),
}
NUMBER = re.compile("|".join(pattern.pattern for pattern in _PATTERNS.values()))
# An empty cell, a word such as NaN or n/a, a little punctuation, or an error like #REF!
_MISSING = re.compile(
    r"(?i)|[-+]?nan|(?-i:NaT)|<?n[/.]?a[.>]?|null|none|missing|[^]\w`[()]{1,3}|\*+|#.+"
)
# Such as 12% or <0.1: a value to complain about, not a header to skip.
_NEARLY_A_NUMBER = re.compile(
    r"[^\w\s#]{0,2} ?\d[\d.\uff0e]*(,\d[\d.]*)?( ?[^\d,]{0,2}[^\d,])?"
    r"|[-+]?[iI]nf(inity)?"
)


def cell_kind(cell: str) -> Kind:
    """Say what one cell holds."""
    cell = cell.strip()
    if NUMBER.fullmatch(cell):
        return "number"
    if _MISSING.fullmatch(cell):
        return "missing"
    if is_date(cell):
        return "date"
    return "number" if _NEARLY_A_NUMBER.fullmatch(cell) else "text"


def has_number(cells: Iterable[str]) -> bool:
    return "number" in map(cell_kind, cells)


def cell_at(row: Row, position: int) -> str:
    """The cell at a position, which is empty if the row stops short of it."""
    return row[position] if position < len(row) else ""


def column_kinds(rows: list[Row]) -> dict[int, Kind]:
    """The kind of each column that holds mostly numbers or dates, by its position."""
    stride = len(rows) // ROWS_STUDIED + 1
    sample = [list(map(cell_kind, row)) for row in rows[::stride]]
    sample = [row for row in sample if "number" in row or "date" in row]
    counts = Counter(pair for row in sample for pair in enumerate(row))
    kinds: dict[int, Kind] = {}
    for position in range(max(map(len, sample), default=0)):
        numbers = counts[position, "number"]
        dates = counts[position, "date"]
        if max(numbers, dates) > counts[position, "text"]:
            kinds[position] = "number" if numbers >= dates else "date"
    return kinds


def proven_decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark of the first cell that can be read only one way, or "" if none.

    For example, 1,5 proves that the mark is a comma. 1,234 proves nothing, since its
    comma may separate thousands.
    """
    for cell in cells:
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
    return ""


def parse_numbers(
    cells: Sequence[str], decimal: str, missing: Collection[str] = ()
) -> Array:
    """Convert cells to floats: NaN if missing, and infinity if not a number.

    `missing` holds any further words that stand for a missing value.
    """
    # numpy is much faster on plain numbers. Dollar signs are common, so they are
    # removed first, from all cells at once. Underscores would pass for grouping.
    joined = "\n".join(["", *cells]).replace("\n$", "\n")
    if decimal == "." and "_" not in joined and joined.count("\n") == len(cells):
        with suppress(ValueError):
            return np.array(joined.split("\n")[1:], dtype=float)
    pattern = _PATTERNS[decimal]
    translation = _TRANSLATIONS[decimal]

    def parse(cell: str) -> float:
        if pattern.fullmatch(cell):
            return float(cell.translate(translation))
        return np.nan if cell in missing or _MISSING.fullmatch(cell) else np.inf

    return np.fromiter(map(parse, cells), dtype=float)
