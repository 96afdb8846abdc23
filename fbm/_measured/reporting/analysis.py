"""`report`: from a record to a picture, a verdict and a paragraph for a paper."""

import warnings
from dataclasses import replace

import numpy as np

from fbm import _validate
from fbm._estimation import FitWarning
from fbm._measured.models import assess, checked_lags, checked_season, fit_model
from fbm._measured.reading import Record
from fbm._measured.reporting import paragraph, plots, verdict, vocabulary


def _log_prices(record: Record) -> Record:
    """The record with the logarithms of its values, which must be positive."""
    series = zip(record.names, record.times, record.values, strict=True)
    for name, times, values in series:
        indices = np.nonzero(values <= 0)[0]
        if indices.size:
            raise ValueError(
                f"Prices must be positive, but observation {indices[0] + 1} of "
                f"{name!r}, at time {times[indices[0]]:g}, is not. If it is a code, "
                "pass missing=."
            )
    return replace(record, values=[np.log(values) for values in record.values])


def _in_seconds(record: Record, frame_seconds: float) -> Record:
    """The record with its times converted from frames to seconds."""
    times = [frame_seconds * frames for frames in record.times]
    return replace(record, times=times, unit="seconds")


def report(
    record: Record,
    *,
    kind: str,
    error: bool | float = False,
    exposure: float = 0.0,
    drift: str = "common",
    scale: str = "common",
    lags: tuple[float | None, float | None] | None = None,
    season: float | None = None,
) -> None:
    """Estimate H for a record, and show a picture, a verdict and a paragraph.

    It runs :func:`fbm.fit_model` and :func:`fbm.assess` on the whole record, and claims
    memory only if they agree, and only as far as the horizon. Every warning, from
    reading or fitting, is listed in the verdict. The paragraph is one line, to be
    pasted into a paper. For a path it gives α and D too. It quotes no estimate from a
    fit that is rejected, that ends at a bound, or that rests on an assumption which
    fails.

    Parameters
    ----------
    record : Record
        From :func:`fbm.read_record`.
    kind : str
        ``"path"``, ``"noise"``, or ``"prices"`` for a path in their logarithms.
    error, exposure, drift, scale, lags, season
        As for :func:`fbm.fit_model`. The exposure, the lags and the season are in
        ``record.unit``. If that is frames and the file gives their length, the results
        are in seconds.
    """
    if not isinstance(record, Record):
        raise TypeError("report takes the result of fbm.read_record.")
    _validate.choice("kind", kind, ("path", "noise", "prices"))
    exposure = _validate.number("exposure", exposure)
    exposure_warning = verdict.exposure_warning(record, exposure)
    shortest, longest = checked_lags(lags)
    season = checked_season(season)
    frame_seconds = record._origin_.frame_seconds
    if frame_seconds:
        record = _in_seconds(record, frame_seconds)
        exposure *= frame_seconds
        if shortest is not None:
            shortest *= frame_seconds
        if longest is not None:
            longest *= frame_seconds
        if season is not None:
            season *= frame_seconds
    lags = (shortest, longest)

    data = _log_prices(record) if kind == "prices" else record
    data_kind = "noise" if kind == "noise" else "path"
    # The verdict lists these warnings.
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        fit = fit_model(
            data,
            kind=data_kind,
            error=error,
            exposure=exposure,
            drift=drift,
            scale=scale,
            lags=lags,
            season=season,
        )
        assessment = assess(data, kind=data_kind, lags=lags, season=season)
    plots.draw(record, kind, fit, assessment)

    sentences = [paragraph.describe_data(record, kind)]
    if frame_seconds:
        sentences.append(f"A frame lasts {frame_seconds:.3g} s.")
    sentences.append(paragraph.describe_model(fit, kind, exposure, drift))
    sentences.append(paragraph.describe_result(fit, record, kind))
    cautions = [f"From reading the file: {text}" for text in record.warnings]
    for text in verdict.fit_warnings(fit, assessment):
        if frame_seconds:
            text = vocabulary.with_arguments_in_frames(text, frame_seconds)
        cautions.append(vocabulary.in_words_for(kind, text))
    if exposure_warning:  # With the wrong exposure, the fit would invent memory.
        memory = ""
        cautions.insert(0, exposure_warning)
    else:
        memory = verdict.established_memory(fit, assessment)
        text = paragraph.describe_memory(fit, assessment)
        sentences.append(vocabulary.in_words_for(kind, text))
    print(verdict.format_verdict(memory, assessment, cautions))
    print()
    print(" ".join(sentences))
