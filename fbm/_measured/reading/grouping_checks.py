"""Look for signs that the rows were grouped into the wrong series.

Each check yields warnings, and raises a `Question` where the doubt is too great.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fbm._measured.reading import names
from fbm._measured.reading.cells import cell_kind
from fbm._measured.reading.columns import Column, as_choices, without
from fbm._measured.reading.grouping import varying_labels, which_label
from fbm._measured.reading.messages import Question, name_rows
from fbm._measured.reading.observations import Observations

_ROWS_STUDIED = 20_000  # Enough to see whether a label explains the values.
_LARGE_MAJORITY = 0.7  # Of the changes of a label: a few may fall on a gap by chance.


def _take_turns(codes: Any) -> bool:
    """Whether the labels come round in a fixed order, as in A, B, C, A, B, C."""
    period = codes.max() + 1
    return np.array_equal(codes[period:], codes[:-period])


def _explains_values(data: Observations, label: Column, factor: float) -> bool:
    """Whether values change `factor` times less within a label than between rows."""
    values = data.values[:_ROWS_STUDIED, 0]
    order = np.argsort(data.label_codes(label)[:_ROWS_STUDIED], kind="stable")
    within_labels = np.nansum(np.abs(np.diff(values[order])))
    between_rows = np.nansum(np.abs(np.diff(values)))
    return bool(factor * within_labels < between_rows)


def _check_unused_label(data: Observations, label: Column) -> Iterator[str]:
    """Warn or ask if a label that was not used for grouping seems to name series."""
    codes = data.label_codes(label)
    changes = np.flatnonzero(np.diff(codes))
    if not changes.size:
        return
    label_names = data.label_names(label)
    in_blocks = len(changes) < len(label_names) <= len(data) / 5
    in_blocks = in_blocks and "missing" not in map(cell_kind, label_names)
    explains_values = len(data) >= 20 and _explains_values(data, label, factor=3)
    is_untimed_text = not data.roles.time and label.kind == "text"
    if not (in_blocks or explains_values or (is_untimed_text and _take_turns(codes))):
        return
    steps = data.time_steps[1:]
    changes_at_gaps = (steps[changes] > 1.5 * np.median(steps)).mean() > 0.5
    if is_untimed_text or changes_at_gaps:
        raise which_label([label])
    doubt = (
        f"{label.title} changes at {name_rows(data.row_numbers(changes + 1))}. If it "
        "names several series, they were joined."
    )
    yield str(Question(doubt, "by", as_choices([label])))


def check_not_joined(grouped: Observations) -> Iterator[str]:
    """Warn or ask if what was read as one series may be several that were joined.

    Several series look like one if they follow each other, or take turns, since no time
    is then repeated.
    """
    if grouped.series_count > 1 or grouped.repeats.size:
        return
    for label in without(varying_labels(grouped), grouped.grouped_by):
        if not label.is_named(names.NOT_A_LABEL):
            yield from _check_unused_label(grouped, label)


def check_not_split(ungrouped: Observations, label: Column) -> Iterator[str]:
    """Warn or ask if grouping by this label may have cut one series into several.

    A label that changes with no break in the time may be a flag or a period, and not
    the name of a series.
    """
    steps = ungrouped.time_steps[1:]
    codes = ungrouped.label_codes(label)
    time_restarts = steps.min() <= 0 <= steps.max()
    if time_restarts or _take_turns(codes):
        return
    steps_at_changes = steps[np.diff(codes) != 0]
    if np.mean(steps_at_changes == np.median(steps)) > _LARGE_MAJORITY:
        label_comes_back = len(steps_at_changes) >= len(ungrouped.label_names(label))
        if label_comes_back:
            raise which_label([label])
        doubt = f"Each {label.title} was taken for a series, but the time runs on."
        yield str(Question(doubt, "by", as_choices([label])))


def check_guessed_label(ungrouped: Observations, label: Column) -> Iterator[str]:
    """Warn if a label that was chosen by its contents alone may not name the series.

    Such a column may be part of the time, like the hour or the month, or be no label.
    """
    guess = f"{label.title} was taken to name the series"
    if ungrouped.roles.time_counts_rows and label.kind == "number":
        yield (
            f"With no header to say so, {guess}, and {ungrouped.clock.description} for "
            "the time. Pass by= and time= to confirm it."
        )
        return
    most_times_repeat = 2 * len(ungrouped.repeats) > len(ungrouped)
    if ungrouped.clock.unit == "frames" or not most_times_repeat:
        return
    label_names = ungrouped.label_names(label)
    is_cyclic = len(label_names) == 12 or all(x[:1].isdigit() for x in label_names)
    if is_cyclic and not _explains_values(ungrouped, label, factor=1.5):
        yield (
            f"{guess}: by={label.position} confirms it. If it is part of the time, "
            "make one column of times with pandas, and pass the DataFrame."
        )
