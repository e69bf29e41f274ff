"""Each series as it looked at every past origin, cleaned again from the values up to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from boletim.cadence import MAX_SILENCE_WEEKLY, max_silence
from boletim.series import OCCUPANCY
from forecast.data import cleaning, targets
from forecast.data.cleaning import MIN_DAYS
from forecast.data.region import Array, Backfill, Flags, Known, Nowcast, Region
from forecast.model import WEEKS
from forecast.options import Options
from forecast.stats.regression import squash

# Weeks that members see at an origin.
WINDOW_WEEKS = 8
WINDOW = 7 * WINDOW_WEEKS
# Two years of origins: older errors say little, and the cost must not grow for ever.
MAX_ORIGINS, ECONOMY_ORIGINS = 104, 52
# Years before each origin from which its season is learned.
MAX_YEARS = 15
# A week that is reported late can be learned from this many weeks after its end.
SETTLING_WEEKS = 2
# A window with fewer reports than this is mostly interpolated, and smoother than the truth. Its
# log level gets an assumed error, which would reach this size with no report at all.
ENOUGH_REPORTS, SPARSE_ERROR = 7, 0.7
# With fewer counts of patients, estimating them from cases is as good.
MIN_PATIENT_REPORTS = 4
# A week with one day guessed is still close enough to learn from.
MAX_BLANK_DAYS = 1
# Shorter pauses are a publisher's habit, which intervals should learn. Assumed.
LONG_PAUSE = 14


@dataclass(frozen=True)
class Replay:
    """One series of all regions. NaN where a region did not have it at an origin."""

    name: str
    # (regions, origins, WINDOW) cleaned days, ending on the last day reported by the origin.
    days: Array
    # (regions, origins) days from there to the origin.
    gap: Array
    # (regions, origins) the week's count, or its last day's patients, as published.
    published: Array
    # (regions, origins) the week's count before cleaning, where the origin could have known it.
    face_value: Array
    # (regions, origins) standard deviation of the log level, where nowcast or interpolated.
    standard_error: Array
    # (regions, origins) 1 where the window has enough reports to show growth, less where not.
    density: Array
    # For each horizon, the weeks from an origin until its outcome is known.
    delays: range
    # (regions, weeks) each week as published, for up to `MAX_YEARS`; the last is the last origin's.
    history: Array
    # (regions, 1) whether it is reported by the week.
    weekly: Flags

    @cached_property
    def weeks(self) -> Array:
        """(regions, origins, WINDOW_WEEKS) weekly counts or mean patients, the latest first."""
        means = self.days.reshape(*self.gap.shape, WINDOW_WEEKS, 7).mean(axis=-1)[..., ::-1]
        return np.asarray(means if self.name in OCCUPANCY else 7 * means)

    @cached_property
    def level(self) -> Array:
        """Where a forecast starts: the last week's count, or the last day's patients."""
        return np.log1p(self.days[..., -1] if self.name in OCCUPANCY else self.weeks[..., 0])

    @cached_property
    def removed(self) -> Array:
        """What cleaning took from the last week (dumps) or added to it (pauses), in logs."""
        return squash(np.log1p(np.maximum(self.face_value, 0)) - self.level)

    @cached_property
    def ahead(self) -> Array:
        """(regions, origins, WEEKS) weeks from the last reported day to each horizon."""
        return self.gap[..., None] / 7 + np.arange(1, WEEKS + 1)

    @cached_property
    def outcome(self) -> Array:
        """(regions, origins, WEEKS) what was later published for each horizon, where known."""
        later = np.pad(self.published, ((0, 0), (0, WEEKS)), constant_values=np.nan)[:, 1:]
        windows = np.lib.stride_tricks.sliding_window_view(later, WEEKS, axis=1)
        return np.log1p(np.where(windows >= 0, windows, np.nan))


@dataclass(frozen=True)
class _Row:
    """One region's part of a `Replay`, which the functions below fill in."""

    days: Array
    gap: Array
    published: Array
    face_value: Array
    standard_error: Array
    density: Array


