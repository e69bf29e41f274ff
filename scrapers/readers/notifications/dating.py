"""Which dates of one file's rows can be believed, and when rows with no entry date were known."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scrapers.readers.line_list import period_end
from scrapers.remarks import remark

DAY, WEEK = pd.Timedelta(days=1), pd.Timedelta(weeks=1)
# All assumed. A date this long before its entry was mistyped: often it is a birthday.
LONGEST_DELAY = 365 * DAY
# A notification or an entry this soon after a date confirms that date.
USUAL_DELAY = 60 * DAY
# Rows that lie so far before or after all the others are strays, if they are few.
STRAY_WEEKS = 6
EARLY_GAP, LATE_GAP, LONG_GAP = STRAY_WEEKS * WEEK, 2 * WEEK, 26 * WEEK
FEW_STRAYS, STRAY_SHARE, MOST_STRAYS = 2, 0.01, 0.1
# A list begins with the first period that has this share of an ordinary one's rows.
FIRST_SHARE = 0.1
# Days with no row are no chance if the four weeks beside them would have put so many there.
RATE_DAYS, UNLIKELY_SILENCE = 28, 10
# Entry dates are used if half the rows have one, or so many that they show the usual delays.
ENOUGH_DELAYS = 30
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def by_day(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows.groupby(column)["rows"].sum()


def daily_rate(counts: pd.Series, last: bool = True) -> float:
    """Rows a day over the last, or the first, weeks of counts by day."""
    apart = counts.index[-1] - counts.index if last else counts.index - counts.index[0]
    return float(
        counts[apart < RATE_DAYS * DAY].sum() / min(RATE_DAYS, max(apart.max().days, 6) + 1)
    )


def believed(rows: pd.DataFrame, national: bool, period: int) -> pd.DataFrame:
    """The rows with `day` emptied where it is impossible, and `stray` where it is far out.

    In a national file an onset is corrected long after its entry, so only its notification and
    the file's last entry can contradict it.
    """
    day, known, notified = rows["day"], rows["known"], rows["notified"]
    wrong = notified < day
    if national:
        wrong |= (known < day) & (day > known.max())
    else:
        wrong |= (known < day) | (known - day > LONGEST_DELAY)
    rows = rows.assign(day=day.mask(wrong), notified=notified.mask(notified - day > LONGEST_DELAY))
    dated = rows[rows["day"].notna()]
    if dated.empty:
        return rows.assign(stray=False)
    delay = dated["notified"].fillna(dated["known"]) - dated["day"]
    confirmed = by_day(dated[delay.between(0 * DAY, USUAL_DELAY)], "day").index
    counts = by_day(dated, "day")
    last = _last_day(counts, confirmed)
    first = _first_day(counts[:last], confirmed)
    if not national:
        first = _after_lead_in(counts[first:last], confirmed, period)
    rows["stray"] = rows["day"].notna() & ~rows["day"].between(first, last)
    # One entry typed with a later month would otherwise add weeks with no cases.
    for name in ("notified", "known"):
        stamps = by_day(rows[rows["day"].between(first, last)], name)
        if len(stamps):
            limit = max(_last_day(stamps, stamps.index[:0]), last + LATE_GAP)
            rows[name] = rows[name].mask(rows[name] > limit)
    return rows


def _are_few(some: pd.Series, counts: pd.Series) -> bool:
    total = counts.sum()
    return bool(some.sum() <= min(max(FEW_STRAYS, STRAY_SHARE * total), MOST_STRAYS * total))


def _runs(counts: pd.Series, gap: pd.Timedelta) -> list[pd.Series]:
    return [run for _, run in counts.groupby((counts.index.to_series().diff() > gap).cumsum())]


def _last_day(counts: pd.Series, confirmed: pd.Index) -> pd.Timestamp:
    """A new season after a quiet spell also follows a gap, but it is confirmed or goes on."""
    runs = _runs(counts, LATE_GAP)
    main = max(at for at, run in enumerate(runs) if not _are_few(run, counts))
    last = runs[main].index[-1]
    for run in runs[main + 1 :]:
        rate, gap = daily_rate(counts[:last]), run.index[0] - last
        # A list does not stop at its height, and then go on with a row or two.
        abrupt = rate * LATE_GAP.days >= UNLIKELY_SILENCE * run.sum()
        if run.index.isin(confirmed).any():
            stray = abrupt and gap > EARLY_GAP
        else:
            doubtful = run.sum() <= FEW_STRAYS or _are_swapped(run.index, counts.index[0], last)
            unlikely = rate * gap.days >= UNLIKELY_SILENCE
            stray = abrupt or (doubtful and unlikely) or gap > LONGEST_DELAY
        if not stray:
            last = run.index[-1]
    return last


def _are_swapped(days: pd.Index, first: pd.Timestamp, last: pd.Timestamp) -> bool:
    """Whether each would fall among the other rows with its day and month exchanged."""
    return all(d.day <= 12 and first <= pd.Timestamp(d.year, d.day, d.month) <= last for d in days)


def _first_day(counts: pd.Series, confirmed: pd.Index) -> pd.Timestamp:
    """One onset typed with last year's date would otherwise make a year of zeros."""
    runs = _runs(counts, EARLY_GAP)
    main = min(at for at, run in enumerate(runs) if not _are_few(run, counts))
    first = runs[main].index[0]
    for run in reversed(runs[:main]):
        if first - run.index[-1] <= LONG_GAP and run.index.isin(confirmed).any():
            first = run.index[0]
    return first


