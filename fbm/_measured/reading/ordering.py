"""Arrange the observations as one series after another, each with rising times."""

from dataclasses import replace

import numpy as np

from fbm._measured.reading import grouping_checks, names
from fbm._measured.reading.columns import as_choices, named, without
from fbm._measured.reading.grouping import group_into_series
from fbm._measured.reading.messages import first_few, menu, name_rows
from fbm._measured.reading.observations import Observations


def describe_repeats(data: Observations) -> str:
    """The opening words of a message about times that occur twice in one series."""
    repeat = data.repeats[0]
    first, second = data.row_numbers([repeat - 1, repeat])
    more = f" and {len(data.repeats) - 1:,} more" if len(data.repeats) > 1 else ""
    return f"Some times are repeated (rows {first} and {second}{more})"


def _repeats_are_copies(data: Observations) -> bool:
    """Whether every repeated time has the same values. True if there is none."""
    later = data.values[data.repeats]
    earlier = data.values[data.repeats - 1]
    return np.array_equal(later, earlier, equal_nan=True)


def _split_at_restarts(unsorted: Observations, merged: Observations) -> Observations:
    """Begin a new series wherever the time starts again, in a file with no label.

    `unsorted` has the observations in the order of the file. `merged` has them sorted
    into one series, and is returned if they should not be split.
    """
    if 2 * np.count_nonzero(unsorted.time_steps < 0) >= len(unsorted):
        unsorted = unsorted[::-1]
    restarts = np.flatnonzero(unsorted.time_steps <= 0)
    series_count = len(restarts) + 1
    time_only_pauses = 2 * len(unsorted.repeats) >= len(restarts)
    runs_are_too_short = len(unsorted) < 4 * series_count
    if time_only_pauses or runs_are_too_short:
        return merged
    finding = f"The time starts again at {name_rows(unsorted.row_numbers(restarts))}"
    if not merged.repeats.size:
        return merged.with_warnings(f"{finding}. The rows were sorted into one series.")
    if _repeats_are_copies(merged):
        return merged
    warning = (
        f"{finding}, so the file was parted into {series_count:,} series. One that "
        "starts after the last has ended looks like a gap. For one series, pass "
        "time=False."
    )
    return replace(
        unsorted,
        series=np.searchsorted(restarts, np.arange(len(unsorted)), side="right"),
        series_names=[str(number) for number in range(1, series_count + 1)],
        warnings=(*merged.warnings, warning),
    )


def _drop_unlabelled(data: Observations) -> Observations:
    """Leave out the rows with an empty label, with a warning, if other rows have one.

    An empty label sorts first, so these rows are series 0.
    """
    if data.series_count == 1 or data.series_names[0]:
        return data
    rows = name_rows(data.row_numbers(data.series == 0))
    warning = f"There is no {data.grouped_by[0].title} in {rows}: left out."
    return data[data.series > 0].with_warnings(warning)


def _drop_repeats(data: Observations) -> Observations:
    """Leave out copied rows, or tracks that split. Refuse any other repeated time."""
    if not data.repeats.size:
        return data
    finding = describe_repeats(data)
    if _repeats_are_copies(data):
        warning = f"{finding}, with the same values. Each was kept once."
        return data[data.time_steps != 0].with_warnings(warning)
    affected = np.unique(data.series[data.repeats])
    if named(data.grouped_by, names.TRACK) and len(affected) <= data.series_count / 2:
        tracks = first_few([data.series_names[index] for index in affected])
        warning = f"{finding}, as when a track splits. Tracks left out: {tracks}."
        return data[~np.isin(data.series, affected)].with_warnings(warning)
    raise ValueError(
        f"{finding}. If the file holds several series, pass by= with the column that "
        "tells them apart; or pass time= with another column, or time=False to take "
        f"the rows in order. There are {menu(as_choices(data.table.columns))}."
    )


def order_by_series(data: Observations, may_split: bool) -> Observations:
    """Group the observations into series, and sort each by time.

    Rows with no label or with a repeated time are left out, or refused. With
    `may_split`, a time that starts again can begin a new series.
    """
    roles = data.roles
    result = group_into_series(data)
    result = result.with_warnings(*grouping_checks.check_not_joined(result))
    if result.series_count == 1:
        if may_split and not roles.months:
            result = _split_at_restarts(data, merged=result)
    elif roles.time and not (roles.given_labels or roles.time_counts_rows):
        warnings = grouping_checks.check_not_split(data, result.grouped_by[0])
        result = result.with_warnings(*warnings)
    if guessed := without(result.grouped_by, roles.given_labels + roles.labels):
        warnings = grouping_checks.check_guessed_label(data, guessed[0])
        result = result.with_warnings(*warnings)
    return _drop_repeats(_drop_unlabelled(result))
