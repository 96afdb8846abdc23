"""From a record to a picture, a verdict and a paragraph for a paper."""

import textwrap
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fbm import _validate
from fbm._estimation import FitWarning
from fbm._measured.models import Assessment, ModelFit, assess, fit_model
from fbm._measured.reading import Record
from fbm._measured.reporting import paragraph, plots

BRIEF_EXPOSURE = 0.1  # In frames. Cameras seldom open for less, so it may be seconds.


def wrapped(text: str) -> str:
    """Narrow enough for a phone. JupyterLab would break a long line inside a word."""
    indent = "  " if text.startswith("- ") else ""
    return textwrap.fill(text, 48, subsequent_indent=indent, break_on_hyphens=False)


def _logarithms(record: Record) -> Record:
    for name, t, values in zip(record.names, record.times, record.values, strict=True):
        if (places := np.nonzero(values <= 0)[0]).size:
            raise ValueError(
                f"Prices must be positive, but reading {places[0] + 1} of {name!r}, at "
                f"time {t[places[0]]:g}, is not. If it is a code, pass missing=."
            )
    return replace(record, values=[np.log(values) for values in record.values])


def _about_the_exposure(record: Record, exposure: float) -> Iterator[str]:
    frame = record._origin_.frame_seconds
    least = max(BRIEF_EXPOSURE, min(1.01 * (frame or 0), 0.5))
    if record.unit == "frames" and 0 < exposure < least:
        advice = "divide it by the length of a frame"
        if frame:
            advice = f"a frame lasts {frame:.3g} s, so give {exposure / frame:.3g}"
        yield (
            f"The exposure was taken as {exposure:g} of a frame, which is very brief. "
            f"If it is in seconds, {advice}."
        )


def _cautions(record: Record, fit: ModelFit, assessment: Assessment) -> Iterator[str]:
    yield from (f"From reading the file: {text}" for text in record.warnings)
    yield from (f"From the fit: {text}" for text in fit.warnings)
    if why := paragraph.fault(fit):
        yield f"From the fit: {why}."
        yield f"From the rivals: {assessment._grounds_.conclusion}"


def report(
    record: Record,
    *,
    kind: str,
    error: bool | float = False,
    exposure: float = 0.0,
    drift: str = "common",
    scale: str = "common",
) -> None:
    """Estimate H for a record, and show a picture, a verdict and a paragraph.

    It runs :func:`fbm.fit_model` and :func:`fbm.assess` on the whole record, and claims
    memory only if they agree. Every warning, from reading or fitting, is listed in the
    verdict. The paragraph is one line, to be pasted into a paper. For a path it gives
    α and D too. It quotes no estimate from a fit that is rejected, that ends at a
    bound, or that rests on an assumption which fails.

    Parameters
    ----------
    record : Record
        From :func:`fbm.read_record`.
    kind : str
        ``"path"``, ``"noise"``, or ``"prices"`` for a path in their logarithms.
    error, exposure, drift, scale
        As for :func:`fbm.fit_model`. The exposure is in ``record.unit``. If that is
        frames and the file gives their length, the results are in seconds.
    """
    if not isinstance(record, Record):
        raise TypeError("report takes the result of fbm.read_record.")
    _validate.choice("kind", kind, ("path", "noise", "prices"))
    exposure = _validate.number("exposure", exposure)
    doubts = list(_about_the_exposure(record, exposure))
    if frame := record._origin_.frame_seconds:
        times, exposure = [frame * t for t in record.times], frame * exposure
        record = replace(record, times=times, unit="seconds")
    data = _logarithms(record) if kind == "prices" else record
    as_kind = "noise" if kind == "noise" else "path"
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        fit = fit_model(
            data, kind=as_kind, error=error, exposure=exposure, drift=drift, scale=scale
        )
    assessment = assess(data, kind=as_kind)
    plots.draw(record, kind, fit, assessment)

    verdict, memory = paragraph.memory(fit, assessment)
    if doubts:  # With the wrong exposure, the fit would invent memory.
        verdict, memory = "Memory is not established.", ""
    if cautions := [*doubts, *_cautions(record, fit, assessment)]:
        verdict = f"Settle the warnings below before you quote this. {verdict}"
    sentences = [
        paragraph.data(record, kind),
        f"A frame lasts {frame:.3g} s." if frame else "",
        paragraph.model(fit, kind, exposure, drift),
        paragraph.result(fit, record, kind),
        memory,
    ]
    lines = [f"Verdict: {verdict}", *(f"- {text}" for text in cautions)]
    print(*map(wrapped, lines), "", " ".join(filter(None, sentences)), sep="\n")
