"""What may not be as it seems: codes such as -999, headers, totals and the order."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from fbm._measured.reading.columns import named, parse, proven_mark
from fbm._measured.reading.readings import Readings, find_series, repeats_text
from fbm._measured.reading.roles import DEGREES
from fbm._measured.reading.words import Question, and_others, rows_named
from fbm._validate import Array

# Like "about 1.5", or a number and a remark.
_VALUE = re.compile(r"\W?\d{2,}|(\w+ )?\W?\d+[.,]\d\S*( \S+)?|-?[\d.,]+\s+[#;!%/].*")
_NINES = [float("9" * i + "." + "9" * j) for i in range(1, 9) for j in range(5)][2:]
_FILLS = [888, 6999, 7777, 8888, 9998, 999.25, 32767, 32768, 65535, 2**31 - 1, 2**31]
CODES = np.array([-1, -9, -9.9, *_NINES, *_FILLS, *np.negative(_NINES + _FILLS)])


def missing_codes(values: Array) -> Iterator[float]:
    """The usual codes that occur here and are unlike the other values."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    # Gridded data are filled with a huge number, or a code in single precision.
    huge = max(1e19, 1e14 * min(abs(float(low)), abs(float(high))))
    near = (x for x in (low, high) if np.isclose(x, CODES, 1e-7).any() or abs(x) > huge)
    is_coded = np.isin(values, [*CODES[(low <= CODES) & (high >= CODES)], *near])
    coded, is_rest = np.flatnonzero(is_coded), ~(is_coded | np.isnan(values))
    if not coded.size or len(others := values[is_rest]) < 3:
        return
    low, high, steps = others.min(), others.max(), np.abs(np.diff(others[:10_000]))
    step = np.quantile(steps, 0.95) if len(steps) >= 20 else 0
    for code in np.unique(values[coded]).tolist():
        found = coded[values[coded] == code]
        next_to = np.clip(np.r_[found - 1, found + 1], 0, len(values) - 1)
        beside = values[next_to[is_rest[next_to]]]
        margin = (high - low) / (4 if len(found) > 1 else 2 if code < -50 else 1)
        is_outside = code < 0 <= low or max(low - code, code - high) > margin
        # Within the range of a path, a code shows as a leap there and back.
        leaps = beside.size and np.abs(beside - code).min() > 10 * step > 0
        # -1 is a code among counts; but a walk on the integers gets there by way of 0.
        is_count = low >= 0 and high > 2 and (beside.any() or step > 1)
        if is_count if code == -1 else is_outside or leaps:
            yield code


def mark_missing(data: Readings, words: list[str], guess: bool) -> str:
    """Put NaN for the codes, and say what is missing."""
    given = parse(words, proven_mark(words) or ".")
    found: dict[float, list[int]] = {}
    for values in data.values.T:
        for code in given[np.isfinite(given)]:  # It may be stored in single precision.
            if (coded := np.isin(values, [code, np.float32(code)])).any():
                values[coded], found[code] = np.nan, []
        for code in missing_codes(values) if guess else ():
            found.setdefault(code, []).extend(data.rows(coded := values == code))
            values[coded] = np.nan
    data.roles.table.notes += [
        f"{code:.10g} in {rows_named(np.unique(rows))} was taken for a missing value. "
        f"Pass missing={code:.10g} to confirm it, or missing=False to keep it."
        for code, rows in found.items()
        if rows
    ]
    if not (absent := np.count_nonzero(np.isnan(data.values))):
        return "none"
    codes = ", ".join(f"{code:.10g}" for code in found)
    return f"{absent:,} (code {codes})" if found else f"{absent:,}"


def _edges(data: Readings, asked: list[Any]) -> Iterator[str]:
    """About a first or last row that nothing labels."""
    roles, table, column = data.roles, data.roles.table, data.roles.values[0]
    label, values = "".join(column.names[-1:]), data.values[:, 0]
    if _VALUE.fullmatch(label) and label not in [str(x).strip() for x in asked]:
        yield f"{label!r} was taken as the name of the column, not as a value."
    if table.restarts and not (roles.time or roles.labels or roles.by):
        yield f"Row {table.restarts[0]} repeats the header: a new series may start."
    if len(values) < 4:
        return
    first, rest = column.cells[0], values[1:]
    with np.errstate(all="ignore"):
        total = values[:-1].sum()
        is_total = abs(values[-1] - total) < 1e-9 * abs(total) and values[-2] != total
        may_head = not (label or roles.time)
        far = may_head and abs(values[0] - rest.mean()) > 10 * np.ptp(rest)
    if far or (may_head and first in ("0", "1") and (rest % 1 > 0).all()):
        yield (
            f"Row {table.rows[0]} was read as a value, but may be a header. If so, "
            f"pass {first!r} as the column."
        )
    if is_total:
        yield f"Row {data.rows([-1])[0]} is the sum of the values above, but was read."


def about_the_values(data: Readings, asked: list[Any]) -> Iterator[str]:
    roles, table = data.roles, data.roles.table
    if (count := len(roles.values)) == 1:
        yield from _edges(data, asked)
    # Hours, days or months may run across, or a row may hold the next few readings.
    periods = (12, 24, 31) if data.clock.unit == "years" else (24, 31)
    is_calendar = roles.time and (count in periods or (data.steps[1:] == count).all())
    is_ragged = table.separator == " " or np.isnan(data.values[-1, -1])
    is_mixed = len({c.is_whole for c in roles.values}) > 1
    is_bare = (is_mixed or is_ragged and not roles.time) and not roles.values[0].names
    is_odd = is_calendar or is_bare or count > len(table.rows)
    if count > 3 and is_odd and not (asked or roles.months):
        yield (
            f"Each of {count:,} columns was taken for a series: columns='all' confirms "
            "it, or give the position of one. If time runs along the rows, pass the "
            "numbers as one pandas Series, or as a DataFrame with a column for each."
        )
    if named(roles.values, "|".join(DEGREES)) and count > 1:
        yield (
            "The positions are in degrees, and a degree east is shorter than a degree "
            "north. For distances, project them to metres."
        )


def about_the_order(data: Readings) -> Iterator[str]:
    """Reasons why the rows, as they stand, are not one evenly spaced series."""
    if (untimed := data.rows(np.isnan(data.times))).size:
        yield f"Row {untimed[0]} has no time; is it a total?{and_others(untimed)}"
        data = data[~np.isnan(data.times)]
    if len(data) < 2:
        return
    try:
        found = find_series(data)
    except Question as question:
        yield str(question)
        return
    falls = np.flatnonzero(data.steps < 0)
    if len(found.names) > 1:
        firsts = data.roles.table.rows[np.minimum.reduceat(found.places, found.starts)]
        yield (
            f"The file holds {len(firsts):,} series, one for each {found.by[-1].title}"
            f", which were joined. They start at {rows_named(sorted(firsts))}."
        )
    elif found.repeats.size:
        yield f"{repeats_text(found)}: there may be several series."
    else:
        if len(falls) == len(data) - 1:
            yield "The times are in descending order; reverse the result with [::-1]."
        elif falls.size:
            yield f"The times are not in order at {rows_named(data.rows(falls))}."
        if (places := found.unrounded().gaps()[0]).size:
            yield (
                "The times are not equally spaced: readings may be missing next to "
                f"{rows_named(found.rows(places))}, and the gaps were closed."
            )
