"""Quantiles around a median, from the errors that were known on the forecast date.

An error is its expected size, times a learned factor, times a draw from a learned shape. With few
errors to learn from, the factor stays at 1 and the shape is a wide Student's t.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from forecast.data.region import Array
from forecast.model import LEVELS, MEDIAN
from forecast.stats.regression import fading_mean, known_or_zero, squash

# The constants here were tuned on the benchmarks `europe`, `brazil`, `sao-paulo-icu` and `srag`.
# The weight of a week's errors against the next week's.
MEMORY = 0.98
# Pull towards the expected size, in errors.
PENALTY = 50.0
# The constant feature is large, so that the penalty hardly holds it. The factor is bounded.
INTERCEPT, LARGEST_LOG_FACTOR, SCORING_STEPS = 3.0, 2.5, 8
# In learning sizes, an error counts as at most this many times its expectation.
LARGEST_ERROR = 3.0
# As a feature of later errors' size, a past one counts as at most this, and all as at least this.
LARGEST_MISS, LEAST_MISS = 5.0, 0.3
# Student's t with 4 degrees of freedom has a mean absolute value of 1.
FIRST_SHAPE: Array = stdtrit(4, LEVELS)
# The errors, and the weeks of errors, at which the learned shape counts for half.
ENOUGH_ERRORS, ENOUGH_WEEKS = 150.0, 3.0
# The next surprise (a new variant, a broken system) is in no past error, so tails are stretched.
TAIL_ALLOWANCE: Array = 1 + 0.12 * np.abs(2 * LEVELS - 1) ** 6
# Upward errors are measured on counts to this power, since no wave can grow exponentially for as
# long as the log scale's tail would have it.
POWER = 0.5
# Small counts err in steps, so they get shapes of their own: one at each of these log medians.
SIZES = np.log1p([0.0, 0.3, 1.0, 3.0, 10.0, 40.0])
# Below this median most errors are zero, which says little of the size of the others.
SMALL = np.log1p(3.0)
# Errors learned from, at most; thousands of regions give more than is of use.
MAX_ERRORS = 200_000

# No week counts more people than there are, unless the level is within this factor of that, which
# shows the population on record to be wrong.
WRONG_POPULATION = 10.0


def capped(counts: Array, level: Array | float, population: Array | float) -> Array:
    """An unknown population is NaN, and caps nothing."""
    ceiling = np.maximum(population, WRONG_POPULATION * level)
    return np.where(counts > ceiling, np.round(ceiling), counts)


def quantiles(centre: Array, outcome: Array, expected: Array, features: Sequence[Array]) -> Array:
    """`log_quantiles`, as whole counts."""
    return whole(log_quantiles(centre, outcome, expected, features))


def log_quantiles(
    centre: Array, outcome: Array, expected: Array, features: Sequence[Array]
) -> Array:
    """(regions, horizons, LEVELS) quantiles of log(1 + count) for the last origin.

    Arguments broadcast to (regions, origins, horizons). `centre` and `outcome` are log(1 + count),
    with NaN for outcomes to ignore; `expected` is the mean absolute error assumed beforehand.
    """
    errors = outcome - centre
    errors = np.where(errors > 0, np.expm1(POWER * errors) / POWER, errors) / expected
    seen = np.nonzero(np.isfinite(errors))
    if len(seen[0]) > MAX_ERRORS:
        kept = np.linspace(0, len(seen[0]) - 1, MAX_ERRORS).astype(int)
        seen = tuple(axis[kept] for axis in seen)
    columns = [np.broadcast_to(x, centre.shape) for x in (np.array(INTERCEPT), *features)]
    past = known_or_zero(np.stack([column[seen] for column in columns], axis=-1))
    now = known_or_zero(np.stack([column[:, -1] for column in columns], axis=-1))
    sizeable = np.minimum(centre[seen] / SMALL, 1) ** 2
    past *= sizeable[:, None]
    now *= np.minimum(known_or_zero(centre[:, -1, :, None]) / SMALL, 1) ** 2
    weights = MEMORY ** (centre.shape[1] - 1.0 - seen[1])
    weeks = len(np.unique(seen[1]))
    # Errors of a few weeks, however many regions made them, show a single phase of an epidemic.
    experience = weeks / (weeks + ENOUGH_WEEKS)

    coefficients = _fit_sizes(past, np.abs(errors[seen]), weights * sizeable * experience**2)
    standard = errors[seen] / _factor(past, coefficients)
    order = np.argsort(standard, kind="stable")
    standard, weights = standard[order], weights[order]
    general = _shape(standard, weights * sizeable[order], FIRST_SHAPE)
    shares = _size_shares(centre[seen][order])
    shapes = np.stack([_shape(standard, weights * share, general) for share in shares])
    shapes = experience * shapes + (1 - experience) * FIRST_SHAPE
    shape = np.moveaxis(_size_shares(known_or_zero(centre[:, -1])), 0, -1) @ shapes
    miss = (expected[:, -1] * _factor(now, coefficients))[..., None] * shape * TAIL_ALLOWANCE
    return _off(centre[:, -1, :, None], miss)


def recent_misses(misses: Array, memory: float) -> Array:
    """A feature for `quantiles`: how large past errors were, against what was expected of them."""
    return np.log(fading_mean(np.minimum(misses, LARGEST_MISS), memory) + LEAST_MISS)


def counts(centre: Array, errors: Array) -> Array:
    """Whole counts at these errors from a median of log(1 + count)."""
    return whole(_off(centre, errors))


def whole(logs: Array) -> Array:
    """Whole counts from log(1 + count)."""
    return np.asarray(np.round(np.expm1(np.maximum(logs, 0))))


def _off(centre: Array, errors: Array) -> Array:
    errors = np.where(errors > 0, np.log1p(POWER * np.abs(errors)) / POWER, errors)
    return np.asarray(np.maximum(centre + errors, 0))


def _factor(features: Array, coefficients: Array) -> Array:
    return np.exp(squash(features @ coefficients, LARGEST_LOG_FACTOR))


def _fit_sizes(features: Array, sizes: Array, weights: Array) -> Array:
    """Penalised Fisher scoring for the log scale of a Laplace distribution."""
    coefficients = np.zeros(features.shape[1])
    step = np.linalg.inv((features.T * weights) @ features + PENALTY * np.eye(len(coefficients)))
    for _ in range(SCORING_STEPS):
        excess = np.minimum(sizes / _factor(features, coefficients), LARGEST_ERROR) - 1
        coefficients += step @ (features.T @ (weights * excess) - PENALTY * coefficients)
    return coefficients


def _size_shares(centre: Array) -> Array:
    """(SIZES, ...) how much each median belongs to each size."""
    return np.stack([np.interp(centre, SIZES, own) for own in np.eye(len(SIZES))])


def _shape(errors: Array, weights: Array, prior: Array) -> Array:
    """Weighted quantiles of sorted errors, leaning on `prior` where they are few."""
    if (total := weights.sum()) <= 0:
        return prior
    ranks = (np.cumsum(weights) - weights / 2) / total
    learned = np.interp(LEVELS, ranks[weights > 0], errors[weights > 0])
    trust = total / (total + ENOUGH_ERRORS)
    # A past bias is one more passing phase; the median stays where the members put it.
    return np.asarray(trust * (learned - learned[MEDIAN]) + (1 - trust) * prior)
