"""What a cell of text holds; and what a column does, by its name and its contents."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fbm._measured.reading import dates
from fbm._measured.reading.words import Question, require
from fbm._validate import Array

RUN = 400  # The sample begins with at least this many rows in succession.
_ROWS_A_RESTART = 12  # A time may go back this seldom, where a new series begins.
_MOSTLY = 0.7
_UNIT = re.compile(
    r"[(\[](\S{1,4}|\S+/\S+|(?:micron|pixel|second)s?)[)\]]$|_([uµnm]?m|px|m?s|sec)$"
)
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
    if dates.is_date(cell):
        return "date"
    return "number" if _NEARLY_A_NUMBER.fullmatch(cell) else "text"


def proven_mark(cells: Iterable[str]) -> str:
    """The first decimal mark that a cell proves: 1,5 does, and 1,234 does not."""
    for cell in cells:
        marks = [mark for mark, style in _STYLES.items() if style.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
    return ""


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


@dataclass(eq=False)
class Column:
    position: int
    names: list[str]  # A header may take several rows.
    cells: list[str]  # The sample.
    kind: str  # What most of them are: "number", "date" or "text".
    marks: tuple[str, str, str]  # Decimal: as given, as proved nearby, and as usual.
    raw: Any = None  # The whole, as pandas read it.

    def __post_init__(self) -> None:
        self.title = self.names[0] if self.names else f"column {self.position}"
        self.words = [name.casefold().split() for name in self.names]
        # Roles go by the names in lower case, without units, spaces or punctuation.
        self.keys = [re.sub(r"[(\[].*|[\W_]", "", name.lower()) for name in self.names]
        self.unit = next((x[1] or x[2] for x in map(_UNIT.search, self.names) if x), "")
        self.distinct = len(set(self.cells))
        self.repeats = 2 * self.distinct <= len(self.cells)

    def named(self, *patterns: str) -> bool:
        return any(re.fullmatch(x, key) for x in patterns for key in self.keys)

    @cached_property
    def is_date(self) -> bool:
        texts = [x for x in self.cells if x]
        if texts and all(map(dates.COMPACT.fullmatch, texts)):
            # A few values of six digits could look like months by chance.
            sure = not self.position or len(texts) > 11 or len(texts[0]) > 6
            return sure and self.distinct > 1
        return self.kind == "date"

    @cached_property
    def numbers(self) -> Array:
        """One for each cell, or NaN. A date is given in seconds."""
        if self.is_date:
            parts = dates.from_text(np.array([x.encode() for x in self.cells]))
            days = dates.to_days(parts)[0]
            return np.array(days * dates.DAY + dates.seconds(parts))
        found = parse(self.cells, proven_mark(self.cells[:RUN]) or ".")
        return np.where(np.isfinite(found), found, np.nan)

    @cached_property
    def head(self) -> Array:
        return self.numbers[:RUN][~np.isnan(self.numbers[:RUN])]

    @property
    def is_whole(self) -> bool:
        """Or else holds no number at all."""
        return not (self.numbers % 1 > 0).any()

    def is_among(self, low: int, high: int) -> bool:
        return bool(self.head.size and np.isin(self.head, range(low, high + 1)).all())

    @cached_property
    def is_ordered(self) -> bool:
        """Allowing for fresh starts, where one series follows another."""
        steps = np.diff(self.head)
        steps *= np.sign(np.sign(steps).sum()) or 1  # Now most of them go up.
        up, moves = steps[steps > 0], np.count_nonzero(steps)
        usual = np.median(up) if len(up) > 9 else 0
        ticks = (np.abs(up - usual) < 0.1 * usual).sum() > _MOSTLY * moves
        seldom = moves - len(up) <= moves // _ROWS_A_RESTART
        return self.distinct > 1 and bool(steps.size and (ticks or seldom))

    @property
    def is_even(self) -> bool:
        steps = np.diff(self.head)
        if len(steps) < 6:
            return len(steps) > 1 and bool(np.ptp(steps) < 0.02 * np.abs(steps).min())
        moves = steps[steps != 0]
        usual = np.median(moves) if len(moves) > 5 else 0
        # Times get rounded; but one of many numbered paths may be nearly straight.
        leeway = 0.02 if len(moves) < 12 or self.named(r"\w*\d") else 0.15
        near = (np.abs(moves - usual) < leeway * abs(usual)).sum()
        return self.is_ordered and bool(near > _MOSTLY * len(moves) > len(steps) / 30)

    @cached_property
    def labels(self) -> tuple[Any, list[str]]:
        """The sorted labels come second, and first each row's place among them."""
        pd, is_plain = require("pandas"), self.raw.dtype == np.int64
        raw = self.raw.to_numpy(None if is_plain else object)
        if any(cell.startswith(("[", "{")) for cell in self.cells):
            raw = np.array([*map(str, raw)], object)  # A list cannot be looked up.
        codes, found = pd.factorize(raw, use_na_sentinel=False, size_hint=RUN)
        texts = [*map(str if is_plain else _label, found.tolist())]
        names = sorted(set(texts), key=lambda x: (x.isdecimal() and len(x), x))
        return pd.Index(names).get_indexer(texts).astype(np.int32)[codes], names

    def _mark(self, others: list[str]) -> str:
        """Decimal, by these cells or those nearby; the usual one, if it is alone."""
        (given, nearby, usual), cells = self.marks, self.cells + others
        marked = [cell for cell in cells if "." in cell or "," in cell]
        if mark := given or proven_mark(marked) or nearby:
            return mark
        has_hundreds = any(len(cell) == 3 and cell.isdecimal() for cell in cells)
        for cell in filter(NUMBER.fullmatch, marked):
            if usual not in cell or has_hundreds:  # Beside 987, 1,012 may well be 1012.
                ways = {repr(x): f"{parse([cell], x)[0]:.15g}" for x in ",."}
                doubt = f"The file does not settle what {cell!r} means."
                raise Question(doubt, "decimal", ways)
        return usual

    def floats(self, missing: Collection[str] = ()) -> Array:
        """With NaN for a missing value, and infinity for what is not a number."""
        if self.raw.dtype.kind in "iuf":
            self._mark([])  # It asks, if pandas may have taken the wrong one.
            return np.asarray(self.raw.to_numpy(float, na_value=np.nan))
        # A cell that pandas could not read leaves its neighbours as text too.
        values = self.raw.to_numpy(object, na_value=np.nan).copy()
        unread = np.array([type(x) is not float for x in values])
        texts = [str(x).strip() for x in values[unread]]
        values[unread] = parse(texts, self._mark(texts), missing)
        return np.array(values, float)


def _label(cell: Any) -> str:
    """Labels that look the same are, and "" stands for none."""
    text = unicodedata.normalize("NFKC", str(cell)).replace("\u200b", "")
    text = " ".join(text.split()).removesuffix(".0")
    return "" if text in ("None", "nan", "NaN", "NaT", "<NA>") else text


def wanders(x: Array) -> bool:
    """Like a position or a price: the next reading is nearer than a far one."""
    if len(x := x[~np.isnan(x)]) < 4:
        return False
    near, far = (np.median(np.abs(x - np.roll(x, k))) for k in (1, len(x) // 2))
    return bool(2 * near < far)


Columns = list[Column]


def named(columns: Iterable[Column], *patterns: str) -> Columns:
    return [column for column in columns if column.named(*patterns)]


def without(columns: Iterable[Column], others: Iterable[Column]) -> Columns:
    unwanted = set(others)
    return [column for column in columns if column not in unwanted]
