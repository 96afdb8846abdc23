"""Dates and clock times in any usual spelling, and the calendar that they keep.

Writing 0 for each digit leaves a column with only a few shapes, such as ``00/00/0000``.
Each shape is studied once, and numpy then takes the digits from their places.
"""

import re
from collections import defaultdict
from functools import lru_cache
from typing import Any

import numpy as np

from fbm._validate import Array

DAY = 86_400
LONGEST_HOLIDAY = 4  # In trading days.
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
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
}
COMPACT = re.compile(  # Like 202401 or 20240131, which are also numbers.
    r"(1[6-9]|20)\d\d(0[1-9]|1[0-2])([0-3]\d(\.0|[0-2]\d([0-5]\d){0,2}(\d{3})?)?)?"
)
_CLOCK = re.compile(
    r"(?i)(?:^|[T\s,_]+|(?<=0000):|(?<=0{8})-)(?P<hour>0{1,3})[:h](?P<minute>00)"
    r"(?::(?P<second>00))?"
    r"(?:[.,](?P<fraction>0+))?\s?(?P<half>[AP]\.?M\.?)?\s?(?P<zone>Z|UTC|[A-Z]{2,3}T)?"
    r"\s?(?:(?P<sign>[-+])(?P<zone_hour>00):?(?P<zone_minute>00)?)?(?!\S)"
)
_SUMMER = re.compile(".DT|BST|.EST")
_PACKED = re.compile(
    r"(?P<year>0000)(?P<month>00)(?:(?P<day>00)(?:\.0|[T :_-]?(?P<hour>00)"
    r"(?:(?P<minute>00)(?:(?P<second>00)(?:[ .]?(?P<fraction>0+))?)?)?Z?)?)?"
)
_IDLE = re.compile(
    r"(?i)(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of|de|[年月日]"
)
_SPREADSHEET_1970 = 25_569
_TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_MONTH_STARTS = np.arange("0000", "10000-02", dtype="M8[M]").astype("M8[D]").astype(int)
# Numbers or arrays, named year, month, hour and so on. Where "year_last" is set, the
# day and the month are as written, until the whole column shows which is which.
Parts = dict[str, Any]
Places = dict[str, Any]  # For each part, a slice of the text or a number.


def month_number(word: str) -> int:
    """From 1 to 12, or 0 if it names no month. Q1, M01 and DJF are January."""
    if counted := re.fullmatch(r"(?i)(?:m|month|(q))0?([1-9]|1[0-2])", word):
        return 3 * int(counted[2]) - 2 if counted[1] else int(counted[2])
    if len(word) == 3 and word in (seasons := "DJFMAMJJASONDJ"):
        return seasons.index(word) + 1
    return _MONTHS.get(word.rstrip(".").lower(), 0)


def _digits(found: re.Match[str]) -> Places:
    names = (name for name, text in found.groupdict("").items() if "0" in text)
    return {name: slice(*found.span(name)) for name in names}


def _day_places(shape: str) -> Places | None:
    runs = [slice(*run.span()) for run in re.finditer("0+", shape)]
    widths = [run.stop - run.start for run in runs]
    words = [w for w in re.findall(r"[^\W\d_]+", shape) if not _IDLE.fullmatch(w)]
    word = "".join(words).lower()
    if packed := _PACKED.fullmatch(shape):
        return {"day": 1} | _digits(packed)
    if not runs or max(widths) > 4 or re.search(r"[^-/.,:'\w\s]|^[^\w ]", shape):
        return None
    year = runs.pop(0 if widths[0] > 2 else -1)
    if len(words) == 1 and month_number(word) and len(runs) < 2 <= max(widths):
        return {"year": year, "month": month_number(word), "day": (*runs, 1)[0]}
    if len(runs) == 2 and not word and re.match(r" *0+([-/._ 年])\s?0+(\1|月)", shape):
        if widths[0] > 2:
            return {"year": year, "month": runs[0], "day": runs[1]}
        return {"year": year, "month": runs[1], "day": runs[0], "year_last": 1}
    part = {"": "month", "m": "month", "q": "quarter", "w": "week"}.get(word)
    fits = len(runs) == 1 and 4 in widths and min(widths) < 3
    if part and fits and re.search(r"[-/\w]0|0[-/]", shape):
        return {"year": year, part: runs[0], "day": 1}
    return None


@lru_cache(maxsize=4096)
def _places(shape: str) -> Places | None:
    clock = _CLOCK.search(shape)
    day = _CLOCK.sub(lambda found: " " * len(found[0]), shape, count=1).rstrip()
    places = _day_places(day) if day or not clock else {}
    if places is None or not clock:
        return places
    half, zone, sign = (clock[name] or "" for name in ("half", "zone", "sign"))
    places |= {half[:1].lower() + "m": bool(half), "west": sign == "-"}
    return places | _digits(clock) | {"summer": bool(_SUMMER.fullmatch(zone))}


