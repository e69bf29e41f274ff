"""Reporting delays: how a week's count grew after its first report, and how far it has to go.

Arrays are (regions, vintages, lags). Vintages are a week apart and the last is the reference date;
lag 0 is the week that ends with the vintage, lag 1 the week before, and so on.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boletim.series import KINDS
from forecast.data.region import Array, Counts, Flags

# Line lists go on growing for half a year.
LAGS = 27
# The fewest and the most vintages that decide whether a series is being reported late now.
HABIT_VINTAGES, RECENT_VINTAGES = 3, 12
# A week's first report must typically change by this share for its series to count as late.
MATERIAL_CHANGE = 0.1


@dataclass(frozen=True)
class Reports:
    """Every version of one region's series, oldest news first. Ages are days before today."""

    age: NDArray[np.int64]
    publication_age: NDArray[np.int64]
    values: Array
    # Set where the values are counts per period.
    counts: Counts | None = None


@dataclass(frozen=True)
class Triangle:
    """One region's weekly values as they stood at each vintage."""

    values: Array
    # (vintages,) whether anything was published in the week, and whether it revised the past.
    updated: Flags
    revised: Flags

    @property
    def comparable(self) -> Flags:
        """Vintages that show one week's worth of revisions.

        The history in a first download shows none, and a gap in downloads shows too many.
        """
        watched = np.logical_or.accumulate(self.revised)
        return np.asarray(watched & self.updated & np.r_[False, self.updated[:-1]])

    def is_late(self) -> bool:
        """Whether the newest week's value has lately been revised much and often.

        A vintage in which nothing at all was entered is no evidence either way.
        """
        entered = self.revised | (self.values[:, 0] != 0)
        recent = np.flatnonzero(self.comparable & entered)[-RECENT_VINTAGES:]
        newest = np.isfinite(self.values[recent - 1, : LAGS // 2]).argmax(axis=1)
        lags = newest + np.arange(4)[:, None]
        before = self.values[recent - 1, lags]
        gain = (self.values[recent, lags + 1] - before) / (before + 1)
        if len(recent) >= HABIT_VINTAGES:
            return bool(2 * (np.abs(gain[0]) > MATERIAL_CHANGE).sum() > len(recent))
        # One correction is no habit, unless it has the shape of a delay: the newest week gains
        # much, the one before gains too, and older ones gain far less.
        fading = (gain[0] > 3 * MATERIAL_CHANGE) & (gain[1] > 0) & (gain[3] < gain[0] / 5)
        return bool(len(recent) and (fading & (before[0] > 0)).all())


def triangle(name: str, reports: Reports, shift: int, vintages: int, lags: int = LAGS) -> Triangle:
    """The triangle of weeks that end `shift` days before each vintage."""
    order = np.argsort(-reports.age, kind="stable")
    age, values = reports.age[order] - shift, reports.values[order]
    vintage = np.maximum(vintages - 1 - reports.publication_age[order] // 7, 0)
    again = np.r_[False, np.diff(age) == 0]
    change = np.where(again, np.diff(values, prepend=0), values)
    weeks = vintages + lags
    week = weeks - 1 - age // 7
    week_end = (week >= 0) & (age % 7 == 0)
    kind = "count" if reports.counts else KINDS[name]
    counted = week >= 0 if kind == "count" else week_end

    table, seen = np.zeros((2, vintages, weeks))
    np.add.at(table, (vintage[counted], week[counted]), change[counted])
    seen[vintage[week_end], week[week_end]] = 1
    table = np.where(seen.cumsum(axis=0) > 0, table.cumsum(axis=0), np.nan)
    if kind == "total":
        table = np.diff(table, axis=1, prepend=np.nan)
    elif reports.counts:
        # A blank day is taken to be like the others of its week.
        blank = np.flatnonzero(reports.counts.unknown[::-1][shift:][: 7 * weeks]) // 7
        table *= 7 / np.maximum(7 - np.bincount(blank, minlength=weeks)[::-1], 1)
    rows = np.arange(vintages)[:, None]
    return Triangle(
        values=np.maximum(table[rows, rows + lags - np.arange(lags)], 0),
        updated=np.bincount(vintage, minlength=vintages) > 0,
        revised=np.bincount(vintage[again & (change != 0)], minlength=vintages) > 0,
    )
