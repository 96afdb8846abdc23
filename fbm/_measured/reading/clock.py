"""The time of each row, from one column or from several."""

import re
from typing import Any, NamedTuple

import numpy as np

from fbm._measured.reading import dates
from fbm._measured.reading.columns import Column, Columns, named
from fbm._measured.reading.dates import DAY
from fbm._measured.reading.words import menu
from fbm._validate import Array

FRAME = r"frames?(no|nr|num|number|id|index)?|slice(no?)?|imagenumber|coords"
YEAR = "year(nu)?|yr|yyyy|yy|jahr|ann[eé]e|a[nñ]o"
DATE = r"\w*date|datum|datetime|timestamp"
_PARTS = {  # The names of each, and the most that it can be.
    "year": (YEAR, 9999),
    "quarter": ("quarter|qtr", 4),
    "month": ("month(nu)?|mon?|mm|monat|mois|mes", 13),
    "week": ("week", 53),
    "day": ("day|dy|dd|tag|jour|d[ií]a", 366),
    "doy": ("doy|dayofyear", 366),
    "hour": ("hour|hr|hh", 2400),
    "minute": ("minute", 60),
    "second": ("second", 60),
}
_OF_DAY = "time|heure|h?ora|stunde|(uhr)?zeit"
_IN_YEAR = f"{_PARTS['month'][0]}|quarter|qtr|period|seas(on)?"
CALENDAR = "|".join([_IN_YEAR, *(names for names, _ in _PARTS.values())])
Time = dict[str, Column]  # By what each gives: "count", "date", "clock", "year", ...


class Clock(NamedTuple):
    unit: str
    source: str  # In words.
    doubt: str = ""


BY_ROWS = Clock("rows", "none, only the order of the rows, so a gap would not be seen")


def calendar(columns: Columns) -> Time:
    """Those that together give a date, or a time of day."""
    written = [c for c in columns if c.is_date]
    written.sort(key=lambda c: not (c.is_ordered or c.named(DATE) and c.distinct > 1))
    clocks = [c for c in written if re.match(r"\d\d?[:h]", max(c.cells))]
    days = [c for c in written if c not in clocks]
    parts = {
        part: c
        for part, (pattern, most) in _PARTS.items()
        for c in named(columns, pattern)[:1]
        if c.kind == "number" and c.is_whole and np.mean(c.numbers > most) < 0.1
    }
    for c in named(columns, _IN_YEAR):
        if c.kind == "text" and dates.month_number(c.cells[0]):
            parts["month"] = c
    for c in named(columns, _OF_DAY) if days and days[0].repeats else ():
        if c.kind == "number" and c.is_whole:
            parts.setdefault("hour", c)
    if "hour" in parts and np.isnan(dates.of_day(parts["hour"].numbers)).mean() > 0.1:
        del parts["hour"]
    if days or (clocks and "year" not in parts):
        time = dict(zip(("date", "clock"), days[:1] + clocks, strict=False))
        if "hour" in parts and not clocks:
            time |= {k: parts[k] for k in ("hour", "minute") if k in parts}
        return time | dict(zip(["zone"], named(columns, "tzcd"), strict=False))
    if "year" not in parts or len(parts) == 1:
        return {}
    if "day" in parts and "month" not in parts:
        parts["doy"] = parts.pop("day")
    if parts.keys() & {"day", "doy"}:
        parts.pop("week", None)
    return parts | dict(zip(["clock"], clocks, strict=False))


def bare_calendar(columns: Columns) -> Time:
    """With no header, the first columns may be the year, the month and the day."""
    ranges = {"year": (1600, 2200), "month": (1, 12), "day": (1, 31)}
    time: Time = {}
    for (part, ends), c in zip(ranges.items(), columns, strict=False):
        in_words = part == "month" and all(map(dates.month_number, c.cells))
        if c.names or c.position != len(time) or not (in_words or c.is_among(*ends)):
            break
        time[part] = c
        if distinct(time.values()) == len(c.cells):
            break
    return time if "month" in time and time["month"].distinct > 2 else {}


def given(columns: Columns, free: Columns) -> Time:
    """From those that the caller named. Another may hold the time zone."""
    time = calendar(columns + named(free, "tzcd")) or bare_calendar(columns)
    if not time and len(columns) > 1:
        raise ValueError(
            "time= takes one column, or a date and a time of day, or columns named "
            f"like year, month and day; got {menu(columns)}."
        )
    return time or dict(zip(["count"], columns, strict=False))


