"""A season's outlook: all that is kept of the paths, and how it is read from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

import numpy as np

from boletim.series import ACTIVITY
from forecast.data.region import Array
from forecast.model import LEVELS
from forecast.past_seasons import FEWEST_WEEKS
from forecast.season.paths import BACK, Paths
from forecast.season.weeks import HISTORY, Weeks

SEASON_WEEKS = 52
LAST_PEAK, RECORD = "last_peak", "record"
# A mild, a central and a severe season.
POINTS = (0.1, 0.5, 0.9)
# All assumed. From this week of a season, the outlook turns to the next one if the peak is this
# sure to have passed. From the last, it turns in any case.
MAY_TURN, PASSED, MUST_TURN = 40, 0.9, 48
# The likely weeks of a peak are the shortest run that holds this chance.
LIKELY = 0.6
# This season has told something once it has narrowed the peak's 80% range in logs to this share of
# what past seasons alone give, or has moved its median by this share of that range.
NARROWED, MOVED = 0.75, 0.25


@dataclass(frozen=True)
class PeakBeds:
    """Patients in one kind of bed at the season's peak."""

    # From the region's own patients for each case, or from an assumed share of the cases.
    basis: Literal["own", "assumed"]
    # At `POINTS`, and in the worst past week: as counted, or else by the same share.
    patients: Array
    worst_past: float | None


@dataclass(frozen=True)
class Saturation:
    """The chance that a share of the ICU's beds is reached by the season's end, and first when."""

    chance: float
    # The quartiles of that week; None where too few paths reach it.
    weeks: tuple[date, date] | None


@dataclass(frozen=True)
class Hindcast:
    """The outlook at this point of a past season, and what followed."""

    reference_date: date
    issued: bool
    # At `POINTS`.
    peak: Array
    likely_weeks: tuple[date, date]
    middle_week: date
    # The medians of the seasons before it, which are the outlook's rival.
    usual_peak: float
    usual_week: date
    observed_peak: float
    observed_week: date


@dataclass(frozen=True)
class Season:
    """Weeks are dated by their last days."""

    target: str
    reference_date: date
    start: date
    # How many past seasons it rests on, and whether this season's weeks have added to them.
    seasons: int
    informed: bool
    # Quantiles at `LEVELS`, and the chance that each of the season's weeks is the highest.
    peak: Array
    total: Array
    peak_week: Array
    # (horizons from 1 to the season's end, `POINTS`)
    bands: Array
    # By level, `LAST_PEAK` and `RECORD`: the weekly count, the chance that the season reaches it,
    # and the weeks at or above it, at `POINTS`.
    thresholds: Mapping[str, float]
    chances: Mapping[str, float]
    weeks_above: Mapping[str, Array]
    usual_peak: float
    usual_week: date
    beds: Mapping[str, PeakBeds] = field(default_factory=dict)
    # By percent of the ICU's beds.
    saturation: Mapping[int, Saturation] = field(default_factory=dict)
    hindcasts: tuple[Hindcast, ...] = ()

    @property
    def weeks(self) -> list[date]:
        return [self.start + timedelta(weeks=number) for number in range(len(self.peak_week))]

    @property
    def end(self) -> date:
        return self.weeks[-1]

    @property
    def upcoming(self) -> bool:
        return self.start > self.reference_date

    @property
    def passed(self) -> float:
        """The chance that no week still to come is the season's highest."""
        return float(self.peak_week[[day <= self.reference_date for day in self.weeks]].sum())

    @property
    def peak_points(self) -> Array:
        return np.interp(POINTS, LEVELS, self.peak)

    @property
    def total_points(self) -> Array:
        return np.interp(POINTS, LEVELS, self.total)

    @property
    def middle_week(self) -> date:
        return self.weeks[int((self.peak_week.cumsum() >= 0.5).argmax())]

    def likely_weeks(self) -> tuple[date, date, float]:
        """The first and last, and their chance. With two waves, it is the likelier one's."""
        sums = np.r_[0, self.peak_week.cumsum()]
        runs = (sums[length:] - sums[:-length] for length in range(1, len(sums)))
        chances = next(own for own in runs if own.max() >= LIKELY)
        first = int(chances.argmax())
        last = first + len(sums) - len(chances) - 1
        return self.weeks[first], self.weeks[last], float(chances[first])


