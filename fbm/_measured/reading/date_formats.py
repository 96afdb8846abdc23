"""Parse dates and times of day, in any usual spelling, into their numeric parts.

Writing 0 for each digit leaves a column with only a few *shapes*, such as
``00/00/0000``. Each shape is analysed once, and numpy then takes the digits from their
places in all the cells of that shape.
"""

import re
from collections import defaultdict
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from fbm._measured.reading.dates import DateParts

# For each of the `DateParts`, the slice of a cell that holds it, or its fixed value.
Format: TypeAlias = dict[str, slice | float]

LONGEST_DATE = 48  # In bytes.
# In English, French, German, Italian, Portuguese and Spanish.
_MONTH_NAMES = (
    "january janvier januar gennaio janeiro enero",
    "february février fevrier februar febbraio fevereiro febrero",
    "march mars märz maerz mrz mrt marzo março marco",
    "april avril aprile abril",
    "may mai mei maggio maio mayo",
    "june juin juni giugno junho junio",
    "july juillet juli luglio julho julio",
    "august août aout agosto",
    "september septembre settembre setembro septiembre setiembre",
    "october octobre oktober ottobre outubro octubre",
    "november novembre novembro noviembre",
    "december décembre decembre dezember dicembre dezembro diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, 5, None)
}
COMPACT_DATE = re.compile(  # Like 202401 or 20240131, which are also numbers.
    r"(1[6-9]|20)\d\d(0[1-9]|1[0-2])([0-3]\d(\.0|[0-2]\d([0-5]\d){0,2}(\d{3})?)?)?"
)
# The next patterns match shapes, in which every digit is 0.
_TIME_OF_DAY = re.compile(
    r"(?i)(?:^|[T\s,_]+|(?<=0000):|(?<=0{8})-)(?P<hour>0{1,3})[:h](?P<minute>00)"
    r"(?::(?P<second>00))?"
    r"(?:[.,](?P<fraction>0+))?\s?(?P<half>[AP]\.?M\.?)?\s?(?P<zone>Z|UTC|[A-Z]{2,3}T)?"
    r"\s?(?:(?P<sign>[-+])(?P<zone_hour>00):?(?P<zone_minute>00)?)?(?!\S)"
)
_SUMMER_TIME = re.compile(".DT|BST|.EST")
_UNSEPARATED_DATE = re.compile(
    r"(?P<year>0000)(?P<month>00)(?:(?P<day>00)(?:\.0|[T :_-]?(?P<hour>00)"
    r"(?:(?P<minute>00)(?:(?P<second>00)(?:[ .]?(?P<fraction>0+))?)?)?Z?)?)?"
)
_IGNORED_WORD = re.compile(
    r"(?i)(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of|de|[年月日]"
)
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_SEASON_INITIALS = "DJFMAMJJASONDJ"  # Of the months, from December to January.
_PART_BY_LETTER = {"": "month", "m": "month", "q": "quarter", "w": "week"}


def month_number(word: str) -> int:
    """The number, from 1 to 12, of the month that a word names; or 0 if it names none.

    A quarter gives its first month, and a season its middle month. So Q1, M01 and DJF
    all give 1.
    """
    match = re.fullmatch(r"(?i)(m|month|q)0?([1-9]|1[0-2])", word)
    if match:
        number = int(match[2])
        return 3 * number - 2 if match[1].lower() == "q" else number
    if len(word) == 3 and word in _SEASON_INITIALS:
        return _SEASON_INITIALS.index(word) + 1
    return _MONTHS.get(word.rstrip(".").lower(), 0)


def _digit_groups(match: re.Match[str]) -> Format:
    """The slice of the text that each named group matched, if it matched digits."""
    return {
        name: slice(*match.span(name))
        for name, text in match.groupdict(default="").items()
        if "0" in text
    }


