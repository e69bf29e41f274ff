"""Paths through time whose value on each day follows given quantiles."""

from functools import cache

import numpy as np
from numba import njit
from scipy.special import ndtri

from forecast.data.region import Array
from forecast.model import DAYS, LEVELS, WEEKS

_SCORES = ndtri(LEVELS)
# Normal score at which the tails end; beyond the outer quantiles they go on in a straight line.
_EDGE = 5.0
_GRID = np.r_[-_EDGE, _SCORES, _EDGE]


def at_scores(quantiles: Array, scores: Array) -> Array:
    """Values at standard normal `scores` (draws, times) of (times, LEVELS) quantiles."""
    values = np.empty(scores.shape[::-1])
    _interpolate(
        np.ascontiguousarray(quantiles, float), np.ascontiguousarray(scores), _GRID, values
    )
    return values.T


@njit(cache=True)
def _interpolate(quantiles: Array, scores: Array, grid: Array, values: Array) -> None:
    knots = np.empty(len(grid))
    for time, row in enumerate(quantiles):
        for level in range(len(row)):
            knots[1 + level] = row[level]
        knots[0] = row[0] - (row[2] - row[0]) / (grid[3] - grid[1]) * (grid[1] - grid[0])
        knots[-1] = row[-1] + (row[-1] - row[-3]) / (grid[-2] - grid[-4]) * (grid[-1] - grid[-2])
        for draw in range(len(scores)):
            score, at = min(max(scores[draw, time], grid[0]), grid[-1]), 0
            for inner in range(1, len(grid) - 1):
                at += score >= grid[inner]
            slope = (knots[at + 1] - knots[at]) / (grid[at + 1] - grid[at])
            values[time, draw] = max(slope * (score - grid[at]) + knots[at], 0.0)


def correlated_scores(covariance: Array, draws: int, rng: np.random.Generator) -> Array:
    """(draws, times) normal scores with the correlation of `covariance`, in mirrored pairs."""
    return _mirrored(_root(covariance), draws, rng)


def weekly_scores(draws: int, rng: np.random.Generator, scatter: float = 0.0) -> Array:
    """Those of the four weeks' errors, each with this variance of its own besides."""
    return _mirrored(_weekly_root(scatter), draws, rng)


@cache
def _weekly_root(scatter: float) -> Array:
    return _root(error_covariance(np.arange(7.0, DAYS + 1, 7)) + scatter * np.eye(WEEKS))


def _root(covariance: Array) -> Array:
    scale = np.sqrt(np.diag(covariance))
    return np.linalg.cholesky(covariance / np.outer(scale, scale))


def _mirrored(root: Array, draws: int, rng: np.random.Generator) -> Array:
    half = rng.standard_normal((draws // 2, len(root))) @ root.T
    return np.vstack([half, -half])


def error_covariance(days_ahead: Array) -> Array:
    """The shape of forecast errors: a wrong slope that persists, plus a random walk.

    The two weigh the same one week ahead.
    """
    weeks = days_ahead / 7
    return np.asarray(np.outer(weeks, weeks) + np.minimum.outer(weeks, weeks))


def quantiles_of(draws: Array) -> Array:
    """(times, LEVELS) of (times, draws): numpy's `quantile` to the last bit, but by one sort."""
    return of_ordered(np.sort(draws, axis=1))


def of_ordered(ordered: Array) -> Array:
    below, way = np.divmod(LEVELS * (ordered.shape[1] - 1), 1)
    low, high = ordered[:, below.astype(int)], ordered[:, below.astype(int) + 1]
    step = high - low
    return np.asarray(np.where(way < 0.5, low + step * way, high - step * (1 - way)))
