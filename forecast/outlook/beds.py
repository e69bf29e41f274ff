"""Beds needed, estimated from cases, where too little occupancy was observed to forecast it.

    patients(t) = share * sum over days s <= t of cases(s) * exp(-(t - s) / stay)

With an occupancy observed in the last two weeks, `share` is whatever explains it (as in UFJF
note 02) and those patients leave gradually. Without one, `share` is an assumption: the
operator's, or the disease's, scaled by the region's deaths per case where those are known.
"""

import numpy as np

from forecast.data.region import Array, Region
from forecast.model import DAYS, WEEKS
from forecast.options import Options
from forecast.stats.paths import at_scores, quantiles_of, weekly_scores

DRAWS = 1000
OBSERVED_WITHIN_DAYS = 14
LONGEST_STAY_DAYS = 120
# After so many mean stays, less is left of a day's cases than a float can hold beside today's.
STAYS_REMEMBERED = 40
# Standard deviations of the share's logarithm. An operator's own may be off by a factor of 2.7
# (95%), and an observed one drifts with testing and with the age of the cases: both assumed. One
# that follows the deaths per case was tuned on São Paulo.
ASSUMED_SPREAD = 0.5
DRIFT_SPREAD = 0.2
FATALITY_SPREAD = 0.5
# Deaths per case are those of so many days, against the cases of so many days before. Assumed.
FATALITY_DAYS, FATALITY_LAG = 28, 7


def recent_occupancy(region: Region, target: str) -> tuple[int, float] | None:
    """The last observed patients and their age in days, if they are recent enough to start from."""
    if not (last := region.confirmed(target)):
        return None
    age = len(region.reported[target]) - 1 - (last[0] - region.start).days
    return (age, last[1]) if age <= OBSERVED_WITHIN_DAYS else None


def _past_cases(region: Region) -> Array:
    """Daily cases from the epidemic's start to the reference date.

    Days not yet reported are like the last week that was. Cases from before the first bulletin
    still hold beds, and are taken to have come at the pace of its first week.
    """
    cases = region.daily["cases"]
    seen = np.flatnonzero(np.isfinite(cases))
    known = cases[seen[0] : seen[-1] + 1]
    pace, earlier = known[:7].mean(), region.earlier("cases")
    days_before = round(min(earlier / pace, LONGEST_STAY_DAYS)) if pace > 0 else 0
    days_after = len(cases) - 1 - seen[-1]
    return np.concatenate(
        [np.full(days_before, pace), known, np.full(days_after, known[-7:].mean())]
    )


def _share(options: Options, target: str) -> float:
    return options.icu_share if target == "icu" else options.ward_share


def can_estimate(region: Region, target: str, options: Options) -> bool:
    has_share = options.knows(f"{target}_share") or recent_occupancy(region, target) is not None
    has_cases = np.isfinite(region.daily.get("cases", np.empty(0))).any()
    return bool(has_cases and has_share and options.knows("stay_days"))


def _assumed_shares(
    region: Region, target: str, cases: Array, options: Options, rng: np.random.Generator
) -> Array:
    """(DRAWS, 1). Vaccines, variants and testing move the share tenfold, and deaths with it."""
    disease, given = options.profile, options.is_given(f"{target}_share")
    deaths = None if given or np.isnan(disease.fatality) else region.usable("deaths")
    severity = rng.lognormal(0, ASSUMED_SPREAD if given else disease.share_sd, (DRAWS, 1))
    if deaths is not None:
        recent, gap = deaths[0][-FATALITY_DAYS:], deaths[1]
        expected = disease.fatality * cases[: -gap - FATALITY_LAG][-len(recent) :].sum()
        # The disease's own fatality weighs as one death.
        severity = rng.gamma(recent.sum() + 1, 1 / (expected + 1), (DRAWS, 1))
        severity *= rng.lognormal(0, FATALITY_SPREAD, (DRAWS, 1))
    return np.minimum(_share(options, target) * severity, 1)


def from_cases(
    region: Region, target: str, cases: Array, options: Options, rng: np.random.Generator
) -> Array:
    """(1 + WEEKS, LEVELS) patients on the reference date and after each forecast week."""
    past = _past_cases(region)[-max(round(STAYS_REMEMBERED * options.stay_days), 100) :]
    future = at_scores(cases[-WEEKS:], weekly_scores(DRAWS, rng))
    days = np.arange(1 - len(past), DAYS + 1)
    ends = np.arange(0, DAYS + 1, 7)
    since = ends - days[:, None]
    in_bed = np.where(since >= 0, np.exp(-np.maximum(since, 0) / options.stay_days), 0)

    staying: Array | float = 0.0
    if observed := recent_occupancy(region, target):
        age, patients = observed
        before = days[: len(past)] <= -age
        exposure = past[before] @ np.exp((days[: len(past)][before] + age) / options.stay_days)
        # The assumed share weighs as one patient, so that an empty unit can still fill.
        share = rng.gamma(
            patients + 1, 1 / (exposure + np.fmax(1 / _share(options, target), 1)), (DRAWS, 1)
        )
        share *= rng.lognormal(0, DRIFT_SPREAD, (DRAWS, 1))
        survival = np.exp(-(ends + age) / options.stay_days)
        staying = rng.binomial(round(patients), survival, (DRAWS, len(ends))).astype(float)
        in_bed[days <= -age] = 0
    else:
        share = _assumed_shares(region, target, past, options, rng)

    per_week = in_bed[len(past) :].reshape(WEEKS, 7, -1).mean(axis=1)
    admitted = rng.poisson(share * (past @ in_bed[: len(past)] + future @ per_week))
    return quantiles_of((staying + admitted).T)
