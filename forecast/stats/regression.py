"""Estimates that move forward in time and use, at each origin, only what was known by then."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.linalg.lapack import dposv

from forecast.data.region import Array


def known_or_zero(values: Array) -> Array:
    """Zero, which stands for "no evidence" in every feature, where a value is unknown."""
    return np.where(np.isfinite(values), values, 0.0)


def squash(values: Array, limit: float = 1.0) -> Array:
    """Unchanged near zero and never beyond `limit`, so that no wild value steers a forecast."""
    return np.asarray(limit * np.tanh(known_or_zero(values) / limit))


def earlier(values: Array, origins: int = 1) -> Array:
    """The values so many origins before."""
    shifted = np.full(values.shape, np.nan)
    shifted[:, origins:] = values[:, : max(values.shape[1] - origins, 0)]
    return shifted


def fading_sum(values: Array, memory: float) -> Array:
    """The sum up to each origin, each week weighing `memory` times the next."""
    sums = np.ascontiguousarray(known_or_zero(values), dtype=float)
    _fade(sums.reshape(*sums.shape[:2], math.prod(sums.shape[2:])), memory)
    return sums


@njit(cache=True)
def _fade(sums: Array, memory: float) -> None:
    for row in sums:
        for origin in range(1, len(row)):
            for column in range(row.shape[1]):
                row[origin, column] += memory * row[origin - 1, column]


def fading_mean(values: Array, memory: float) -> Array:
    """The matching mean of the known values; NaN before the first."""
    weights = fading_sum(np.isfinite(values).astype(float), memory)
    return fading_sum(values, memory) / np.where(weights > 0, weights, np.nan)


@dataclass(frozen=True)
class Ridge:
    """How an online regression learns."""

    # Pull of the coefficients towards zero, in observations of a feature of size 1.
    penalty: float
    # Weight of a week's observations against the next week's.
    memory: float
    # Variance of the surprise that all regions share in a week, over that of a region's own.
    # A wave that hits thirty regions at once is one example, not thirty.
    shared: float


def corrections(
    design: Callable[[int], Array],
    errors: Array,
    weights: Array,
    delays: Sequence[int],
    typical: Array,
    ridge: Ridge,
) -> Array:
    """Predict (regions, origins, horizons) `errors` from the features that `design(origin)` gives.

    A horizon's error is learned `delays` origins after it was made, so every prediction is out of
    sample. Errors beyond the horizon's `typical` size count less, which aims at the median.
    """
    regions, origins, horizons = errors.shape
    size = design(0).shape[1]
    gram, moment = np.zeros((horizons, size, size)), np.zeros((horizons, size))
    coefficients, penalty = np.zeros((horizons, size)), ridge.penalty * np.eye(size)
    predicted = np.zeros((regions, origins, horizons))
    recent: dict[int, Array] = {}
    for origin in range(origins):
        recent[origin] = design(origin)
        for horizon, delay in enumerate(delays):
            if (made := origin - delay) < 0:
                continue
            x, y = recent[made], errors[:, made, horizon]
            miss = y - (x @ coefficients[horizon] + predicted[:, made, horizon]) / 2
            weight = known_or_zero(weights[:, made] / np.hypot(1, miss / typical[horizon]))
            if (total := weight.sum()) <= 0:
                continue
            # Generalised least squares for a random effect of the week.
            common = (1 - 1 / np.sqrt(1 + ridge.shared * total)) * weight / total
            y = known_or_zero(y)
            x, y = x - common @ x, y - common @ y
            gram[horizon] = ridge.memory * gram[horizon] + (x.T * weight) @ x
            moment[horizon] = ridge.memory * moment[horizon] + x.T @ (weight * y)
            # Transposed, it is in LAPACK's order and needs no copy.
            system = (gram[horizon] + penalty).T
            coefficients[horizon] = dposv(system, moment[horizon], lower=1, overwrite_a=1)[1]
        predicted[:, origin] = recent[origin] @ coefficients.T
        recent.pop(origin - max(delays), None)
    return predicted
