"""Choose the labels that divide the rows into series."""

from fbm._measured.reading import names
from fbm._measured.reading.columns import Column, Columns, as_choices, without
from fbm._measured.reading.extras import require
from fbm._measured.reading.messages import Question
from fbm._measured.reading.observations import Observations

_STRAY_SHARE = 1 / 50  # So few repeated times are slips, not a sign of several series.


def which_label(columns: Columns) -> Question:
    """The question that asks which of these columns, if any, tells the series apart."""
    doubt = "The file may hold several series, and one column would tell them apart."
    return Question(doubt, "by", as_choices(columns))


def varying_labels(data: Observations) -> Columns:
    """The possible labels that, over the whole file, both vary and recur."""
    labels = []
    candidates = without(data.roles.possible_labels, data.roles.values)
    for column in dict.fromkeys(candidates):  # Each once.
        # Most of a tracker's trajectories may be a single point.
        most = len(data) - 1 if column.is_named(names.TRACK) else len(data) // 2
        if 1 < len(data.label_names(column)) <= most:
            labels.append(column)
    return labels


def _separating_labels(
    data: Observations, base: Columns, candidates: Columns
) -> dict[Column, int]:
    """Find the candidates that stop times repeating, when added to the labels `base`.

    Return each such column with the number of series that it would make.
    """
    series_counts = {}
    for column in candidates:
        # Integers may be counts, and divide the rows by luck: they must do it exactly.
        has_name = column.is_named(names.TRACK, names.SITE, names.POSSIBLE_LABEL)
        tolerance = _STRAY_SHARE if has_name or column.kind == "text" else 0
        trial = data.grouped([*base, column])
        if len(trial.repeats) <= tolerance * len(data.repeats):
            series_counts[column] = trial.series_count
    return series_counts


def _add_label(data: Observations, candidates: Columns) -> Observations:
    """Group by one more label, so that times no longer repeat within a series.

    Return the data unchanged if no candidate does that. Raise a `Question` if there are
    several ways to do it.
    """
    base = data.grouped_by if data.series_count > 1 else []
    series_counts = _separating_labels(data, base, candidates)
    if not series_counts:
        return data
    fewest = min(series_counts.values())
    best = [column for column, count in series_counts.items() if count <= 2 * fewest]
    # A site's number and its name divide the rows alike, so either will do.
    partitions = set()
    for column in best:
        codes, _ = require("pandas").factorize(data.label_codes(column))
        partitions.add(codes.tobytes())
    if len(partitions) > 1:
        raise which_label(best)
    combined = data.grouped([*base, best[0]])
    alone = data.grouped([best[0]])
    if alone.series_count < combined.series_count and not alone.repeats.size:
        raise which_label(combined.grouped_by)
    return combined


def group_into_series(data: Observations) -> Observations:
    """Group by a column named like a track or site, and by another if times repeat."""
    roles = data.roles
    varying = varying_labels(data)
    named_labels = [column for column in roles.labels if column in varying]
    for column in roles.labels:  # A label that never changes still names its series.
        if column in roles.possible_labels and len(data.label_names(column)) == 1:
            named_labels.append(column)
    grouped = data.grouped(roles.given_labels or named_labels[:1])

    others = without(varying, grouped.grouped_by)
    if len(grouped.repeats) > _STRAY_SHARE * len(data):
        return _add_label(grouped, others)
    if grouped.series_count == 1 and len(grouped.repeats) > 2:
        texts = [
            c for c in others if c.kind == "text" and not c.is_named(names.NOT_A_LABEL)
        ]
        return _add_label(grouped, texts)
    return grouped
