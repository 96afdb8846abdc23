"""Which columns hold the time, the name of the series, and the values.

There is one rule. A column gets a role when its name and its contents agree, and no
other reading of the file does as well. Otherwise the caller is asked, or is warned if
one reading is much the likelier. With no names to go by, the contents alone decide.
"""

import re
from typing import Any

import numpy as np

from fbm._measured.reading import clock, dates
from fbm._measured.reading.clock import CALENDAR, DATE, FRAME, YEAR, Time
from fbm._measured.reading.columns import RUN, Column, Columns, named, wanders, without
from fbm._measured.reading.tables import Table
from fbm._measured.reading.words import Question, numbered

SECONDS = {"ms": 1e-3, "s": 1, "sec": 1, "seconds": 1, "min": 60, "h": 3600}
_JITTER = 0.02  # Two clocks agree to this share of a step, or to half the least step.
_TIME = r"time(stamp|s|ms|sec|seconds|min|step|point)?|date(time)?|positiont|zeit|temps"
_MAYBE_TIME = (
    r"t|ts|tms|tsec|(time|date|elapsed)\w*|(day|week|month|sec|second)s?|hours"
    "|(decimal|water)(year|date|time)|year(s|ad|ce|bp)|age|m?jd|epoch"
)
_COUNTER = r"index|idx|id|n|step|obs|unnamed0|hour|minute|quarter"
_CYCLIC = "month|day|hour|minute|quarter|week"
_NO_VALUE = "positiont|spotid|parametercd|tsid"
_NUMBERED = "(id|no|nr|n|num|number|name|code|index)?"
TRACK = f"(particle|track|trajectory|traj){_NUMBERED}|tid|trackobjectslabel\\d*"
_SITE = f"(site|station|symbol|ticker){_NUMBERED}"
_MAYBE_SERIES = (
    "(series|subject|cell|run|trial|group|gauge|sensor|location|country|stock|molecule)"
    f"{_NUMBERED}|id|name"
)
SERIES = TRACK, _SITE, _MAYBE_SERIES
# Labels that change within one series: a quality flag, or a place in the calendar.
NOT_SERIES = (
    r"\w*(flags?|status|attributes)|(\d+|tz)cd|(qual|note|remark|comment)\w*|q[acn]\d*"
    rf"|{CALENDAR}|\w*(day|week|year)|decade"
)
_PLACE = "position|pos|centroid|locationcenter"
DEGREES = "(location|gps)?(long?|lng|longitude)", "(location|gps)?lat(itude)?"
_AXES = (  # The names of a point's coordinates, the best sort first.
    [f"({_PLACE})?{axis}({_PLACE}|um|µm|nm|px)?" for axis in "xyz"],
    ["(utm)?easting", "(utm)?northing"],
    DEGREES,
)


def listed(given: Any) -> list[Any]:
    if given is None or given is False:
        return []
    return list(given) if np.ndim(given) else [given]


def _months_across(columns: Columns) -> Columns:
    if len(columns) in (13, 14) and not any(c.names for c in columns):
        is_year = columns[0].is_even and columns[0].is_among(1600, 2200)
        return columns[1:13] if is_year else []
    keys = [(key, c) for c in columns for key in c.keys]
    if not named(columns, r"\w*year", YEAR) or named(columns, "m14"):
        keys = [(key, c) for key, c in keys if key.isalpha()]
    found = [(month, c) for key, c in keys if (month := dates.month_number(key))]
    if len(found) < 4:
        found = [(int(key), c) for key, c in keys if key.isdecimal() and int(key)]
    if sorted({month for month, _ in found}) not in ([*range(1, 13)], [1, 4, 7, 10]):
        return []
    # Of two columns named for one month, take the one that is in line with the rest.
    shift = np.median([c.position - month for month, c in found])
    found.sort(key=lambda x: (x[0], -abs(x[1].position - x[0] - shift)))
    months = [*dict(found).values()]
    wraps = (np.diff([c.position for c in months]) < 0).sum() == 1  # As a water year.
    return sorted(months, key=lambda c: c.position) if wraps else months


def _dated(free: Columns) -> Time:
    """A date that recurs, under no such name, may be a label like set01 or 20240131."""
    is_timed = any(c.is_ordered and not c.is_date for c in named(free, "t", _TIME))
    for c in without(free, named(free, DATE, CALENDAR, _TIME)):
        if c.is_date and c.repeats:
            words = {re.sub(r"^(\D+)\d+$", r"\1", x) for x in c.cells}
            if is_timed or len(words) == 1 < c.distinct:
                free = without(free, [c])
    return clock.calendar(free)