def is_date(cell: str) -> bool:
    return len(cell) < 48 and bool(_places(re.sub(r"\d", "0", cell)))


def from_text(cells: Any) -> Parts:
    """From an array of UTF-8 strings. The second is NaN where there is no date."""
    is_new = np.r_[True, cells[1:] != cells[:-1]]  # A long table repeats each date.
    if is_new.mean() < 0.5:
        index = is_new.cumsum() - 1
        return {name: x[index] for name, x in from_text(cells[is_new]).items()}
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    letters = letters[:, : np.flatnonzero(letters.any(axis=0)).max(initial=0) + 1]
    shapes = np.frombuffer(letters.tobytes().translate(_TO_SHAPE), f"S{len(letters.T)}")
    order = np.argsort(shapes, kind="stable")
    changes = np.flatnonzero(shapes[order[1:]] != shapes[order[:-1]]) + 1
    parts: Parts = defaultdict(lambda: np.zeros(len(cells)))
    for which in np.split(order, changes):
        shape = shapes[which[0]].decode(errors="replace")
        indent, alike = len(shape) - len(shape.lstrip()), letters[which]
        for name, place in (_places(shape.strip()) or {"second": np.nan}).items():
            if isinstance(place, slice):
                start = len(shape[: indent + place.start].encode())
                width = place.stop - place.start
                powers = 10.0 ** (np.arange(width)[::-1] - width * (name == "fraction"))
                parts[name][which] = (alike[:, start : start + width] - 48) @ powers
            elif place:
                parts[name][which] = place
    return dict(parts)


def seconds(parts: Parts) -> Any:
    """From the start of the day that `to_days` gives."""
    part = parts.get
    days, hour = part("doy", 1) - 1, part("hour", 0)
    if "week" in parts:  # The first week is the one that holds 4 January.
        fourth = _days(parts["year"], 1, 4)
        days = 3 - (fourth + 3) % 7 + 7 * (parts["week"] - 1)
    hour = hour + 12 * (part("pm", 0) * (hour < 12) - part("am", 0) * (hour == 12))
    minutes = (24 * days + hour) * 60 + part("minute", 0)
    return 60 * minutes + part("second", 0) + part("fraction", 0)


def minutes_east(parts: Parts) -> Any:
    part = parts.get
    offset = 60 * (part("zone_hour", 0) + part("summer", 0)) + part("zone_minute", 0)
    if np.any(west := part("west", 0) > 0) and np.ptp(offset[west]):
        # In 09:00-10:00 the second time is no zone, but keeps step with the first.
        offset *= np.ptp((offset - seconds(parts) / 60)[west] % (24 * 60)) > 0
    return offset * (1 - 2 * west)


def _with_century(year: Any) -> Any:
    """Years of two digits, placed so as to leave the smallest hole."""
    seen = np.flatnonzero(np.bincount(year))
    if len(seen) == 100:
        year = np.unwrap(year, period=100).astype(int)
    else:
        first = seen[np.diff(seen, prepend=seen[-1] - 100).argmax()]
        year = year + 100 * (year < first)
    return year + (2049 - year.max()) // 100 * 100


def _days(year: Any, month: Any, day: Any) -> Any:
    """Days from 1970, or NaN."""
    read = (year >= 0) & (year < 10_000) & (month >= 1) & (month <= 12) & (day >= 1)
    year = np.where(read, year, 0).astype(int)
    if (short := read & (year < 100)).any() and year.max() not in range(100, 1000):
        year[short] = _with_century(year[short])
    months = np.where(read, 12 * year + month - 1, 0).astype(int)
    days = _MONTH_STARTS[months] + day - 1
    return np.where(read & (days < _MONTH_STARTS[months + 1]), days, np.nan)


def _trading_days(days: Any) -> Any:
    """Ticks that pass over weekends and holidays, or None if there are no weekends."""
    is_open = np.bincount((days + 3) % 7, minlength=7) > 0
    least = 2 if not is_open[5:].any() else 20  # Some markets open on Sundays.
    if is_open.all() or is_open.sum() < min(5, len(days)) or len(days) < least:
        return None
    dates = days.astype("M8[D]")
    week = is_open if is_open[5:].any() else "1111100"
    steps = np.busday_count(dates[:-1], dates[1:], weekmask=week)
    holiday = steps <= LONGEST_HOLIDAY + 1
    if (steps[holiday] - 1).sum() <= 2 + len(days) / 10:
        steps[holiday] = 1
    return np.r_[0, steps.cumsum()]


