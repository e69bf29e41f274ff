"""Sample paths of weekly counts, far past the headline's four weeks.

On the scale of `climatology`, a path is

    usual(t - shift) + KEPT * departure(t - shift) + drift(t) + scatter(t)

The departure is that of one past year, of this region or a related one, and the drift is a
Gaussian process. Each path begins with a draw from the headline's quantiles. A year and a shift are
then drawn by how well they explain the last half year and that beginning, and the drift is
conditioned on both, so the path goes on from where the headline leaves it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from forecast.data.region import Array
from forecast.model import WEEKS
from forecast.past_seasons import MOST_SEASONS
from forecast.season.climatology import OFFSET, Climatology
from forecast.season.weeks import HISTORY, Weeks
from forecast.stats.intervals import capped
from forecast.stats.paths import at_scores, correlated_scores, error_covariance
from forecast.stats.regression import known_or_zero
from forecast.usual_year import YEAR

PATHS, CANDIDATES = 400, 300
# The weeks that the paths are fitted to, and the last horizon.
BACK, LONGEST = 30, 70
# All tuned, coarsely, on dengue, SRAG and influenza together. The share of the candidate years that
# are the region's own, the share of a year's departure that is kept, and its shift in weeks.
OWN, KEPT, SHIFT = 0.5, 0.65, 3.0
# The drift has a slow part and a wave, each as a share of the departures' standard deviation and
# with its memory in weeks, and a ripple of a few weeks in logs.
SLOW, SLOW_WEEKS, WAVE, WAVE_WEEKS, RIPPLE, RIPPLE_WEEKS = 0.5, 70.0, 0.5, 8.0, 0.15, 2.5
# How much larger the wave is at the usual peak, and the spread in logs of each path's whole drift.
IN_SEASON, HEAVY_TAILS = 0.3, 0.4
# A departure of this many standard deviations over this many weeks is a new kind of year. Assumed.
SURPRISING, LATELY = 2.0, 10
# The variance that all open weeks share, against 1 for each week's own. Assumed.
OPEN_WEEKS_SHARED = 6.0
# The power of the likelihood. Under 1, since weeks are less independent than the model says.
TEMPERING = 0.5
# A path may pass the region's record, or this count, by up to this much in logs. Assumed.
SMALL_RECORD, ROOM = 20.0, 2.0


@dataclass(frozen=True)
class Paths:
    target: str
    # (PATHS, open weeks + horizons from 1) whole counts.
    values: Array
    open_weeks: int
    # (CANDIDATES, BACK + LONGEST) what past seasons alone would say, with no word of this one.
    unconditional: Array | None = None

    @property
    def horizons(self) -> range:
        return range(1 - self.open_weeks, self.values.shape[1] - self.open_weeks + 1)


class Sampler:
    """Draws the paths of the regions of one table."""

    def __init__(self, past: Climatology) -> None:
        self._past = past
        # The position of today's week in each past year.
        self._then = HISTORY - 1 - np.round(YEAR * np.arange(1, MOST_SEASONS + 1)).astype(int)
        spans = (past.weights[:, at - 10 : at + 30].mean(axis=1) for at in self._then)
        self._year_weights = np.stack(list(spans), axis=1)

    def paths(self, row: int, weeks: Weeks, rng: np.random.Generator) -> Paths:
        back = max(BACK, weeks.open_weeks)
        horizons, known = np.arange(1.0 - back, LONGEST + 1), back + WEEKS
        data_sets = self._candidates(row, horizons, rng)
        scatter = self._past.scatter[row] ** 2

        near = _first_weeks(weeks, rng)
        settled = np.tile(weeks.counts[-back:][: back - weeks.open_weeks], (PATHS, 1))
        logs = np.log(np.hstack([settled, near]) + OFFSET)
        seen = np.flatnonzero(np.isfinite(logs[0]))
        logs = logs[:, seen]
        lately = seen[-LATELY:]
        unusual = logs[:, -LATELY:].mean() - data_sets[:, lately].mean()
        drift = self._drift(row, horizons, unusual)
        noise = scatter + 1 / gaussian_filter1d(np.exp(logs.mean(axis=0)), 1.5)
        # After this change of basis the weeks seen are independent, each with a variance of 1.
        root = np.linalg.cholesky(drift[np.ix_(seen, seen)] + np.diag(noise))
        observed, expected, effects = (
            solve_triangular(root, x, lower=True, check_finite=False)
            for x in (logs.T, data_sets[:, seen].T, drift[seen, known:])
        )
        chosen = _one_each(TEMPERING * (observed.T @ expected - (expected**2).sum(0) / 2), rng)
        far = data_sets[chosen, known:] + (observed - expected[:, chosen]).T @ effects
        far += _draws(drift[known:, known:] - effects.T @ effects, scatter, PATHS, rng)

        record = np.log(np.nanmax(weeks.counts, initial=0) + SMALL_RECORD)
        drawn = rng.poisson(_counts(far, np.maximum(record, logs.max(axis=1, keepdims=True))))
        counts = capped(drawn.astype(float), np.exp(record), weeks.population or np.nan)
        alone = _counts(data_sets + _draws(drift, scatter, CANDIDATES, rng), record)
        return Paths(
            weeks.target, np.hstack([near, counts]), weeks.open_weeks, alone[:, back - BACK :]
        )

    def _candidates(self, row: int, horizons: Array, rng: np.random.Generator) -> Array:
        """(CANDIDATES, horizons)"""
        past = self._past
        chances = (1 - OWN) * past.kinship.of([row]).T * self._year_weights
        chances[row] = OWN * self._year_weights[row] + 1e-12
        drawn = rng.choice(chances.size, CANDIDATES, p=chances.ravel() / chances.sum())
        donors, years = np.divmod(drawn[:, None], MOST_SEASONS)
        shifted = horizons - rng.normal(0, SHIFT, (CANDIDATES, 1))
        weeks = (self._then[years] + shifted.round().astype(int)).clip(0, HISTORY + 103)
        departures = self._departures[donors, weeks] * past.sd[row] / past.sd[donors]
        return np.asarray(past.usual_at(row, shifted) + KEPT * departures)

    @cached_property
    def _departures(self) -> Array:
        """Gaps take the nearest year's. The two years to come mirror the year before last."""
        own = filled = self._past.departures
        for years in (1, -1, 2, -2, 3, -3, 4, -4):
            filled = np.where(np.isnan(filled), np.roll(own, round(years * YEAR), axis=1), filled)
        filled = known_or_zero(filled)
        to_come = -np.tile(filled[:, -104:-52], 2)
        return np.asarray(gaussian_filter1d(np.hstack([filled, to_come]), 1.0, axis=1))

    def _drift(self, row: int, horizons: Array, unusual: float) -> Array:
        """Its covariance. With few years on record, the usual year is itself in doubt."""
        past, apart = self._past, np.abs(horizons[:, None] - horizons)
        usual = past.usual[row]
        height = (past.usual_at(row, horizons) - usual.mean()) / (usual.std() + 0.2)
        wave = WAVE * (1 + IN_SEASON * height)
        variance = past.sd[row] ** 2 * (1 + 1 / max(past.years[row], 0.3))
        slow = SLOW**2 * variance
        # A season that begins further above the usual than any on record is taken to stay there.
        # After the peak that says little of the next season.
        if unusual > 0 and np.diff(past.usual_at(row, np.array([0.0, WEEKS])))[0] > 0:
            slow = max(slow, unusual**2 - SURPRISING**2 * variance)
        return np.asarray(
            slow * np.exp(-apart / SLOW_WEEKS)
            + variance * np.outer(wave, wave) * _matern(apart / WAVE_WEEKS)
            + RIPPLE**2 * _matern(apart / RIPPLE_WEEKS)
        )


