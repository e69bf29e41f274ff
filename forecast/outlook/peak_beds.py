"""Beds at the season's peak, from the paths of its cases.

As in `forecast.outlook.beds`, patients are a share of the recent cases, each fading with the mean
stay. The figures for a mild and a severe season use one share, so that they differ by the season
alone. The chance of saturation also carries the doubt about the share.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from boletim.series import OCCUPANCY
from forecast.data.region import Array, Region
from forecast.data.targets import settled
from forecast.model import WEEKS
from forecast.options import Options
from forecast.outlook.beds import ASSUMED_SPREAD, DRIFT_SPREAD
from forecast.outlook.saturation import FULL, WARNING, Capacity
from forecast.season.paths import Paths, by_rank
from forecast.season.summary import POINTS, PeakBeds, Saturation, Season, over
from forecast.season.weeks import HISTORY, Weeks, weekly
from forecast.usual_year import ordinary_weeks

# All assumed. A region's own share comes from the busier half of these weeks, if they had this
# many patients in all.
OWN_WEEKS, FEWEST_PATIENTS = 104, 10
# With a share of its own, the stay only sets a lag, and this serves for a disease that has none.
STAY_DAYS = 7.0
# The weeks before the season whose cases may still hold beds.
RUN_UP = 10
# Under this chance, too few paths fill the ICU to say when.
LEAST_CHANCE = 0.1


def with_beds(
    season: Season,
    region: Region,
    weeks: Weeks,
    paths: Paths,
    headline: Mapping[str, Array],
    capacity: Capacity | None,
    options: Options,
    rng: np.random.Generator,
) -> Season:
    """`headline` has the quantiles of the next four weeks' patients, with which these agree."""
    first, last = ((day - weeks.reference_date).days // 7 for day in (season.start, season.end))
    horizons = range(min(first, 0) - RUN_UP, last + 1)
    stay = options.stay_days if options.knows("stay_days") else STAY_DAYS
    exposure, past = (_exposure(x, stay) for x in (over(horizons, weeks, paths), weeks.counts))
    past[np.isnan(weeks.counts)] = np.nan
    oldest = HISTORY - 1 - weeks.past.weeks_in - 52 * weeks.past.years[-1]
    is_past = ordinary_weeks(past[None], weeks.reference_date) == 1
    is_past[: max(oldest, 0)] = is_past[HISTORY - 1 + min(first, 1) :] = False

    beds, saturation = {}, {}
    for target in OCCUPANCY:
        counted = np.full(HISTORY, np.nan)
        if target in region.reported:
            counted = weekly(settled(region, target))
        if own := _own_share(counted, past):
            share, spread = own
        elif season.target == "cases" and all(map(options.knows, (f"{target}_share", "stay_days"))):
            share, spread = getattr(options, f"{target}_share"), ASSUMED_SPREAD
        else:
            continue
        before = (counted if own and np.isfinite(counted[is_past]).any() else share * past)[is_past]
        peaks = share * exposure[:, first - horizons.start :].max(axis=1)
        if own and first <= 0:
            peaks = np.maximum(peaks, np.nanmax(counted[first - 1 :], initial=0))
        worst = float(np.nanmax(before, initial=0).round()) or None
        beds[target] = PeakBeds(
            "own" if own else "assumed", np.quantile(peaks, POINTS).round(), worst
        )
        if target == "icu" and capacity and (own or options.is_given("icu_share")):
            shares = share * rng.lognormal(0, spread, (len(exposure), 1))
            patients = rng.poisson(shares * exposure[:, 1 - horizons.start :]).astype(float)
            if "icu" in headline:
                patients[:, :WEEKS] = by_rank(headline["icu"][-WEEKS:], patients[:, :WEEKS])
            saturation = {
                percent: _saturation(patients >= capacity.room(percent), weeks)
                for percent in (WARNING, FULL)
            }
    return replace(season, beds=beds, saturation=saturation)


def _exposure(cases: Array, stay_days: float) -> Array:
    """The cases that would be in a bed on each week's last day, if all were admitted."""
    staying = np.exp(-np.arange(7) / stay_days).mean()
    return np.asarray(lfilter([staying], [1, -np.exp(-7 / stay_days)], np.nan_to_num(cases)))


def _own_share(patients: Array, exposure: Array) -> tuple[float, float] | None:
    """With the standard deviation of its logarithm in a season to come."""
    patients, exposure = patients[-OWN_WEEKS:], exposure[-OWN_WEEKS:]
    known = np.isfinite(patients) & (exposure > 0)
    if not known.any():
        return None
    busy = known & (exposure >= np.median(exposure[known]))
    total = float(patients[busy].sum())
    if total < FEWEST_PATIENTS:
        return None
    return total / float(exposure[busy].sum()), float(np.hypot(DRIFT_SPREAD, total**-0.5))


def _saturation(is_full: np.ndarray, weeks: Weeks) -> Saturation:
    fills = is_full.any(axis=1)
    chance = round(float(fills.mean()), 3)
    if chance < LEAST_CHANCE:
        return Saturation(chance, None)
    early, late = np.quantile(is_full[fills].argmax(axis=1) + 1, [0.25, 0.75]).round()
    return Saturation(chance, (weeks.day(early), weeks.day(late)))