@dataclass(frozen=True)
class _Timeline:
    """The days that are replayed, of which the last is the reference date."""

    reference_date: date
    length: int
    # The position of each origin among them.
    ends: NDArray[np.int64]
    holidays: Flags


def replay(
    name: str, regions: Sequence[Region], known: Known, options: Options, most: int | None = None
) -> Replay:
    """One series at each of the last origins, `most` at most, from the values up to each alone."""
    today = known.reference_date
    weeks = max((today - region.start).days for region in regions) // 7 + 1
    origins = min(weeks, most or (ECONOMY_ORIGINS if options.economy else MAX_ORIGINS))
    length = 7 * (origins - 1) + WINDOW + cleaning.RUN_UP_DAYS + 2 * MAX_SILENCE_WEEKLY
    ends = np.arange(length - 1 - 7 * (origins - 1), length, 7)
    timeline = _Timeline(today, length, ends, cleaning.on_days(options.holidays, today, length))

    history = np.full((len(regions), min(weeks, origins + 53 * MAX_YEARS)), np.nan)
    days = np.full((len(regions), origins, WINDOW), np.nan)
    gap, published, face_value = np.full((3, len(regions), origins), np.nan)
    arrays = days, gap, published, face_value, np.zeros(gap.shape), np.ones(gap.shape)
    waits = []
    for number, region in enumerate(regions):
        if name not in region.reported:
            continue
        history[number] = _last(targets.published(region, name)[::-7][::-1], history.shape[1])
        row, wait = _Row(*(array[number] for array in arrays)), 0
        if name in region.nowcasts:
            wait = _replay_late(row, name, region.nowcasts[name])
        elif name in OCCUPANCY:
            _replay_patients(row, name, region, timeline)
        else:
            _replay_counts(row, name, region, timeline, options)
        waits.append(wait)
    gap[np.isnan(days[..., -1])] = np.nan
    wait = int(np.median(waits)) if waits else 0
    weekly = np.array([[region.is_weekly(name) or name in region.nowcasts] for region in regions])
    return Replay(name, *arrays, range(1 + wait, WEEKS + 1 + wait), history, weekly)


