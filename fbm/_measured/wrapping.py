"""Break messages into lines."""

import re
import textwrap

# Code between backticks, or a pair given to `lags=`.
_CODE = re.compile(r"`[^`]*`|lags=\([^)]*\)")
_UNBREAKABLE_SPACE = "\0"


def wrapped(text: str, width: int, indent: str = "") -> str:
    """Break a text into lines of `width` characters, with `indent` after the first.

    Code stays on one line, however long, so that it can be copied and run.
    """
    joined = _CODE.sub(lambda code: code[0].replace(" ", _UNBREAKABLE_SPACE), text)
    has_joined_code = joined != text
    lines = textwrap.fill(
        joined,
        width=width,
        subsequent_indent=indent,
        break_long_words=not has_joined_code,
        break_on_hyphens=False,
    )
    return lines.replace(_UNBREAKABLE_SPACE, " ")
