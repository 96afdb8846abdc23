"""What the name of a column says, what a sample shows, and what the whole holds."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fbm._measured.reading import cells, dates, spacing
from fbm._measured.reading.words import require
from fbm._validate import Array

RUN = 400  # The sample begins with at least this many rows in succession.
_ROWS_A_RESTART = 12  # A time may go back this seldom, where a new series begins.
_MOSTLY = 0.7
_UNIT = re.compile(
    r"[(\[](\S{1,4}|\S+/\S+|(?:micron|pixel|second)s?)[)\]]$|_([uµnm]?m|px|m?s|sec)$"
)


@dataclass(eq=False)
class Column:
    position: int
    names: list[str]  # A header may take several rows.
    title: str
    cells: list[str]  # The sample.
    kind: str  # What most of them are: "number", "date" or "text".
    marks: tuple[str, str, str]  # Decimal: as given, as proved nearby, and as usual.
    raw: Any = None  # The whole, as pandas read it.

    def answers_to(self, name: str) -> bool:
        return name.casefold().split() in [x.casefold().split() for x in self.names]

    @cached_property
    def keys(self) -> list[str]:
        """The names in lower case, without units, spaces or punctuation."""
        return [re.sub(r"[(\[].*|[\W_]", "", name.lower()) for name in self.names]

    def named(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, key) for key in self.keys)

    @property
    def unit(self) -> str:
        found = filter(None, map(_UNIT.search, self.names))
        return next((x[1] or x[2] for x in found), "")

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
            return np.array(days * spacing.DAY + dates.seconds(parts))
        found = cells.parse(self.cells, cells.proven_mark(self.cells[:RUN]) or ".")
        return np.where(np.isfinite(found), found, np.nan)

    @cached_property
    def head(self) -> Array:
        return self.numbers[:RUN][~np.isnan(self.numbers[:RUN])]

    @cached_property
    def distinct(self) -> int:
        return len(set(self.cells))

    @property
    def repeats(self) -> bool:
        return 2 * self.distinct <= len(self.cells)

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
        codes, found = require("pandas").factorize(self.raw, use_na_sentinel=False)
        texts = [*map(_label, found)]
        names = sorted(set(texts), key=lambda x: (x.isdecimal() and len(x), x))
        return require("pandas").Index(names).get_indexer(texts)[codes], names

    def text(self, place: int) -> str:
        return _text(self.raw.iloc[place])

    def floats(self, missing: Collection[str] = ()) -> Array:
        """With NaN for a missing value, and infinity for what is not a number."""
        if self.raw.dtype.kind in "iuf":
            return np.asarray(self.raw.to_numpy(float, na_value=np.nan))
        # A cell that pandas could not read leaves its neighbours as text too.
        values = self.raw.to_numpy(object, copy=True, na_value=np.nan)
        unread = np.array([type(x) is not float for x in values])
        texts = [_text(x) for x in values[unread]]
        mark = self.marks[0] or cells.decimal_mark(self.cells + texts, *self.marks[1:])
        values[unread] = cells.parse(texts, mark, missing)
        return np.array(values, float)


def _text(cell: Any) -> str:
    return (cell.decode(errors="replace") if type(cell) is bytes else str(cell)).strip()


def _label(cell: Any) -> str:
    """Labels that look the same are, and "" stands for none."""
    text = unicodedata.normalize("NFKC", _text(cell)).replace("\u200b", "")
    text = " ".join(text.split()).removesuffix(".0")
    return "" if text in ("None", "nan", "NaN", "NaT", "<NA>") else text


def wanders(x: Array) -> bool:
    """Like a position or a price: the next reading is nearer than a far one."""
    if len(x := x[~np.isnan(x)]) < 4:
        return False
    near, far = (np.median(np.abs(x - np.roll(x, k))) for k in (1, len(x) // 2))
    return bool(2 * near < far)


Columns = list[Column]


def named(columns: Iterable[Column], pattern: str) -> Columns:
    return [column for column in columns if column.named(pattern)]


def without(columns: Iterable[Column], others: Iterable[Column]) -> Columns:
    unwanted = set(others)
    return [column for column in columns if column not in unwanted]
