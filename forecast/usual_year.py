"""What a region's past years say of each week: its usual growth, level, peak and trough.

Nothing here knows a disease or a hemisphere. Arrays are (regions, weeks), on the log scale, and a
week's values rest only on weeks at least `LAG` before it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.ndimage import convolve1d, maximum_filter1d

from forecast.data.region import Array
from forecast.replay import MAX_YEARS, WINDOW_WEEKS
from forecast.stats.regression import earlier, fading_mean, fading_sum, known_or_zero

# The latest weeks may still be revised, so members take them from the replay instead.
LAG = WINDOW_WEEKS
YEAR = 365.25 / 7
# Weeks after the last for which the usual growth is given.
AHEAD = 7
# All assumed, none tuned. The weight of a year against the next.
YEAR_MEMORY = 0.85
# Distancing moved the seasons of most infections, so these weeks count little beside others.
PANDEMIC, PANDEMIC_WEIGHT = (date(2020, 3, 1), date(2022, 3, 1)), 0.1
# A year this far from the rest counts less, as after a change of definition: in growth, in level.
OUTLYING_GROWTH, OUTLYING_LEVEL = 0.2, 0.5
# The count at which a week's growth is half chance.
HALF_INFORMATIVE = 10.0
# The weight of a week against the next, in judging how well the past years have foretold growth.
SKILL_MEMORY = 0.99
SKILL_WEEKS = 4
# The spans over which a series' habits are measured, and the most that one change counts for.
HABIT_WEEKS, LARGEST_CHANGE = (1, 2, 4, 8), 2.0
REGIONS_AT_ONCE = 8


@dataclass(frozen=True)
class Seasons:
    """NaN where the past does not reach."""

    # With `AHEAD` more weeks: the usual weekly growth, last year's, and the years' disagreement.
    growth: Array
    last_growth: Array
    disagreement: Array
    # The sum of the years' weights.
    years: Array
    # The usual level of this week of the year, and how far above it the last year has been.
    level: Array
    excess: Array
    # The correlation of the usual growth with what happened, and the slope of one on the other.
    skill: Array
    slope: Array
    # Of the last 52 weeks, and of the usual year: the highest, lowest and mean week.
    peak: Array
    trough: Array
    mean: Array
    usual_peak: Array
    usual_trough: Array
    usual_mean: Array
    record: Array
    # The mean week of the last quarter and half year, and how many weeks are on record.
    quarter: Array
    half: Array
    weeks: Array
    # By name: how far the series usually moves, and how far a move usually goes on.
    habits: Mapping[str, Array]


def ordinary_weeks(history: Array, last_day: date) -> Array:
    """(weeks,) the weight of each week as an example of its season."""
    ages = 7 * np.arange(history.shape[1])[::-1]
    since_start, since_end = ((last_day - day).days for day in PANDEMIC)
    return np.where((ages <= since_start) & (ages >= since_end), PANDEMIC_WEIGHT, 1.0)


def _usual_growth(logs: Array, ordinary: Array) -> tuple[Array, Array, Array]:
    informative = ordinary / (1 + HALF_INFORMATIVE / np.exp(_smooth(logs)))
    return _across_years(logs - earlier(logs), informative, OUTLYING_GROWTH, AHEAD)


def seasons(history: Array, last_day: date) -> Seasons:
    """From weekly counts whose last week ends on `last_day`."""
    counts = np.where(history >= 0, history, np.nan)
    logs, ordinary = np.log1p(counts), ordinary_weeks(history, last_day)
    smooth = _smooth(logs)
    usual, disagreement, years = _usual_growth(logs, ordinary)
    level, _, _ = _across_years(smooth, np.broadcast_to(ordinary, logs.shape), OUTLYING_LEVEL)
    skill, slope = _skill(logs - earlier(logs, SKILL_WEEKS), usual[:, :-AHEAD], ordinary)

    # Smoothing looks one week on, so these stop a week sooner.
    peak = earlier(_highest(smooth, 52))
    trough = earlier(-_highest(-smooth, 52))
    mean = _mean(counts, 52)
    # A year that ends some months after the pandemic still holds part of it.
    whole = np.exp(_trailing(np.broadcast_to(np.log(ordinary), logs.shape), 52))
    usual_peak, usual_trough, usual_mean = (
        _across_years(x, whole, OUTLYING_LEVEL, first=0)[0] for x in (peak, trough, mean)
    )
    lagged = {
        "excess": fading_mean(logs - level, 1 - 1 / 26),
        "skill": skill,
        "slope": slope,
        "peak": peak,
        "trough": trough,
        "mean": mean,
        "usual_peak": usual_peak,
        "usual_trough": usual_trough,
        "usual_mean": usual_mean,
        "record": np.fmax.accumulate(peak, axis=1),
        "quarter": _mean(counts, 13 - LAG),
        "half": _mean(counts, 26 - LAG),
        "weeks": np.isfinite(logs).cumsum(axis=1).astype(float),
    }
    return Seasons(
        growth=usual,
        last_growth=_years_before(smooth - earlier(smooth), 1, AHEAD),
        disagreement=disagreement,
        years=years,
        level=level,
        habits={
            name: earlier(x, LAG) for name, x in _habits(logs, usual[:, :-AHEAD], ordinary).items()
        },
        **{name: earlier(values, LAG) for name, values in lagged.items()},
    )


def _years_before(values: Array, years: int, ahead: int) -> Array:
    return earlier(
        np.pad(values, ((0, 0), (0, ahead)), constant_values=np.nan), round(years * YEAR)
    )


def _across_years(
    values: Array, weights: Array, outlying: float, ahead: int = 0, first: int = 1
) -> tuple[Array, Array, Array]:
    """A robust mean of the same week in past years, their mean distance from it, their weight."""
    # A few regions at a time, so that their stack of years stays in the processor's cache.
    if len(values) > REGIONS_AT_ONCE:
        parts = [
            _across_years(values[rows], weights[rows], outlying, ahead, first)
            for start in range(0, len(values), REGIONS_AT_ONCE)
            for rows in [slice(start, start + REGIONS_AT_ONCE)]
        ]
        mean, distance, total = map(np.concatenate, zip(*parts, strict=True))
        return mean, distance, total
    years = range(first, min(MAX_YEARS, int((values.shape[1] + ahead) / YEAR)) + 1) or [first]
    weights = np.where(np.isfinite(values), weights, np.nan)
    past = known_or_zero(np.stack([_years_before(values, year, ahead) for year in years]))
    prior = known_or_zero(
        np.stack([YEAR_MEMORY ** (y - first) * _years_before(weights, y, ahead) for y in years])
    )
    total = prior.sum(axis=0)
    mean = (prior * past).sum(axis=0) / (total + 1e-9)
    for _ in range(2):
        # Each year counts less by the power 3/4 of this, which two roots give fastest.
        far = 1 + ((past - mean) / outlying) ** 2
        trusted = prior / np.sqrt(far * np.sqrt(far))
        mean = (trusted * past).sum(axis=0) / (trusted.sum(axis=0) + 1e-9)
    distance, missing = np.abs(past - mean), np.where(total > 0, 0, np.nan)
    return mean + missing, (prior * distance).sum(axis=0) / (total + 1e-9) + missing, total


def _habits(logs: Array, usual: Array, ordinary: Array) -> dict[str, Array]:
    # The high weeks count most, since the low ones of a small place are mostly chance.
    weights = ordinary / (1 + HALF_INFORMATIVE / np.exp(earlier(logs)))

    def mean(values: Array) -> Array:
        total = fading_sum(np.where(np.isfinite(values), weights, np.nan), SKILL_MEMORY)
        return fading_sum(weights * values, SKILL_MEMORY) / np.where(total > 1, total, np.nan)

    found = {}
    for weeks in HABIT_WEEKS:
        change = (logs - earlier(logs, weeks)).clip(-LARGEST_CHANGE, LARGEST_CHANGE)
        before = earlier(change, weeks)
        found[f"move_{weeks}"] = np.log(mean(np.abs(change)) / np.sqrt(weeks) + 0.02) + 1.6
        found[f"momentum_{weeks}"] = 3 * mean(change * before) / (mean(before**2) + 0.01)
        if weeks == SKILL_WEEKS:
            unusual = change - weeks * _trailing(usual, weeks)
            before = earlier(unusual, weeks)
            found["unusual"] = np.log(mean(np.abs(unusual)) / np.sqrt(weeks) + 0.02) + 1.6
            found["unusual_momentum"] = 3 * mean(unusual * before) / (mean(before**2) + 0.01)
    return found


def _skill(change: Array, usual: Array, weights: Array) -> tuple[Array, Array]:
    foretold = SKILL_WEEKS * _trailing(usual, SKILL_WEEKS)
    change, foretold = change + 0 * foretold, foretold + 0 * change
    both, own, told = (
        fading_sum(weights * x, SKILL_MEMORY) for x in (change * foretold, change**2, foretold**2)
    )
    # A little variance that explains nothing, so that a few lucky weeks prove no season.
    return both / np.sqrt((own + 0.3) * (told + 0.3)), both / (told + 0.3)


def _smooth(values: Array) -> Array:
    """Each known week with half of its neighbours."""
    sums, weights = (
        convolve1d(x, [1, 2, 1], axis=1, mode="constant")
        for x in (known_or_zero(values), np.isfinite(values).astype(float))
    )
    return np.asarray(sums / np.maximum(weights, 1) + 0 * values)


def _trailing(values: Array, weeks: int) -> Array:
    """The mean of the known values among each week and those before it."""
    sums, counts = known_or_zero(values).cumsum(axis=1), np.isfinite(values).cumsum(axis=1) * 1.0
    sums, counts = (x - known_or_zero(earlier(x, weeks)) for x in (sums, counts))
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))


def _mean(counts: Array, weeks: int) -> Array:
    return np.log1p(np.maximum(_trailing(counts, weeks), 0))


def _highest(values: Array, weeks: int) -> Array:
    filled = np.where(np.isfinite(values), values, -np.inf)
    found = maximum_filter1d(filled, weeks, mode="constant", cval=-np.inf, origin=(weeks - 1) // 2)
    return np.where(np.isfinite(found), found, np.nan)