def _date_format(shape: str) -> Format | None:
    """The `Format` of a shape that has no time of day, or None if it is not a date."""
    if match := _UNSEPARATED_DATE.fullmatch(shape):
        return {"day": 1, **_digit_groups(match)}
    numbers = [slice(*run.span()) for run in re.finditer("0+", shape)]
    widths = [number.stop - number.start for number in numbers]
    has_odd_punctuation = re.search(r"[^-/.,:'\w\s]|^[^\w ]", shape)
    if not numbers or max(widths) > 4 or has_odd_punctuation:
        return None
    words = re.findall(r"[^\W\d_]+", shape)
    words = [word for word in words if not _IGNORED_WORD.fullmatch(word)]
    letters = "".join(words).lower()
    is_year_first = widths[0] > 2
    year = numbers[0] if is_year_first else numbers[-1]
    others = numbers[1:] if is_year_first else numbers[:-1]

    # Like 31 Jan 2024 or Jan-24.
    month = month_number(letters) if len(words) == 1 else 0
    if month and len(others) < 2 and max(widths) >= 2:
        return {"year": year, "month": month, "day": others[0] if others else 1}

    # Like 2024-01-31 or 31/01/2024.
    has_two_separators = re.match(r" *0+([-/._ 年])\s?0+(\1|月)", shape)
    if len(others) == 2 and not letters and has_two_separators:
        if is_year_first:
            return {"year": year, "month": others[0], "day": others[1]}
        return {"year": year, "month": others[1], "day": others[0], "year_last": 1}

    # Like 2024-01, 2024Q1 or 2024-W05.
    is_year_and_part = len(others) == 1 and 4 in widths and min(widths) < 3
    is_joined = re.search(r"[-/\w]0|0[-/]", shape)
    if letters in _PART_BY_LETTER and is_year_and_part and is_joined:
        return {"year": year, _PART_BY_LETTER[letters]: others[0], "day": 1}
    return None


@lru_cache(maxsize=4096)
def _format_of(shape: str) -> Format | None:
    """The `Format` of a shape with a date, a time of day or both; or else None."""
    time = _TIME_OF_DAY.search(shape)
    if not time:
        return _date_format(shape.rstrip())
    # Blank out the time, so that the digits of the date keep their places.
    date_shape = shape[: time.start()] + " " * len(time[0]) + shape[time.end() :]
    date_shape = date_shape.rstrip()
    date_format = _date_format(date_shape) if date_shape else {}
    if date_format is None:
        return None
    half_of_day = (time["half"] or "").lower()
    return {
        **date_format,
        **_digit_groups(time),
        "am": half_of_day.startswith("a"),
        "pm": half_of_day.startswith("p"),
        "west": time["sign"] == "-",
        "summer": bool(_SUMMER_TIME.fullmatch(time["zone"] or "")),
    }


def is_date(cell: str) -> bool:
    """Whether a cell is written like a date or a time of day."""
    return len(cell) < LONGEST_DATE and bool(_format_of(re.sub(r"\d", "0", cell)))


def _parse_one_shape(characters: Any, shape: str) -> DateParts:
    """Parse cells of one shape. `characters` has a row of bytes for each cell."""
    cell_format = _format_of(shape.strip())
    if not cell_format:
        return {"second": np.nan}
    indent = len(shape) - len(shape.lstrip())
    parts: DateParts = {}
    for name, place in cell_format.items():
        if isinstance(place, slice):
            start = len(shape[: indent + place.start].encode())  # In bytes.
            width = place.stop - place.start
            digits = characters[:, start : start + width] - ord("0")
            exponents = np.arange(width)[::-1]
            if name == "fraction":
                exponents -= width
            parts[name] = digits @ 10.0**exponents
        elif place:
            parts[name] = place
    return parts


def parse_dates(cells: Any) -> DateParts:
    """Parse an array of UTF-8 byte strings into the parts of their dates.

    Each part is an array with an entry for each cell. The part "second" is NaN where a
    cell is not a date.
    """
    # A long table repeats each date for every series. Parse each run only once.
    starts_run = np.r_[True, cells[1:] != cells[:-1]]
    if starts_run.mean() < 0.5:
        run_of_cell = starts_run.cumsum() - 1
        run_parts = parse_dates(cells[starts_run])
        return {name: values[run_of_cell] for name, values in run_parts.items()}

    characters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    width = np.flatnonzero(characters.any(axis=0)).max(initial=0) + 1
    characters = characters[:, :width]
    zeroed = characters.tobytes().translate(_DIGITS_TO_ZERO)
    shapes = np.frombuffer(zeroed, dtype=f"S{width}")
    order = np.argsort(shapes, kind="stable")
    changes = np.flatnonzero(shapes[order[1:]] != shapes[order[:-1]]) + 1
    parts: DateParts = defaultdict(lambda: np.zeros(len(cells)))
    for rows in np.split(order, changes):
        shape = shapes[rows[0]].decode(errors="replace")
        for name, values in _parse_one_shape(characters[rows], shape).items():
            parts[name][rows] = values
    return dict(parts)
