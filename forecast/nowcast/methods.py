"""Estimates of weeks that are still being reported, so that a late week never reads as a fall.

In order of preference: from the revisions seen, from the publisher's estimate, or by leaving the
incomplete weeks out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from boletim.series import OCCUPANCY
from forecast.data.region import Array, Mark, Nowcast, NowcastMethod, Region
from forecast.data.targets import published
from forecast.model import LEVELS, MEDIAN
from forecast.nowcast.backfill import usual_backfill
from forecast.nowcast.completion import complete, smooth
from forecast.nowcast.triangle import LAGS, Reports, Triangle, completion_factors, triangle
from forecast.replay import MAX_ORIGINS, WINDOW_WEEKS
from forecast.seasons import trusted_growth
from forecast.stats import intervals

# A publisher has seen far more revisions, so its estimate gives way only after this many weeks.
VINTAGES_OVER_PUBLISHER = 8
# A week is shown as a nowcast while it is expected to change by more than this share.
UNSETTLED = 0.05
MIN_ROWS = 2
# How far above its count an incomplete week may end, as a deviation of the logarithm. Assumed.
STILL_TO_COME = 0.3
# Regions completed together: enough to learn from, few enough to bound memory.
BATCH = 500


def with_nowcasts(
    regions: Mapping[str, Region],
    name: str,
    revisions: Mapping[str, Reports],
    incomplete_weeks: Mapping[str, int],
) -> dict[str, Region]:
    """The regions whose series `name` is reported late, each with it nowcast and completed.

    `revisions` holds the regions in which some value of the series was published twice.
    """
    live = {key: region for key, region in regions.items() if _is_live(region, name)}
    days = max((len(region.daily[name]) for region in live.values()), default=0)
    vintages = min(days // 7 + 1, MAX_ORIGINS)
    triangles = {
        key: triangle(name, reports, live[key].silence(name) % 7, vintages)
        for key, reports in revisions.items()
        if key in live
    }
    triangles = {
        key: triangle
        for key, triangle in triangles.items()
        if triangle.comparable.sum() >= _vintages_needed(live[key], name)
    }
    late = {key for key, triangle in triangles.items() if triangle.is_late()}
    # Where most regions are late, so are those too small to show it every week.
    keys = [
        key
        for key in triangles
        if key in late or key in incomplete_weeks or 2 * len(late) > len(live)
    ]
    done: dict[str, Region] = {}
    for first in range(0, len(keys), BATCH):
        batch = keys[first : first + BATCH]
        done |= _from_revisions([live[k] for k in batch], name, [triangles[k] for k in batch])
    for key, region in live.items():
        if key in done:
            continue
        if _has_estimate(region, name):
            done[key] = _from_publisher(region, name, incomplete_weeks.get(key, LAGS))
        elif key in incomplete_weeks:
            done[key] = _leaving_out(region, name, incomplete_weeks[key])
    prompt = {
        key: triangle
        for key, triangle in triangles.items()
        if key not in done and name not in OCCUPANCY
    }
    for key, backfill in usual_backfill(prompt).items():
        done[key] = replace(live[key], backfill={**live[key].backfill, name: backfill})
    return done


def _is_live(region: Region, name: str) -> bool:
    """Judged by the published rows, since cleaning takes a late week's zero for a pause."""
    if name not in region.reported:
        return False
    return replace(region, daily=region.reported).usable(name) is not None


def _has_estimate(region: Region, name: str) -> bool:
    if name != "cases" or "cases_estimate" not in region.reported:
        return False
    return bool(np.isfinite(region.reported["cases_estimate"][-1 - region.silence(name)]))


def _vintages_needed(region: Region, name: str) -> float:
    """Before revisions are used. They cannot complete weeks of which there is only an estimate."""
    if not _has_estimate(region, name):
        return 1
    counted = np.isfinite(region.reported[name][-1 - region.silence(name)])
    return VINTAGES_OVER_PUBLISHER if counted else np.inf


