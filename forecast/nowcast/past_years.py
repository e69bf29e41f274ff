"""What a region's past years say of the weeks around an origin. Nothing here knows a calendar.

Arrays are (regions, origins), with a last axis of steps where there are three; values are logs.
"""

from dataclasses import dataclass

import numpy as np

from forecast.data.region import Array
from forecast.nowcast.downloads import WINDOW, Indices
from forecast.stats.regression import known_or_zero
from forecast.usual_year import (
    HALF_INFORMATIVE,
    PANDEMIC,
    PANDEMIC_WEIGHT,
    YEAR,
    YEAR_MEMORY,
)

YEARS = 10
# The weeks from the origin at which each past year is read. The farthest, a year ago, is still
# older than the window of open weeks.
STEPS = np.array([-14, -9, -6, -4, -2, 0, 2, 4, 6, 8, 11, 15, 20, 26, 34])
# The step from which the course is measured: about where the reported weeks fix the level.
PIVOT = 4
# A year this far from the others counts less. Assumed.
OUTLYING = 1.0


@dataclass(frozen=True)
class PastYears:
    """NaN where the past does not reach."""

    # At each of `STEPS`, the change from the pivot: in the usual year, and last year.
    course: Array
    last_course: Array
    # The mean distance of the years from the usual course, and the sum of their weights.
    disagreement: Array
    years: Array
    # The usual level at the pivot, and last year's.
    level: Array
    last_level: Array
    # The usual year's highest, lowest and mean level, and the highest on record.
    peak: Array
    trough: Array
    record: Array
    # The mean weekly count, not its log, of the 36 weeks before the window.
    lately: Array


def past_years(history: Array, newest: Indices, last_days: Indices) -> PastYears:
    """`newest` is the position in `history` of each origin's newest week."""
    known = history >= 0
    counts = np.where(known, history, 0)
    # Each week with its two neighbours. The position before the first week stands for "unknown".
    sums, seen = (_with_neighbours(x) for x in (counts, known.astype(float)))
    smooth = np.log1p(sums / np.where(seen > 1, seen, np.nan))
    smooth = np.pad(smooth, ((0, 0), (1, 0)), constant_values=np.nan)

    back = np.round(YEAR * np.arange(1, YEARS + 1)).astype(int)
    weeks = newest[..., None, None] - back[:, None] + STEPS
    logs = smooth[np.arange(len(history))[:, None, None, None], np.maximum(weeks + 1, 0)]
    pivot = logs[..., PIVOT - 1 : PIVOT + 2].mean(axis=-1)
    changes = logs - pivot[..., None]

    days = last_days[:, None, None] - 7 * (history.shape[1] - 1 - newest[..., None] + back)
    in_pandemic = (days >= PANDEMIC[0].toordinal()) & (days <= PANDEMIC[1].toordinal())
    weights = YEAR_MEMORY ** np.arange(YEARS) * np.where(in_pandemic, PANDEMIC_WEIGHT, 1)
    highest = np.fmax.reduce(logs, axis=-1)
    informative = known_or_zero(weights / (1 + HALF_INFORMATIVE / np.exp(highest)))[..., None]
    course = _mean(changes, informative)
    distance = np.abs(changes - course[:, :, None])
    course = _mean(changes, informative / np.hypot(1, known_or_zero(distance) / OUTLYING))
    levels = np.stack([pivot, highest, np.fmin.reduce(logs, axis=-1)], axis=-1)
    level, peak, trough = np.moveaxis(_mean(levels, weights[..., None]), -1, 0)

    def before_window(values: Array) -> Array:
        totals = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
        stop, start = (
            np.take_along_axis(totals, np.maximum(newest + 1 - weeks, 0), axis=1)
            for weeks in (WINDOW, round(YEAR))
        )
        return np.asarray(stop - start)

    weeks_seen = before_window(known.astype(float))
    return PastYears(
        course=course,
        last_course=changes[:, :, 0],
        disagreement=_mean(distance, informative),
        years=(weights * np.isfinite(pivot)).sum(axis=-1),
        level=level,
        last_level=pivot[..., 0],
        peak=peak,
        trough=trough,
        record=np.fmax.reduce(highest, axis=-1),
        lately=before_window(counts) / np.where(weeks_seen > 0, weeks_seen, np.nan),
    )


def _with_neighbours(values: Array) -> Array:
    padded = np.pad(values, ((0, 0), (1, 1)))
    return np.asarray(padded[:, :-2] + values + padded[:, 2:])


def _mean(values: Array, weights: Array) -> Array:
    """The weighted mean of the known values over the axis of years."""
    weights = weights * np.isfinite(values)
    total = weights.sum(axis=2)
    return np.asarray(
        (weights * known_or_zero(values)).sum(axis=2) / np.where(total, total, np.nan)
    )
