"""Recognise the messages that an instrument writes among its rows of data."""

from statistics import mode
from typing import NamedTuple

from fbm._measured.reading.cells import Kind, Row, cell_at, cell_kind


class RowShape(NamedTuple):
    """What most rows of data are like."""

    width: int
    starts_with_digit: bool
    kinds: dict[int, Kind]  # Of the columns of numbers and dates.

    def is_message(self, row: Row) -> bool:
        """Whether a row is a message, such as "MSG 1021 stimulus on", and not data.

        A message starts with a word where the data start with a digit, and differs from
        them in its other cells too.
        """
        if self.width == 1 or not (self.starts_with_digit and row):
            return False
        if _starts_with_digit(row) or cell_kind(row[0]) != "text":
            return False
        # One word throughout may stand for a missing value.
        cells = {cell_at(row, position) for position in self.kinds} - {row[0]}
        has_other_words = "text" in map(cell_kind, cells)
        return has_other_words or len(row) != self.width or not any(row[1:])


def _starts_with_digit(row: Row) -> bool:
    return row[0].lstrip("-")[:1].isdigit()


def usual_shape(rows: list[Row], kinds: dict[int, Kind]) -> RowShape:
    return RowShape(mode(map(len, rows)), mode(map(_starts_with_digit, rows)), kinds)
