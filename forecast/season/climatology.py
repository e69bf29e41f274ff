"""What a table's past years say of each region: its usual year, and how each year departed from it.

Values are log(count + OFFSET). Arrays are (regions, weeks), and their weeks end on the reference
date. Constants that say "tuned" were chosen coarsely, on dengue, SRAG and influenza together.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from forecast.data.region import Array, Flags
from forecast.season.weeks import HISTORY, Weeks
from forecast.stats.regression import known_or_zero
from forecast.usual_year import YEAR, ordinary_weeks

OFFSET = 2.0
# The weight of a year against the next. Assumed, as for the headline.
YEAR_MEMORY = 0.85
# The newest weeks are what the paths are fitted to, so they hardly count in what is usual.
RECENT_WEEKS, RECENT_WEIGHT = 20, 0.01
# Widths, in weeks, of the smoothing of the counts, the usual year, a year's level and the trend.
SMOOTH, SHAPE_SMOOTH, LEVEL_SMOOTH, TREND_SMOOTH = 1.2, 2.0, 30.0, 150.0
# The pandemic's years count if the table's mean level in them was this near its other years'.
UNDISTURBED = 0.5
# How fast a region's weight falls as its usual year is less like one's own. Assumed.
LIKENESS = 3.0
# The standard deviation of departures before any is seen, and the years that related regions weigh.
ASSUMED_SD, RELATED_YEARS = 0.7, 3.0
# The least and the most that one week says of the scatter around the smooth course.
LEAST_SCATTER, LARGEST_SQUARE = 0.03, 0.3
# The share of white noise's variance that is left between it and its smoothed course.
NOISE_LEFT = 0.53
REGIONS_AT_ONCE = 500

_AGES = np.arange(HISTORY)[::-1]
# (weeks, 52) the week of the year of each, counted from the reference date's.
_WEEK = np.eye(52)[np.round(-_AGES % YEAR * 52 / YEAR).astype(int) % 52]


@dataclass(frozen=True)
class Kinship:
    """Regions are related as far as their usual years have the same shape."""

    # (regions, 52) those shapes at unit length, and (regions,) how well each is known.
    shapes: Array
    trust: Array

    def of(self, rows: Sequence[int]) -> Array:
        """(rows, regions) the others' weights, which add up to 1 where there are enough."""
        weights = np.exp(LIKENESS * (self.shapes[list(rows)] @ self.shapes.T - 1)) * self.trust
        weights[np.arange(len(rows)), rows] = 0
        return np.asarray(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1))

    def sums(self, values: Array) -> Array:
        rows = range(len(values))
        firsts = rows[::REGIONS_AT_ONCE]
        return np.concatenate([self.of(rows[n : n + REGIONS_AT_ONCE]) @ values for n in firsts])


@dataclass(frozen=True)
class Climatology:
    # (regions, 52) from the reference date's week of the year.
    usual: Array
    # From the usual year and the slow trend; NaN in weeks that do not count.
    departures: Array
    weights: Array
    # (regions,) the years on record, the departures' standard deviation, and the weekly scatter.
    years: Array
    sd: Array
    scatter: Array
    kinship: Kinship

    def usual_at(self, row: int, horizons: Array) -> Array:
        year = np.append(self.usual[row], self.usual[row, 0])
        return np.asarray(np.interp(horizons % YEAR, np.linspace(0, YEAR, 53), year))


