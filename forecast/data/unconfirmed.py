"""The newest values that would change a forecast, and that nothing confirms yet."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from boletim.series import COUNTS, EVENTS, OCCUPANCY, subject
from forecast.data import reporting_faults
from forecast.data.cleaned_region import Cleaner
from forecast.data.cleaning import fill_gaps
from forecast.data.region import Mark, Region, Unconfirmed

# A shorter pause is a weekend or a holiday.
PAUSE_DAYS = 7


def with_unconfirmed(
    region: Region, cleaner: Cleaner, held: Iterable[tuple[str, date, float]]
) -> Region:
    """`held` has the (column, day, value) of jumps that were kept out of the table."""
    found: dict[str, Unconfirmed] = {}
    for name in (name for name in region.reported if name not in region.nowcasts):
        if name in EVENTS and (newest := _of_events(region, name)):
            found[name] = newest
        elif name in (*OCCUPANCY, "icu_beds"):
            values = region.reported[name]
            seen = np.flatnonzero(np.isfinite(values))
            if reporting_faults.is_lone_census(values, name == "icu_beds"):
                if cleaner.waived(region, name)[seen[-1]]:
                    continue
                region = _without_last(region, name)
                day, (before, last) = region.day(int(seen[-1])), values[seen[-2:]].tolist()
                found[name] = Unconfirmed(day, day, last, last, before)
    for column, day, value in sorted(held):
        if newest := _of_held(region, column, day, value):
            found[subject(column)] = newest
    return replace(region, unconfirmed=found) if found else region


def _of_events(region: Region, name: str) -> Unconfirmed | None:
    if not (usable := region.usable(name)) or len(usable[0]) < 7:
        return None
    total, confirmed = fill_gaps(region.total(name)), float(usable[0][-7:].sum().round())
    last = len(total) - 1 - region.silence(name)
    if (flat := usable[1] - region.silence(name)) >= PAUSE_DAYS:
        return Unconfirmed(region.day(last + 1 - flat), region.day(last), 0, 0, confirmed)
    odd = {
        (mark.day - region.start).days
        for mark in region.marks
        if mark.series == name and mark.kind in ("dump", "dip")
    }
    # A dip may end on a day that never has a report, such as a Sunday.
    reports = np.flatnonzero(np.isfinite(region.total(name)))
    reports = reports[np.r_[True, np.diff(total[reports]) != 0] | np.isin(reports, list(odd))]
    run = next(n for n, day in enumerate([*reports[::-1], -1]) if day not in odd)
    if not run or last - reports[-1] > usable[1] - region.silence(name):
        return None
    eve = max(np.flatnonzero(np.isfinite(region.total(name)[: reports[-run]])))
    week, pace = total[last] - total[last - 7], 7 * (total[last] - total[eve]) / (last - eve)
    since, day = region.day(int(reports[-run])), region.day(last)
    return Unconfirmed(since, day, float(week.round()), float(pace.round()), confirmed)


def _without_last(region: Region, name: str) -> Region:
    before, last = np.flatnonzero(np.isfinite(region.reported[name]))[-2:]
    if name not in region.daily:
        return region
    daily = region.daily[name].copy()
    daily[before + 1 :] = np.nan
    change = float(region.reported[name][last] - region.reported[name][before])
    mark = Mark(region.day(int(last)), name, "unconfirmed", change)
    return replace(region, daily={**region.daily, name: daily}, marks=(*region.marks, mark))


def _of_held(region: Region, column: str, day: date, value: float) -> Unconfirmed | None:
    name = subject(column)
    latest, usable = region.latest(name), region.usable(name)
    if not latest or not usable or day <= latest[0]:
        return None
    if name in OCCUPANCY:
        return Unconfirmed(day, day, value, value, latest[1])
    count, span = value if column in COUNTS else value - latest[1], (day - latest[0]) / timedelta(7)
    confirmed = float(usable[0][-7:].sum().round())
    week = count / span if span >= 1 else count + (1 - span) * confirmed
    return Unconfirmed(day, day, round(week), round(count / span), confirmed)