def calendar(days: Array) -> tuple[Any, str]:
    """Ticks and their unit, for distinct and sorted days from 1970."""
    whole = days.astype(np.int64)
    dates, steps = whole.astype("M8[D]"), np.diff(whole)
    months = dates.astype("M8[M]")
    if not steps.size:
        return days * 0, "days"
    # The last trading day of a month, or its middle, wanders by a few days.
    following = (months + np.timedelta64(1, "M")).astype("M8[D]")
    wander = min(np.ptp(dates - months), np.ptp(following - dates))
    if steps.min() > 20 and wander.astype(int) <= 4:
        ticks = months.astype(np.int64)
        stride = np.gcd.reduce(np.diff(ticks))
        if stride % 12 == 0:
            return ticks // 12 + 1970, "years"
        size, unit = (1, "months") if stride % 3 else (3, "quarters")
        return (ticks - ticks[0]) // size, unit
    weeks = np.round(steps / 7)
    if np.median(steps) == 7 and weeks.all() and np.abs(steps - 7 * weeks).max() <= 2:
        return np.r_[0, weeks.cumsum()], "weeks"
    trading = _trading_days(whole) if steps.min() == 1 < steps.max() else None
    return (whole - whole[0], "days") if trading is None else (trading, "trading days")


def to_days(parts: Parts) -> tuple[Any, str, bool]:
    """Days from 1970, the order of day and month, and whether that is in doubt."""
    year, day = parts.get("year", 1970), parts.get("day", 1)
    month = parts.get("month", 3 * parts.get("quarter", 1) - 2)
    if "year_last" not in parts:
        return _days(year, month, day), "", False
    written, doubtful = (year, month, day), (parts["year_last"] > 0) & (year >= 0)
    orders = {"day first": written, "month first": (year, day, month)}
    if year[doubtful].max() <= 31:
        orders["year first"] = day, month, year
    readings = {k: _days(*np.where(doubtful, x, written)) for k, x in orders.items()}
    unread = {name: np.isnan(days).sum() for name, days in readings.items()}
    best, *others = (name for name in orders if unread[name] == min(unread.values()))
    if not others or unread[best] == len(year):
        return readings[best], best, False

    def disorder(name: str) -> tuple[int, float]:
        days = readings[name][~np.isnan(readings[name])]
        steps, ticks = np.diff(days), calendar(np.unique(days))[0]
        length = np.ptp(ticks) / np.diff(ticks).min() if len(ticks) > 1 else 0
        return min((steps < 0).sum(), (steps > 0).sum()), length

    scores = {name: disorder(name) for name in (best, *others)}
    best, second, *_ = sorted(scores, key=scores.__getitem__)
    close = scores[second] <= (scores[best][0], 1.5 * scores[best][1])
    same = np.array_equal(readings[best], readings[second], equal_nan=True)
    return readings[best], best, bool(close) and not same and second != "year first"


def from_years(count: Array) -> Parts:
    """Numbers like 1871.12, 202452 and 2024366, known by the turn of a year."""
    forms = (100, 100, "month", 12), (1, 100, "week", 53), (1, 1000, "doy", 366)
    for scale, base, part, most in forms:
        if 1000 < np.fmin.reduce(count) * scale / base < 2200:
            year, within = np.divmod(digits := np.round(count * scale), base)
            whole = np.allclose(count * scale, digits, 0, 1e-6, equal_nan=True)
            fills = 0.95 * most < np.nanmax(within) <= most and within.all()
            if whole and fills and np.nanmin(year) < np.nanmax(year):
                return {"year": year, part: within}
    return {}


def of_day(count: Array) -> Array:
    """The seconds in a time of day like 18, 1830 or 183005; NaN if it is none."""
    usual = np.quantile(np.nan_to_num(count), 0.9)  # A few may be codes.
    hour, rest = np.divmod(count * 100 ** (2 - np.searchsorted([24, 2400], usual)), 1e4)
    minute, second = np.divmod(rest, 100)
    is_time = (hour >= 0) & (hour <= 24) & (minute < 60) & (second < 60)
    return np.where(is_time, 3600 * hour + 60 * minute + second, np.nan)


def from_serial(count: Array, width: int, spreadsheet: bool) -> Parts:
    """Numbers like 310124, or a count by Unix or a spreadsheet."""
    low, high = np.fmin.reduce(count), np.fmax.reduce(count)
    read, whole = ~np.isnan(count), not np.fmax.reduce(count % 1)
    if whole and width in (6, 8) and 10_100 < low <= high < 32e6:
        rest, year = np.divmod(count, 10 ** (width - 4))
        parts = {"year": year, "month": rest % 100, "day": rest // 100, "year_last": 1}
        if not np.isnan(to_days(parts)[0][read]).any():
            return parts
    if spreadsheet and 10_000 < low <= high < 60_000:  # 1927 to 2064.
        return {"year": 1970, "second": np.round((count - _SPREADSHEET_1970) * DAY)}
    is_unix = whole and 1e8 < low <= high < 4e9  # 1973 to 2096.
    return {"year": 1970, "second": count} if is_unix else {}