def _times(numeric: Columns, labels: Columns, dated: bool) -> tuple[Columns, Columns]:
    """The columns that could be the time, and those that count rows; the best first."""
    ordered = [c for c in numeric[:1] + named(numeric, r"\D.*") if c.is_ordered]
    frames = [c for c in named(numeric, FRAME) if c.is_whole and c.distinct > 1]
    times = [c for c in frames if c.is_ordered or named(labels, TRACK)]
    times += named(ordered, YEAR) + named(ordered, _MAYBE_TIME)
    counters = [c for c in named(ordered, _COUNTER) if np.diff(c.head).all()]
    counters += [c for c in numeric[:1] if c.position == 0 and c.is_even]
    if not (dated or times):  # Then a unit will do, or a shuffled column by its name.
        times = frames + named(numeric, YEAR, _TIME)
        times += [c for c in ordered if c.unit in SECONDS]
        times += named(numeric, "t|birth") if labels else []
    if not (dated or times):  # Or else any column that behaves like a time.
        counters += [c for c in numeric[:6] if c.is_even]
        # A track's number is even too, but it seldom moves.
        counters.sort(key=lambda c: -np.count_nonzero(np.diff(c.head)))
    return times, counters


def _pace(time: Column, other: Column) -> float:
    """How far another clock moves in a unit of this one; 0 if it does not keep step."""
    own, its = np.diff(time.numbers[:RUN]), np.diff(other.numbers[:RUN])
    # Either may start again with each series, so only the usual direction counts.
    ahead = [x * (np.nansum(np.sign(x)) or 1) > 0 for x in (own, its)]
    own, its = (np.abs(x[ahead[0] & ahead[1]]) for x in (own, its))
    if not own.size:
        return 0
    pace = float(its.sum() / own.sum())
    return pace if np.allclose(its / pace, own, _JITTER, own.min() / 2) else 0


def points(columns: Columns) -> list[Columns]:
    """The coordinates of each point, in the best sort of axes that is there."""
    for patterns in _AXES:
        axes = [found for pattern in patterns if (found := named(columns, pattern))]
        if len(axes := [x for x in axes if len(x) == len(axes[0])]) > 1:
            return [[*point] for point in zip(*axes, strict=True)]
    return []


def _likeness_to_time(c: Column) -> tuple[bool, bool, bool, int]:
    agrees = c.named(rf"t|(time|date|year)\w*|yr|{_COUNTER}") and c.is_ordered
    cyclic = c.named(_CYCLIC) and c.is_whole
    return agrees or (c.is_even and not c.position), cyclic, c.is_even, -c.position


