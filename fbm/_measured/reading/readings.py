"""The rows of a table as arrays: which make a series, and which must be left out."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from fbm._measured.reading import words
from fbm._measured.reading.clock import Clock, read_clock
from fbm._measured.reading.columns import RUN, Column, Columns, kind, named, without
from fbm._measured.reading.roles import NOT_SERIES, SERIES, TRACK, Roles
from fbm._measured.reading.words import Question, and_others, require, rows_named
from fbm._validate import Array

_STRAYS = 1 / 50  # So few repeated times are slips, not a sign of several series.
_MOST = 0.7  # Of the changes of a label: a few may fall on a gap by chance.
_STUDIED = 20_000  # Rows enough to see whether a label sorts the values.
_SEVERAL = "The file may hold several series, and one column would tell them apart."


@dataclass(frozen=True)
class Readings:
    roles: Roles
    clock: Clock
    places: Any  # Of each reading in the table.
    times: Array
    values: Array  # A row for each.
    series: Any  # For each, a place in `names`.
    names: list[str]  # "" is for readings that belong to no series.
    by: Columns

    def __getitem__(self, which: Any) -> Self:
        arrays = "places", "times", "values", "series"
        return replace(self, **{name: getattr(self, name)[which] for name in arrays})

    def __len__(self) -> int:
        return len(self.times)

    def rows(self, which: Any) -> Any:
        return np.sort(self.roles.table.rows[self.places[which]])

    def labels(self, column: Column) -> Any:
        return column.labels[0][self.places]

    def sorted(self, by: Columns) -> Self:
        """By series, one for each set of labels in these columns, and then by time."""
        series, names = np.zeros(len(self), np.int8), [""]
        for column in by:
            own, size = column.labels[1], len(column.labels[1])
            pairs = self.labels(column) + (series * size if names[1:] else 0)
            series, seen = require("pandas").factorize(pairs, True, size_hint=RUN)
            names = [
                f"{names[k // size]} {own[k % size]}".strip() for k in seen.tolist()
            ]
        found = replace(self, series=series, names=names, by=by)
        if (series[1:] < series[:-1]).any():
            found = found[np.argsort(series, kind="stable")]
        if (found.steps < 0).any():
            found = found[np.lexsort((found.times, found.series))]
        return found

    @cached_property
    def steps(self) -> Array:
        """The time since the reading before; NaN where a series starts."""
        steps = np.ediff1d(self.times, to_begin=np.nan)
        steps[1:][self.series[1:] != self.series[:-1]] = np.nan
        return steps

    @cached_property
    def repeats(self) -> Any:
        return np.flatnonzero(self.steps == 0)

    @cached_property
    def starts(self) -> Any:
        return np.flatnonzero(np.isnan(self.steps))

    def unrounded(self) -> Self:
        """With times like 0.033, 0.067, 0.1 put back on their grid."""
        times, starts, first = self.times, self.starts, self.steps[:100_000]
        if len(first := first[first > 0]) < 3:
            return self
        step = first[first < 1.6 * np.quantile(first, 0.1, method="lower")].mean()
        head = times[:1000]
        printed = (d for d in range(10) if np.abs(head - head.round(d)).max() < 1e-11)
        digit = 10.0 ** -next(printed, 99)
        if digit > step / 2 or not (counts := np.rint(self.steps / step)).all():
            return self
        grid = np.nancumsum(counts) * (np.nansum(self.steps) / np.nansum(counts))
        grid += np.repeat((times - grid)[starts], np.diff(starts, append=len(self)))
        # The months of a decimal year differ by a twentieth of a step.
        is_near = np.abs(grid - times).max() <= max(1.5 * digit, step / 12)
        return replace(self, times=grid) if is_near else self

    def gaps(self) -> tuple[Any, float, bool]:
        """The places after a gap, the usual step, and whether there is a grid."""
        steps, least = self.steps, np.fmin.reduce(self.steps, initial=np.inf)
        longer = np.flatnonzero(steps > least * (1 + 1e-6))
        counts = steps[longer] / least
        if np.abs(counts - counts.round()).max(initial=0) < 1e-3:
            return longer, float(least), True
        places = np.flatnonzero(steps > 1.5 * (usual := float(np.nanmedian(steps))))
        if not places.size and np.nanmax(steps) > 1.5 * least:
            places = np.flatnonzero(steps == least)
        return places, usual, False


def load(roles: Roles, missing: list[str]) -> Readings:
    """In the order of the file, without the rows that have neither time nor value."""
    table = roles.table
    table.load(roles.values, [*roles.time.values()], roles.by + roles.maybe_labels)
    if table.columns[0].names == ["agency_cd"]:  # Why a USGS gauge gave no reading.
        missing = [*missing, "Ice", "Eqp", "Ssn", "Dis", "Bkw", "Mnt", "Rat"]
    values = np.array([column.floats(missing) for column in roles.values]).T
    for column, is_odd in zip(roles.values, np.isinf(values).T, strict=True):
        if (rows := table.rows[is_odd]).size:
            cell = str(column.raw.iloc[is_odd.argmax()]).strip()
            raise ValueError(
                f"Row {rows[0]} has {cell!r}, which is not a finite number written "
                "like the others. If it means a missing value, give read_record "
                f"missing= with it.{and_others(rows)}"
            )
    times, clock = read_clock(roles.time, size := len(values))
    series = np.zeros(size, np.int8)
    data = Readings(roles, clock, np.arange(size), times, values, series, [""], [])
    is_empty = np.isnan(times) & np.isnan(values).all(axis=1)
    return data[~is_empty] if is_empty.any() else data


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
        leeway = _STRAYS if c.kind == "text" or c.named(*SERIES) else 0
        trial = data.sorted([*base, c])
        if len(trial.repeats) <= leeway * len(data.repeats):
            fits[c] = len(trial.names)
    if not fits:
        return data
    last = [c for c, count in fits.items() if count <= 2 * min(fits.values())]
    # A site's number and its name divide the rows alike.
    ways = {require("pandas").factorize(data.labels(c))[0].tobytes() for c in last}
    if len(ways) > 1:
        raise Question(_SEVERAL, "by", last)
    best, single = data.sorted(base + last[:1]), data.sorted(last[:1])
    if len(single.names) < len(best.names) and not single.repeats.size:
        raise Question(_SEVERAL, "by", best.by)
    return best


def _in_turn(codes: Any) -> bool:
    return np.array_equal(codes[(size := codes.max() + 1) :], codes[:-size])


def _sorts_values(data: Readings, label: Column, factor: float) -> bool:
    """Whether the values move so much less within each label than from row to row."""
    values = data.values[:_STUDIED, 0]
    grouped = values[np.argsort(data.labels(label)[:_STUDIED], kind="stable")]
    within, across = (np.nansum(np.abs(np.diff(x))) for x in (grouped, values))
    return bool(factor * within < across)


def _doubt_guess(data: Readings, label: Column) -> None:
    """A label with an unknown name may be the hour or the month, or be no label."""
    note, names = data.roles.table.note, label.labels[1]
    text = f"{label.title} was taken to name the series"
    if data.roles.is_counter and label.kind == "number":
        time = f"{data.clock.source} for the time. Pass by= and time= to confirm it."
        note(f"With no header to say so, {text}, and {time}")
    elif data.clock.unit != "frames" and 2 * len(data.repeats) > len(data):
        is_cyclic = len(names) == 12 or all(x[:1].isdigit() for x in names)
        if is_cyclic and not _sorts_values(data, label, 1.5):
            note(
                f"{text}: by={label.position} confirms it. If it is part of the time, "
                "make one column of times with pandas, and pass the DataFrame."
            )


def _doubt_parting(data: Readings, label: Column) -> None:
    """A label that changes with no break in the time may be a flag, or a period."""
    steps, codes = data.steps[1:], data.labels(label)
    if steps.min() <= 0 <= steps.max() or _in_turn(codes):
        return
    at_changes = steps[np.diff(codes) != 0]
    if np.mean(at_changes == np.median(steps)) > _MOST:
        if len(at_changes) >= len(label.labels[1]):
            raise Question(_SEVERAL, "by", [label])
        text = f"Each {label.title} was taken for a series, but the time runs on."
        data.roles.table.note(Question(text, "by", [label]))


def _doubt_joining(data: Readings, label: Column) -> None:
    """Series may follow one another, or take turns, and never share a time."""
    codes, names, steps = data.labels(label), label.labels[1], data.steps[1:]
    changes = np.flatnonzero(np.diff(codes))
    in_blocks = len(changes) < len(names) <= len(data) / 5
    in_blocks = in_blocks and "missing" not in map(kind, names)
    sorts_values = len(data) > 19 and _sorts_values(data, label, 3)
    untimed = not data.roles.time and label.kind == "text"
    if changes.size and (in_blocks or sorts_values or (untimed and _in_turn(codes))):
        if untimed or (steps[changes] > 1.5 * np.median(steps)).mean() > 0.5:
            raise Question(_SEVERAL, "by", [label])
        text = f"{label.title} changes at {rows_named(data.rows(changes + 1))}."
        doubt = f"{text} If it names several series, they were joined."
        data.roles.table.note(Question(doubt, "by", [label]))


def repeats_text(data: Readings) -> str:
    first, second = data.rows(data.repeats[0] - [1, 0])
    more = f" and {len(data.repeats) - 1:,} more" if len(data.repeats) > 1 else ""
    return f"Some times are repeated (rows {first} and {second}{more})"


def _are_copies(data: Readings) -> bool:
    later = data.repeats
    return np.array_equal(data.values[later], data.values[later - 1], equal_nan=True)


def _parted(data: Readings, whole: Readings) -> Readings:
    """Where no label tells the series apart, a time that starts again does."""
    if 2 * (data.steps < 0).sum() >= len(data):
        data = data[::-1]
    starts, note = np.flatnonzero(data.steps <= 0), data.roles.table.note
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
        f"take the rows in order. There are {words.menu(table.columns)}."
    )


def in_order(data: Readings, may_part: bool) -> Readings:
    """Each series in turn, with times that rise."""
    found, roles, note = find_series(data), data.roles, data.roles.table.note
    if may_part and len(found.names) == 1 and not roles.months:
        found = _parted(data, found)
    elif len(found.names) > 1 and roles.time and not (roles.by or roles.is_counter):
        _doubt_parting(data, found.by[0])
    for label in without(found.by, roles.by + roles.labels)[:1]:
        _doubt_guess(data, label)
    if len(found.names) > 1 and not found.names[0]:
        rows = rows_named(found.rows(found.series == 0))
        note(f"There is no {found.by[0].title} in {rows}: left out.")
        found = found[found.series > 0]
    return _without_repeats(found) if found.repeats.size else found