def by_rank(quantiles: Array, values: Array) -> Array:
    """(draws, times) in the order of `values`, with exactly these (times, LEVELS) quantiles."""
    ranks = values.argsort(axis=0).argsort(axis=0)
    return at_scores(quantiles, ndtri((ranks + 0.5) / len(values))).round()


def _first_weeks(weeks: Weeks, rng: np.random.Generator) -> Array:
    """The open weeks and the next four. Errors build up from the last week that is nearly whole."""
    rows = len(weeks.near)
    ahead = np.maximum(np.arange(1, rows + 1) - max(weeks.open_weeks - 2, 0), 0.4)
    # Reports that are held up are held up for every open week, so those weeks err together.
    shared = OPEN_WEEKS_SHARED * (weeks.open_weeks > 2)
    scores = correlated_scores(error_covariance(7 * ahead) + shared + np.eye(rows), PATHS, rng)
    return by_rank(weeks.near, scores)


def _matern(distance: Array) -> Array:
    return np.asarray((1 + 3**0.5 * distance) * np.exp(-(3**0.5) * distance))


def _one_each(log_chances: Array, rng: np.random.Generator) -> np.ndarray:
    """A column for each row."""
    sums = np.exp(log_chances - log_chances.max(axis=1, keepdims=True)).cumsum(axis=1)
    return np.asarray((sums < rng.random((len(sums), 1)) * sums[:, -1:]).sum(axis=1))


def _draws(covariance: Array, scatter: float, count: int, rng: np.random.Generator) -> Array:
    root = np.linalg.cholesky(covariance + scatter * np.eye(len(covariance)))
    return rng.lognormal(0, HEAVY_TAILS, (count, 1)) * (
        rng.normal(size=(count, len(root))) @ root.T
    )


def _counts(logs: Array, record: Array) -> Array:
    """Expected counts, bent toward a ceiling above the record. None is quite zero."""
    logs = np.minimum(logs, record) + ROOM * np.tanh(np.maximum(logs - record, 0) / ROOM)
    return np.asarray(np.maximum(np.exp(logs) - OFFSET, 0.05))