class Roles:
    """`asked` lists the values that the caller gave as `argument`, or is "all"."""

    values: Columns  # Those that the caller gave, or else all that could be.
    months: Columns  # In a table of years by months.
    time: Time
    is_counter = False  # Whether the time only numbers the rows.
    frame: tuple[float, str] | None = None  # Its length and the unit.
    by: Columns  # As the caller gave them.
    labels: Columns  # These name the series, by their name and their contents.
    maybe_labels: Columns  # Those, and any that could by their contents.

    def __init__(self, table: Table, asked: Any, time: Any, by: Any, argument: str):
        self.table, self.argument = table, argument
        values = [] if asked == "all" else [table.find(x, argument) for x in asked]
        self.by = [table.find(x, "by") for x in listed(by)]
        given_time = [table.find(x, "time") for x in listed(time)]
        if len({*(taken := values + self.by + given_time)}) < len(taken):
            raise ValueError("A column can be only one of columns=, time= and by=.")
        self.months = months = [] if asked else _months_across(table.columns)
        free = without(table.columns, taken + months)
        whole = [c for c in free if c.is_whole] if by is None else []
        sites = [c for c in named(whole, _SITE) if c.kind != "number" or c.repeats]
        labels = [c for c in named(whole, TRACK) if c.repeats or not months] + sites
        rest = without(free, labels)
        if months:  # Then only the year is wanted.
            rest = named(rest, YEAR) + without(rest, named(rest, CALENDAR, FRAME))
        numeric = [c for c in rest if c.kind == "number"]

        dated, times, counters = clock.given(given_time, rest), Columns(), Columns()
        if time is None and len(table.columns) > 1:
            dated = _dated(rest) or clock.bare_calendar(rest if values else rest[:-1])
            ids = [c for c in named(whole, _MAYBE_SERIES) if c.repeats]
            times, counters = _times(numeric, self.by + labels + ids, bool(dated))
            numeric = [
                c for c in numeric if not (c.named(_CYCLIC, FRAME, YEAR) and c.is_whole)
            ]
        # Where times recur, even a column that seldom repeats may name the series.
        first = [*dated.values()] or (times + counters)[:1]
        crowded = first and clock.distinct(first) < len(first[0].cells) and not labels
        maybe = [c for c in without(whole, first + labels) if crowded or c.repeats]
        labels += named(maybe, _MAYBE_SERIES)

        claimed = [*dated.values(), *times, *counters, *labels, *named(rest, _NO_VALUE)]
        values = values or months or without(numeric, claimed) or self._spare(free)
        self.values, self.labels, self.time = values, without(labels, values), dated
        if {*values} & {*dated.values()}:
            self.time = clock.calendar(without(dated.values(), values))
        if time is None:
            self._choose_time(without(times, values), without(counters, values), rest)
        self.maybe_labels = without(self.labels + maybe, self.time.values())

    def _spare(self, free: Columns) -> Columns:
        """When every column has another role, the one least like a time is values."""
        numeric = sorted((c for c in free if c.kind == "number"), key=_likeness_to_time)
        alone = len(numeric) == 1 < len(self.table.columns)
        return [] if alone and _likeness_to_time(numeric[0])[0] else numeric[:1]

    def _choose_time(self, times: Columns, counters: Columns, rest: Columns) -> None:
        if times and (times[0].named(FRAME) or not self.time):
            self.time = {"count": times[0]}
        elif counters and not self.time:
            self.time, self.is_counter = {"count": counters[0]}, not self.months
        elif not self.time:
            unused = without(rest, self.values if len(self.values) == 1 else [])
            if c := next(filter(self._may_be_time, unused), None):
                doubt = (
                    f"Rows were taken as evenly spaced, but {c.title} may time them."
                )
                self.table.note(Question(doubt, "time", [c]))

    def _told_apart(self, c: Column) -> int:
        return clock.distinct([c, *self.by, *self.labels])

    def check_time(self) -> None:
        """Ask if another clock is as good and disagrees. It may measure a frame."""
        date, hour, time = map(self.time.get, ("date", "hour", "count"))
        is_needless = date and self._told_apart(date) == len(date.cells)
        if hour and is_needless and not hour.named(CALENDAR):
            del self.time["hour"]
        elif hour and is_needless and hour.distinct > 1:
            doubt = f"{hour.title} was taken for the time of day, but no date recurs."
            self.table.note(Question(doubt, "time", [date]))
        if not time:
            return
        # Such as t1 and t2; but columns that are only numbered are not alike in kind.
        twins = [re.sub(r"\d+", r"\\d+", x) for x in time.keys if x[:1].isalpha()]
        for c in without(self.table.columns, [time, *self.values, *self.by]):
            is_clock = c.is_date or c.named(_TIME, _MAYBE_TIME, YEAR, FRAME)
            is_clock = is_clock and not self.is_counter or c.named(*twins)
            if not is_clock or self._told_apart(c) < self._told_apart(time):
                continue
            pace = _pace(time, c)
            # A mere count of the rows is not as good: it would hide any gap.
            if not pace and c.is_ordered and (np.abs(np.diff(c.head)) != 1).any():
                doubt = "Two columns could be the time, and they disagree."
                raise Question(doubt, "time", [time, c])
            if pace and time.named(FRAME) and not self.frame:
                if c.is_date or c.unit in SECONDS:
                    self.frame = pace * SECONDS.get(c.unit, 1), "s"
                elif pace != 1:
                    self.frame = pace, f"units of {c.title}"

    def _may_be_time(self, c: Column) -> bool:
        rises = c.position == 0 and c.is_ordered and len(c.head) == c.distinct > 10
        # Whole numbers may recur from track to track, but never within one.
        recurs = c.distinct < len(c.cells) == self._told_apart(c)
        counts = c.kind == "number" and c.is_whole and (recurs or c.named("t"))
        return c.named(_TIME, r"date\w*|datum") or rises or counts

    def _wanders(self, c: Column) -> bool:
        keys: list[Any] = [x.numbers for x in reversed(self.time.values())]
        keys += [x.cells for x in (self.by + self.labels)[:1]]
        return wanders(c.numbers[np.lexsort(keys)] if keys else c.numbers)

    def usual_values(self) -> Columns:
        """Those of the possible values that the file itself points to."""
        found, is_film = self.values, named(self.table.columns, TRACK, FRAME)
        if len(found) == 1 or self.months:
            return found
        if places := points(varied := [c for c in found if c.distinct > 1]):
            # Rows of a header name parts of a body; else it is one point in two units.
            is_pose = len({tuple(point[0].names[:-1]) for point in places}) > 1
            axes = [c for point in (places if is_pose else places[:1]) for c in point]
            if is_film or is_pose or (self.time and len(axes) == len(varied)):
                return axes
        measured = [c for c in varied if not (c.is_whole and c.is_ordered)]
        if is_film and len(lone := named(measured, *_AXES[0])) == 1:
            if not self._wanders(lone[0]):
                text = f"{lone[0].title} was taken for a position, but does not wander."
                self.table.note(self.which_values(text))
            return lone
        is_market = named(found, "open|high|low|volume|(adj)?close(last)?")[1:]
        close = named(found, "adj(usted)?close") or named(found, "close(last)?")
        if close and (is_market or close[0] in measured and self._wanders(close[0])):
            return close
        stems = {re.sub(r"\d+$", "#", "".join(c.keys[:1])) for c in found}
        numbered = len(stems) == 1 and stems.pop()[-1:] in ("#", "")
        if len(found) > 3 and numbered and not named(self.table.columns, "agencycd"):
            return found
        raise self.which_values()

    def which_values(self, doubt: str = "") -> Question:
        start = "Several columns could be" if self.values else "No column looks like"
        options = numbered(self.values or self.table.columns)
        if self.values and self.argument == "columns":
            options["'all'"] = "each is a series"
        doubt = doubt or f"{start} the values.{self.table.advice}"
        return Question(doubt, self.argument, options)
