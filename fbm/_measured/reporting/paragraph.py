"""Sentences for a paper. Each is built from what was run, and from nothing else."""

from collections.abc import Iterator, Sequence

import numpy as np

from fbm._measured.models import Assessment, ModelFit
from fbm._measured.reading import Record

REJECTED = 0.01  # A fit with a smaller p-value is not quoted.


def _listed(words: Sequence[str], last: str = " and ") -> str:
    text = last.join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
    return text.replace("gaussian", "Gaussian")


def data(record: Record, kind: str) -> str:
    first, count, file = record.values[0], len(record.values), record._origin_.file
    axes = f" with {first.shape[1]} axes" if first.ndim > 1 else ""
    values = np.concatenate(record.values)
    readings = np.isfinite(values).reshape(len(values), -1).any(axis=1).sum()
    taken = {
        "path": "as a path" if count == 1 else "as paths",
        "noise": "as the steps of a path",
        "prices": "as prices, whose logarithms form a path",
    }
    spacings = np.concatenate([np.diff(times) for times in record.times])
    whole = np.isfinite(values).all() and np.allclose(spacings, spacings[0], atol=0)
    return (
        f"We analysed {'one' if count == 1 else f'{count:,}'} series{axes}"
        f"{f' from {file}' if file else ''} ({readings:,} readings, with time in "
        f"{record.unit}), taken {taken[kind]}."
        f"{'' if whole else ' Each reading kept its own time, and none was filled in.'}"
    )


def model(fit: ModelFit, kind: str, exposure: float, drift: str) -> str:
    ran, mean = fit._account_, "mean" if kind == "noise" else "drift"
    error = f"measurement error fixed at {fit.error:g}"
    if ran.fits_error:
        error = "independent measurement error of unknown size"
    parts = [
        {
            "none": f"no {mean}",
            "common": f"one {mean}",
            "each": f"a {mean} for each series",
            "shared": f"a {mean} that all series share and that may change in any way",
        }[drift],
        "a scale for each series" if ran.each_scale else "one scale",
        *([f"an exposure time of {exposure:g}"] if exposure else []),
        error if fit.error or ran.fits_error else "no measurement error",
    ]
    how = f" We used {ran.method}." if ran.method else ""
    return (
        "We fitted fractional Brownian motion by restricted maximum likelihood, with "
        f"{_listed(parts)}.{how}"
    )


def fault(fit: ModelFit) -> str:
    """Why the fit cannot be quoted, or nothing."""
    account = fit._account_
    if failed := account.failed:
        return f"Under that model the data are not {_listed(failed, ' or ')}"
    if fit.fit_pvalue < REJECTED:
        return f"A test of the residuals rejects that model (p < {REJECTED:g})"
    return "The estimate of H is at an end of its range" if account.at_edge else ""


def _with_interval(value: float, ends: Sequence[float], unit: str = "") -> str:
    """To the digits that the interval warrants."""
    least = min(x for x in (ends[1] - ends[0], value, ends[1]) if x > 0)
    places = int(np.ceil(0.7 - np.log10(least)))
    form = f".{max(places, 0)}f" if places < 8 else ".3g"
    low, middle, high = (format(x, form) for x in (ends[0], value, ends[1]))
    return f"{middle}{f' {unit}' if unit else ''} ({low} to {high})"


def _estimates(fit: ModelFit, record: Record, kind: str) -> Iterator[str]:
    ends, length = np.array(fit.confidence_interval()), record._origin_.value_unit
    yield f"H = {_with_interval(fit.hurst, ends.tolist())}"
    if kind == "path":
        yield f"α = 2H = {_with_interval(2 * fit.hurst, (2 * ends).tolist())}"
        time = "s" if record.unit == "seconds" else record.unit.removesuffix("s")
        d, *d_ends = np.square([fit.scale, *fit.confidence_interval(of="scale")]) / 2
        unit = f"{length or '(unit of the data)'}²/{time}^α"
        name = "a median D" if fit._account_.each_scale else "D"
        meaning = "the mean squared displacement along one axis is 2D t^α"
        yield f"{name} = {_with_interval(d, d_ends, unit)}, where {meaning}"
    if fit._account_.fits_error:
        size = _with_interval(fit.error, fit.confidence_interval(of="error"), length)
        yield f"an error with standard deviation {size}"


def result(fit: ModelFit, record: Record, kind: str) -> str:
    if why := fault(fit):
        return f"{why}, so we quote no estimate from it."
    caveat = fit._account_.caveat
    return (
        "Under this model we found, with 95% intervals: "
        f"{'; '.join(_estimates(fit, record, kind))}."
        f"{caveat and ' '}{caveat} A test of the residuals gave "
        f"p = {fit.fit_pvalue:.2g}."
    )


def memory(fit: ModelFit, assessment: Assessment) -> tuple[str, str]:
    """In a few words, and at length. It takes both results to claim memory."""
    low, high = fit.confidence_interval()
    side = "persistent" if low > 0.5 else "antipersistent" if high < 0.5 else ""
    _, findings, tested, _, conclusion = assessment._grounds_
    failed = _listed(assessment.failed, " or ")
    ran = (
        "We also fitted H while allowing for, one at a time, "
        f"{_listed([row.name for row in findings[1:]])}. With the best of those fits "
        f"we tested whether the data are {_listed(tested)}, and found "
        f"{f'that they are not {failed}' if failed else 'no failure'}."
    )
    if assessment.memory == side and not fault(fit):
        claim = f"The data therefore support {side} steps, over the lags observed."
        return f"The steps are {side}.", f"{ran} {conclusion} {claim}"
    if assessment.memory != "undecided":
        conclusion = "The main fit does not confirm what those fits suggest."
    denial = "We therefore do not claim memory, nor do we rule it out."
    return "Memory is not established.", f"{ran} {conclusion} {denial}"
