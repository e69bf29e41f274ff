"""Faults of reporting that a running total shows, found by rules that scale with the place.

Every constant is assumed; docs/method.md says how often the rules hold back a real surge.
"""

from datetime import date, timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecast.data.cleaning import DUMP_RATIO_DAY, NOTABLE, UNDOING, UNDONE_WITHIN, fill_gaps
from forecast.data.region import Array, MarkKind

# Older faults no longer reach a forecast's inputs; this many days before one show what is usual.
RECENT_DAYS, USUAL_DAYS, USUAL_WEEKS = 84, 21, 16
# A report holds at most this many usual ones, or it is no count of its own days.
PLAUSIBLE = 4
# A first total is history if it is at least this count, and this many of the reports after it.
OPENING_COUNT, OPENING_REPORTS = 30, 10
# No count under this is a fault, and one that is is this many deviations from what was due.
SMALLEST, DEVIATIONS = 5, 3.5
# No epidemic multiplies so overnight, once it has this many cases a day.
BACKLOG_RATIO, BACKLOG_FROM = 7, 7
# A run of high or low days that lasts this long is the new level.
LONGEST_RUN = 7
# A dip has under half of what was due, no day over this share, and costs this share of a week.
DIP_DAY, DIP_OF_WEEK = 0.7, 0.2
# The days after a dip on which what it held back may arrive.
CATCH_UP_DAYS = 3
# A week, or a count of patients or beds, is out of line beyond these multiples of what was due.
WEEK_RISE, WEEK_FALL, PATIENT_STEP, BED_STEP = 2.0, 0.55, 1.4, 2.0
# The variance of a day's change in patients, for each patient: stays of two weeks give this.
TURNOVER, PATIENT_DEVIATIONS = 0.15, 4.0
# The mean square of a normal error over its median square.
MEAN_OVER_MEDIAN = 2.2


def continued(total: Array, start: date) -> tuple[Array, dict[int, MarkKind]]:
    """A total carried on through its restarts, and without zeros from before it was kept."""
    days = np.flatnonzero(np.isfinite(total))
    values, steps = total[days], np.diff(total[days])
    mended, kinds = total.copy(), dict[int, MarkKind]()
    for report in map(int, np.flatnonzero(values[1:] < values[:-1] / 2) + 1):
        day, fall = int(days[report]), -steps[report - 1]
        in_january = (start + timedelta(day)).month == 1
        if (fall > NOTABLE or in_january) and not _is_undone(steps, report - 1):
            due = _due(mended, days, report)
            is_own_count = 0 < values[report] <= PLAUSIBLE * due + SMALLEST
            mended[day:] += fall + (values[report] if is_own_count else round(due))
            kinds[day] = "restart"
    first = int((values > 0).argmax())
    after = steps[first : first + LONGEST_RUN]
    history = max(OPENING_COUNT, OPENING_REPORTS * after.max()) if after.size else np.inf
    if first > 1 and values[first] >= history:
        mended[: days[first]] = np.nan
        kinds[int(days[first])] = "opening"
    return mended, kinds


def _is_undone(steps: Array, fall: int) -> bool:
    """Whether a lone rise near a fall makes up for it, so that the two are a typing mistake."""
    near = steps[max(fall - UNDONE_WITHIN, 0) : fall + 1 + UNDONE_WITHIN]
    second, highest = np.sort(np.r_[0, near])[-2:]
    return bool(highest > max(UNDOING[0] * -steps[fall], PLAUSIBLE * second))


def _due(total: Array, days: np.ndarray, report: int) -> float:
    """What a report would add at the pace of the weeks before it."""
    eve = days[report - 1]
    since = days[min(int(np.searchsorted(days, eve - USUAL_DAYS)), max(report - 2, 0))]
    return float(max(total[eve] - total[since], 0) / max(eve - since, 1) * (days[report] - eve))


