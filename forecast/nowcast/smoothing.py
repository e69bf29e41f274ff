"""A second opinion on the open weeks: the chain ladder's counts, smoothed along the epidemic.

The network learned that delays are often erratic, and so it makes too little of a large place's
own regular revisions. The chain ladder makes too much of them. Their mean does better than either.

The smoother is Gaussian process regression on log(1 + count). Arrays are (regions, lags), where
the first `AHEAD` lags are negative: the weeks to come, into which it carries the recent growth.
"""

import numpy as np
from scipy.special import ndtri

from forecast.data.region import Array
from forecast.model import LEVELS, MEDIAN
from forecast.nowcast.inputs import Inputs
from forecast.stats.regression import known_or_zero

AHEAD, BACK = 4, 10
# Weekly growth in logs changes by this much a week and keeps this share of itself (tuned). A week
# scatters around its trend by this much beyond chance, and the level is unknown (assumed).
GROWTH_STEP, GROWTH_KEPT, SCATTER, LEVEL_VARIANCE = 0.08, 0.75, 0.03, 25.0
# The error of the chain ladder for a week that is nearly all missing, and how it falls with the
# share that is missing. A slow week of data entry slows every lag, so lags err together. Tuned.
LADDER_ERROR, ERROR_POWER, LAG_CORRELATION = 0.2, 1.5, 0.9
# The same error while the source has no revisions, and the delays are only assumed or are those
# that the publisher's estimate implies. Both fade as revisions arrive.
ASSUMED_ERROR, PUBLISHERS_ERROR = 1.0, 0.4
# Data entry has clearly slowed when the older weeks gain this much less than was due, and the
# newest has under this share of its due. The chain ladder's error then grows to this. Assumed.
CLEARLY_SLOWED, LOW_NEWEST, SLOWED_ERROR = 1 / 3, 0.3, 2.7
# Cases that are imagined at the recent level, so that a week with nothing in yet is not zero.
IMAGINED = 2.0
# This opinion weighs half when the chain ladder has usually missed by this much in logs, and half
# again at this weekly count. Tuned.
HALF_MISS, HALF_COUNT = 0.3, 100.0
# Its least weight where it rests on the publisher's estimate and no revision has been seen.
PUBLISHERS_WEIGHT = 0.7
# A publisher's standard error is taken to be this many times too small, and at least this. Assumed.
UNDERSTATED, LEAST_PUBLISHED_ERROR = 1.5, 0.12
# A disagreement beyond this, in logs, is a fault in the reports that only the network knows of.
# With no revisions the network knows less of them, and this much more is allowed. Tuned.
LARGEST_DISAGREEMENT, MORE_IF_UNREVISED = 0.45, 0.25

_LAGS = np.arange(-AHEAD, BACK)
_SAME = np.eye(len(_LAGS))
_APART = np.abs(_LAGS[:, None] - _LAGS)
_SUMMED = np.triu(np.ones_like(_SAME))
_GROWTH = GROWTH_STEP**2 / (1 - GROWTH_KEPT**2) * GROWTH_KEPT**_APART
_PRIOR = LEVEL_VARIANCE + _SUMMED @ _GROWTH @ _SUMMED.T


def toward_the_chain_ladder(found: Inputs, medians: Array) -> Array:
    """How far to move the network's `medians` at each lag, in logs."""
    window, empty = found.window, found.empty[:, -1:]
    level, unrevised = window.level[:, -1:] + 1, 1 / (1 + window.experience[:, -1:])
    counts, shares = (own[:, -1, _LAGS.clip(0)] for own in (window.counts, window.shares))
    slowed = _slowed(found.slowed[:, -1:], counts[:, [AHEAD]], shares[:, [AHEAD]] * level)

    implied = _implied_shares(counts, shares, found.estimates[:, -1])
    estimated = np.isfinite(implied[:, [AHEAD]])
    shares = np.where(
        np.isfinite(implied), shares * (implied / shares.clip(0.01)) ** unrevised, shares
    )
    first_error = np.where(estimated, PUBLISHERS_ERROR, ASSUMED_ERROR) * unrevised**2
    error = np.sqrt(LADDER_ERROR**2 + first_error**2 + (SLOWED_ERROR * slowed) ** 2)
    disagreement = smoothed(np.where(empty > _LAGS, np.nan, counts), shares, level, error) - medians

    weight = level / (level + HALF_COUNT) / (1 + (found.usual_miss[:, -1:] / HALF_MISS) ** 2)
    weight = np.maximum(weight, PUBLISHERS_WEIGHT * estimated * unrevised)
    # The network can take a slow week of data entry for a fall.
    weight = np.where(disagreement > 0, np.maximum(weight, slowed), weight)
    # After more than one empty week, the smoother has nothing recent to go by.
    weight = weight * (empty <= 1) * np.isfinite(counts)
    largest = LARGEST_DISAGREEMENT + MORE_IF_UNREVISED * unrevised
    return np.asarray(weight * disagreement.clip(-largest, largest))


def toward_the_publishers_width(found: Inputs, logs: Array) -> Array:
    """The window's quantiles, (regions, lags, LEVELS), narrowed where the publisher is surer.

    With no revisions to go by, the network allows for a hidden backlog in every week. A publisher
    that gives intervals has seen its own delays.
    """
    errors = found.errors[:, -1]
    errors = errors[:, np.arange(logs.shape[1]).clip(max=errors.shape[1] - 1), None]
    theirs = ndtri(LEVELS) * np.hypot(UNDERSTATED * errors, LEAST_PUBLISHED_ERROR)
    ours = logs - logs[..., [MEDIAN]]
    weight = PUBLISHERS_WEIGHT / (1 + found.window.experience[:, -1, None, None])
    return np.asarray(logs + np.where(np.abs(theirs) < np.abs(ours), weight * (theirs - ours), 0))


def _slowed(shortfall: Array, newest: Array, due: Array) -> Array:
    """From 0 to 1: how clearly the last week of data entry was a slow one."""
    is_low = (2 - known_or_zero(newest / (due + 1e-9)) / LOW_NEWEST).clip(0, 1)
    return np.asarray(np.minimum(shortfall / CLEARLY_SLOWED, 1) * is_low)


def _implied_shares(counts: Array, shares: Array, estimates: Array) -> Array:
    """The share of each week that is in if the publisher is right; NaN where it has no estimate."""
    last = estimates.shape[1] - 1
    estimates = np.where(last >= _LAGS, estimates[:, _LAGS.clip(0, last)], np.nan)
    return np.asarray(((counts + IMAGINED * shares) / (estimates + IMAGINED)).clip(0.01, 1))


def smoothed(counts: Array, shares: Array, level: Array, ladder_error: Array) -> Array:
    """The final weeks in logs, from `counts` that are `shares` of them, near a weekly `level`."""
    shares = np.maximum(shares, 0.01)
    missing = 1 - np.minimum(shares, 1 / shares)
    scaled = np.log1p((counts + IMAGINED * missing) / (shares + IMAGINED * missing / level))
    error = ladder_error * missing**ERROR_POWER
    chance = np.where(np.isfinite(scaled), missing / shares / level, 1e6)
    noise = error[:, :, None] * error[:, None] * LAG_CORRELATION**_APART
    noise += _SAME * chance[..., None]
    prior = _PRIOR + _SAME * (SCATTER**2 + 1 / level[..., None])
    seen = known_or_zero(scaled - np.log(level))[..., None]
    return np.asarray(np.log(level) + (prior @ np.linalg.solve(prior + noise, seen))[..., 0])