def distinct(columns: Any) -> int:
    """How many rows of the sample these tell apart."""
    return len({*zip(*(c.cells for c in columns), strict=True)})


def _parts(part: str, column: Column) -> dates.Parts:
    """What one column gives to the time."""
    if part in ("date", "clock"):
        if (texts := np.asarray(column.raw)).dtype.kind != "S":
            texts = np.array([str(x).encode() for x in column.raw.astype(str)])
        return dates.from_text(texts)
    if part == "zone" or (part == "month" and column.kind == "text"):
        codes, names = column.labels
        if part == "zone":
            return {"summer": np.char.endswith(names, "DT")[codes]}
        return {"month": np.array([*map(dates.month_number, names)])[codes]}
    return {part: np.where(np.isinf(x := column.floats()), np.nan, x)}


def _elapsed(days: Array, seconds: Array, offset: Any) -> tuple[Array, str]:
    """Times and their unit, from days, seconds into them, and minutes east of UTC."""
    if seconds.any():
        days, seconds = days + seconds // DAY, seconds % DAY
    first = days.min()
    index = (days - first).astype(np.intp)
    clocks = np.zeros(index.max() + 1)
    clocks[index] = seconds
    # A daily reading may move by an hour when the clocks change.
    if np.ptp(seconds) <= 3600 and index.any() and (clocks[index] == seconds).all():
        seen = np.flatnonzero(np.bincount(index))
        clocks[seen], unit = dates.calendar(seen + first)
        return clocks[index], unit
    times = index * float(DAY) + seconds - 60.0 * offset
    times -= times.min()
    steps = np.abs(np.diff(times[:5000]))
    step = np.median(steps[steps > 0]) if steps.any() else 1
    sizes = {"days": DAY, "hours": 3600, "minutes": 60}
    unit = next((unit for unit, size in sizes.items() if step >= size), "seconds")
    return times / sizes.get(unit, 1), unit


def read_clock(time: Time, size: int) -> tuple[Array, Clock]:
    """The time of each row, or NaN where it has none."""
    if not time:
        return np.arange(size, dtype=float), BY_ROWS
    source = " and ".join(c.title for c in time.values())
    parts: dates.Parts = {}
    for part, c in time.items():
        parts |= {k: x + parts.get(k, 0) for k, x in _parts(part, c).items()}
    if "hour" in time and "minute" not in time:
        parts["hour"], parts["fraction"] = 0, dates.of_day(parts["hour"])
    if column := time.get("count"):
        parts = dates.from_years(count := parts["count"])
        seen = np.floor(column.numbers[~np.isnan(column.numbers)])
        if column.named(_OF_DAY) and seen.size:
            # A clock is known by the turn of an hour, where plain numbers would leap.
            own, plain = (np.unique(np.diff(x)) for x in (dates.of_day(seen), seen))
            if len(own) < len(plain) and np.isfinite(own).all():
                parts = {"second": dates.of_day(count)}
        if not parts and column.named(DATE):
            width, is_stamp = max(map(len, column.cells)), column.named("timestamp")
            parts = dates.from_serial(count, width, spreadsheet=not is_stamp)
        if not parts:
            unit = "years" if column.named("year|yr") else f"units of {source}"
            return count, Clock("frames" if column.named(FRAME) else unit, source)
    (days, order, in_doubt), seconds = dates.to_days(parts), dates.seconds(parts)
    if not (read := ~np.isnan(times := days + seconds / DAY)).any():
        return times, Clock("", source)
    known = days, seconds, dates.minutes_east(parts)
    days, seconds, east = (np.broadcast_to(x, size)[read] for x in known)
    if "year" in parts:
        ends = np.floor([np.nanmin(times), np.nanmax(times)]).astype(int)
        source += f" ({order})" * bool(order) + ", {} to {}".format(*ends.view("M8[D]"))
    else:  # A time of day that leaps against the usual way has passed midnight.
        steps = np.diff(seconds, prepend=seconds[0])
        way = np.sign(np.sign(steps).sum()) or 1
        days = np.cumsum(way * (way * steps < -DAY / 2))
    times[read], unit = _elapsed(days, seconds, east)
    doubt = (
        f"The dates were read with the {order}, but could be read the other way. For "
        "that, convert them with pandas.to_datetime, and pass the DataFrame."
    )
    return times, Clock(unit, source, doubt if in_doubt else "")
