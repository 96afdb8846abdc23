"""Find the numbers, such as -999, that stand for a missing value."""

from dataclasses import replace
from typing import Any

import numpy as np

from fbm._measured.reading.cells import parse_numbers, proven_decimal_mark
from fbm._measured.reading.messages import name_rows
from fbm._measured.reading.observations import Observations
from fbm._validate import Array

# From 9.99 to 99999999.9999. The numbers 9 and 9.9 are too likely to be data.
_NINES = [
    float("9" * before + "." + "9" * after)
    for before in range(1, 9)
    for after in range(5)
    if (before, after) not in ((1, 0), (1, 1))
]
_OTHERS = [888, 6999, 7777, 8888, 9998, 999.25, 32767, 32768, 65535, 2**31 - 1, 2**31]
_EITHER_SIGN = _NINES + _OTHERS
_USUAL_CODES = np.array([-1, -9, -9.9, *_EITHER_SIGN, *np.negative(_EITHER_SIGN)])


def _possible_codes(values: Array) -> list[float]:
    """The numbers that could stand for a missing value in this column.

    They are the usual codes within the range of the values, and the least or greatest
    value if it is huge or very near a usual code.
    """
    low = float(np.fmin.reduce(values))
    high = float(np.fmax.reduce(values))
    codes = list(_USUAL_CODES[(low <= _USUAL_CODES) & (high >= _USUAL_CODES)])
    # Gridded data are filled with a huge number, or a code in single precision.
    huge = max(1e19, 1e14 * min(abs(low), abs(high)))
    for extreme in (low, high):
        if abs(extreme) > huge or np.isclose(extreme, _USUAL_CODES, rtol=1e-7).any():
            codes.append(extreme)
    return codes


def _neighbours(values: Array, indices: Any, is_ordinary: Any) -> Array:
    """The ordinary values just before and just after those at the indices."""
    beside = np.clip(np.r_[indices - 1, indices + 1], 0, len(values) - 1)
    return np.asarray(values[beside[is_ordinary[beside]]])


def suspected_codes(values: Array) -> list[float]:
    """The usual codes that occur in one column, and are unlike its other values."""
    is_possible = np.isin(values, _possible_codes(values))
    possible = np.flatnonzero(is_possible)
    if not possible.size:
        return []
    is_ordinary = ~(is_possible | np.isnan(values))
    ordinary = values[is_ordinary]
    if len(ordinary) < 3:
        return []
    low = ordinary.min()
    high = ordinary.max()
    increments = np.abs(np.diff(ordinary[:10_000]))
    large_increment = np.quantile(increments, 0.95) if len(increments) >= 20 else 0

    codes = []
    for code in np.unique(values[possible]).tolist():
        indices = possible[values[possible] == code]
        neighbours = _neighbours(values, indices, is_ordinary)
        if code == -1:
            # It is a code among counts; but a walk on the integers gets there from 0.
            is_walk = not neighbours.any() and large_increment <= 1
            if low >= 0 and high > 2 and not is_walk:
                codes.append(code)
            continue
        # The more typical of a code it is, the less far out it need lie.
        if len(indices) > 1:
            margin = (high - low) / 4
        elif code < -50:
            margin = (high - low) / 2
        else:
            margin = high - low
        is_outlier = code < 0 <= low or max(low - code, code - high) > margin
        # Within the range of a path, a code shows as a jump there and back.
        jump = np.abs(neighbours - code).min() if neighbours.size else 0
        is_spike = large_increment > 0 and jump > 10 * large_increment
        if is_outlier or is_spike:
            codes.append(code)
    return codes


def mask_codes(
    data: Observations, missing: list[str], guess: bool
) -> tuple[Observations, list[float]]:
    """Replace codes by NaN, and list those that occurred.

    The codes are the numbers among the caller's `missing` and, if `guess` is set, any
    suspected ones. Each guess gets a warning.
    """
    given = parse_numbers(missing, decimal=proven_decimal_mark(missing) or ".")
    # Every code that occurs is a key. One that the caller gave has an empty list.
    guessed_rows: dict[float, list[int]] = {}
    columns = []
    for values in data.values.T:
        for code in given[np.isfinite(given)]:
            # The file may have stored it in single precision.
            is_code = np.isin(values, [code, np.float32(code)])
            if is_code.any():
                values = np.where(is_code, np.nan, values)
                guessed_rows[code] = []
        for code in suspected_codes(values) if guess else []:
            is_code = values == code
            values = np.where(is_code, np.nan, values)
            guessed_rows.setdefault(code, []).extend(data.row_numbers(is_code))
        columns.append(values)
    if not guessed_rows:
        return data, []
    warnings = [
        f"{code:.10g} in {name_rows(np.unique(rows))} was taken for a missing value. "
        f"Pass missing={code:.10g} to confirm it, or missing=False to keep it."
        for code, rows in guessed_rows.items()
        if rows
    ]
    masked = replace(data, values=np.array(columns).T)
    return masked.with_warnings(*warnings), list(guessed_rows)


def describe_missing(data: Observations, codes: list[float]) -> str:
    """The count of missing values and the codes for them, as the record prints it."""
    count = np.count_nonzero(np.isnan(data.values))
    if not count:
        return "none"
    listed = ", ".join(f"{code:.10g}" for code in codes)
    return f"{count:,} (code {listed})" if codes else f"{count:,}"
