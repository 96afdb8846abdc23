"""Reword a message so that it names the boxes of the form, not Python arguments."""

import re

# "Pass missing=", in a message of the reader.
_TO_FILL_IN = re.compile(
    r"([Pp]ass\s+|[Gg]ive\s+\S+\s+)?\b(?P<name>columns|time|by|missing|decimal)="
)
# "drift='shared'" or "lags=(4, None)", in a message of the fit. A line of code that a
# message shows has a bracket or a comma before its arguments, and is left as it is.
_TO_SET = re.compile(
    r"(?<!\()(?<!, )\b(?P<name>kind|error|exposure|drift|scale|lags|season)="
    r"(?:['\"](?P<word>\w+)['\"]|\((?P<pair>[^()]*)\)|(?P<plain>\w(?:[\w.+-]*\w)?))?"
)
_CHOICES = {"True": "fit its size", "False": "none"}


def _setting(match: re.Match[str]) -> str:
    """The words for a matched argument, such as: the box Drift set to "shared"."""
    box = f"the box {match['name'].title()}"
    value = match["word"] or match["pair"] or match["plain"]
    return f'{box} set to "{_CHOICES.get(value, value)}"' if value else box


def name_the_boxes(message: str) -> str:
    """Replace each argument that a message advises by the form's box for it."""
    message = _TO_FILL_IN.sub(lambda x: f"fill in {x['name'].title()}: ", message)
    message = _TO_SET.sub(_setting, message)
    return re.sub(r"\b([Pp])ass(?=\s+the box)", _try, message)


def _try(match: re.Match[str]) -> str:
    """The word "try", in the same letter case as the "pass" that it replaces."""
    return "Try" if match[1].isupper() else "try"
