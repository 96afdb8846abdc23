"""Tracks that each have a scale of their own: pooled, or one by one. See chapter 10."""

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np
from scipy import interpolate, special

from fbm._measured.models.corrections import equalised, less_common_drift
from fbm._measured.models.likelihood import Likelihood
from fbm._measured.models.models import Model
from fbm._measured.models.profile import HURST, Range, cutoff, size
from fbm._measured.models.sample import Index, Sample
from fbm._measured.models.solver import ROUGH, Variogram, White
from fbm._progress import progress
from fbm._validate import Array

MOST_TRACKS = 20_000
MOST_ENTRIES = 2_000_000  # In a table with a row for each track.
ROUNDS = 100  # Of the EM algorithm. A fixed number keeps the deviance smooth.
STUCK = 1e10  # An error with this many times the variance of the motion hides it.
LOGITS = np.linspace(special.logit(HURST.low), special.logit(HURST.high), 19)  # Of H.


def _interpolation(nodes: Array, places: Array) -> Array:
    """The matrix that takes values at the nodes to values at the places."""
    spline = interpolate.make_interp_spline(nodes, np.eye(len(nodes)), 5)
    return np.asarray(spline(places))


class EachScale:
    """Like `OneScale`, but the scales are drawn from a histogram, which is fitted too.

    Beside an error, fitting each short track's scale outright would bias H. Here the
    error is in the sample's units. The solver sees only the ratio of its variance to
    that of the motion; so for each H it runs at a few ratios, and a spline gives the
    rest.
    """

    def __init__(self, sample: Sample, drift: str, model: Model, error: float) -> None:
        if drift == "common" and sample.track_count > 1:
            sample, drift = less_common_drift(sample), "none"
        self.likelihood, self.model = Likelihood(sample, drift, ROUGH), model
        squares = sample.by_track(self.likelihood.sample.steps**2 / sample.durations)
        self.moving = squares > 1e-20  # A track that never moves says nothing of H.
        self.freedoms = self._by_track(self.likelihood.freedoms)[:, None]
        low, high = np.log([squares[self.moving].min(), squares.max()])
        self.variances = np.exp(self._grid(low - 7, high + 3))
        self.free: Mapping[str, Range] = dict.fromkeys(
            model.free, size(np.exp(low / 2) / 3)
        )
        self.known_error, self.has_error = error, bool(error or model.free)
        # A small error matters only to a step that is smaller still.
        self.small = 0.01 * np.clip(sample.durations.min(), 1e-3, 1) ** 2
        last = self._place(STUCK)
        self.nodes = np.r_[0 : last - 14, last - np.array([13, 11, 8, 4, 0])]
        self.sums = lru_cache(maxsize=4)(self._sums)

    def _by_track(self, values: Array | Index) -> Array:
        tracks = self.likelihood.sample.tracks[self.likelihood.begins]
        totals = np.bincount(tracks, values, len(self.moving))[self.moving]
        return np.asarray(totals + 1e-300)

    def _grid(self, low: float, high: float) -> Array:
        """For a log variance. It is finer than the longest track can tell that."""
        needed = (high - low) / min(0.15, 0.6 / np.sqrt(self.freedoms.max()))
        count = min(needed, MOST_ENTRIES / len(self.freedoms))
        return np.linspace(low, high, int(count))

    def _place(self, ratio: Array | float) -> Array:
        """On a line that follows a small ratio, and the logarithm of a large one."""
        return np.asarray(np.arcsinh(np.minimum(ratio, STUCK) / self.small))

    def _variogram(self, hurst: float, place: float) -> Variogram:
        """The variances of the motion and the error add up to 1."""
        ratio = self.small * np.sinh(place)
        variogram = partial(self.model.variogram, hurst=hurst, error=ratio**0.5)
        return lambda lags: variogram(lags) / (1 + ratio)

    def _sums(self, hurst: float) -> Array:
        """log Q and log det, for each track and node."""
        table = []
        for place in self.nodes if self.has_error else [0]:
            sums = self.likelihood.sums(self._variogram(hurst, place))
            squares, logs = map(self._by_track, sums)
            table.append([np.log(np.abs(squares)), logs])
        return np.moveaxis(np.array(table), 0, -1)

    def _at(self, hurst: float, places: Array) -> Array:
        sums = self.sums(hurst)
        return sums @ _interpolation(self.nodes, places).T if self.has_error else sums

    def _deviances(self, hurst: float, error: float, variances: Array) -> Array:
        """A row for each track that moves, and a column for each variance of motion."""
        log_squares, logs = self._at(hurst, self._place(error**2 / variances))
        totals = variances + error**2
        squares = np.exp(log_squares) / totals
        return np.asarray(self.freedoms * np.log(totals) + logs + squares)

    def _fitted(
        self, hurst: float, error: float, rounds: int = ROUNDS
    ) -> tuple[float, Array, Array]:
        """The deviance, the scales, and each track's chance of having each."""
        variances = np.r_[1e-30, self.variances]  # The first is that of a stuck track.
        deviances = self._deviances(hurst, error or self.known_error, variances)
        least = deviances.min(axis=1)
        # The floors keep the arithmetic out of the slow, subnormal numbers.
        chances = np.exp(np.maximum((least[:, None] - deviances) / 2, -100))
        shares = np.full(len(variances), 1 / len(variances))
        for _ in range(rounds):
            shares = shares * (1 / (chances @ shares) @ chances) / len(chances) + 1e-50
        totals = chances @ shares
        deviance = float(least.sum() - 2 * np.log(totals).sum())
        shared = chances * shares / totals[:, None]
        return deviance, np.r_[0, self.variances**0.5], shared

    def deviance(self, hurst: float, error: float = 0) -> float:
        return self._fitted(hurst, error)[0] / self.likelihood.sample.redundancy

    def quantiles(
        self, levels: Array, rounds: int, hurst: float, error: float = 0
    ) -> Array:
        """Of the scales. Tracks that never move count as zero."""
        _, scales, chances = self._fitted(hurst, error, rounds)
        counts = chances.sum(axis=0)
        counts[0] += self.likelihood.sample.track_count - len(chances)
        below = (np.cumsum(counts) - np.r_[0, counts[1:] / 2]) / counts.sum()
        return np.asarray(np.interp(levels, below, scales))

    def sizes(self, hurst: float, error: float = 0) -> tuple[float, float]:
        median = self.quantiles(np.array([0.5]), ROUNDS, hurst, error)[0]
        return float(median), error or self.known_error

    def stuck(self, hurst: float, error: float = 0) -> float:
        """The share of tracks that each, taken alone, could be nothing but error."""
        variances = np.r_[1e-30, self.variances]
        deviances = self._deviances(hurst, error or self.known_error, variances)
        moves = deviances[:, 0] > deviances.min(axis=1) + cutoff(0.05)
        return float(1 - moves.sum() / self.likelihood.sample.track_count)

    def track_scales(self, hurst: float, error: float = 0) -> Array:
        _, scales, chances = self._fitted(hurst, error)
        means = np.zeros(len(self.moving))
        means[self.moving] = chances @ scales
        return means

    def residuals(self, hurst: float, error: float = 0) -> Sample:
        """Each track is whitened at nearly its own ratio."""
        variances = self.track_scales(hurst, error) ** 2 + 1e-30
        places = self._place((error or self.known_error) ** 2 / variances)
        places = np.round(4 * places)[self.likelihood.sample.tracks] / 4
        parts = np.empty((3, len(places)))
        for place in np.unique(places):
            white = self.likelihood.solver.whiten(self._variogram(hurst, place))
            np.copyto(parts, white, where=places == place)
        residuals = self.likelihood.residuals(White(*parts))
        return equalised(residuals.rows(self.moving[residuals.tracks]))

    def _integrand(self, hurst: float) -> tuple[Array, Array]:
        """On a grid of all but H: log (likelihood times prior), and log variance."""
        if not self.free:
            # The prior is flat in the log scale, down to where the error hides it.
            prior = -np.log1p(self.known_error**2 / self.variances)
            deviances = self._deviances(hurst, self.known_error, self.variances)
            return prior - deviances / 2, np.log(self.variances)
        # The error's share of the variance of a step is uniform. The scale is
        # integrated out in closed form, under a prior that is flat in its logarithm.
        edges = self._grid(0, float(self._place(1e4)))
        places = (edges[1:] + edges[:-1]) / 2
        of_a_step = partial(self.model.variogram, np.ones(1))
        weight = of_a_step(hurst, error=1) / of_a_step(hurst) - 1
        prior = np.log(-np.diff(1 / (1 + weight * self.small * np.sinh(edges))))
        log_squares, logs = self._at(hurst, places)
        shares = np.maximum(self.freedoms, 1) * (1 + self.small * np.sinh(places))
        deviances = self.freedoms * log_squares + logs
        return prior - deviances / 2, log_squares - np.log(shares)

    def one_by_one(self) -> Array:
        """For each track: the median of H, its 95% interval, and the caller's scale."""
        sample, evidence, log_scales = self.likelihood.sample, [], []
        for hurst in progress(special.expit(LOGITS)):
            logs, log_variances = self._integrand(hurst)
            evidence.append(special.logsumexp(logs, axis=1))
            mean = np.sum(special.softmax(logs, axis=1) * log_variances, axis=1)
            log_scales.append(mean / 2 + np.log(sample.caller_scale(hurst)))
        edges = np.linspace(HURST.low, HURST.high, len(self._grid(0, 15)))
        to_cells = _interpolation(LOGITS, special.logit((edges[1:] + edges[:-1]) / 2))
        chances = special.softmax(to_cells @ evidence, axis=0)
        below = np.pad(chances.cumsum(axis=0), ((1, 0), (0, 0))).T
        hursts = [np.interp([0.5, 0.025, 0.975], column, edges) for column in below]
        scales = np.exp(np.sum(chances * (to_cells @ log_scales), axis=0))
        table = np.full((len(self.moving), 4), np.nan)
        table[sample.tracks, 3] = 0
        table[self.moving] = np.c_[hursts, scales]
        return table
