"""Write the sentences of a report's paragraph, from what was run and nothing else."""

import numpy as np

from fbm._measured.models import Assessment, ModelFit
from fbm._measured.reading import Record
from fbm._measured.reporting.formatting import join_words, with_interval
from fbm._measured.reporting.verdict import established_memory, reason_not_to_quote


def _is_complete_and_regular(record: Record) -> bool:
    steps = np.concatenate([np.diff(times) for times in record.times])
    is_complete = all(np.isfinite(values).all() for values in record.values)
    return is_complete and np.allclose(steps, steps[0], atol=0)


def describe_data(record: Record, kind: str) -> str:
    """Say what was analysed, and as what."""
    series_count = len(record.values)
    values = np.concatenate(record.values)
    subject = "one series" if series_count == 1 else f"{series_count:,} series"
    if values.ndim > 1:
        subject += f" with {values.shape[1]} axes"
    if record._origin_.file:
        subject += f" from {record._origin_.file}"
    is_observed = np.isfinite(values).reshape(len(values), -1).any(axis=1)
    meanings = {
        "path": "a path" if series_count == 1 else "paths",
        "noise": "the increments of a path",
        "prices": "prices, whose logarithms form a path",
    }
    sentences = [
        f"We analysed {subject} ({is_observed.sum():,} observations, with time in "
        f"{record.unit}), taken as {meanings[kind]}."
    ]
    if not _is_complete_and_regular(record):
        sentences.append("Each observation kept its own time, and none was filled in.")
    return " ".join(sentences)


def describe_model(fit: ModelFit, kind: str, exposure: float, drift: str) -> str:
    """Say which model was fitted, and how."""
    account = fit._account_
    mean = "mean" if kind == "noise" else "drift"
    drifts = {
        "none": f"no {mean}",
        "common": f"one {mean}",
        "each": f"a {mean} for each series",
        "shared": f"a {mean} that all series share and that may change in any way",
    }
    features = [f"a {mean} for each piece" if account.is_cut else drifts[drift]]
    features.append("a scale for each series" if account.each_scale else "one scale")
    if exposure:
        features.append(f"an exposure time of {exposure:g}")
    if account.fits_error:
        features.append("independent measurement error of unknown size")
    elif fit.error:
        features.append(f"measurement error fixed at {fit.error:g}")
    else:
        features.append("no measurement error")
    text = (
        "We fitted fractional Brownian motion by restricted maximum likelihood, with "
        f"{join_words(features)}."
    )
    if account.notes:
        text += f" The fit was to the data {', '.join(account.notes)}."
    if account.is_cut:
        text += " For the longest lag, we cut each series into pieces."
    return f"{text} We used {account.method}." if account.method else text


def _diffusion_coefficient(fit: ModelFit, record: Record) -> str:
    """The phrase that quotes the generalised diffusion coefficient, D = scale² / 2."""
    low, high = fit.confidence_interval(of="scale")
    length_unit = record._origin_.value_unit or "(unit of the data)"
    time_unit = "s" if record.unit == "seconds" else record.unit.removesuffix("s")
    estimate = with_interval(
        fit.scale**2 / 2, low**2 / 2, high**2 / 2, unit=f"{length_unit}²/{time_unit}^α"
    )
    name = "a median D" if fit._account_.each_scale else "D"
    return (
        f"{name} = {estimate}, where the mean squared displacement along one axis is "
        "2D t^α"
    )


def _estimates(fit: ModelFit, record: Record, kind: str) -> list[str]:
    """A phrase for each estimate that is quoted, with its confidence interval."""
    low, high = fit.confidence_interval()
    estimates = [f"H = {with_interval(fit.hurst, low, high)}"]
    if kind == "path":
        estimates.append(f"α = 2H = {with_interval(2 * fit.hurst, 2 * low, 2 * high)}")
        estimates.append(_diffusion_coefficient(fit, record))
    if fit._account_.fits_error:
        low, high = fit.confidence_interval(of="error")
        size = with_interval(fit.error, low, high, unit=record._origin_.value_unit)
        estimates.append(f"a measurement error with standard deviation {size}")
    return estimates


def describe_result(fit: ModelFit, record: Record, kind: str) -> str:
    """Quote the estimates, or say why there are none to quote."""
    if reason := reason_not_to_quote(fit):
        return f"{reason}, so we quote no estimate from it."
    estimates = "; ".join(_estimates(fit, record, kind))
    sentences = [
        f"Under this model we found, with 95% confidence intervals: {estimates}."
    ]
    if fit._account_.caveat:
        sentences.append(fit._account_.caveat)
    sentences.append(f"A test of the residuals gave p = {fit.fit_pvalue:.2g}.")
    return " ".join(sentences)


def describe_memory(fit: ModelFit, assessment: Assessment) -> str:
    """Say which alternative models and tests were tried, and what follows."""
    grounds = assessment._grounds_
    # The first finding is for fBm alone.
    alternatives = [finding.name for finding in grounds.findings[1:]]
    outcome = "no failure"
    if assessment.failed:
        outcome = f"that they are not {join_words(assessment.failed, 'or')}"
    if grounds.mended:
        mended = join_words(grounds.mended, "or")
        outcome += f" (those fits allow for their not being {mended})"
    method = (
        "We also fitted H while allowing for, one at a time, "
        f"{join_words(alternatives)}. With the best of those fits we tested whether "
        f"the data are {join_words(grounds.tested)}, and found {outcome}."
    )
    # The paragraph has one estimate of H, which is that of the main fit.
    conclusion = grounds.conclusion.text(with_numbers=False)
    if memory := established_memory(fit, assessment):
        return (
            f"{method} {conclusion} The data therefore support {memory} increments, "
            f"with a memory of at least {grounds.reach}. That is a lower confidence "
            "limit for the longest time in a fitted sum of exponential memories, and "
            "these data cannot show that the memory lasts longer."
        )
    if assessment.memory != "undecided":
        conclusion = "The main fit does not confirm what those fits suggest."
    denial = "We therefore do not claim memory, nor do we rule it out."
    return f"{method} {conclusion} {denial}"
