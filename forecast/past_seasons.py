"""A series cut into its past seasons, for the levels, the seasonal rival and the season's chart."""

import statistics
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from forecast.data.region import Array, Region
from forecast.data.targets import published
from forecast.usual_year import YEAR, ordinary_weeks

# The seasons that the moving epidemic method uses.
FEWEST_SEASONS, MOST_SEASONS = 2, 10
# The rest are assumed. The known weeks that make a season, and the weeks of its low point.
FEWEST_WEEKS, TROUGH_WEEKS = 39, 13
# A week of the year is reported if this share of the years have it.
USUALLY_REPORTED = 0.25
# Seasons whose quiet weeks all differ by this factor from all older ones' count something else.
REDEFINED = 2.0
# Under this count, a week's level would be chance.
LOWEST_THRESHOLD = 5.0


@dataclass(frozen=True)
class Past:
    """Whole seasons, the latest first, each from its first week. Unknown weeks are NaN."""

    # Those that set the norm: outside the pandemic, and of today's definition of a case.
    seasons: list[Array]
    last_peak: float | None
    # How many weeks of the present season came before the latest.
    weeks_in: int
    # How many years ago each of `seasons` was.
    years: tuple[int, ...] = ()

    @cached_property
    def record(self) -> float | None:
        return max((float(np.fmax.reduce(season)) for season in self.seasons), default=None)

    @cached_property
    def usual(self) -> float | None:
        """The median, over the seasons, of the three weeks around this one."""
        weeks = [season[max(self.weeks_in - 1, 0) : self.weeks_in + 2] for season in self.seasons]
        means = [known.sum() / len(known) for own in weeks if len(known := own[np.isfinite(own)])]
        return float(statistics.median(means)) if len(means) >= FEWEST_SEASONS else None


def seasons_of(region: Region, target: str) -> Past:
    """Of a target's published weeks."""
    silence = region.silence(target)
    last_day = region.day(len(region.reported[target]) - 1 - silence)
    return past_seasons(published(region, target)[::-1][silence::7][::-1], last_day)


def past_seasons(weeks: Array, last_day: date) -> Past:
    """From weekly values whose last ends on `last_day`. A season begins at the usual low point."""
    weeks = _since_reporting_began(np.where(weeks >= 0, weeks, np.nan))
    if np.isfinite(weeks).sum() < YEAR:
        return Past([], None, 0)
    ordinary = np.where(ordinary_weeks(weeks[None], last_day) == 1, weeks, np.nan)
    off = _off_season(weeks)
    if off.any():
        weeks_in = _middle(off)
    else:
        weeks_in = _since_trough(ordinary if np.isfinite(ordinary).sum() >= YEAR else weeks)
    fewest = FEWEST_WEEKS * (1 - off.mean())
    starts = (
        len(weeks) - 1 - weeks_in - np.round(YEAR * np.arange(len(weeks) / YEAR + 1)).astype(int)
    )

    def season(values: Array, number: int) -> Array | None:
        first, stop = starts[number + 1], max(starts[number], 0)
        own = np.concatenate([np.full(max(-first, 0), np.nan), values[max(first, 0) : stop]])
        return own if starts[number] > 0 and np.isfinite(own).sum() >= fewest else None

    whole = {n + 1: own for n in range(len(starts) - 1) if (own := season(ordinary, n)) is not None}
    seasons = _comparable(list(whole.values())[:MOST_SEASONS])
    last = season(weeks, 0)
    return Past(
        seasons,
        None if last is None else float(np.fmax.reduce(last)),
        weeks_in,
        tuple(whole)[: len(seasons)],
    )


def _since_reporting_began(weeks: Array) -> Array:
    """A whole season of zeros before the first case is a time when nobody reported."""
    first = int((weeks > 0).argmax())
    if np.isfinite(weeks[:first]).sum() < FEWEST_WEEKS:
        return weeks
    return np.concatenate([np.full(first, np.nan), weeks[first:]])


def _off_season(weeks: Array) -> NDArray[np.bool_]:
    """The weeks of the year, counted back from the latest, in which a seasonal system is closed.

    None is, unless reporting has stopped at the same time of year at least twice.
    """
    seen = np.flatnonzero(np.isfinite(weeks[::-1]))
    years = np.bincount(np.minimum((seen % YEAR).astype(int), 51), minlength=52)
    off = years < USUALLY_REPORTED * years.max()
    is_habit = years.max() >= FEWEST_SEASONS and TROUGH_WEEKS / 2 < off.sum() <= FEWEST_WEEKS
    return np.asarray(off & is_habit)


def _middle(off: NDArray[np.bool_]) -> int:
    """Of weeks that may run over the year's end."""
    angle = np.angle(np.exp(2j * np.pi * np.flatnonzero(off) / len(off)).sum())
    return round(float(angle) * len(off) / (2 * np.pi)) % len(off)


def _since_trough(weeks: Array) -> int:
    seen = np.flatnonzero(np.isfinite(weeks[::-1]))
    logs, year, week = np.log1p(weeks[::-1][seen]), *np.divmod(seen, YEAR)
    year, week = year.astype(int), np.minimum(week.astype(int), 51)
    logs -= (np.bincount(year, logs) / np.maximum(np.bincount(year), 1))[year]
    sums, counts = (
        uniform_filter1d(np.bincount(week, x, 52), TROUGH_WEEKS, mode="wrap")
        for x in (logs, np.ones(len(logs)))
    )
    return int(np.where(counts > 1e-9, sums / np.maximum(counts, 1e-9), np.inf).argmin())


def _comparable(seasons: list[Array]) -> list[Array]:
    # The lower quartile; numpy's own takes fifty times as long.
    ordered = [np.sort(season[np.isfinite(season)]) for season in seasons]
    quiet = LOWEST_THRESHOLD + np.array(
        [np.interp((len(own) - 1) / 4, np.arange(len(own)), own) for own in ordered]
    )
    for newer in range(FEWEST_SEASONS, len(seasons)):
        new, old = quiet[:newer], quiet[newer:]
        if new.min() > REDEFINED * old.max() or old.min() > REDEFINED * new.max():
            return seasons[:newer]
    return seasons
