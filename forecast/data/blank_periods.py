"""Counts per period made ready for cleaning. A period with no count is unknown, never zero."""

import numpy as np

from boletim import cadence
from forecast.data.region import Array, Counts

# Some publishers list only the periods that had a case. In a series with no zero at all, a gap
# between counts this small is more likely empty than like them. Assumed.
LISTED_ONLY_IF_ANY = 3.0


def is_weekly(values: Array, declared: bool = False) -> bool:
    """Whether the days on which a series has a value make it weekly."""
    return cadence.is_weekly(np.flatnonzero(np.isfinite(values)), declared)


def add_up(counts: Array, weekly: bool, totals: Array | None = None) -> Counts:
    """The running total of counts, following on from any `totals` that came before them."""
    seen = np.flatnonzero(np.isfinite(counts))
    spans = cadence.periods(seen, weekly)
    before = np.empty(0) if totals is None else totals[: seen[0]]
    if (earlier := np.flatnonzero(np.isfinite(before))).size:
        eve, opening = int(earlier[-1]), float(before[earlier[-1]])
        spans[0] = min(spans[0], seen[0] - eve)
    else:
        eve, opening = int(seen[0] - spans[0]), 0.0

    days = np.arange(len(counts))
    following = np.searchsorted(seen, days).clip(max=len(seen) - 1)
    wait = (seen - spans)[following] - days
    unknown = (days > eve) & (wait >= 0)
    guessed = np.where(unknown, _likely_rate(counts[seen], seen, spans, days), 0).cumsum().round()
    ends = np.isfinite(counts) | (days == eve) | (unknown & (wait % spans[following] == 0))
    total = np.where(ends, opening + np.nancumsum(counts) + guessed, np.nan)
    total[: max(eve, 0)] = before[:eve] if earlier.size else np.nan
    return Counts(total, unknown)


def _likely_rate(
    counts: Array, seen: cadence.Days, spans: cadence.Days, days: cadence.Days
) -> Array:
    """Events a day, between the reports on either side."""
    # A day is judged by the week around it, since single days follow the day of the week.
    first, stop = np.searchsorted(seen, seen - 3), np.searchsorted(seen, seen + 3, "right")
    sums, covered = (np.r_[0, x.cumsum()] for x in (np.maximum(counts, 0), spans))
    weeks = 7 * (sums[stop] - sums[first]) / (covered[stop] - covered[first])
    rate = np.expm1(np.interp(days, seen - (spans - 1) / 2, np.log1p(weeks))) / 7
    if counts.all():
        rate[np.interp(days, seen, counts) <= LISTED_ONLY_IF_ANY] = 0
    return np.asarray(rate)
