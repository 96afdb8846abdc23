"""What the reader says when it cannot decide, or cannot go on."""

from importlib import import_module
from typing import Any

BY_PANDAS = "Open it with pandas, and pass the DataFrame."
MOST_CHOICES = 40  # To be listed; any other can be typed.


class Question(ValueError):
    """The file has several readings, and one argument of the reader settles which.

    `choices` maps each value of that argument, as it is typed, to its meaning.
    """

    def __init__(self, doubt: str, argument: str, choices: dict[str, str]) -> None:
        super().__init__(doubt, argument, choices)
        self.doubt, self.argument, self.choices = doubt, argument, choices
        self.advice = f"Pass {argument}= one of: {menu(choices)}."

    def __str__(self) -> str:
        return f"{self.doubt} {self.advice}"


def require(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        remedy = f"Run  pip install {name}"
        if name in ("pandas", "openpyxl"):
            remedy = 'Install the `files` extra of fbm-book:  pip install ".[files]"'
        raise ImportError(f"Reading this file needs {name}. {remedy}") from None


def some(items: Any, most: int = 5) -> str:
    """The first few, for a message."""
    shown = ", ".join(map(str, items[:most]))
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def choices(columns: Any) -> dict[str, str]:
    names = {str(c.position): " / ".join(dict.fromkeys(c.names)) for c in columns}
    return {position: name or "unnamed" for position, name in names.items()}


def menu(choices: dict[str, str]) -> str:
    return some([f"{value} ({x})" for value, x in choices.items()], MOST_CHOICES)


def rows_named(rows: Any) -> str:
    return f"rows {some(rows)}" if len(rows) > 1 else f"row {rows[0]}"


def and_others(rows: Any) -> str:
    """To end a message that has named the first of these."""
    return f" Look also at {rows_named(rows[1:])}." if len(rows) > 1 else ""
