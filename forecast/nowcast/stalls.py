"""Stalls: weeks that a source goes on publishing, nearly empty, while nothing is being entered.

Arrays are (regions, vintages), with a last axis of lags where there are three.
"""

from dataclasses import dataclass

import numpy as np

from forecast.data.region import Array, Flags
from forecast.nowcast.downloads import (
    DEPTH,
    ESTIMATED,
    LONGEST_STALL,
    Downloads,
    Indices,
    vintage_before,
)
from forecast.stats.regression import known_or_zero

# All assumed. No epidemic falls to this share of itself within three weeks, so a week under it is
# empty. Stray entries do arrive during a stall, which is why the share is not zero.
EMPTY = 0.05
# Under this weekly count, empty weeks may be chance. A whole family needs the larger one.
FEWEST, FEWEST_IN_FAMILY = 5.0, 20.0
# An ordinary delay can leave two weeks empty. From the third, the source has stalled, unless the
# place had so few cases that its outbreak may simply have ended.
STALL_WEEKS, FEWEST_TO_BE_SURE = 3, 15.0
# When its family has stalled, a region's weeks count as empty up to this many stray entries.
STRAY = 2.0


@dataclass(frozen=True)
class Stalls:
    # How many of the newest weeks are empty, by the region's own counts or by its family's.
    empty: Indices
    # Whether the family's are empty too, and whether there were too many cases for it to be real.
    shared: Flags
    sure: Flags
    # Whether the vintage can be compared with the one before, and next to nothing was entered.
    idle: Flags
    # Whether it can be compared, and something was.
    active: Flags

    @property
    def stalled(self) -> Flags:
        """Where reports have stopped. Slow reports that are still arriving have not."""
        return np.asarray(self.sure & (self.empty >= STALL_WEEKS) & ~self.active)


def find_stalls(downloads: Downloads) -> Stalls:
    counts = downloads.counts.copy()
    newest = counts[..., :ESTIMATED]
    # Some publishers give no count of their newest weeks, only an estimate.
    np.copyto(newest, downloads.estimates, where=np.isnan(newest))
    # A week with no figure at all is unknown, not empty.
    blank = np.isnan(counts[..., 0])
    counts = known_or_zero(counts)
    added = np.maximum(known_or_zero(downloads.counts - vintage_before(downloads.counts)), 0)
    entered = counts[..., 0] + added.sum(axis=-1)
    highest = np.maximum.accumulate(counts, axis=-1)

    own, level = _empty_run(counts, highest, FEWEST)
    own[blank] = 0
    together = downloads.families.sums(counts)
    common, common_level = _empty_run(
        together, np.maximum.accumulate(together, axis=-1), FEWEST_IN_FAMILY
    )
    in_run = _at(highest, np.maximum(common - 1, 0))
    shared = ~blank & (common > 0)
    shared &= in_run <= np.maximum(STRAY, 2 * EMPTY * _at(highest, common + 3))
    empty = np.where(shared, np.maximum(own, common), own)
    idle = (own > 0) & (entered <= 2 * EMPTY * level)
    idle |= shared & (downloads.families.sums(entered) <= 2 * EMPTY * common_level)
    return Stalls(
        empty=empty,
        shared=shared & (common >= empty - 1),
        sure=(level >= FEWEST_TO_BE_SURE) | (shared & (common >= STALL_WEEKS)),
        idle=idle & downloads.comparable,
        active=~idle & downloads.comparable,
    )


def _empty_run(counts: Array, highest: Array, fewest: float) -> tuple[Indices, Array]:
    """The length of the empty run that ends each vintage, and the weekly count before it.

    The week next to the run is passed over, since a stall cuts it short. The count before is the
    median of the three weeks before that one, so that a single dump cannot make a run.
    """
    lengths = np.arange(1, min(LONGEST_STALL + 3, DEPTH - 4))
    first, second, third = (counts[..., 1 + back : 1 + back + len(lengths)] for back in (1, 2, 3))
    before = np.clip(third, np.minimum(first, second), np.maximum(first, second))
    is_run = (highest[..., : len(lengths)] <= EMPTY * before) & (before >= fewest)
    length = (is_run * lengths).max(axis=-1)
    return length, np.where(length > 0, _at(before, np.maximum(length - 1, 0)), 0)


def _at(values: Array, lags: Indices) -> Array:
    return np.take_along_axis(values, lags[..., None], axis=-1)[..., 0]
