"""A column that has been read in full, and its conversion to numbers or labels."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fbm._measured.reading.cells import NUMBER, parse_numbers, proven_decimal_mark
from fbm._measured.reading.columns import HEAD_ROWS
from fbm._measured.reading.extras import require
from fbm._measured.reading.messages import Question
from fbm._validate import Array


class DecimalMarks(NamedTuple):
    """What is known of a table's decimal mark. Each is ".", "," or, if unknown, ""."""

    given: str  # By the caller.
    proven: str  # By a cell in the first rows, of any column.
    usual: str  # For files with this separator.

    @property
    def likeliest(self) -> str:
        return self.given or self.proven or self.usual


class Labels(NamedTuple):
    """A column as categories."""

    codes: Any  # For each row, an index into `names`.
    names: list[str]  # Sorted. "" stands for no label.


def _normalise_label(cell: object) -> str:
    """Make labels that look the same equal, such as 7 and 7.0."""
    text = unicodedata.normalize("NFKC", str(cell)).replace("\u200b", "")
    text = " ".join(text.split()).removesuffix(".0")
    return "" if text in ("None", "nan", "NaN", "NaT", "<NA>") else text


def _sorted_labels(labels: set[str]) -> list[str]:
    """Words in alphabetical order, then integers by size, so 9 is before 10."""
    names = sorted(labels)
    names.sort(key=lambda name: len(name) if name.isdecimal() else 0)
    return names


@dataclass(frozen=True, eq=False)
class FullColumn:
    """Every cell of one column, which can be converted to numbers or to labels."""

    raw: Any  # A pandas Series, with an entry for each row of data.
    sample: list[str]  # The cells of the `Column`, as they were written.
    decimal_marks: DecimalMarks

    @cached_property
    def labels(self) -> Labels:
        pd = require("pandas")
        is_integer = self.raw.dtype == np.int64
        cells = self.raw.to_numpy(dtype=None if is_integer else object)
        if any(cell.startswith(("[", "{")) for cell in self.sample):
            # Lists and dictionaries cannot be hashed.
            cells = np.array([str(cell) for cell in cells], dtype=object)
        codes, distinct = pd.factorize(
            cells, use_na_sentinel=False, size_hint=HEAD_ROWS
        )
        to_text = str if is_integer else _normalise_label
        texts = [to_text(cell) for cell in distinct.tolist()]
        names = _sorted_labels(set(texts))
        sorted_codes = pd.Index(names).get_indexer(texts).astype(np.int32)
        return Labels(codes=sorted_codes[codes], names=names)

    def to_floats(self, missing: Collection[str] = ()) -> Array:
        """The values: NaN where missing, and infinity where a cell is not a number.

        `missing` holds any further words that stand for a missing value.
        """
        if self.raw.dtype.kind in "iuf":
            self._settle_decimal_mark([])  # It raises if pandas had to guess the mark.
            return np.asarray(self.raw.to_numpy(dtype=float, na_value=np.nan))
        # One cell that pandas cannot read leaves its neighbours as text too.
        values = self.raw.to_numpy(dtype=object, na_value=np.nan).copy()
        is_text = np.array([type(value) is not float for value in values])
        texts = [str(value).strip() for value in values[is_text]]
        decimal = self._settle_decimal_mark(texts)
        values[is_text] = parse_numbers(texts, decimal, missing)
        return np.array(values, dtype=float)

    def _settle_decimal_mark(self, more_cells: list[str]) -> str:
        """The decimal mark of this column, judged from its sample and `more_cells`.

        Raise a `Question` if a cell like 1,234 leaves it in doubt.
        """
        marks = self.decimal_marks
        cells = self.sample + more_cells
        punctuated = [cell for cell in cells if "." in cell or "," in cell]
        known = marks.given or proven_decimal_mark(punctuated) or marks.proven
        if known:
            return known
        # Beside 987, 1,012 may well be 1012, whichever mark is usual.
        has_hundreds = any(len(cell) == 3 and cell.isdecimal() for cell in cells)
        for cell in filter(NUMBER.fullmatch, punctuated):
            if marks.usual not in cell or has_hundreds:
                meanings = {
                    repr(mark): f"{parse_numbers([cell], mark)[0]:.15g}"
                    for mark in (",", ".")
                }
                doubt = f"The file does not settle what {cell!r} means."
                raise Question(doubt, "decimal", meanings)
        return marks.usual
