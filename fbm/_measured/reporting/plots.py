"""The picture of a report: the data, the fit, and the alternative models."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from fbm._measured.models import Assessment, ModelFit
from fbm._measured.reading import Record
from fbm._measured.reporting.verdict import established_memory, reason_not_to_quote
from fbm._measured.reporting.vocabulary import in_words_for
from fbm._plotting import plot_fit
from fbm._validate import Array

MOST_SERIES = 60
LONG_GAP = 5  # In median time steps.


def _break_at_gaps(times: Array, values: Array) -> tuple[Array, Array]:
    """Put NaN in each long gap, since a line across one would look like data."""
    steps = np.diff(times)
    if not steps.size:
        return times, values
    gaps = np.flatnonzero(steps > LONG_GAP * np.median(steps)) + 1
    return np.insert(times, gaps, np.nan), np.insert(values, gaps, np.nan, axis=0)


def _draw_data(ax: Axes, record: Record, in_plane: bool) -> None:
    """Draw trajectories in the plane of their first two axes, or else against time."""
    has_axes = record.values[0].ndim > 1
    shown = zip(record.times[:MOST_SERIES], record.values[:MOST_SERIES], strict=True)
    for times, values in shown:
        times, values = _break_at_gaps(times, values)
        if in_plane:
            ax.plot(values[:, 0], values[:, 1], linewidth=0.7)
        else:
            ax.plot(times, values[:, 0] if values.ndim > 1 else values, linewidth=0.7)
    if in_plane:
        ax.set(xlabel="first axis", ylabel="second axis")
        ax.set_aspect("equal", adjustable="datalim")
    else:
        # The unit may be a name from the file, which is not TeX.
        ax.set_xlabel(f"time ({record.unit})", parse_math=False)
        ax.set_ylabel("first axis" if has_axes else "value")
    if len(record.values) > MOST_SERIES:
        ax.set_title(f"the first {MOST_SERIES} series", fontsize="medium")


def _draw_fit(ax: Axes, fit: ModelFit, assessment: Assessment) -> None:
    plot_fit(fit, ax=ax)
    if established_memory(fit, assessment):
        ax.axvline(assessment.horizon, color="black", linestyle=":", label="horizon")
    handles, labels = ax.get_legend_handles_labels()
    if reason_not_to_quote(fit):
        labels = ["rejected fit" if x.startswith("fit") else x for x in labels]
    ax.legend(handles, labels)


def _draw_alternatives(ax: Axes, kind: str, assessment: Assessment) -> None:
    plot_fit(assessment, ax=ax)
    names = [label.get_text() for label in ax.get_yticklabels()]
    ax.set_yticks(ax.get_yticks(), [in_words_for(kind, name) for name in names])


def draw(record: Record, kind: str, fit: ModelFit, assessment: Assessment) -> None:
    """Show the three panels, one above another."""
    in_plane = kind == "path" and record.values[0].ndim > 1
    heights = [2.8 if in_plane else 2, 3, 2.6]  # In inches.
    figure = plt.figure(figsize=(5.6, sum(heights)), layout="constrained")
    # Each panel has its own margins, since the names of the models are long.
    panels: Any = figure.subfigures(nrows=3, height_ratios=heights)
    _draw_data(panels[0].subplots(), record, in_plane)
    _draw_fit(panels[1].subplots(), fit, assessment)
    _draw_alternatives(panels[2].subplots(), kind, assessment)
    plt.show()