def climatology(series: Sequence[Weeks]) -> Climatology:
    counts = np.stack([own.counts for own in series])
    seen = np.isfinite(counts)
    logs = np.where(seen, np.log(_smoothed(counts, seen * 1.0, SMOOTH) + OFFSET), np.nan)
    counted = _comparable(series, logs)
    years = (counted & (_AGES >= RECENT_WEEKS)).sum(axis=1) / YEAR
    weights = counted * YEAR_MEMORY ** (_AGES / YEAR)
    weights *= np.where(_AGES >= RECENT_WEEKS, 1, RECENT_WEIGHT)

    size = _mean(counts, weights)
    shape, kinship = _usual_shape(logs, weights, np.minimum(years, 3) * size / (size + 10))
    rest = logs - shape @ _WEEK.T
    # A series with no week that counts still has a level: its latest.
    level = _mean(rest, weights + 1e-4 * seen * 0.9**_AGES)
    departures = np.where(
        counted, rest - _smoothed(rest, counted.astype(float), TREND_SMOOTH), np.nan
    )

    # The usual year was fitted to these very years, which uses up one of them.
    free = np.maximum(years - 1, 0)
    squares = _mean(departures**2, weights) * years * free / np.maximum(free, 0.5)
    related = (kinship.sums(squares) + ASSUMED_SD**2) / (kinship.sums(free) + 1)
    sd = np.sqrt((squares + RELATED_YEARS * related) / (free + RELATED_YEARS))
    usual = shape + level[:, None]
    return Climatology(usual, departures, weights, years, sd, _scatter(counts, logs), kinship)


def _comparable(series: Sequence[Weeks], logs: Array) -> Flags:
    """The weeks of today's case definition, without the pandemic if it changed this illness."""
    oldest = [
        own.past.weeks_in + YEAR * own.past.years[-1] if len(own.past.years) > 1 else HISTORY
        for own in series
    ]
    counted = np.isfinite(logs) & (np.array(oldest)[:, None] >= _AGES)
    ordinary = ordinary_weeks(logs, series[0].reference_date) == 1
    during, outside = logs[np.isfinite(logs) & ~ordinary], logs[counted & ordinary]
    if during.size and outside.size and abs(during.mean() - outside.mean()) > UNDISTURBED:
        counted &= ordinary
    return np.asarray(counted)


def _usual_shape(logs: Array, weights: Array, trust: Array) -> tuple[Array, Kinship]:
    """(regions, 52) the usual year around its mean. Related regions weigh as one more year."""

    def by_week(values: Array) -> Array:
        return np.asarray(gaussian_filter1d(values @ _WEEK, SHAPE_SMOOTH, axis=1, mode="wrap"))

    # A week of the year that was never seen is taken to be at the year's level.
    shape, total = np.zeros((len(logs), 52)), by_week(weights) + 0.05
    for _ in range(3):
        level = _smoothed(logs - shape @ _WEEK.T, weights, LEVEL_SMOOTH)
        sums = by_week(known_or_zero(logs - level) * weights)
        shape = sums / total
    shape -= shape.mean(axis=1, keepdims=True)
    kinship = Kinship(shape / (np.linalg.norm(shape, axis=1, keepdims=True) + 1e-9), trust)
    theirs, pull = kinship.sums(shape), kinship.sums(np.ones((len(logs), 1)))
    # Their shape is scaled to the region's own swing, which is small in a small town.
    together, alone = ((theirs * x).sum(axis=1, keepdims=True) + 2 for x in (shape, theirs))
    return (sums + pull * theirs * together.clip(0) / alone) / (total + pull), kinship


def _scatter(counts: Array, logs: Array) -> Array:
    """Beyond chance, in the last two years, and most of all in their busy weeks."""
    counts, logs = counts[:, -104:], logs[:, -104:]
    chance = np.exp(-logs) * (1 - OFFSET * np.exp(-logs))
    squares = (np.log(counts + OFFSET) - logs) ** 2 / NOISE_LEFT - chance
    variance = _mean(np.minimum(squares, LARGEST_SQUARE), known_or_zero(np.sqrt(counts)))
    return np.sqrt(np.maximum(variance, LEAST_SCATTER**2))


def _mean(values: Array, weights: Array) -> Array:
    return np.asarray((known_or_zero(values) * weights).sum(axis=1) / (weights.sum(axis=1) + 1e-30))


def _smoothed(values: Array, weights: Array, width: float) -> Array:
    """A Gaussian moving mean; NaN far from any week with a weight."""
    kernel = np.exp(-(((_AGES[:, None] - _AGES) / width) ** 2) / 2)
    kernel[kernel < 1e-4] = 0
    total = weights @ kernel
    return np.asarray(
        (known_or_zero(values) * weights) @ kernel / np.where(total > 0, total, np.nan)
    )
