"""Warn if the rows, in the order of the file, are not one evenly spaced series.

`read_series` needs this, as it neither sorts the rows nor groups them.
"""

from collections.abc import Iterator

import numpy as np

from fbm._measured.reading.grouping import group_into_series
from fbm._measured.reading.grouping_checks import check_not_joined
from fbm._measured.reading.messages import Question, name_rows, other_rows
from fbm._measured.reading.observations import Observations
from fbm._measured.reading.ordering import describe_repeats
from fbm._measured.reading.spacing import find_spacing


def _differences(data: Observations, grouped: Observations) -> Iterator[str]:
    """Yield a sentence for each way in which the rows are not one evenly spaced series.

    `data` has the rows in the order of the file. `grouped` has them grouped and sorted.
    """
    if grouped.series_count > 1:
        first_indices = np.minimum.reduceat(grouped.indices, grouped.starts)
        first_rows = np.sort(data.table.row_numbers[first_indices])
        yield (
            f"The file holds {len(first_rows):,} series, one for each "
            f"{grouped.grouped_by[-1].title}, which were joined. They start at "
            f"{name_rows(first_rows)}."
        )
        return
    if grouped.repeats.size:
        yield f"{describe_repeats(grouped)}: there may be several series."
        return
    falls = np.flatnonzero(data.time_steps < 0)
    if len(falls) == len(data) - 1:
        yield "The times are in descending order; reverse the result with [::-1]."
    elif falls.size:
        yield f"The times are not in order at {name_rows(data.row_numbers(falls))}."
    gaps = find_spacing(grouped).gaps
    if gaps.size:
        yield (
            "The times are not equally spaced: observations may be missing next to "
            f"{name_rows(grouped.row_numbers(gaps))}, and the gaps were closed."
        )


def check_order(data: Observations) -> Iterator[str]:
    """Yield warnings if the rows, as they stand, are not one evenly spaced series.

    The problems that `read_record` would solve are joined in one last warning.
    """
    problems = []
    is_untimed = np.isnan(data.times)
    if is_untimed.any():
        rows = data.row_numbers(is_untimed)
        problems.append(f"Row {rows[0]} has no time; is it a total?{other_rows(rows)}")
        data = data[~is_untimed]
    if len(data) > 1:
        try:
            grouped = group_into_series(data)
            yield from check_not_joined(grouped)
            problems.extend(_differences(data, grouped))
        except Question as question:
            problems.append(str(question))
    if problems:
        remedy = "fbm.read_record sorts, and keeps series and gaps apart."
        yield " ".join([*problems, remedy])
