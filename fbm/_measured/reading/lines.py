"""Look up the lines of a large text by number, without splitting all of it."""

from itertools import islice
from typing import Any

import numpy as np

from fbm._measured.reading.dialects import is_comment, positions_of

# How many rows the sample takes from each part of a table.
_HEAD = 500
_MIDDLE = 50
_TAIL = 100


def sample_indices(size: int, head: int = _HEAD) -> list[int]:
    """The indices of the rows to sample, in a table of `size` rows.

    They are the first `head` rows, some from the middle, and the last rows. The middle
    is needed because a column may be empty at both ends.
    """
    rows = range(size)
    stride = size // _MIDDLE + 1
    return [*rows[:head], *rows[head:-_TAIL:stride], *rows[head:][-_TAIL:]]


class Lines:
    """The lines of a text, numbered from 1 as in an editor."""

    def __init__(self, text: bytes) -> None:
        self._text = text
        # Line n runs from offset n - 1 to offset n, with its line feed.
        self._offsets = np.r_[0, positions_of("\n", text) + 1]

    def __getitem__(self, number: int) -> str:
        start = self._offsets[number - 1]
        stop = self._offsets[number] - 1
        return self._text[start:stop].decode()

    def sample(self) -> dict[int, str]:
        """A sample of the lines from the start, middle and end, keyed by number.

        The part from the start is made longer for each comment or blank line in it.
        """
        numbers = range(1, len(self._offsets))
        filled = (n for n in numbers if self[n].strip() and not is_comment(self[n]))
        head = next(islice(filled, _HEAD, None), len(numbers))
        # A spreadsheet may leave many empty rows below the data.
        last = next((n for n in reversed(numbers) if self[n].strip(",; \t")), 0)
        indices = sample_indices(size=max(head, last), head=head)
        return {index + 1: self[index + 1] for index in indices}

    def starting_with(self, characters: str) -> dict[int, str]:
        """The lines whose first byte occurs in these characters, by their numbers."""
        first_bytes = np.frombuffer(self._text, dtype=np.uint8)[self._offsets[:-1]]
        numbers = np.flatnonzero(np.isin(first_bytes, list(characters.encode()))) + 1
        return {number: self[number] for number in numbers.tolist()}

    def extract(self, numbers: Any, header: bytes) -> bytes:
        """A text made of a header and the lines with these rising numbers."""
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
        text = memoryview(self._text)  # Its slices are not copies.
        pieces = [
            text[self._offsets[run[0] - 1] : self._offsets[run[-1]]] for run in runs
        ]
        return b"".join([header, *pieces])
