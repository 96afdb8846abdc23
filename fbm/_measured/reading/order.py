"""Which rows make a series, and which must be left out."""

from dataclasses import replace
from typing import Any

import numpy as np

from fbm._measured.reading import cells, words
from fbm._measured.reading.columns import Column, Columns, named, without
from fbm._measured.reading.readings import Readings
from fbm._measured.reading.roles import NOT_SERIES, SERIES, TRACK
from fbm._measured.reading.words import Question, choices, require, rows_named

_STRAYS = 1 / 50  # So few repeated times are slips, not a sign of several series.
_MOST = 0.7  # Of the changes of a label: a few may fall on a gap by chance.
_STUDIED = 20_000  # Rows enough to see whether a label sorts the values.


def _which_label(found: Columns) -> Question:
    doubt = "The file may hold several series, and one column would tell them apart."
    return Question(doubt, "by", choices(found) | {"False": "one series"})


def find_series(data: Readings) -> Readings:
    """By a column named like a track or a site, and by another if times repeat."""
    roles, size = data.roles, len(data)
    # A label must recur; but most of a tracker's tracks may be a single point.
    most = {c: size - 1 if c.named(TRACK) else size // 2 for c in roles.maybe_labels}
    varied = [c for c in without(most, roles.values) if 1 < len(c.labels[1]) <= most[c]]
    sure = [c for c in roles.labels if c in varied]
    sure += [c for c in roles.labels if c in most and len(c.labels[1]) == 1]
    found = data.sorted(roles.by or sure[:1])
    others = [c for c in varied if c not in found.by]
    unknown = [c for c in others if not c.named(NOT_SERIES)]
    repeats, alone = len(found.repeats), len(found.names) == 1
    if repeats > _STRAYS * size:
        return _refined(found, others)
    if alone and repeats > 2:
        return _refined(found, [c for c in unknown if c.kind == "text"])
    if alone and not repeats:
        for column in unknown:
            _doubt_joining(found, column)
    return found


def _refined(data: Readings, others: Columns) -> Readings:
    """By the one further label, if any, that leaves no time repeated in a series."""
    base, fits = data.by if len(data.names) > 1 else [], {}
    for c in others:
        # Whole numbers may be counts, and part the rows by luck: they get no leeway.
        leeway = _STRAYS if c.kind == "text" or c.named(SERIES) else 0
        trial = data.sorted([*base, c])
        if len(trial.repeats) <= leeway * len(data.repeats):
            fits[c] = len(trial.names)
    if not fits:
        return data
    last = [c for c, count in fits.items() if count <= 2 * min(fits.values())]
    # A site's number and its name divide the rows alike.
    ways = {require("pandas").factorize(data.labels(c))[0].tobytes() for c in last}
    if len(ways) > 1:
        raise _which_label(last)
    best, single = data.sorted(base + last[:1]), data.sorted(last[:1])
    if len(single.names) < len(best.names) and not single.repeats.size:
        raise _which_label(best.by)
    return best


def _in_turn(codes: Any) -> bool:
    return np.array_equal(codes[(size := codes.max() + 1) :], codes[:-size])


def _doubt_parting(data: Readings, label: Column) -> None:
    """A label that changes with no break in the time may be a flag, or a period."""
    steps, codes = np.diff(data.times), data.labels(label)
    if not (steps * steps[0] > 0).all() or _in_turn(codes):
        return
    at_changes = steps[np.diff(codes) != 0]
    if np.mean(at_changes == np.median(steps)) > _MOST:
        if len(at_changes) >= len(label.labels[1]):
            raise _which_label([label])
        text = f"Each {label.title} was taken for a series, but the time runs on."
        data.roles.table.note(f"{text} {_which_label([label]).advice}")


def _doubt_joining(data: Readings, label: Column) -> None:
    """Series may follow one another, or take turns, and never share a time."""
    codes, names, steps = data.labels(label), label.labels[1], np.diff(data.times)
    changes, values = np.flatnonzero(np.diff(codes)), data.values[:_STUDIED, 0]
    in_blocks = len(changes) < len(names) <= len(data) / 5
    in_blocks = in_blocks and "missing" not in map(cells.kind, names)
    grouped = values[np.argsort(codes[:_STUDIED], kind="stable")]
    within, across = (np.nansum(np.abs(np.diff(x))) for x in (grouped, values))
    sorts_values = len(data) > 19 and 3 * within < across
    untimed = not data.roles.time and label.kind == "text"
    if changes.size and (in_blocks or sorts_values or (untimed and _in_turn(codes))):
        if untimed or (steps[changes] > 1.5 * np.median(steps)).mean() > 0.5:
            raise _which_label([label])
        data.roles.table.note(
            f"{label.title} changes at {rows_named(data.rows(changes + 1))}. If it "
            "names several series, they were joined: give fbm.read_record "
            f"by={label.position}, or else by=False."
        )


def repeats_text(data: Readings) -> str:
    first, second = data.rows(data.repeats[0] - [1, 0])
    more = f" and {len(data.repeats) - 1:,} more" if len(data.repeats) > 1 else ""
    return f"Some times are repeated (rows {first} and {second}{more})"


def _are_copies(data: Readings) -> bool:
    later = data.repeats
    return np.array_equal(data.values[later], data.values[later - 1], equal_nan=True)


def _parted(data: Readings, whole: Readings) -> Readings:
    """Where no label tells the series apart, a time that starts again does."""
    if 2 * len(data.where(np.less)) >= len(data):
        data = data[::-1]
    starts, note = data.where(np.less_equal), data.roles.table.note
    if 2 * len(data.repeats) >= len(starts) or 4 * (len(starts) + 1) > len(data):
        return whole  # The time only rests, or the runs are too short to be series.
    text = f"The time starts again at {rows_named(data.rows(starts))}"
    if not whole.repeats.size:
        note(f"{text}. The rows were sorted into one series.")
    if _are_copies(whole):
        return whole
    names = [str(k + 1) for k in range(len(starts) + 1)]
    note(
        f"{text}, so the file was parted into {len(names):,} series. One that starts "
        "after the last has ended looks like a gap. For one series, pass time=False."
    )
    series = np.searchsorted(starts, np.arange(len(data)), side="right")
    return replace(data, series=series, names=names)


def _without_repeats(data: Readings) -> Readings:
    text, table = repeats_text(data), data.roles.table
    if _are_copies(data):
        table.note(f"{text}, with the same values. Each was kept once.")
        return data[np.delete(np.arange(len(data)), data.repeats)]
    spoilt = np.unique(data.series[data.repeats])
    if named(data.by, TRACK) and len(spoilt) <= len(data.names) / 2:
        names = words.some([data.names[k] for k in spoilt])
        table.note(f"{text}, as when a track splits. Tracks left out: {names}.")
        return data[~np.isin(data.series, spoilt)]
    raise ValueError(
        f"{text}. If the file holds several series, pass by= with the column that "
        "tells them apart; or pass time= with another column, or time=False to "
        f"take the rows in order. There are {words.menu(choices(table.columns))}."
    )


def in_order(data: Readings, may_part: bool) -> Readings:
    """Each series in turn, with times that rise."""
    found, roles, note = find_series(data), data.roles, data.roles.table.note
    if may_part and len(found.names) == 1 and not roles.months:
        found = _parted(data, found)
    elif len(found.names) > 1 and roles.time and not (roles.by or roles.is_counter):
        _doubt_parting(data, found.by[0])
    guessed = [c for c in found.by if c not in roles.by + roles.labels]
    if roles.is_counter and guessed and guessed[0].kind == "number":
        note(
            f"With no header to say so, {guessed[0].title} was taken to name the series"
            f", and {data.clock.source} for the time. Pass by= and time= to confirm it."
        )
    if len(found.names) > 1 and not found.names[0]:
        rows = rows_named(found.rows(found.series == 0))
        note(f"There is no {found.by[0].title} in {rows}: left out.")
        found = found[found.series > 0]
    return _without_repeats(found) if found.repeats.size else found
