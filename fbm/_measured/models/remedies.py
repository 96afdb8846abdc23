"""Arguments and lines of code for messages to show, fitted to the caller's data."""

import numpy as np

from fbm._measured.models.sample import Sample

MOST_ROWS = 20_000  # In the search for a period.


def _trajectory(sample: Sample, index: int) -> str:
    """The code that reaches this trajectory in the caller's data."""
    return f"{sample.container}[{index}]" if sample.container else "x"


def _for_each(sample: Sample, expression: str) -> str:
    """Code that applies an expression to each trajectory, for which `{0}` stands."""
    if not sample.container:
        return expression.format("x")
    return f"[{expression.format('a')} for a in {sample.container}]"


def mark_missing(sample: Sample, row: int) -> str:
    trajectory = _trajectory(sample, sample.trajectories[row])
    return f"`{trajectory}[{sample.input_rows[row]}] = np.nan`"


def mark_zeros_missing(sample: Sample) -> str:
    increments = "np.diff({0}, axis=0, prepend=np.nan)" if sample.is_path else "{0}"
    marked = f"np.where({increments} == 0, np.nan, {{0}})"
    return f"`{_for_each(sample, marked)}`"


def halves(sample: Sample) -> str:
    first = _for_each(sample, "{0}[:len({0})//2]")
    second = _for_each(sample, "{0}[len({0})//2:]")
    return f"`{first}` and `{second}`, with any times cut alike"


def persistent_trajectories(sample: Sample) -> str:
    hursts = "fit.by_track()['hurst']"
    return f"`[a for a, h in zip({sample.container}, {hursts}) if h > 0.5]`"


def _lag(sample: Sample, factor: int) -> str:
    """The duration of `factor` typical increments, in the caller's units."""
    return f"{factor * np.median(sample.durations) * sample.time_unit:.4g}"


def longer_lags(sample: Sample, factor: int) -> str:
    """The argument that fits only lags of `factor` increments and more."""
    return f"lags=({_lag(sample, factor)}, None)"


def shorter_lags(sample: Sample, factor: int) -> str:
    """The argument that fits only lags up to `factor` increments."""
    return f"lags=(None, {_lag(sample, factor)})"


def season(residuals: Sample, observations: float) -> str:
    """The argument that takes out a cycle of about so many observations.

    A period at a Fourier frequency may drift by half a cycle over the record, so the
    peak of the periodogram is found more closely.
    """
    longest = residuals.select(residuals.series == residuals.series_lengths.argmax())
    rough = 1 / (observations * longest.spacings.mean())
    part = longest.take(slice(MOST_ROWS))
    frequencies = rough + np.linspace(-1, 1, 129) / np.ptp(part.ends)
    amplitudes = [
        abs(part.increments @ np.exp(2j * np.pi * frequency * part.ends))
        for frequency in frequencies
    ]
    period = max(1 / frequencies[np.argmax(amplitudes)], 2 * np.median(part.spacings))
    return f"season={period * residuals.time_unit:.5g}"