def _after_lead_in(counts: pd.Series, confirmed: pd.Index, period: int) -> pd.Timestamp:
    """A year's notifications hold a thin scatter of onsets from the months before."""
    ends = period_end(counts.index.to_series(), period)
    periods = counts.groupby(ends).sum()
    begun = periods >= FIRST_SHARE * periods.median()
    begun |= periods.cumsum() > STRAY_SHARE * periods.sum()
    first = counts.index[ends >= begun.idxmax()][0]
    # Confirmed cases that come week after week are the slow start of a season.
    for day in reversed(counts.index[counts.index.isin(confirmed) & (counts.index < first)]):
        if first - day > WEEK:
            break
        first = day
    return first


def with_entry_dates(rows: pd.DataFrame, ends: NDArray[np.datetime64]) -> pd.DataFrame:
    """Rows with no entry date get delays like the others', up to the last day of their file.

    Taken as entered on that day, they would all look like one huge revision. The delays are
    spread evenly over the distribution, so the order of the rows changes nothing.
    """
    given = rows["known"].notna()
    delays = rows["rows"].groupby((rows["known"] - rows["day"]).dt.days.clip(lower=0)).sum()
    if delays.sum() < min(ENOUGH_DELAYS, rows["rows"].sum() / 2):
        return rows.assign(known=rows["known"].where(np.zeros(len(rows), bool)))
    if given.all():
        return rows
    remark(
        f"Rows with no entry date: {rows.loc[~given, 'rows'].sum():,}. They are counted, and taken "
        "to have been entered with the same delays as the others."
    )
    order = rows.columns.drop(["line", "rows", "number", "file"], errors="ignore")
    blank = rows[~given].sort_values(["day", *order.drop("day")])
    blank = blank.iloc[np.arange(len(blank)).repeat(blank["rows"])].assign(rows=1)
    room = (ends[blank["file"]] - blank["day"]).dt.days.to_numpy()
    shares = np.r_[0, delays.cumsum() / delays.sum()]
    reachable = shares[np.searchsorted(delays.index, room, "right")]
    wanted = (np.arange(len(blank)) * _GOLDEN_RATIO + 0.5) % 1 * reachable
    delay = np.minimum(delays.index[np.searchsorted(shares[1:], wanted)], room)
    known = blank["day"] + pd.to_timedelta(delay.to_numpy(), "D")
    blank["known"] = known.mask(known < blank["notified"], blank["notified"])
    return pd.concat([rows[given], blank], ignore_index=True)
