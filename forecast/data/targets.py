"""The targets as published: what the baseline repeats and what forecasts are scored on."""

import numpy as np

from boletim.series import EVENTS
from forecast.data.region import Array, Region

# A total can be read off between two bulletins a week apart; patients only across a long weekend.
LONGEST_STEP_TOTAL = 7
LONGEST_STEP_OCCUPANCY = 4


def published(region: Region, target: str) -> Array:
    """For each day, the count of the seven days ending on it, or the patients on it.

    Nothing is cleaned: a dump counts, a correction can make a week negative, and a week with a
    blank day is unknown. So are the empty weeks of a source that has stalled.
    """
    if target in EVENTS:
        totals = _bridge(region.total(target), LONGEST_STEP_TOTAL)
        values = np.full(len(totals), np.nan)
        values[7:] = totals[7:] - totals[:-7]
        values[blank_days(region, target) > 0] = np.nan
    else:
        values = _bridge(region.reported[target], LONGEST_STEP_OCCUPANCY)
    if stall := region.stall(target):
        values[max((stall.since - region.start).days - 6, 0) :] = np.nan
    return values


def blank_days(region: Region, target: str) -> Array:
    """For each day, how many of the seven that end on it have no count."""
    if target not in region.counts:
        return np.zeros(len(region.reported[target]))
    return np.convolve(region.counts[target].unknown, np.ones(7))[:-6]


def settled(region: Region, target: str) -> Array:
    """`published`, without negative weeks and without those that are still being reported."""
    values = published(region, target)
    values[values < 0] = np.nan
    if nowcast := region.nowcasts.get(target):
        values[-7 * len(nowcast.quantiles) :] = np.nan
    return values


def _bridge(values: Array, longest_step: int) -> Array:
    seen = np.flatnonzero(np.isfinite(values))
    days = np.arange(len(values))
    filled = np.interp(days, seen, values[seen], left=np.nan, right=np.nan)
    for index in np.flatnonzero(np.diff(seen) > longest_step):
        filled[seen[index] + 1 : seen[index + 1]] = np.nan
    return np.asarray(filled)
