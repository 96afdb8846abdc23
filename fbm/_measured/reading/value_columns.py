"""Choose the values when several columns could be, and the caller has named none."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from fbm._measured.reading import names
from fbm._measured.reading.columns import (
    Column,
    Columns,
    as_choices,
    looks_like_path,
    named,
)
from fbm._measured.reading.messages import Question
from fbm._measured.reading.roles import Roles
from fbm._measured.reading.table import Table


def find_points(columns: Columns) -> list[Columns]:
    """Group the columns with the usual names of coordinates into points, like [x, y].

    Other columns are left out.
    """
    for system in names.COORDINATE_SYSTEMS:
        axes = [named(columns, pattern) for pattern in system]
        axes = [axis for axis in axes if axis]
        axes = [axis for axis in axes if len(axis) == len(axes[0])]
        if len(axes) > 1:
            return [list(point) for point in zip(*axes, strict=True)]
    return []


def _point_from(first: Column, by_title: dict[str, Column]) -> Columns:
    """The columns of the point whose first axis is `first`, or else `first` alone.

    `by_title` holds the columns that are in no point yet, by their titles in lower
    case.
    """
    title = first.title.casefold()
    if title not in by_title:  # It is an axis of an earlier point.
        return [first]
    systems: tuple[tuple[str, ...], ...] = names.AXIS_MARKS
    if first.is_named(names.NUMBERED_AXIS):
        systems += names.AXIS_NUMBERS
    for marks in systems:
        for match in re.finditer(marks[0], title):
            titles = [title[: match.start()] + x + title[match.end() :] for x in marks]
            if titles[1] in by_title:
                return [by_title[other] for other in titles if other in by_title]
    return [first]


def as_points(columns: Columns) -> list[Columns]:
    """Group all the columns into points, such as [head_x, head_y].

    Return an empty list if any column is not an axis of a point.
    """
    by_title = {column.title.casefold(): column for column in columns}
    points: list[Columns] = []
    for column in columns:
        point = _point_from(column, by_title)
        if len(point) > 1:
            points.append(point)
            for axis in point:
                by_title.pop(axis.title.casefold())
    for grouping in (find_points(columns), points):
        if sum(map(len, grouping)) == len(columns):
            return grouping
    return []


def which_values(
    table: Table, roles: Roles, argument: str = "columns", doubt: str = ""
) -> Question:
    """The question to ask when the file does not say which columns are the values."""
    if roles.values:
        usual_doubt = "Several columns could be the values."
        choices = as_choices(roles.values)
        if argument == "columns":
            choices["'all'"] = "each is a series"
    else:
        usual_doubt = "No column looks like the values."
        choices = as_choices(table.columns)
    return Question(doubt or usual_doubt + table.advice, argument, choices)


def _is_path(column: Column, roles: Roles) -> bool:
    """Whether the sample looks like a path, once sorted by series and by time."""
    # np.lexsort sorts by its last key first.
    keys: list[Any] = [time.numbers for time in reversed(roles.time.values())]
    if labels := roles.given_labels + roles.labels:
        keys.append(labels[0].cells)
    return looks_like_path(column.numbers[np.lexsort(keys)] if keys else column.numbers)


def _is_measured(column: Column) -> bool:
    """Whether it varies, and is not just a count."""
    return column.varies and not (column.has_no_fractions and column.is_monotonic)


def _coordinates(roles: Roles, is_tracking: bool) -> Columns:
    """The coordinates that vary, if they are clearly what the file is about."""
    varying = [column for column in roles.values if column.varies]
    points = find_points(varying)
    if not points and len(as_points(varying)) == 1:
        points = as_points(varying)
    if not points:
        return []
    # In pose estimation, an upper row of the header names the part of the body.
    body_parts = {tuple(point[0].names[:-1]) for point in points}
    if len(body_parts) > 1:
        return [column for point in points for column in point]
    # Otherwise any further points are the first again, in other units.
    if is_tracking or (roles.time and len(points[0]) == len(varying)):
        return points[0]
    return []


def _closing_prices(roles: Roles) -> Columns:
    """The closing price, adjusted if that is there, in a file of prices."""
    candidates = roles.values
    closes = named(candidates, names.ADJUSTED_CLOSE) or named(candidates, names.CLOSE)
    if not closes:
        return []
    is_market_data = len(named(candidates, names.MARKET)) > 1
    if is_market_data or (_is_measured(closes[0]) and _is_path(closes[0], roles)):
        return closes
    return []


def _are_numbered_series(columns: Columns, table: Table) -> bool:
    """Whether there are four or more, all unnamed or all named like path1, path2."""
    if len(columns) < 4 or named(table.columns, names.USGS_AGENCY):
        return False
    keys = [column.keys[0] if column.keys else "" for column in columns]
    stems = {re.sub(r"\d+$", "#", key) for key in keys}
    return len(stems) == 1 and (not keys[0] or keys[0][-1].isdecimal())


def choose_values(table: Table, roles: Roles) -> Roles:
    """Narrow the possible values to those that the file itself points to, or ask."""
    if len(roles.values) == 1 or roles.months:
        return roles
    is_tracking = bool(named(table.columns, names.TRACK, names.FRAME))
    if coordinates := _coordinates(roles, is_tracking):
        return replace(roles, values=coordinates)

    axes = [c for c in named(roles.values, *names.CARTESIAN_AXES) if _is_measured(c)]
    if is_tracking and len(axes) == 1:
        warnings = roles.warnings
        if not _is_path(axes[0], roles):
            doubt = f"{axes[0].title} was taken for a position, but does not wander."
            warnings += (str(which_values(table, roles, doubt=doubt)),)
        return replace(roles, values=axes, warnings=warnings)

    if closes := _closing_prices(roles):
        return replace(roles, values=closes)
    if _are_numbered_series(roles.values, table):
        return roles
    raise which_values(table, roles)
