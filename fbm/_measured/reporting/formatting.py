"""Set out lists, estimates and lines of text."""

import math
from collections.abc import Sequence

from fbm._measured.wrapping import wrapped

_LINE_WIDTH = 48  # Narrow enough for a phone.


def wrap(text: str) -> str:
    """Break a text into short lines between words, as JupyterLab would break a word.

    If it is an item of a list, its later lines are indented.
    """
    return wrapped(text, _LINE_WIDTH, indent="  " if text.startswith("- ") else "")


def join_words(words: Sequence[str], conjunction: str = "and") -> str:
    """List words as in "a, b and c"."""
    # Assumptions are named in lower case.
    words = [word.replace("gaussian", "Gaussian") for word in words]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def with_interval(value: float, low: float, high: float, unit: str = "") -> str:
    """Write an estimate as "0.71 (0.66 to 0.77)", with the digits that matter.

    The last digit is worth at most a fifth of the interval's width, and of the value.
    """
    smallest = min(size for size in (high - low, value, high) if size > 0)
    decimals = math.ceil(0.7 - math.log10(smallest))
    spec = f".{max(decimals, 0)}f" if decimals < 8 else ".3g"
    estimate = f"{value:{spec}} {unit}".strip()
    return f"{estimate} ({low:{spec}} to {high:{spec}})"
