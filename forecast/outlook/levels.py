"""Where a week stands against past seasons, and the chance of each level in the next four."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from boletim.series import ACTIVITY
from forecast.data.region import Array, Region
from forecast.model import WEEKS, last_weeks
from forecast.outlook.thresholds import intensity_thresholds
from forecast.past_seasons import seasons_of
from forecast.stats.paths import at_scores, weekly_scores

# The targets that get levels.
LEVELLED = ("cases", "admissions", "icu")
LOW, LAST_PEAK, RECORD = "low", "last_peak", "record"
DRAWS = 1000
# All assumed. The variance of a week's own scatter, where the error a week ahead has 2 besides.
WEEKLY_SCATTER = 1.0
# Under this count, a level goes by the mean of the last three weeks.
SMALL_COUNT = 30
# This many weeks in a row under the moderate level end an episode.
QUIET_WEEKS = 8


@dataclass(frozen=True)
class Standing:
    """One target of one region."""

    # By level, and for `LAST_PEAK` and `RECORD`, the worst past season. Only those known.
    thresholds: Mapping[str, float]
    # model -> the chance that some week of the next four is at or above each
    chances: Mapping[str, Mapping[str, float]]
    method: Literal["publisher", "past_seasons"] | None
    seasons: int
    # The latest week, its level (None without thresholds), and what that week usually has.
    value: float
    level: str | None
    usual: float | None
    # The weeks since the last quiet spell ended: 0 while one lasts.
    episode_weeks: int


def standing(
    region: Region, target: str, forecasts: Mapping[str, Array], rng: np.random.Generator
) -> Standing | None:
    """`forecasts` holds each model's quantiles. None where the past sets no threshold at all."""
    if target not in region.reported or not (usable := region.usable(target)):
        return None
    past = seasons_of(region, target)
    given = region.thresholds if target == "cases" else None
    levels = given or intensity_thresholds(past.seasons)
    thresholds = dict(zip(ACTIVITY, levels or (), strict=False))
    thresholds |= {
        name: peak for name, peak in ((LAST_PEAK, past.last_peak), (RECORD, past.record)) if peak
    }
    if not thresholds or len(usable[0]) < 7:
        return None

    weeks = np.round(last_weeks(target, usable[0]))
    ranks = _ranks(weeks, np.array(levels or ()))
    quiet = np.convolve(ranks == 0, np.ones(QUIET_WEEKS))[: len(ranks)] == QUIET_WEEKS
    scores = weekly_scores(DRAWS, rng, WEEKLY_SCATTER)
    highest = {
        model: at_scores(rows[-WEEKS:], scores).max(axis=1).round()
        for model, rows in forecasts.items()
    }
    return Standing(
        thresholds=thresholds,
        chances={
            model: {
                name: round(np.count_nonzero(own >= value) / DRAWS, 3)
                for name, value in thresholds.items()
            }
            for model, own in highest.items()
        },
        method="publisher" if given else "past_seasons" if levels else None,
        seasons=len(past.seasons),
        value=float(weeks[-1]),
        level=(LOW, *ACTIVITY)[ranks[-1]] if levels else None,
        usual=past.usual and round(past.usual, 1),
        episode_weeks=int(np.append(quiet[::-1], True).argmax()),
    )


def _ranks(weeks: Array, thresholds: Array) -> np.ndarray:
    """Each week's level, from 0. One that was reached is left only by more than chance."""
    steady = np.convolve(np.concatenate([weeks[:1], weeks[:1], weeks]), np.ones(3) / 3, "valid")
    values = np.where(weeks < SMALL_COUNT, steady, weeks)
    reached = np.searchsorted(thresholds, values + 1e-9, "right")
    kept = np.searchsorted(thresholds - np.sqrt(thresholds), values + 1e-9, "right")
    ranks = reached.copy()
    for week in np.flatnonzero(kept[1:] > reached[1:]) + 1:
        ranks[week] = max(reached[week], min(ranks[week - 1], kept[week]))
    return ranks