def excess(total: Array, weekly: bool) -> Array:
    """For each day, what its report has over what was due, where it is out of line; else 0."""
    found = np.zeros(len(total))
    days = np.flatnonzero(np.isfinite(total))
    if weekly:
        days = days[-USUAL_WEEKS - RECENT_DAYS // 7 :]
        weeks = np.diff(days) / 7
        found[days[1:]] = weeks * _lone_weeks(np.diff(total[days]) / weeks)
        return found
    days = days[days >= days[-1] - RECENT_DAYS - USUAL_DAYS]
    if len(days) > 2 * LONGEST_RUN:
        daily = np.diff(fill_gaps(total[days[0] : days[-1] + 1]))
        # Dips are mended first, so that what catches up after one is not also taken for a burst.
        dips_so_far = np.r_[0, _dips(daily).cumsum()][days - days[0]]
        found[days[1:]] = np.diff(dips_so_far)
        found[days[1:]] += _bursts(np.diff(total[days] - dips_so_far), days[1:])
    return found


def _bursts(counts: Array, days: np.ndarray) -> Array:
    """Runs of reports far above those before. One that is seconded and plausible is a surge."""
    found = np.zeros(len(counts))
    padded = np.r_[np.zeros(USUAL_DAYS), counts]
    highs_before = sliding_window_view(padded, USUAL_DAYS).max(axis=1)[:-1]
    sudden = (counts > DUMP_RATIO_DAY * highs_before + 1) & (counts >= SMALLEST)
    for first in map(int, np.flatnonzero(sudden)):
        if (rate := _rate_before_burst(counts, days, first)) is None:
            continue
        high, later = highs_before[first], counts[first : first + 2 * LONGEST_RUN]
        length = _leading(later > 2 * high + 1)
        run, after = later[:length], later[length:]
        backlog = run.mean() > BACKLOG_RATIO * max(rate, high / 2, BACKLOG_FROM)
        seconded = (after > run.mean() / DUMP_RATIO_DAY).any() or (length > 1 and not after.any())
        if length < LONGEST_RUN and (backlog or not seconded):
            eve = days[first - 1]
            week_ago = np.searchsorted(days, eve - 7)
            last_weeks_rate = counts[week_ago + 1 : first].sum() / max(eve - days[week_ago], 1)
            due = np.round(max(last_weeks_rate, rate) * np.diff(days[first - 1 : first + length]))
            found[first : first + length] = np.maximum(run - due, 0)
    return found


def _rate_before_burst(counts: Array, days: np.ndarray, first: int) -> float | None:
    """The daily count before any pause. None if that is unknown, or if it explains the report."""
    if first < 2 * LONGEST_RUN:
        return None
    counted = np.flatnonzero(counts[:first])
    last = int(counted[-1]) if counted.size else first - 1
    since = max(last - USUAL_DAYS, 0)
    if (counts[since:first] < 0).any():
        return None
    rate = counts[since + 1 : last + 1].sum() / max(days[last] - days[since], USUAL_DAYS)
    due = rate * (days[first] - days[last])
    return float(rate) if counts[first] > 2 * due + DEVIATIONS * np.sqrt(due) else None


def _dips(days: Array) -> Array:
    """Runs of days far under their weekdays' usual counts, and what catches up after them."""
    found = np.zeros(len(days))
    week_before, two_weeks_before = days[USUAL_DAYS - 7 : -7], days[USUAL_DAYS - 14 : -14]
    usual = np.minimum(week_before, two_weeks_before)
    sudden = (days[USUAL_DAYS:] < DIP_DAY * usual[: len(days[USUAL_DAYS:])]) & (usual >= SMALLEST)
    for first in np.flatnonzero(sudden) + USUAL_DAYS:
        weeks = (days - found)[first - USUAL_DAYS : first].reshape(-1, 7)
        if not found[first] and weeks.min() >= 0 and weeks.sum(axis=1).all():
            over = _dip(weeks, days[first : first + LONGEST_RUN + CATCH_UP_DAYS])
            found[first : first + len(over)] = over
    return found


def _dip(weeks: Array, later: Array) -> Array:
    """What the days `later` have over their due, by the three `weeks` before; empty if no dip."""
    sums = weeks.sum(axis=1)
    weekday_shares = weeks.sum(axis=0) / sums.sum()
    # A fall is expected to go on, but a rise is not.
    level = min(sums[-1] * min(sums[-1] / sums[-2], 1), sums.max())
    due = level * np.resize(weekday_shares, len(later))
    length = _leading((later <= DIP_DAY * due) & (later >= 0))
    lacking = (due - later)[:length].sum()
    # Seven shares were fitted to these three weeks, which hides a third of their variance.
    variance = max(1.5 * np.var(weeks - sums[:, None] * weekday_shares), level / 7)
    is_dip = (
        length < LONGEST_RUN
        and np.count_nonzero(later[:length]) > 1
        and lacking > max(due[:length].sum() / 2, DIP_OF_WEEK * level)
        # The level that was due rests on one week, and has an error of its own.
        and lacking > DEVIATIONS * np.sqrt(variance * length * (1 + length / 7))
    )
    if not is_dip:
        return np.empty(0)
    over = np.round(later - due)[: length + CATCH_UP_DAYS]
    caught_up = np.minimum(np.maximum(over[length:], 0).cumsum(), round(lacking))
    return np.asarray(np.r_[over[:length], np.diff(caught_up, prepend=0)])


def _leading(flags: np.ndarray) -> int:
    """How many of the first flags are true."""
    return int(np.r_[flags, False].argmin())


def _lone_weeks(counts: Array) -> Array:
    """Weeks far from the course before them, unless the next week bears them out."""
    found = np.zeros(len(counts))
    ratios = (counts[1:] + 1) / (np.abs(counts[:-1]) + 1)
    for week in np.flatnonzero((ratios > WEEK_RISE) | (ratios < WEEK_FALL)) + 1:
        before, count = (counts - found)[max(week - USUAL_WEEKS, 0) : week], counts[week]
        if len(before) < 3 or min(before.min(), count) < 0 or week < len(counts) - RECENT_DAYS // 7:
            continue
        # A week of zero is a pause, for cleaning to bridge, and the next is its catch-up.
        if not count or (not before[-1] and before[-3:].mean() > SMALLEST):
            continue
        following = counts[week + 1 : week + 2]
        extrapolated = before[-1] * (before[-1] + 1) / (before[-2] + 1)
        plausible = np.r_[before[-3:], extrapolated, following]
        due = float(np.clip(count, plausible.min(), plausible.max()))
        deviation = np.sqrt(count + due + 2 + _overdispersion(before) * count * due)
        is_far = not WEEK_FALL * due <= count <= WEEK_RISE * due
        if is_far and abs(count - due) > DEVIATIONS * deviation:
            found[week] = count - np.round(np.r_[before[-1], following].mean())
    return found


def _overdispersion(weeks: Array) -> float:
    """The relative variance from one week to the next, beyond that of Poisson counts."""
    a, b = weeks[1:], weeks[:-1]
    return float(np.median((MEAN_OVER_MEDIAN * (a - b) ** 2 - a - b) / (a * b + 1)).clip(0))


def is_lone_census(values: Array, beds: bool = False) -> bool:
    """Whether the last count of patients, or of beds, is far from the two before it."""
    seen = np.flatnonzero(np.isfinite(values))[-USUAL_DAYS:]
    if len(seen) < 3 or seen[-1] - seen[-2] > 7:
        return False
    before, last, spans = values[seen[:-1]], values[seen[-1]], np.diff(seen)
    due = float(np.clip(last, before[-2:].min(), before[-2:].max()))
    step = BED_STEP if beds else PATIENT_STEP
    scatter = MEAN_OVER_MEDIAN * np.median((np.diff(before) ** 2 / spans[:-1])[-2 * LONGEST_RUN :])
    deviation = np.sqrt(max(scatter, TURNOVER * (due + 1)) * spans[-1])
    far = abs(last - due) >= max(PATIENT_DEVIATIONS * deviation, SMALLEST)
    return bool(far and not due / step < last < due * step)
