"""A region's series as the season's paths start from it: settled weeks, then the headline's."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from forecast.data.region import Array, Region
from forecast.data.targets import published
from forecast.model import LEVELS, MEDIAN, WEEKS
from forecast.past_seasons import MOST_SEASONS, Past, past_seasons
from forecast.usual_year import YEAR

# The seasons that are remembered, the one under way, and the half year before the oldest.
HISTORY = round(YEAR * (MOST_SEASONS + 2))


@dataclass(frozen=True)
class Weeks:
    region: str
    target: str
    reference_date: date
    # (HISTORY,) counts up to the reference date, with medians for open weeks and NaN for unknown.
    counts: Array
    # (open weeks + WEEKS, LEVELS) the headline's quantiles, which end at horizon 4.
    near: Array
    past: Past
    population: float | None = None

    @property
    def open_weeks(self) -> int:
        return len(self.near) - WEEKS

    def day(self, horizon: int) -> date:
        return self.reference_date + timedelta(weeks=int(horizon))


def weekly(days: Array) -> Array:
    """(HISTORY,) every seventh of some daily values, up to the last."""
    weeks = days[::-1][::7][:HISTORY][::-1]
    return np.concatenate([np.full(HISTORY - len(weeks), np.nan), weeks])


def weeks_of(region: Region, target: str, headline: Array | None, reference_date: date) -> Weeks:
    """The counts are those that the headline saw: without dumps, and with late weeks completed.

    A region that only informs the others needs no `headline`.
    """
    days = region.daily[target]
    counts = weekly(np.convolve(days, np.ones(7))[: len(days)]).round(6)
    counts[np.isnan(weekly(published(region, target)))] = np.nan

    near = np.full((WEEKS, len(LEVELS)), np.nan) if headline is None else headline
    if nowcast := region.nowcasts.get(target):
        older = max(len(nowcast.quantiles) + WEEKS - len(near), 0)
        near = np.vstack([nowcast.quantiles[:older], near])
    if len(near) > WEEKS:
        counts[WEEKS - len(near) :] = near[:-WEEKS, MEDIAN]
    past = past_seasons(counts, reference_date)
    return Weeks(region.id, target, reference_date, counts, near, past, region.population)
