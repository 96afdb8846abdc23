"""The diagnostic plot of an estimate."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from scipy import stats

from fbm._estimation import Assessment, HurstEstimate, ModelFit, variations, whittle
from fbm._validate import Array
from fbm.covariances import spectral_shape
from fbm.teaching._displacements import displacements
from fbm.teaching._style import colour


def _draw(
    ax: Axes, hurst: float, x: Array, data: Array, line: Array, band: Array
) -> None:
    ax.fill_between(x, *band, color=colour(hurst), alpha=0.25, lw=0, label="95% band")
    ax.plot(x, line, color=colour(hurst), label=f"fit, $H = {hurst:.2f}$")
    ax.plot(x, data, "o", color="black", label="data")
    ax.set(xscale="log", yscale="log")
    ax.legend()


def _plain_ticks(axis: Axis) -> None:
    """On a short log axis, 0.2 and 0.5 read better than powers of ten."""
    low, high = axis.get_data_interval()
    if high < 5 * low:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=(1, 2, 5, 10)))
    elif high < 100 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5), numticks=12))
    axis.set(major_formatter="{x:g}", minor_formatter=ticker.NullFormatter())


def _plot_variations(ax: Axes, result: HurstEstimate, noise: Array) -> None:
    design, centre = result._estimator.design, result._estimator.centre
    logs = variations.log_variances(noise, design, centre)[0]
    scales = np.array(design.dilations, dtype=float)
    regressors = np.vander(np.log(scales), 2)
    to_line = regressors @ np.linalg.pinv(regressors)
    # The band is for the residuals: the points stray from their own line far less
    # than the line strays from the truth.
    to_residual = np.eye(len(scales)) - to_line
    covariance = variations.log_covariance(np.array([result.hurst]), result.n, design)[
        0
    ]
    spread = np.sqrt(np.abs(np.diag(to_residual @ covariance @ to_residual)))
    line = np.exp(to_line @ logs - logs[0])
    band = line * np.exp(np.outer(stats.norm.ppf([0.025, 0.975]), spread))
    _draw(ax, result.hurst, scales, np.exp(logs - logs[0]), line, band)
    ticks = design.dilations[:: (len(scales) + 7) // 8]
    ax.set_xticks(ticks, map(str, ticks))
    ax.set_xticks([], minor=True)
    _plain_ticks(ax.yaxis)
    ax.set(xlabel="dilation $m$", ylabel="variance, relative to first")
    # The band is often thinner than the line, so magnify it.
    inset = ax.inset_axes((0.66, 0.06, 0.33, 0.27), xscale="log", xticks=[])
    inset.fill_between(scales, *(band / line), color=colour(result.hurst), alpha=0.25)
    inset.plot(scales, np.exp(logs - logs[0]) / line, "o", color="black")
    inset.axhline(1, color=colour(result.hurst))
    inset.set_xticks([], minor=True)
    inset.locator_params(axis="y", nbins=3)
    inset.tick_params(labelsize="x-small", pad=1)
    inset.set_title("data / fit", fontsize="small", pad=2, loc="right")
    inset.spines[:].set_visible(True)
    inset.margins(0.06, 0.15)


def _plot_spectrum(ax: Axes, result: HurstEstimate, noise: Array) -> None:
    power = whittle.periodogram(noise)[0]
    cycles = np.arange(1, len(power) + 1) / result.n
    model = spectral_shape(2 * np.pi * cycles, np.array([result.hurst]))[0]
    if result.method == "local_whittle":
        used = slice(result._estimator.bandwidth)
        power, cycles = power[used], cycles[used]
        model = cycles ** (1 - 2 * result.hurst)
    model *= np.mean(power / model)
    # Bands that widen geometrically, about 24 of them; the last takes the remainder.
    widths = np.round(max(len(power) / 5, 2) ** np.linspace(0, 1, 24)).astype(int)
    ends = np.cumsum(widths)
    starts = (ends - widths)[ends <= len(power)]
    counts = np.diff(starts, append=len(power))
    x, data, line = (
        np.add.reduceat(v, starts) / counts for v in (cycles, power, model)
    )
    # An average of k unit exponentials has a gamma law.
    band = line * stats.gamma.ppf([[0.025], [0.975]], counts) / counts
    level = power.mean()
    _draw(ax, result.hurst, x, data / level, line / level, band / level)
    ax.set(xlabel="frequency (cycles a step)", ylabel="relative power")


def _plot_displacements(ax: Axes, result: ModelFit) -> None:
    lags, data, simulated = displacements(result)
    band = np.quantile(simulated, [0.025, 0.975], axis=0)
    if result._model.is_path and (result.error or result._model.exposure):
        pure = result.scale**2 * lags ** (2 * result.hurst)
        ax.plot(lags, pure, "--", color="0.4", lw=1, label="the motion alone")
    _draw(ax, result.hurst, lags, data, simulated.mean(axis=0), band)
    what = "displacement" if result._model.is_path else "sum"
    ax.set(xlabel="lag", ylabel=f"mean squared {what}")
    _plain_ticks(ax.xaxis)
    _plain_ticks(ax.yaxis)


def _plot_rivals(ax: Axes, result: Assessment) -> None:
    ax.axvline(0.5, color="black", lw=0.7)
    for place, one in enumerate(result._findings):
        shade = colour(one.hurst) if one.applies else "0.75"
        ax.plot([one.low, one.high], [place, place], color=shade, lw=2)
        ax.plot(one.hurst, place, "o", color=shade, mfc=shade if one.applies else "w")
    names = [one.name + " (ruled out)" * (not one.applies) for one in result._findings]
    ax.set_yticks(range(len(names)), names)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.set(xlim=(0, 1), ylim=(len(names) - 0.5, -0.5), xlabel="$H$, with 95% interval")


def plot_fit(
    result: HurstEstimate | ModelFit | Assessment, ax: Axes | None = None
) -> Axes:
    """Plot the data behind a result against what was fitted.

    For ``"variations"`` this is variance against dilation. For the other methods of
    :func:`fbm.estimate_hurst` it is the periodogram of the steps, averaged in bands,
    against the fitted spectrum. For :func:`fbm.fit_model` it is the mean squared
    displacement along one axis, less the drift, against simulations of the model at
    the same times. If the model is right, each point falls in the band about 95% of
    the time. For :func:`fbm.assess` it is the interval for H under each rival.

    Parameters
    ----------
    result : HurstEstimate, ModelFit or Assessment
        A `HurstEstimate` must be of one series.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    """
    if not isinstance(result, HurstEstimate | ModelFit | Assessment):
        raise TypeError(
            "plot_fit takes the result of fbm.estimate_hurst, fbm.fit_model or "
            "fbm.assess, not data."
        )
    if isinstance(result, HurstEstimate) and result._single is None:
        raise ValueError("plot_fit shows one series; estimate H for that series alone.")
    ax = ax or plt.subplots()[1]
    if isinstance(result, ModelFit):
        _plot_displacements(ax, result)
    elif isinstance(result, Assessment):
        _plot_rivals(ax, result)
    elif result._single is not None:
        plot = _plot_variations if result.method == "variations" else _plot_spectrum
        plot(ax, result, result._single)
    return ax
