"""Decide what a report may claim, and what its reader must be warned of."""

from fbm._measured.models import Assessment, ModelFit
from fbm._measured.reading import Record
from fbm._measured.reporting.formatting import join_words, wrap

REJECTION_LEVEL = 0.01  # A fit with a smaller p-value is not quoted.
BRIEF_EXPOSURE = 0.1  # In frames. Cameras seldom open for less, so it may be seconds.


def reason_not_to_quote(fit: ModelFit) -> str:
    """Why no estimate can be quoted from the fit, or "" if one can."""
    account = fit._account_
    if account.failed:
        return f"Under that model the data are not {join_words(account.failed, 'or')}"
    if fit.fit_pvalue < REJECTION_LEVEL:
        return f"A test of the residuals rejects that model (p < {REJECTION_LEVEL:g})"
    if account.at_edge:
        return "The estimate of H is at an end of its range"
    return ""


def established_memory(fit: ModelFit, assessment: Assessment) -> str:
    """The kind of memory that the fit and the assessment both show, or "" if none.

    It is "persistent" or "antipersistent". A fit that cannot be quoted shows none.
    """
    low, high = fit.confidence_interval()
    if reason_not_to_quote(fit) or not (low > 0.5 or high < 0.5):
        return ""
    memory = "persistent" if low > 0.5 else "antipersistent"
    return memory if assessment.memory == memory else ""


def exposure_warning(record: Record, exposure: float) -> str:
    """A warning if an exposure in frames seems to be in seconds, or else ""."""
    frame_seconds = record._origin_.frame_seconds
    shortest = BRIEF_EXPOSURE
    advice = "divide it by the length of a frame"
    if frame_seconds:
        # Any number up to the length of a frame would make sense as seconds.
        shortest = max(BRIEF_EXPOSURE, min(1.01 * frame_seconds, 0.5))
        in_frames = exposure / frame_seconds
        advice = f"a frame lasts {frame_seconds:.3g} s, so give {in_frames:.3g}"
    if record.unit != "frames" or not 0 < exposure < shortest:
        return ""
    return (
        f"The exposure was taken as {exposure:g} of a frame, which is very brief. "
        f"If it is in seconds, {advice}."
    )


def fit_warnings(fit: ModelFit, assessment: Assessment) -> list[str]:
    """The warnings about a fit, each beginning with where it came from.

    If the fit cannot be quoted, they also say why, and what the alternative models
    show.
    """
    warnings = [f"From the fit: {text}" for text in fit.warnings]
    if reason := reason_not_to_quote(fit):
        conclusion = assessment._grounds_.conclusion.text(with_numbers=False)
        warnings.append(f"From the fit: {reason}.")
        warnings.append(f"From the alternative models: {conclusion}")
    return warnings


def format_verdict(memory: str, assessment: Assessment, warnings: list[str]) -> str:
    """The lines that head a report. `memory` is from `established_memory`."""
    verdict = "Memory is not established."
    if memory:
        verdict = (
            f"The increments are {memory}, for at least {assessment._grounds_.reach}; "
            "these data cannot show that it lasts longer."
        )
    if warnings:
        verdict = f"Settle the warnings below before you quote this. {verdict}"
    lines = [f"Verdict: {verdict}", *(f"- {text}" for text in warnings)]
    return "\n".join(map(wrap, lines))
