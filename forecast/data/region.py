"""What was known of every region on one day: the only thing that a model may look at.

Axis convention: a series is a daily array whose first element is `Region.start` and whose last
is the reference date. NaN means unknown.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from boletim.cadence import max_silence

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]

MarkKind = Literal[
    "correction", "dump", "catch_up", "suspect", "restart", "opening", "dip", "unconfirmed"
]
# The best evidence of how complete the counts are: past versions, the publisher's estimate, or only
# a declared number of incomplete weeks, which is "left_out" in templates and files.
NowcastMethod = Literal["revisions", "publisher", "left_out"]


@dataclass(frozen=True)
class Mark:
    """A published value that cleaning did not take at face value; charts point it out."""

    day: date
    series: str
    kind: MarkKind
    size: float  # the change as published that day


@dataclass(frozen=True)
class Unconfirmed:
    """A series' newest reports, which its forecast allows for but does not start from."""

    since: date
    day: date
    # The week's count, or the patients or beds, as published; and a week at those reports' pace.
    value: float
    pace: float
    # The same figure without them.
    confirmed: float


@dataclass(frozen=True)
class Stall:
    """A source goes on publishing weeks, but next to nothing has been entered in them."""

    # The last day of the first empty week, the weekly count before it, and its own.
    since: date
    before: float
    count: float


@dataclass(frozen=True)
class Nowcast:
    """Estimates of the final counts of weeks that are still being reported."""

    method: NowcastMethod
    # (weeks, levels), at least two weeks; the last row is the week ending on the reference date.
    quantiles: Array
    # For replaying: (origins, weeks) best estimates as they stood on the reference date (the last
    # row) and each week before it, the latest week first; it ends `gap` days before its origin.
    history: Array = field(default_factory=lambda: np.empty((0, 0)))
    gap: int = 0
    # (origins,) standard deviation of the logarithm of that latest week.
    standard_error: Array = field(default_factory=lambda: np.empty(0))
    # (WEEKS, levels) the weeks after the reference date, from the same network.
    ahead: Array | None = None
    stall: Stall | None = None


@dataclass(frozen=True)
class Backfill:
    """What revisions usually add to the logarithm of the last weeks, the latest first."""

    gains: Array
    # The standard deviation of the first.
    sd: float


@dataclass(frozen=True)
class Counts:
    """Counts per period, added up with a guess for each period that has none."""

    # Known on the last day of each period, and on the eve of the first.
    total: Array
    # The days of those guesses. Models lean on them; charts and scores leave them out.
    unknown: Flags


@dataclass(frozen=True)
class Region:
    """One region's series, as published and as cleaned for the models."""

    id: str
    parent: str | None
    population: float | None
    start: date
    weekly: bool
    # The table's numeric columns as published; only those with some value are present. `cases`
    # and `deaths` are running totals, also where `new_cases` or `new_deaths` is what was reported.
    reported: Mapping[str, Array]
    # Cleaned and never negative: new `cases`, `deaths` and `admissions` a day, and `icu` and
    # `ward` patients. Gap-free between a series' first and last usable day, NaN outside them.
    # Weekly counts are spread over their days, and late weeks are completed by the nowcast.
    daily: Mapping[str, Array]
    marks: tuple[Mark, ...] = ()
    nowcasts: Mapping[str, Nowcast] = field(default_factory=dict)
    # What is taken out of each day's published change: a fault, or a dump in one of its parts.
    inherited: Mapping[str, Array] = field(default_factory=dict)
    # The targets that are reported as counts per period.
    counts: Mapping[str, Counts] = field(default_factory=dict)
    # Whether each target is weekly, where its own dates show it; the others follow `weekly`.
    calendars: Mapping[str, bool] = field(default_factory=dict)
    # For targets that are revised a little, but not reported late.
    backfill: Mapping[str, Backfill] = field(default_factory=dict)
    # The weekly cases at which its publisher's moderate, high and very high levels begin.
    thresholds: tuple[float, ...] | None = None
    # Running totals that restarted or opened late, made continuous.
    mended: Mapping[str, Array] = field(default_factory=dict)
    unconfirmed: Mapping[str, Unconfirmed] = field(default_factory=dict)

    def is_weekly(self, series: str) -> bool:
        return self.calendars.get(series, self.weekly)

    def stall(self, series: str) -> Stall | None:
        return self.nowcasts[series].stall if series in self.nowcasts else None

    def total(self, series: str) -> Array:
        """A running total of events in which no blank period counts as zero."""
        if series in self.counts:
            return self.counts[series].total
        return self.mended.get(series, self.reported[series])

    def earlier(self, series: str) -> float:
        """The events before a series begins; infinite if its counts do not say."""
        total = self.total(series)
        opening = float(total[np.isfinite(total)][0])
        return opening if opening or series not in self.counts else np.inf

    def day(self, index: int) -> date:
        """The date at a non-negative position of this region's arrays."""
        return self.start + timedelta(days=index)

    def latest(self, series: str) -> tuple[date, float] | None:
        """The last published value of a series, with its date."""
        seen = np.flatnonzero(np.isfinite(self.reported.get(series, np.empty(0))))
        if not seen.size:
            return None
        return self.day(int(seen[-1])), float(self.reported[series][seen[-1]])

    def confirmed(self, series: str) -> tuple[date, float] | None:
        """`latest` for patients or beds, passing over a count that nothing confirms yet."""
        values = self.reported.get(series, np.empty(0))
        if newest := self.unconfirmed.get(series):
            values = values[: (newest.since - self.start).days]
        seen = np.flatnonzero(np.isfinite(values))
        return (self.day(int(seen[-1])), float(values[seen[-1]])) if seen.size else None

    def silence(self, series: str) -> int:
        """Days from a series' last published value, or estimate, to the reference date."""
        seen = np.isfinite(self.reported[series])
        if series == "cases" and "cases_estimate" in self.reported:
            seen |= np.isfinite(self.reported["cases_estimate"])
        return int(seen[::-1].argmax())

    def usable(self, series: str) -> tuple[Array, int] | None:
        """A cleaned series without its NaN ends, and the days from its end to the reference date.

        None if it is absent or has stopped: a forecast bridges a short silence, never a long one.
        """
        values = self.daily.get(series, np.empty(0))
        seen = np.flatnonzero(np.isfinite(values))
        if not seen.size:
            return None
        gap = len(values) - 1 - int(seen[-1])
        # Days that were published but set aside, as unreported or incomplete, are no silence.
        silence = min(gap, self.silence(series)) if series in self.reported else gap
        if silence > max_silence(self.is_weekly(series)):
            return None
        return values[seen[0] : seen[-1] + 1], gap

    @property
    def incidence(self) -> str | None:
        """The series that stands for new infections: cases, or admissions where there are none."""
        return next((name for name in ("cases", "admissions") if self.usable(name)), None)


@dataclass(frozen=True)
class Known:
    """All regions as known on the reference date, sorted by id."""

    reference_date: date
    regions: Mapping[str, Region]
