"""Which series are reported late, and their downloads in the form that the network takes."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from forecast.data.region import Array, Region
from forecast.data.targets import published
from forecast.nowcast.downloads import DEPTH, ESTIMATED, HISTORY, Downloads
from forecast.nowcast.triangle import Reports, Triangle, triangle

# Over a year of vintages: older ones weigh next to nothing in the chain ladder.
VINTAGES = 64
# Fewer regions than this say little of each other's delays, and join the rest.
SMALLEST_FAMILY = 4
# Regions completed together, in whole families: few enough to bound memory.
BATCH = 500


@dataclass(frozen=True)
class LateSeries:
    region: Region
    # Each week as published, the newest first.
    weeks: Array
    revisions: Triangle | None
    # The publisher's estimates of the newest weeks, and their standard errors in logs.
    estimates: Array
    errors: Array
    # How many of the newest weeks are said to be incomplete, by the source or by its estimates.
    incomplete_weeks: float

    @property
    def estimated(self) -> bool:
        return bool(np.isfinite(self.estimates[0]))


def live_regions(regions: Mapping[str, Region], name: str) -> dict[str, Region]:
    """Judged by the published rows, since cleaning takes a late week's zero for a pause."""
    return {
        key: region
        for key, region in regions.items()
        if name in region.reported and replace(region, daily=region.reported).usable(name)
    }


def revision_triangles(
    regions: Mapping[str, Region], name: str, revisions: Mapping[str, Reports]
) -> dict[str, Triangle]:
    """Those that show a week's revisions. Each ends at its region's last news and newest week."""
    found = {}
    for key, reports in revisions.items():
        if key in regions:
            publication_age = reports.publication_age - reports.publication_age.min() // 7 * 7
            silence = regions[key].silence(name)
            found[key] = triangle(
                name, replace(reports, publication_age=publication_age), silence, VINTAGES, DEPTH
            )
    return {key: own for key, own in found.items() if own.comparable.any()}


def late_series(
    regions: Mapping[str, Region],
    name: str,
    triangles: Mapping[str, Triangle],
    incomplete_weeks: Mapping[str, int],
) -> list[LateSeries]:
    """Those that revisions show to be late, that their source says are, or that it estimates."""
    revised = {key for key, own in triangles.items() if own.is_late()}
    # Where most regions are late, so are those too small to show it every week.
    if 2 * len(revised) > len(regions):
        revised = set(triangles)
    estimated = {key: own for key, region in regions.items() if (own := _estimated(region, name))}
    # With no open estimate anywhere, the publisher says that these weeks have settled.
    settled = () if any(own.open_weeks for own in estimated.values()) else estimated
    found = []
    for key, region in regions.items():
        own = estimated.get(key, _NO_ESTIMATES)
        declared = np.nan if key in settled and key not in triangles else incomplete_weeks.get(key)
        weeks = np.fmin(declared or np.nan, own.open_weeks or np.nan)
        if key in revised or np.isfinite(weeks):
            counts = _newest_first(published(region, name), region, name)
            found.append(
                LateSeries(region, counts, triangles.get(key), own.middle, own.errors, weeks)
            )
    return found


def batches(late: Sequence[LateSeries], name: str) -> Iterator[tuple[list[LateSeries], Downloads]]:
    """The series in whole families, each batch with its downloads."""
    members: list[LateSeries] = []
    labels: list[int] = []
    families = _families(late, name)
    for number, family in enumerate(families, 1):
        members += family
        labels += [number] * len(family)
        if len(members) >= BATCH or number == len(families):
            yield members, _downloads(members, labels, name)
            members, labels = [], []


@dataclass(frozen=True)
class _Estimates:
    middle: Array
    errors: Array
    # How many of the newest weeks have an estimate that is more than a copy of their count.
    open_weeks: int


_NO_ESTIMATES = _Estimates(np.full(ESTIMATED, np.nan), np.full(ESTIMATED, np.nan), 0)


def _estimated(region: Region, name: str) -> _Estimates | None:
    if name != "cases" or "cases_estimate" not in region.reported:
        return None
    absent = np.full(len(region.reported[name]), np.nan)
    middle, low, high = (
        _newest_first(region.reported.get(f"cases_estimate{end}", absent), region, name)[:DEPTH]
        for end in ("", "_low", "_high")
    )
    if np.isnan(middle[0]):
        return None
    counted = _newest_first(published(region, name), region, name)[:DEPTH]
    # A settled week has no interval, and its estimate repeats its count.
    differs = np.isfinite(middle) & ~(np.abs(middle - counted) <= 0.5)
    open_weeks = int(np.cumprod(differs | np.isfinite(middle + low + high)).sum())
    errors = np.abs(np.log1p(high) - np.log1p(low)) / (2 * ndtri(0.975))
    # For a small place, InfoDengue repeats the count, with an interval of no width.
    if not (differs[0] or errors[0] > 0):
        return replace(_NO_ESTIMATES, open_weeks=open_weeks)
    return _Estimates(middle[:ESTIMATED], errors[:ESTIMATED], open_weeks)


def _newest_first(days: Array, region: Region, name: str) -> Array:
    """`HISTORY` weeks, from the newest that has a count or an estimate."""
    weeks = np.maximum(days[::-1][region.silence(name) :: 7][:HISTORY], 0)
    return np.concatenate([weeks, np.full(HISTORY - len(weeks), np.nan)])


def _families(late: Sequence[LateSeries], name: str) -> list[list[LateSeries]]:
    """Regions with one parent, whose reports end in the same week."""

    def parent(region: Region) -> str | None:
        # The first two digits of a municipality's IBGE code are its state's.
        is_town = len(region.id) == 7 and region.id.isdigit()
        return region.id[:2] if is_town else region.parent

    sizes = Counter(parent(own.region) for own in late)
    families = defaultdict(list)
    for own in late:
        heads = (parent(own.region), own.region.id)
        head = next((key for key in heads if key and sizes[key] >= SMALLEST_FAMILY), None)
        families[head, own.region.silence(name), own.revisions is None].append(own)
    return list(families.values())


def _downloads(late: Sequence[LateSeries], families: Sequence[int], name: str) -> Downloads:
    vintages = VINTAGES if any(own.revisions for own in late) else 1
    counts = np.full((len(late), vintages, DEPTH), np.nan)
    comparable = np.zeros((len(late), vintages), bool)
    estimates, errors = np.full((2, len(late), vintages, ESTIMATED), np.nan)
    for row, own in enumerate(late):
        if own.revisions:
            counts[row], comparable[row] = own.revisions.values, own.revisions.comparable
        np.copyto(counts[row, -1], own.weeks[:DEPTH], where=np.isfinite(own.weeks[:DEPTH]))
        estimates[row, -1], errors[row, -1] = own.estimates, own.errors
    regions = [own.region for own in late]
    last_days = [own.day(len(own.reported[name]) - 1 - own.silence(name)) for own in regions]
    return Downloads(
        counts=counts,
        comparable=comparable,
        estimates=estimates,
        errors=errors,
        incomplete_weeks=np.array([own.incomplete_weeks for own in late]),
        history=np.stack([own.weeks[::-1] for own in late]),
        last_days=np.array([day.toordinal() for day in last_days]),
        family=np.array(families),
    )
