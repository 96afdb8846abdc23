"""Build a `Record` from ordered observations, with a summary of how they were read."""

import re
from itertools import pairwise
from os import PathLike
from pathlib import PurePath
from typing import Any

import numpy as np

from fbm._measured.grid import Agreement
from fbm._measured.reading.columns import Columns, named, without
from fbm._measured.reading.messages import first_few
from fbm._measured.reading.observations import Observations
from fbm._measured.reading.record import Origin, Record
from fbm._measured.reading.spacing import find_spacing
from fbm._measured.reading.value_columns import as_points


def _group_axes(data: Observations) -> list[Columns]:
    """Divide the columns of values into groups, each the axes of one series."""
    columns = data.roles.values
    points = as_points(columns)
    if not points:
        is_one_point = len(data.starts) > 1 and len(columns) <= 3
        return [columns] if is_one_point else [[column] for column in columns]
    return points if len(points) > 1 else [columns]


def _variables(data: Observations) -> dict[str, Columns]:
    """The columns of values that make up each variable, by the variable's title.

    A variable is one column, or the axes of one point. The record has a series for each
    variable and each label.
    """
    columns = data.roles.values
    if data.roles.months:
        return {f"the {data.clock.unit} of each year": columns[:1]}
    # Motion in a plane may be stored with a z that never changes.
    varies = np.fmin.reduce(data.values) < np.fmax.reduce(data.values)
    varying = {columns[index] for index in np.flatnonzero(varies)}
    groups = _group_axes(data)
    variables = {}
    for group in groups:
        axes = [column for column in group if column in varying] or group
        title = ", ".join(column.title for column in axes)
        if len(groups) > 1 and len(group) > 1:  # "nose x" and "nose y" make "nose".
            stems = {column.title.rpartition(" ")[0] for column in group}
            if len(stems) == 1 and "" not in stems:
                title = stems.pop()
        if title in variables:
            title = f"{title} ({group[0].position})"
        variables[title] = axes
    return variables


def _describe_times(data: Observations) -> dict[str, str]:
    """The entries of the summary on the time: its source, unit, spacing and gaps."""
    summary = {"time": data.clock.description, "unit": data.clock.unit}
    if data.clock.unit == "rows":
        return summary
    if data.clock.unit == "trading days":
        summary["unit"] += " (weekends and short holidays are not gaps)"
    if interval := data.roles.frame_interval:
        summary["unit"] += f", each of {interval.length:.4g} {interval.unit}"
    spacing = find_spacing(data)
    if spacing.agreement is None:
        summary["spacing"] = f"uneven, typically {spacing.step:.4g}"
        return summary
    if spacing.agreement is Agreement.NEAR:
        summary["spacing"] = f"about {spacing.step:.4g}"
    elif spacing.step not in (1, np.inf):
        summary["spacing"] = f"{spacing.step:.4g}"
    summary["gaps"] = "none"
    gaps = spacing.gaps[data.time_steps[spacing.gaps] > spacing.step]
    if gaps.size:
        missing_counts = data.time_steps[gaps] / spacing.step - 1
        longest = gaps[missing_counts.argmax()]
        (row,) = data.row_numbers([longest])
        summary["gaps"] = (
            f"{len(gaps):,}, kept; the longest has "
            f"{missing_counts.max():,.0f} missing next to row {row}"
        )
    return summary


def _summarise(
    data: Observations, variables: dict[str, Columns], labels: list[str], missing: str
) -> dict[str, str]:
    """The summary that a printed record shows, as a text for each topic."""
    summary = {"values": first_few(list(variables))}
    if data.grouped_by or len(labels) > 1:
        titles = " and ".join(column.title for column in data.grouped_by)
        examples = first_few(labels, most=3)
        summary["series"] = f"one for each {titles or 'start of the time'} ({examples})"
    summary.update(_describe_times(data))
    summary["missing values"] = missing
    used = [*data.grouped_by, *data.roles.months, *data.roles.time.values()]
    used += [column for axes in variables.values() for column in axes]
    unused = [c.title for c in without(data.table.columns, used) if c.kind == "number"]
    if unused:
        summary["numbers left out"] = first_few(unused, most=8)
    return summary


def _value_unit(data: Observations) -> str:
    """The unit of the values, if the file gives just one."""
    units = {column.unit for column in data.roles.values if column.unit}
    if not units:  # Imaris gives the unit a column of its own.
        units = {cell for c in named(data.table.columns, "units?") for cell in c.cells}
    if len(units) != 1:
        return ""
    return re.sub("^([uμ]m|microns?)$", "µm", units.pop())


def _origin(data: Observations, source: Any) -> Origin:
    """The file's name, the unit of the values and the length of a frame, if known."""
    path = getattr(source, "name", "") if hasattr(source, "read") else source
    interval = data.roles.frame_interval
    return Origin(
        file=PurePath(path).name if isinstance(path, str | PathLike) else "",
        value_unit=_value_unit(data),
        frame_seconds=interval.length if interval and interval.unit == "s" else None,
    )


def assemble_record(
    data: Observations, source: Any, missing: str, warnings: tuple[str, ...]
) -> Record:
    """Build the record from observations that are sorted by series and by time.

    `source` is what the caller gave to be read. `missing` describes the missing values,
    for the summary. `warnings` holds the text of each warning that was issued.
    """
    variables = _variables(data)
    labels = [data.series_names[index] for index in data.series[data.starts]]
    bounds = [*data.starts.tolist(), len(data)]
    index_of = {column: index for index, column in enumerate(data.roles.values)}
    values = []
    times = []
    names = []
    for title, axes in variables.items():
        block = np.column_stack([data.values[:, index_of[axis]] for axis in axes])
        if len(axes) == 1:
            block = block[:, 0]
        for label, (start, stop) in zip(labels, pairwise(bounds), strict=True):
            values.append(block[start:stop])
            times.append(data.times[start:stop])
            needs_title = len(variables) > 1 or not label
            names.append(f"{label} {title}".strip() if needs_title else label)
    return Record(
        values=values,
        times=times,
        names=names,
        unit=data.clock.unit,
        warnings=warnings,
        _summary=_summarise(data, variables, labels, missing),
        _origin_=_origin(data, source),
    )
