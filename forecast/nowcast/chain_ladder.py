"""The chain ladder: how much of each week is in, from how earlier weeks grew at the same age.

It is the insurers' method for claims that are not yet reported (Mack, 1993), with recent vintages
weighing most and each region drawn toward its family. Arrays are (regions, vintages, lags).
"""

import numpy as np

from forecast.data.region import Array, Flags
from forecast.nowcast.downloads import Families, vintage_before
from forecast.nowcast.triangle import LAGS, MATERIAL_CHANGE
from forecast.stats.regression import fading_sum

# The first lags change with the staff's load from week to week; the tail changes slowly. Tuned.
QUICK_LAGS, QUICK_MEMORY, SLOW_MEMORY, TAIL_MEMORY = 3, 0.5, 0.9, 0.97
# The pull of a region's growth toward its family's, in roots of a count (tuned), and of the
# family's toward the assumed delays (assumed).
POOLING, ASSUMED_POOLING = 20.0, 3.0
# By lag. Past these, what has been reported says next to nothing of the final count.
LARGEST_FACTORS = 1 + 50 / np.arange(1, LAGS + 1) ** 1.5
# The share that is assumed to be in at each lag before any revision has been seen. It is only a
# starting point, which the network learns to correct.
ASSUMED_SHARES: Array = 1 - 0.7 * 0.5 ** np.arange(LAGS)
# Added to the counts of the oldest weeks, so that a few cases more are no new definition.
_OLD_WEEKS_OFFSET = 20.0
# Added to rates of growth before their ratio is taken, and the largest ratio that is believed.
_GROWTH_OFFSET, _LARGEST_PACE = 0.003, 4.0
# Under any ordinary delay, a week's count grows no faster than its age to this power. The cases
# that are added to a count before that is judged allow for chance. Both assumed.
STEEPEST_POWER, CHANCE_CASES = 3.0, 10.0


def backlog_released(counts: Array, families: Families) -> Flags:
    """(regions, vintages) where an older week grew faster than any delay could explain.

    Such a vintage fills the hole that a stall left, and says nothing of the weeks to come.
    """
    ages = np.arange(2, LAGS) + 0.5
    steepest = (ages / (ages - 1)) ** STEEPEST_POWER
    before, after = vintage_before(counts[..., :LAGS])[..., 2:], counts[..., 2:LAGS]
    before, after = (np.where(np.isfinite(before + after), x, 0) for x in (before, after))
    own = after > steepest * (before + CHANCE_CASES)
    shared = families.sums(after) > steepest * (families.sums(before) + CHANCE_CASES)
    return np.asarray((own | shared).any(axis=-1))


def assumed_shares(incomplete_weeks: Array) -> Array:
    """(regions, LAGS). A source that declares its incomplete weeks has all of the older ones."""
    return np.where(np.arange(LAGS) >= incomplete_weeks[:, None], 1.0, ASSUMED_SHARES)


def shares_reported(
    counts: Array, comparable: Flags, families: Families, assumed: Array
) -> tuple[Array, Array]:
    """The share of each week's final count that is in: by the last weeks, and by the last months.

    A share is over 1 where revisions usually take cases away.
    """
    before, after = vintage_before(counts[..., :LAGS])[..., 1:], counts[..., 1:LAGS]
    usable = np.isfinite(before + after) & comparable[..., None]
    before, after = np.where(usable, before, 0), np.where(usable, after, 0)
    # A change that reaches the oldest weeks as well is a new definition of a case, not a delay.
    old_before, old_after = (x[..., LAGS // 2 :].sum(-1, keepdims=True) for x in (before, after))
    redefined = (old_after + _OLD_WEEKS_OFFSET) / (old_before + _OLD_WEEKS_OFFSET)
    after = np.where(np.abs(redefined - 1) > MATERIAL_CHANGE, after / redefined, after)
    # Roots of the counts as weights, so that one large region does not set the pace for all.
    weights = 1 / np.sqrt(1 + after)
    own = (after - before) * weights, before * weights
    family = families.sums(own[0]), families.sums(own[1])

    def growth(sums: tuple[Array, Array], memory: float, prior: Array, pull: float) -> Array:
        gained, had = (fading_sum(x[..., : prior.shape[-1]], memory) for x in sums)
        return np.asarray((gained + pull * prior) / (had + pull))

    first = slice(QUICK_LAGS)
    usual = growth(
        family, SLOW_MEMORY, (assumed[:, 1:] / assumed[:, :-1] - 1)[:, None], ASSUMED_POOLING
    )
    lately = growth(family, QUICK_MEMORY, usual[..., first], ASSUMED_POOLING)
    pace = (np.abs(lately) + _GROWTH_OFFSET) / (np.abs(usual[..., first]) + _GROWTH_OFFSET)
    slow = growth(own, TAIL_MEMORY, usual, POOLING)
    slow[..., first] = growth(own, SLOW_MEMORY, usual[..., first], POOLING)
    quick = slow.copy()
    expected = slow[..., first] * pace.clip(1 / _LARGEST_PACE, _LARGEST_PACE)
    quick[..., first] = growth(own, QUICK_MEMORY, expected, POOLING)
    return _shares(quick), _shares(slow)


def _shares(growth: Array) -> Array:
    factors = np.ones((*growth.shape[:2], LAGS))
    factors[..., :-1] = np.cumprod(np.maximum(1 + growth, 0.2)[..., ::-1], axis=-1)[..., ::-1]
    return np.asarray(1 / factors.clip(1 / LARGEST_FACTORS, LARGEST_FACTORS))
