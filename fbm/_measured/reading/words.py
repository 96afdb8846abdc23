"""What the reader says when it cannot decide, or cannot go on."""

from importlib import import_module
from typing import Any

BY_PANDAS = "Open it with pandas, and pass the DataFrame."
MOST_CHOICES = 40  # To be listed; any other can be typed.
_NO_COLUMN = {"time": {"False": "the rows in order"}, "by": {"False": "one series"}}


class Question(ValueError):
    """The file has several readings, and one argument of the reader settles which.

    It is raised, or only issued as a warning if one reading is much the likelier.
    `choices` are columns, or map each value of the argument to its meaning.
    """

    def __init__(self, doubt: str, argument: str, choices: Any) -> None:
        choices = choices if isinstance(choices, dict) else numbered(choices)
        self.doubt, self.argument = doubt, argument
        self.choices = choices | _NO_COLUMN.get(argument, {})
        super().__init__(doubt, argument, choices)

    def __str__(self) -> str:
        verb = "Give fbm.read_record" if self.argument in _NO_COLUMN else "Pass"
        return f"{self.doubt} {verb} {self.argument}= one of: {menu(self.choices)}."


def require(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        remedy = 'Install the `files` extra of fbm-book:  pip install ".[files]"'
        raise ImportError(f"Reading this file needs {name}. {remedy}") from None


def some(items: Any, most: int = 5) -> str:
    """The first few, for a message."""
    shown = ", ".join(map(str, items[:most]))
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def numbered(columns: Any) -> dict[str, str]:
    names = {str(c.position): " / ".join(dict.fromkeys(c.names)) for c in columns}
    return {position: name or "unnamed" for position, name in names.items()}


def menu(choices: Any) -> str:
    """Of columns, or of values with their meanings."""
    pairs = (choices if isinstance(choices, dict) else numbered(choices)).items()
    return some([f"{value} ({meaning})" for value, meaning in pairs], MOST_CHOICES)


def rows_named(rows: Any) -> str:
    return f"rows {some(rows)}" if len(rows) > 1 else f"row {rows[0]}"


def and_others(rows: Any) -> str:
    """To end a message that has named the first of these."""
    return f" Look also at {rows_named(rows[1:])}." if len(rows) > 1 else ""
