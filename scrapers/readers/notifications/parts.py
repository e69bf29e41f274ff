"""The weeks that a line list's files cover between them, even after one has been removed.

SINAN's files are split by date of notification, so late December's onsets lie in two of them. A
source therefore remembers each file's dates and its last weeks' counts, and nothing of its rows.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd

from boletim.series import OCCUPANCY
from scrapers.readers.line_list import NEVER, period_end
from scrapers.readers.notifications.coverage import Coverage, covers
from scrapers.readers.notifications.dating import DAY, UNLIKELY_SILENCE, WEEK, by_day, daily_rate

# How far back a removed file's counts are remembered. Few cases are notified later than this.
REMEMBERED = 26 * WEEK
# A year with no row at all is unknown, not free of cases.
MISSING_YEAR = 50 * WEEK
# All assumed. A list of onsets alone has ended its week if it lacks only its last two days, whose
# cases are seldom in yet; or if it is so thin that fewer than three rows were to be expected.
LATE_DAYS, EXPECTED_ROWS = 2, 3
Span = tuple[pd.Timestamp, pd.Timestamp]


@dataclass(frozen=True)
class Part:
    """One file. `spans` has the first and last of its `day`, `notified` and `known` dates."""

    coverage: Coverage
    spans: Mapping[str, Span]
    # Its rows a day as it begins and as it ends.
    rates: tuple[float, float]
    # The end of the first period that it is used for.
    first: pd.Timestamp
    # Region -> series -> the changes in each period from `first` on, as text.
    counts: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    removed: bool = False

    @classmethod
    def of(cls, rows: pd.DataFrame, coverage: Coverage, period: int, by_onset: bool) -> Self:
        """`by_onset` says that its publisher splits files by `day`, not by notification."""
        names = ("day", "known") if by_onset else ("day", "notified", "known")
        counts = {name: by_day(rows, name) for name in names}
        total = rows["rows"].sum()
        spans = {
            name: (own.index[0], own.index[-1])
            for name, own in counts.items()
            if 2 * own.sum() >= total
        }
        split = counts["notified" if "notified" in spans else "day"]
        rates = (daily_rate(split, last=False), daily_rate(split))
        return cls(coverage, spans, rates, _period_of(spans["day"][0], period))

    @property
    def split(self) -> Span:
        """The dates by which it was probably cut from a longer list."""
        return self.spans.get("notified", self.spans["day"])

    @property
    def end(self) -> pd.Timestamp:
        return max(last for _, last in self.spans.values())

    def until(self, day: pd.Timestamp) -> Self:
        spans = {name: (first, min(last, day)) for name, (first, last) in self.spans.items()}
        return replace(self, spans=spans)

    def speaks_for(self, region: str) -> bool:
        return region in self.counts if self.removed else covers(self.coverage, region)

    def is_apart_from(self, other: "Part") -> bool:
        """Whether no notification can be in both."""
        areas = ((self.coverage, other.coverage), (other.coverage, self.coverage))
        shared = any(covers(one, area) for one, others in areas for area in others)
        # A list whose places are not IBGE's has no coverage, and may be of any place.
        return bool(self.coverage and other.coverage and not shared) or any(
            self.spans[name][1] < other.spans[name][0] or other.spans[name][1] < self.spans[name][0]
            for name in self.spans.keys() & other.spans.keys()
        )

    def remembering(self, counts: pd.DataFrame, regions: Iterable[str], period: int) -> Self:
        """With the last weeks of its tally."""
        first = max(self.first, _period_of(self.spans["day"][1] - REMEMBERED, period))
        at = (counts["week"] - first).dt.days // period
        # Patients who came before those weeks may still be in their beds.
        at = at.mask(counts["series"].isin(OCCUPANCY), at.clip(lower=0))
        kept = counts.assign(at=at)[at.between(0, 2 * REMEMBERED.days // period)]
        found: dict[str, dict[str, str]] = {region: {} for region in regions}
        positions, changes = kept["at"].to_numpy(), kept["change"].to_numpy()
        for (region, series), own in kept.groupby(["region", "series"]).indices.items():
            if region in found:
                sums = np.bincount(positions[own], changes[own]).astype(int)
                found[region][series] = " ".join(map(str, sums))
        return replace(self, first=first, counts=found)

    def tally(self, period: int) -> pd.DataFrame:
        rows = [
            (region, series, self.first + at * period * DAY, int(change))
            for region, own in self.counts.items()
            for series, changes in own.items()
            for at, change in enumerate(changes.split())
        ]
        counts = pd.DataFrame(rows, columns=["region", "series", "week", "change"])
        # They count only in the last vintage, since the earlier ones are already stored.
        return counts.assign(known_week=NEVER)

    def to_json(self) -> dict[str, Any]:
        return {
            "coverage": " ".join(sorted(self.coverage)),
            "spans": {name: f"{a.date()} {b.date()}" for name, (a, b) in self.spans.items()},
            "rates": [round(rate, 2) for rate in self.rates],
            "first": str(self.first.date()),
            "counts": self.counts,
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        spans = {
            name: (pd.Timestamp(days[:10]), pd.Timestamp(days[-10:]))
            for name, days in saved["spans"].items()
        }
        coverage, first = frozenset(saved["coverage"].split()), pd.Timestamp(saved["first"])
        return cls(coverage, spans, tuple(saved["rates"]), first, saved["counts"], removed=True)


def _period_of(day: pd.Timestamp, period: int) -> pd.Timestamp:
    return period_end(pd.Series([day]), period).iloc[0]


def _is_years_turn(day: pd.Timestamp) -> bool:
    return bool((day + WEEK).day_of_year <= 14)


def from_first_whole_week(
    part: Part, rows: pd.DataFrame, began: pd.Timestamp | None, period: int
) -> Part:
    """A file that was cut from a longer list holds only part of the weeks before it begins.

    `began` is the earliest day that the source's files have ever begun on.
    """
    start = part.split[0]
    is_cut = began is not None and began < start - WEEK
    if "notified" in part.spans:
        earlier = rows.loc[rows["day"] < start - WEEK, "rows"].sum()
        is_cut |= earlier >= EXPECTED_ROWS or (
            _is_years_turn(start) and part.spans["day"][0] < start
        )
    # Few are notified on a Sunday or a Monday.
    whole = _period_of(start + max(period - 1 - LATE_DAYS, 0) * DAY, period)
    return replace(part, first=max(part.first, whole)) if is_cut else part


def covered_periods(
    parts: Sequence[Part], filled: pd.Series, last_day: pd.Timestamp, period: int, whole: bool
) -> pd.DatetimeIndex:
    """The periods that some files cover. `filled` are those in which they have any row.

    A week under way is not among them, unless it is the only one and need not be `whole`.
    """
    first = min(parts, key=lambda part: part.split[0]).first
    newest = max((part for part in parts if not part.removed), key=lambda part: part.end)
    ends = pd.date_range(first, _period_of(last_day, period), freq=period * DAY)
    if len(ends) and (lacking := (ends[-1] - last_day).days):
        # Entries and notifications show the day of an export, though few are made on a Saturday.
        allowed = 1 if whole and len(newest.spans) > 1 else LATE_DAYS
        nearly = lacking <= allowed or newest.rates[1] * lacking < EXPECTED_ROWS
        if not (nearly and ends[-1] in set(filled)) and (whole or len(ends) > 1):
            ends = ends[:-1]
    # A file of one year's onsets goes on receiving late entries, but none of the next year's.
    last_onset = max(part.spans["day"][1] for part in parts)
    silence = (last_day - last_onset).days
    if silence > 7 and (
        _is_years_turn(last_onset) or newest.rates[1] * silence >= UNLIKELY_SILENCE
    ):
        ends = ends[ends <= last_onset]

    gaps = [(a + DAY, b - period * DAY) for a, b in pairwise(filled) if b - a > MISSING_YEAR]
    # A removed file's earlier weeks are no longer remembered, so what is stored of them stands.
    gaps += [
        (part.spans["day"][0], part.first - period * DAY)
        for part in parts
        if part.removed and part.first > _period_of(part.spans["day"][0], period)
    ]
    before, *later = sorted(parts, key=lambda part: part.split[0])
    for part in later:
        gap = (before.split[1] + DAY, part.split[0] - DAY)
        # Nobody notifies over a long weekend.
        days = (gap[1] - gap[0]).days + 1
        if days > 4 and days * min(before.rates[1], part.rates[0]) >= UNLIKELY_SILENCE:
            gaps.append(gap)
        before = max(before, part, key=lambda one: one.split[1])
    for start, stop in gaps:
        ends = ends[(ends < start) | (ends - (period - 1) * DAY > stop)]
    return ends


def of_history(stored: pd.DataFrame, column: str, period: int) -> dict[str, Any]:
    """What a source would remember of the files behind counts that were stored without a memory."""
    rows = stored.dropna(subset=column)
    first, last = rows["date"].min(), rows["date"].max()
    counts = rows.assign(series="cases", week=rows["date"], change=rows[column])
    # Its last week may have been under way, with the rest of it in the next file.
    span, regions = (first, last - (period - 1) * DAY), frozenset(rows["region"])
    rate = rows.loc[rows["date"] == last, column].max() / period
    part = Part(frozenset(), {"day": (first, last), "notified": span}, (rate, rate), first)
    return {
        "parts": [part.remembering(counts, regions, period).to_json()],
        "began": str(first.date()),
    }
