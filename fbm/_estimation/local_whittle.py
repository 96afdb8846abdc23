"""The local Whittle estimator: a power law through the lowest frequencies alone.

Chapter 11 derives it, after Künsch (1987) and Robinson (1995).
"""

import numpy as np
from scipy import special

from fbm._estimation.grid import Fit, Grid
from fbm._estimation.whittle import FLOOR, periodogram
from fbm._validate import Array

# Any exponent is a power law, so the search goes past both ends of (0, 1).
GRID = Grid(np.linspace(-0.5, 1.5, 41))


def _bend_pvalue(ratios: Array, logs: Array) -> Array:
    """A score test for a parabola in log frequency, where the model has a line."""
    parabola = np.linalg.qr(np.vander(logs, 3, increasing=True))[0][:, 2]
    score = ratios @ parabola / (ratios.mean(axis=1) + FLOOR)
    return np.asarray(special.chdtrc(1, score**2))


def fit(noise: Array, bandwidth: int) -> Fit:
    power = periodogram(noise)[:, :bandwidth]
    log_frequency = np.log(2 * np.pi * np.arange(1, bandwidth + 1) / noise.shape[1])
    # With these centred, the mean log spectrum drops out of Whittle's objective.
    logs = log_frequency - log_frequency.mean()
    totals = [power @ np.exp((2 * node - 1) * logs) for node in GRID.nodes]
    hurst, at_edge = GRID.minimise(np.log(np.transpose(totals) + FLOOR))
    ratios = power * np.exp(np.outer(2 * hurst - 1, log_frequency))
    # Near zero, the spectrum of unit fGn is this constant times the power law.
    valid = np.where((hurst > 0) & (hurst < 1), hurst, np.nan)
    constant = special.gamma(2 * valid + 1) * np.sin(np.pi * valid)
    return Fit(
        hurst=hurst,
        # logs @ logs tends to the bandwidth, but slowly: the limit would flatter.
        stderr=np.full(len(noise), 0.5 / np.sqrt(logs @ logs)),
        scale=np.sqrt(ratios.mean(axis=1) / constant),
        pvalue=_bend_pvalue(ratios, logs),
        at_edge=at_edge,
    )
