"""The parts of the reader's errors and warnings, and the questions that it asks."""

from collections.abc import Mapping
from typing import Any

USE_PANDAS = "Open it with pandas, and pass the DataFrame."
MOST_CHOICES = 40  # Listed in one message. The user can still type any other.
# These arguments also accept False, which means that no column has the role.
_MEANING_OF_FALSE = {"time": "the rows in order", "by": "one series"}


class Question(ValueError):
    """The file is ambiguous, and one argument of the reader would settle it.

    It is raised if no interpretation is much likelier than the others. Otherwise its
    text is issued as a warning.

    Attributes
    ----------
    doubt : str
        What is ambiguous, in a sentence.
    argument : str
        The name of the argument that settles it.
    choices : dict
        Each value that the argument could take, as typed, with its meaning.
    """

    def __init__(self, doubt: str, argument: str, choices: Mapping[str, str]) -> None:
        super().__init__(doubt, argument, choices)
        self.doubt = doubt
        self.argument = argument
        self.choices = dict(choices)
        if argument in _MEANING_OF_FALSE:
            self.choices["False"] = _MEANING_OF_FALSE[argument]

    def __str__(self) -> str:
        # The user may have called read_series, which has neither time= nor by=.
        verb = "Give fbm.read_record" if self.argument in _MEANING_OF_FALSE else "Pass"
        return f"{self.doubt} {verb} {self.argument}= one of: {menu(self.choices)}."


def first_few(items: Any, most: int = 5) -> str:
    """List the start of a list or an array, as in "a, b and 3 more"."""
    shown = ", ".join(map(str, items[:most]))
    if len(items) > most:
        return f"{shown} and {len(items) - most:,} more"
    return shown


def menu(choices: Mapping[str, str]) -> str:
    """List values with their meanings, as in "0 (year), 1 (level)"."""
    entries = [f"{value} ({meaning})" for value, meaning in choices.items()]
    return first_few(entries, most=MOST_CHOICES)


def name_rows(rows: Any) -> str:
    """Name one or more row numbers, as in "row 3" or "rows 3, 8"."""
    return f"rows {first_few(rows)}" if len(rows) > 1 else f"row {rows[0]}"


def other_rows(rows: Any) -> str:
    """A sentence that names all these rows but the first, or "" if there is only one.

    It ends a message that has already named the first.
    """
    return f" Look also at {name_rows(rows[1:])}." if len(rows) > 1 else ""
