"""Regions with their late series completed, so that a late week never reads as a fall.

One network answers for the open weeks and for the weeks ahead, from whatever is known of the
counts' completeness: past versions, the publisher's estimate, or only `incomplete_weeks`.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from boletim.series import OCCUPANCY
from forecast.data.region import Array, Mark, Nowcast, NowcastMethod, Region, Stall
from forecast.model import LEVELS, MEDIAN, WEEKS
from forecast.nowcast.backfill import usual_backfill
from forecast.nowcast.completion import Completed, final_counts
from forecast.nowcast.downloads import WINDOW
from forecast.nowcast.late_series import (
    LateSeries,
    batches,
    late_series,
    live_regions,
    revision_triangles,
)
from forecast.nowcast.triangle import Reports
from forecast.replay import MAX_ORIGINS, WINDOW_WEEKS
from forecast.stats.intervals import capped, whole

# A week is shown as a nowcast while it is expected to change by more than this share.
UNSETTLED = 0.05
MIN_ROWS = 2


def with_nowcasts(
    regions: Mapping[str, Region],
    name: str,
    revisions: Mapping[str, Reports],
    incomplete_weeks: Mapping[str, int],
) -> dict[str, Region]:
    """The regions whose series `name` is reported late, each with it nowcast and completed.

    `revisions` holds the regions in which some value of the series was published twice.
    """
    live = live_regions(regions, name)
    triangles = revision_triangles(live, name, revisions)
    done: dict[str, Region] = {}
    for members, downloads in batches(late_series(live, name, triangles, incomplete_weeks), name):
        first = members[0].region
        today = first.day(len(first.reported[name]) - 1)
        unseen = np.array([own.region.silence(name) // 7 for own in members])
        # Sums over threads differ in their last digits with the number of threads.
        with threadpool_limits(1):
            found = final_counts(downloads, today, unseen + WEEKS)
        for own, answer in zip(members, found, strict=True):
            done[own.region.id] = _completed(own, name, answer)
    prompt = {
        key: own
        for key, own in triangles.items()
        if key not in done and name not in OCCUPANCY and live[key].silence(name) < 7
    }
    for key, backfill in usual_backfill(prompt).items():
        if revisions[key].publication_age.min() < 7:
            done[key] = replace(live[key], backfill={**live[key].backfill, name: backfill})
    return done


def _completed(late: LateSeries, name: str, answer: Completed) -> Region:
    """The region with its nowcast, and with the medians on the days that have any report."""
    region = late.region
    silence = region.silence(name)
    open_weeks = _open_weeks(late, answer)
    counts = capped(whole(answer.logs), answer.level, region.population or np.nan)
    # Reports only add to a week, except in a source that is known to take cases back.
    if answer.shares.max() <= 1 + UNSETTLED:
        floor = late.weeks[: answer.shift + WINDOW][::-1, None]
        counts[: len(floor)] = np.fmax(counts[: len(floor)], floor)
    quantiles = counts[:-WEEKS][-max(open_weeks + silence // 7, MIN_ROWS) :]
    missing = answer.empty if answer.stalled else 0
    gap = silence + 7 * missing

    # Older weeks still lack a little, and unscaled they would make the nowcast look a rise.
    weeks = late.weeks.copy()
    weeks[answer.shift : answer.shift + WINDOW] /= np.maximum(answer.shares, 0.5)
    weeks[:open_weeks] = counts[: answer.shift + WINDOW, MEDIAN][::-1][:open_weeks]
    daily = _by_day(region, name, weeks, answer.shift + WINDOW, open_weeks)
    daily[max(len(daily) - gap, 0) :] = np.nan

    history = sliding_window_view(weeks[missing:], WINDOW_WEEKS)[:MAX_ORIGINS][::-1].copy()
    latest = np.log1p(counts[answer.shift + WINDOW - 1 - missing])
    # Earlier origins are seen here with their final counts, so only the last is in doubt.
    standard_error = np.zeros(len(history))
    standard_error[-1] = (latest[-2] - latest[1]) / (2 * ndtri(LEVELS[-2]))
    stall = _stall(late, name, missing) if missing else None
    nowcast = Nowcast(
        _method(late), quantiles, history, gap, standard_error, counts[-WEEKS:], stall
    )
    return replace(
        region,
        daily={**region.daily, name: daily},
        marks=_marks_before(region, name, 7 * open_weeks + silence),
        nowcasts={**region.nowcasts, name: nowcast},
    )


def _method(late: LateSeries) -> NowcastMethod:
    """The best evidence that the network had, which the page names."""
    return "revisions" if late.revisions else "publisher" if late.estimated else "left_out"


def _open_weeks(late: LateSeries, answer: Completed) -> int:
    """How many of the newest weeks may still change by much. A young series has fewer to show."""
    if late.revisions:
        changing = np.abs(answer.shares[:WINDOW_WEEKS] - 1) > UNSETTLED
        weeks = int(np.flatnonzero(changing).max(initial=0)) + 1
    else:
        weeks = int(late.incomplete_weeks)
        if late.estimated:
            # A publisher may go on giving estimates of weeks that have all but settled.
            medians = np.expm1(answer.logs[:WINDOW, MEDIAN])[::-1]
            so_far = late.weeks[answer.shift : answer.shift + WINDOW]
            changing = ~(medians - so_far <= UNSETTLED * so_far + 0.5)
            weeks = min(weeks, int(np.flatnonzero(changing).max(initial=0)) + 1)
    counted = np.flatnonzero(np.isfinite(late.weeks))
    weeks = max(weeks, MIN_ROWS, int(counted.min(initial=len(late.weeks))) - answer.shift)
    begun = int(counted.max(initial=WINDOW)) + 1
    return min(answer.shift + min(weeks, WINDOW), begun)


def _by_day(region: Region, name: str, weeks: Array, scaled: int, open_weeks: int) -> Array:
    """The cleaned days, with the newest `scaled` weeks brought to the values in `weeks`."""
    daily, silence = region.daily[name], region.silence(name)
    ages = np.arange(len(daily))[::-1] - silence
    own = (ages // 7).clip(0, len(weeks) - 1)
    if name in OCCUPANCY:
        estimate = np.interp(ages / 7, np.arange(len(weeks)), weeks)
        scaled = open_weeks
    else:
        estimate = weeks[own] / 7
    begun = (np.isfinite(region.reported[name]) | np.isfinite(daily)).cumsum() > 0
    # Zeros before the nowcast's weeks, which cleaning took for a pause, are plain zeros.
    daily = np.where(np.isfinite(daily).cumsum() > 0, np.nan_to_num(daily), np.nan)
    return np.where((own < scaled) & begun & np.isfinite(estimate), estimate, daily)


def _stall(late: LateSeries, name: str, empty: int) -> Stall:
    region = late.region
    newest = region.day(len(region.reported[name]) - 1 - region.silence(name))
    # The week next to the stall was cut short by it.
    before = np.nan_to_num(late.weeks[empty + 1 : empty + 4])
    since = newest - timedelta(weeks=empty - 1)
    return Stall(since, float(np.median(before)), float(np.nan_to_num(late.weeks[empty - 1])))


def _marks_before(region: Region, name: str, days: int) -> tuple[Mark, ...]:
    """A series' last days are only late, and need no other explanation."""
    settled = len(region.daily[name]) - days
    return tuple(
        m for m in region.marks if m.series != name or (m.day - region.start).days < settled
    )