def _from_revisions(
    regions: Sequence[Region], name: str, triangles: Sequence[Triangle]
) -> dict[str, Region]:
    values = np.stack([triangle.values for triangle in triangles])
    comparable = np.stack([triangle.comparable for triangle in triangles])
    news = np.stack([triangle.news for triangle in triangles])
    factors = completion_factors(values, news, comparable)
    population = np.array([[region.population or np.nan] for region in regions])
    # Sums over threads differ in their last digits with the number of threads.
    with threadpool_limits(1):
        found = complete(
            values, factors, comparable, population, _season(regions, name, values.shape[1])
        )
    completed = {}
    for row, region in enumerate(regions):
        so_far, factor = values[row, -1], factors[row, -1]
        open_weeks = (np.abs(factor - 1) > UNSETTLED) | (np.isfinite(so_far).cumsum() == 0)
        rows = max(int(np.flatnonzero(open_weeks[:WINDOW_WEEKS]).max(initial=0)) + 1, MIN_ROWS)
        # A series younger than that has fewer weeks to show.
        rows = min(rows, int(np.isfinite(found.levels[row, -1]).sum()))
        if rows < MIN_ROWS:
            continue
        weeks = found.quantiles[row, :rows]
        if name not in OCCUPANCY:
            weeks = np.fmax(weeks, (so_far * np.minimum(factor, 1))[:rows, None])
        shift = region.silence(name) % 7
        history, doubt = np.expm1(found.levels[row]), found.doubt[row, :, 0]
        nowcast = Nowcast("revisions", weeks[::-1], history, shift, doubt, found.signs[row])
        # Older weeks still lack a little, and unscaled they would make the nowcast look a rise.
        days = np.arange(len(region.daily[name]))[::-1] - shift
        scaled = region.daily[name] * np.interp(days // 7, np.arange(LAGS), factor)
        completed[region.id] = _completed(region, name, nowcast, scaled)
    return completed


def _season(regions: Sequence[Region], name: str, vintages: int) -> Array:
    """(regions, vintages, lags) the course that past years suggest, as far as they proved right."""
    found = np.zeros((len(regions), vintages, WINDOW_WEEKS))
    for row, region in enumerate(regions):
        shift = region.silence(name) % 7
        history = published(region, name)[::-1][shift::7][::-1]
        last_day = region.day(len(region.reported[name]) - 1 - shift)
        growth = trusted_growth(history[None], last_day)[0]
        course = np.r_[np.zeros(vintages + WINDOW_WEEKS), growth.cumsum()]
        windows = sliding_window_view(course, WINDOW_WEEKS)[-vintages:, ::-1]
        found[row] = windows - windows.mean(axis=-1, keepdims=True)
    return found


def _from_publisher(region: Region, name: str, incomplete: int) -> Region:
    silence = region.silence(name)
    middle, low, high = (
        region.reported.get(f"cases_estimate{end}", region.daily[name] * np.nan)[::-1][silence::7]
        for end in ("", "_low", "_high")
    )
    weeks = _weekly(region.daily[name], name, silence)
    counted = published(region, name)[::-1][silence::7]
    # A settled week has no interval, and its estimate repeats its count.
    differs = np.abs(middle - counted) > 0.5
    uncounted = np.isfinite(counted).cumsum() == 0
    estimated = np.isfinite(middle) & (np.isfinite(low + high) | differs | uncounted)
    rows = min(int(np.cumprod(estimated).sum()), max(incomplete, int(uncounted.sum())))
    if not rows:
        return region
    # No week ends with fewer than have been reported already.
    floor = np.log1p(np.fmax(counted[:rows], 0))
    middle = np.log1p(np.maximum(middle[:rows], 0))
    # Without an interval: the doubt of a count, and a fifth on top.
    assumed = ndtri(0.975) * np.sqrt(0.04 + np.exp(-middle))
    below, above = (
        np.where(np.isfinite(end[:rows]), np.abs(np.log1p(np.abs(end[:rows])) - middle), assumed)
        / ndtri(0.975)
        for end in (low, high)
    )
    scores = ndtri(LEVELS)
    logs = middle[:, None] + np.where(scores < 0, below[:, None], above[:, None]) * scores
    logs += np.maximum(floor - middle, 0)[:, None]
    weeks[:rows] = np.expm1(np.maximum(middle, floor))
    doubts = np.zeros(len(weeks))
    doubts[:rows] = (below + above) / 2
    given = np.round(np.expm1(np.maximum(logs, floor[:, None])))
    nowcast = _extended("publisher", weeks, doubts, given, silence)
    return _completed(region, name, nowcast, region.daily[name]) if nowcast else region


def _leaving_out(region: Region, name: str, incomplete: int) -> Region:
    """Reports only add to a week, so one that already exceeds the last whole week is kept."""
    silence = region.silence(name)
    counted = published(region, name)[::-1][silence::7][: incomplete + 1]
    whole = counted[incomplete] if len(counted) > incomplete else np.nan
    dropped = int(min(np.flatnonzero(counted[:incomplete] > whole), default=incomplete))
    gap, kept = silence + 7 * dropped, incomplete - dropped
    daily = region.daily[name].copy()
    daily[max(len(daily) - gap, 0) :] = np.nan
    weeks = _weekly(daily, name, gap)
    doubts = np.where(np.arange(len(weeks)) < kept, STILL_TO_COME, 0.0)
    above = np.exp(STILL_TO_COME * np.maximum(ndtri(LEVELS), 0))
    given = np.round(np.nan_to_num(weeks[:kept, None]) * above)
    nowcast = _extended("left_out", weeks, doubts, given, gap)
    return replace(
        region,
        daily={**region.daily, name: daily},
        marks=_marks_before(region, name, gap),
        nowcasts={**region.nowcasts, name: nowcast} if nowcast else region.nowcasts,
    )


def _weekly(daily: Array, name: str, gap: int) -> Array:
    """Weekly values, the latest first, ending `gap` days before the reference date."""
    days = daily[::-1][gap:]
    days = np.r_[days, np.full(-len(days) % 7, np.nan)].reshape(-1, 7)
    if name in OCCUPANCY:
        return np.array(days[:, 0])
    # Cleaning leaves a closing run of zeros unknown; the weeks left out show it was no pause.
    zeros = np.isfinite(days.sum(axis=1)).cumsum() == 0
    return np.where(zeros & np.isfinite(daily).any(), 0.0, days.sum(axis=1))


def _extended(
    method: NowcastMethod, weeks: Array, doubts: Array, given: Array, gap: int
) -> Nowcast | None:
    """A nowcast from `given` quantiles and a cautious trend over the `gap` days with no figure."""
    if not weeks.size or np.isnan(weeks[0]):
        return None
    unseen = gap // 7
    padded = np.r_[weeks, np.full(WINDOW_WEEKS - 1, np.nan)]
    logs = np.r_[np.full(unseen, np.nan), np.log1p(padded[:WINDOW_WEEKS])]
    variances = np.r_[np.zeros(unseen), doubts, np.zeros(WINDOW_WEEKS)][: len(logs)] ** 2
    level, doubt = smooth(logs, np.diag(variances), np.asarray(weeks[0] + 1))
    spread = doubt[:unseen, None] * intervals.FIRST_SHAPE
    guessed = intervals.counts(level[:unseen, None], spread)
    settled = np.repeat(np.nan_to_num(padded[len(given) :][:MIN_ROWS, None]), len(LEVELS), axis=1)
    rows = np.vstack([guessed, given, settled])[: max(unseen + len(given), MIN_ROWS)]
    history = sliding_window_view(padded, WINDOW_WEEKS)[:MAX_ORIGINS][::-1]
    # Earlier origins are seen here with their final counts, so only the last is in doubt.
    doubt_then = np.r_[np.zeros(len(history) - 1), doubts[0]]
    return Nowcast(method, rows[::-1], history.copy(), gap, doubt_then)


def _completed(region: Region, name: str, nowcast: Nowcast, daily: Array) -> Region:
    """The region with the nowcast's medians on the days that have been reported at all."""
    silence, rows = region.silence(name), len(nowcast.quantiles)
    medians = nowcast.quantiles[::-1, MEDIAN]
    ages = np.arange(len(daily))[::-1] - silence % 7
    if name in OCCUPANCY:
        estimate = np.interp(ages / 7, np.arange(rows), medians)
    else:
        estimate = medians[(ages // 7).clip(0, rows - 1)] / 7
    begun = (np.isfinite(region.reported[name]) | np.isfinite(region.daily[name])).cumsum() > 0
    # Zeros before the nowcast's weeks, which cleaning took for a pause, are plain zeros.
    daily = np.where(np.isfinite(daily).cumsum() > 0, np.nan_to_num(daily), np.nan)
    daily = np.where((ages < 7 * rows) & begun, estimate, daily)
    daily[len(daily) - silence :] = np.nan
    return replace(
        region,
        daily={**region.daily, name: daily},
        marks=_marks_before(region, name, 7 * rows + silence % 7),
        nowcasts={**region.nowcasts, name: nowcast},
    )


def _marks_before(region: Region, name: str, days: int) -> tuple[Mark, ...]:
    """A series' last days are only late, and need no other explanation."""
    settled = len(region.daily[name]) - days
    return tuple(
        m for m in region.marks if m.series != name or (m.day - region.start).days < settled
    )
