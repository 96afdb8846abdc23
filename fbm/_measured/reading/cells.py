"""What a cell of text holds, and the numbers that pandas does not know."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

import numpy as np

from fbm._measured.reading.dates import is_date
from fbm._measured.reading.words import Question
from fbm._validate import Array

_GROUPING = " '\u2019\u00a0\u2009\u202f"
_CURRENCY = "$€£¥₹"
_PLAIN = str.maketrans("\u2212\u2013dD", "--ee", _GROUPING + _CURRENCY)


def _style(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_GROUPING}]\d{{3}})+"
    digits = rf"(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    sign, money = "[-+\u2212\u2013]?", f"[{_CURRENCY}]"
    before = rf"{sign}{money} ?|{money} ?{sign}"
    power = rf"(?:[eEdD]{sign}\d+)?"  # Fortran writes D.
    return re.compile(rf"(?:{sign}|{before}){digits}{power}(?:\s?{money})?")


_STYLES = {".": _style(".", ","), ",": _style(",", ".")}
NUMBER = re.compile("|".join(style.pattern for style in _STYLES.values()))
_MISSING = re.compile(
    r"(?i)|[-+]?nan|(?-i:NaT)|<?n[/.]?a[.>]?|null|none|missing|[^]\w`[()]{1,3}|\*+|#.+"
)
# Such as 12% or <0.1: a value to complain about, not a header to skip.
_NEARLY_A_NUMBER = re.compile(
    r"[^\w\s#]{0,2} ?\d[\d.\uff0e]*(,\d[\d.]*)?( ?[^\d,]{0,2}[^\d,])?"
    r"|[-+]?[iI]nf(inity)?"
)


def kind(cell: str) -> str:
    """One of "number", "date", "missing" and "text"."""
    if NUMBER.fullmatch(cell := cell.strip()):
        return "number"
    if _MISSING.fullmatch(cell):
        return "missing"
    if is_date(cell):
        return "date"
    return "number" if _NEARLY_A_NUMBER.fullmatch(cell) else "text"


def proven_mark(cells: Iterable[str]) -> str:
    """The first decimal mark that a cell proves: 1,5 does, and 1,234 does not."""
    for cell in cells:
        marks = [mark for mark, style in _STYLES.items() if style.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
    return ""


def decimal_mark(cells: Sequence[str], nearby: str, usual: str) -> str:
    """By these cells, or by those nearby. The usual one will do if it is alone."""
    if mark := proven_mark(cells) or nearby:
        return mark
    other = "." if usual == "," else ","
    for cell in cells:
        if other in cell and NUMBER.fullmatch(cell):
            ways = {other: cell.replace(",", "."), usual: cell.replace(other, "")}
            doubt = f"The file does not settle what {cell!r} means."
            raise Question(doubt, "decimal", {repr(k): x for k, x in ways.items()})
    return usual


def parse(cells: Sequence[str], mark: str, missing: Collection[str] = ()) -> Array:
    """Floats, with NaN for a missing value and infinity for anything else."""
    text = "\n".join(["", *cells]).replace("\n$", "\n")
    if mark == "." and "_" not in text and text.count("\n") == len(cells):
        with suppress(ValueError):  # The quick way, for plain numbers and dollars.
            return np.array(text.split("\n")[1:], float)
    plain = _PLAIN | str.maketrans(mark, ".", ",."[mark == ","])
    fits = _STYLES[mark].fullmatch

    def number(cell: str) -> float:
        if fits(cell):
            return float(cell.translate(plain))
        return np.nan if cell in missing or _MISSING.fullmatch(cell) else np.inf

    return np.fromiter(map(number, cells), float)