def _replay_late(row: _Row, name: str, nowcast: Nowcast) -> int:
    """A series that is reported late. Returns the weeks that pass before an outcome is known."""
    count = min(len(row.gap), len(nowcast.history))
    row.days[-count:] = _late_windows(name, nowcast.history[-count:])
    row.gap[:], row.standard_error[-count:] = nowcast.gap, nowcast.standard_error[-count:]
    # A week's outcome is its estimate once it had settled and was no longer left out.
    wait = max(SETTLING_WEEKS, nowcast.gap // 7)
    settled = nowcast.history[-count:][wait:, wait - nowcast.gap // 7]
    row.published[-count:][: len(settled)] = settled
    return wait


def _replay_patients(row: _Row, name: str, region: Region, timeline: _Timeline) -> None:
    """A count of patients. Each window ends on the last day that was reported by its origin."""
    ends, values = timeline.ends, _last(region.reported[name], timeline.length)
    reports = _note_sparse_reports(row, values, ends)
    patients = _last(region.daily[name], timeline.length)
    row.published[:] = patients[ends]
    seen = np.isfinite(values + patients)
    last = np.maximum.accumulate(np.where(seen, np.arange(len(seen)), -1))[ends]
    windows = patients[np.maximum(last[:, None] + np.arange(1 - WINDOW, 1), 0)]
    live = ends - last <= max_silence(region.is_weekly(name))
    live &= np.isfinite(windows[:, -MIN_DAYS]) & (reports >= MIN_PATIENT_REPORTS)
    row.days[live], row.gap[live] = windows[live], (ends - last)[live]


def _replay_counts(
    row: _Row, name: str, region: Region, timeline: _Timeline, options: Options
) -> None:
    """Promptly reported events, from their running total, cleaned anew at each origin."""
    ends, length = timeline.ends, timeline.length
    _note_sparse_reports(row, _last(region.reported[name], length), ends)
    total = _last(region.total(name), length)
    filled = cleaning.fill_gaps(total)
    row.published[:] = filled[ends] - filled[ends - 7]
    row.face_value[:] = total[ends] - total[ends - 7]
    row.published[_last(targets.blank_days(region, name), length)[ends] > MAX_BLANK_DAYS] = np.nan
    paused = _long_pauses(region, name, length)[ends]
    row.published[paused] = row.face_value[paused] = np.nan

    # The guess for a blank period rests on the report after it, which its origin had not seen.
    unseen = ends - _last_report(region, name, length)[ends]
    if name in region.inherited:
        total = total - np.nancumsum(_last(region.inherited[name], length))
    waivers = (day for *key, day in options.waivers if key == [region.id, name])
    waived = cleaning.on_days(waivers, timeline.reference_date, length)
    silence = max_silence(region.is_weekly(name))
    last_seen = ends - np.minimum(unseen, silence)
    cleaning.past_windows(total, timeline.holidays, waived, last_seen, silence, row.days, row.gap)
    row.gap[:] += unseen
    row.days[unseen > silence] = np.nan
    if backfill := region.backfill.get(name):
        _fill_back(backfill, row.days, row.published, row.face_value)
        row.standard_error[-1] = np.hypot(row.standard_error[-1], backfill.sd)


def _note_sparse_reports(row: _Row, values: Array, ends: NDArray[np.int64]) -> NDArray[np.int64]:
    """Give a window with few reports its error. Returns the number of reports in each."""
    so_far = np.isfinite(values).cumsum()
    reports: NDArray[np.int64] = so_far[ends] - so_far[ends - WINDOW]
    row.density[:] = np.minimum(reports / ENOUGH_REPORTS, 1)
    row.standard_error[:] = SPARSE_ERROR * (1 - row.density)
    return reports


def _last(values: Array, length: int) -> Array:
    """The last `length` days, unknown before the series begins."""
    return np.concatenate([np.full(max(length - len(values), 0), np.nan), values[-length:]])


def _long_pauses(region: Region, name: str, length: int) -> Flags:
    """The last days of weeks in a long pause or its catch-up, whose counts teach nothing."""
    total = region.total(name)
    found = np.zeros(len(total))
    for mark in (m for m in region.marks if (m.series, m.kind) == (name, "catch_up")):
        day = (mark.day - region.start).days
        first = int(np.isclose(total[:day], total[day] - mark.size).argmax())
        found[first + 1 : day + 7] += day - first > LONG_PAUSE
    return _last(found, length) > 0


def _fill_back(backfill: Backfill, windows: Array, *weeks: Array) -> None:
    """Raise the last weeks to where revisions usually take them, as the older ones have been."""
    for age, factor in enumerate(np.exp(backfill.gains[: len(windows)])):
        for values in weeks:
            values[-1 - age] *= factor
        for back in range(age + 1):
            stop = WINDOW - 7 * (age - back)
            windows[-1 - back, stop - 7 : stop] *= factor


def _last_report(region: Region, name: str, length: int) -> NDArray[np.int64]:
    """For each of the last `length` days, the last one up to it whose count is no guess."""
    guessed = (
        _last(region.counts[name].unknown.astype(float), length) > 0
        if name in region.counts
        else False
    )
    return np.maximum.accumulate(np.where(guessed, 0, np.arange(length)))


def _late_windows(name: str, history: Array) -> Array:
    weeks = history[:, WINDOW_WEEKS - 1 :: -1]
    if name not in OCCUPANCY:
        return np.repeat(weeks / 7, 7, axis=1)
    before = np.hstack([weeks[:, :1], weeks[:, :-1]])
    steps = np.where(np.isfinite(before), weeks - before, 0)
    return (weeks[..., None] - steps[..., None] * np.arange(6, -1, -1) / 7).reshape(len(weeks), -1)