def horizons_of_season(weeks: Weeks, paths: Paths) -> range:
    """The season under way, or near its end the next one."""
    weeks_in = weeks.past.weeks_in
    this = range(-weeks_in, SEASON_WEEKS - weeks_in)
    passed = _peak_weeks(over(this, weeks, paths))[: weeks_in + 1].sum()
    if weeks_in >= MUST_TURN or (weeks_in >= MAY_TURN and passed >= PASSED):
        return range(this.stop, this.stop + SEASON_WEEKS)
    return this


def over(horizons: range, weeks: Weeks, paths: Paths) -> Array:
    """(paths, horizons), with the settled weeks before the paths begin. Unknown weeks are NaN."""
    settled = weeks.counts[HISTORY - 1 + min(horizons.start, 1) : HISTORY - paths.open_weeks]
    first = max(horizons.start - paths.horizons.start, 0)
    drawn = paths.values[:, first : horizons.stop - paths.horizons.start]
    return np.hstack([np.tile(settled, (len(drawn), 1)), drawn])


def summarise(weeks: Weeks, paths: Paths, horizons: range, levels: Mapping[str, float]) -> Season:
    values = np.nan_to_num(over(horizons, weeks, paths))
    peaks = values.max(axis=1)
    past = weeks.past.seasons
    before = weeks.counts[: HISTORY - 1 + min(horizons.start, 1)]
    last = before[min(horizons.start, 1) - horizons.start - SEASON_WEEKS :]
    thresholds = {name: levels[name] for name in ACTIVITY if name in levels}
    # The published peak, where the levels have it, so that a page gives one figure for it.
    if horizons.start <= 0 and LAST_PEAK in levels:
        thresholds[LAST_PEAK] = levels[LAST_PEAK]
    elif np.isfinite(last).sum() >= FEWEST_WEEKS / 2 and np.nanmax(last) >= 1:
        thresholds[LAST_PEAK] = float(np.nanmax(last).round())
    if record := levels.get(RECORD, round(weeks.past.record or 0)):
        thresholds[RECORD] = max(record, thresholds.get(LAST_PEAK, 0))
    ahead = over(range(1, horizons.stop), weeks, paths)
    return Season(
        target=weeks.target,
        reference_date=weeks.reference_date,
        start=weeks.day(horizons.start),
        seasons=len(past),
        informed=_informed(peaks, paths, horizons),
        peak=np.quantile(peaks, LEVELS).round(),
        total=np.quantile(values.sum(axis=1), LEVELS).round(),
        peak_week=_peak_weeks(values).round(6),
        bands=np.quantile(ahead, POINTS, axis=0).T.round(),
        thresholds=thresholds,
        chances={name: float((peaks >= x).mean().round(3)) for name, x in thresholds.items()},
        weeks_above={
            name: np.quantile((values >= x).sum(axis=1), POINTS).round()
            for name, x in thresholds.items()
        },
        usual_peak=round(float(np.median([np.nanmax(own) for own in past]))),
        usual_week=weeks.day(horizons.start + round(np.median([np.nanargmax(x) for x in past]))),
    )


def _peak_weeks(values: Array) -> Array:
    """Weeks that tie share their path's chance."""
    highest = values == np.nanmax(values, axis=1, keepdims=True)
    return np.asarray((highest / highest.sum(axis=1, keepdims=True)).mean(axis=0))


def _informed(peaks: Array, paths: Paths, horizons: range) -> bool:
    if paths.unconditional is None or horizons.start <= -BACK:
        return True
    alone = paths.unconditional[:, horizons.start + BACK - 1 : horizons.stop + BACK - 1].max(axis=1)
    (low, middle, high), before = (np.quantile(np.log1p(x), POINTS) for x in (peaks, alone))
    width = before[2] - before[0]
    return bool(high - low < NARROWED * width or abs(middle - before[1]) > MOVED * width)
