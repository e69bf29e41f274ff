"""A table of observations seen as it stood on a given day."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

from boletim.counts import counts_prevail
from boletim.series import (
    COUNTS,
    CUMULATIVE,
    SERIES,
    TARGETS,
    THRESHOLDS,
    counts_column,
)
from forecast.data.blank_periods import add_up, is_weekly
from forecast.data.cleaned_region import Cleaner
from forecast.data.region import Array, Known, Region
from forecast.data.unconfirmed import with_unconfirmed
from forecast.nowcast.methods import with_nowcasts
from forecast.nowcast.triangle import Reports
from forecast.options import Options


def visible(table: pd.DataFrame, day: date) -> pd.DataFrame:
    """The rows that had been published by `day`, each with its `as_of`, in that order."""
    dates = pd.to_datetime(table["date"])
    as_of = pd.to_datetime(table["as_of"]).fillna(dates) if "as_of" in table else dates
    rows = table.assign(date=dates, as_of=as_of, region=table["region"].astype(str))
    cutoff = pd.Timestamp(day)
    return rows[(dates <= cutoff) & (as_of <= cutoff)].sort_values("as_of", kind="stable")


@dataclass(frozen=True)
class Published:
    """The regions before any nowcast, and what the table says of their late reports."""

    regions: dict[str, Region]
    # target -> the regions in which some value of it was published twice
    revisions: dict[str, dict[str, Reports]]
    incomplete_weeks: dict[str, int]
    cleaner: Cleaner


def known_on(table: pd.DataFrame, reference_date: date, options: Options) -> Known:
    """Every region's series from the rows with `date` and `as_of` up to the reference date."""
    found = published_by(table, reference_date, options)
    regions, cleaner = found.regions, found.cleaner
    for name in TARGETS:
        own = {key: weeks for key, series, weeks in options.incomplete_weeks if series == name}
        regions |= with_nowcasts(regions, name, found.revisions[name], found.incomplete_weeks | own)
    regions = cleaner.without_dumps_of_parts(
        {key: cleaner.without_faults(region) for key, region in regions.items()}
    )
    held = defaultdict(list)
    for key, column, day, value in options.held:
        held[key].append((column, day, value))
    return Known(
        reference_date,
        {key: with_unconfirmed(one, cleaner, held[key]) for key, one in regions.items()},
    )


def published_by(table: pd.DataFrame, reference_date: date, options: Options) -> Published:
    rows = visible(table, reference_date)
    codes, ids = pd.factorize(rows["region"], sort=True)
    age, publication_age = (_days_before(rows[name], reference_date) for name in ("date", "as_of"))
    order = np.lexsort((-age, -publication_age, codes))
    age, publication_age = age[order], publication_age[order]
    columns = {
        name: rows[name].to_numpy(float, na_value=np.nan)[order]
        for name in (*SERIES, "population", "incomplete_weeks", *THRESHOLDS)
        if name in rows
    }
    parents = _parents(rows, codes, order)
    cleaner = Cleaner(
        reference_date, options.holidays, options.waivers, int(age.max(initial=0)) + 8
    )

    regions = {}
    revisions: dict[str, dict[str, Reports]] = {name: {} for name in TARGETS}
    incomplete_weeks = {}
    bounds = np.searchsorted(codes[order], np.arange(len(ids) + 1))
    for code, (first, stop) in enumerate(pairwise(bounds)):
        region_id, own = str(ids[code]), slice(first, stop)
        values = {name: column[own] for name, column in columns.items()}
        region = _as_reported(region_id, values, age[own], reference_date, options)
        for name in (name for name in TARGETS if name in region.reported):
            column = counts_column(name) if name in region.counts else name
            seen = np.isfinite(values[str(column)])
            if seen.sum() > np.isfinite(region.reported[str(column)]).sum():
                revisions[name][region_id] = Reports(
                    age[own][seen],
                    publication_age[own][seen],
                    values[str(column)][seen],
                    region.counts.get(name),
                )
        if weeks := _last_positive(values.get("incomplete_weeks", np.empty(0))):
            incomplete_weeks[region_id] = int(weeks)
        regions[region_id] = cleaner.cleaned(replace(region, parent=parents.get(code)))
    return Published(regions, revisions, incomplete_weeks, cleaner)


def _as_reported(
    region_id: str, rows: Mapping[str, Array], age: np.ndarray, today: date, options: Options
) -> Region:
    """One region's latest values by day, with each series' calendar, before any cleaning."""
    filled = {name: np.isfinite(rows[name]) for name in SERIES if name in rows}
    filled = {name: seen for name, seen in filled.items() if seen.any()}
    # The first count covers up to a week before its date.
    length = int(age.max()) + 1 + 7 * any(name in COUNTS for name in filled)
    reported = {name: np.full(length, np.nan) for name in filled}
    for name, seen in filled.items():
        reported[name][length - 1 - age[seen]] = rows[name][seen]

    counts, calendars = {}, {}
    for name in TARGETS:
        totals = reported.get(name) if name in CUMULATIVE else None
        own = reported.get(counts_column(name) or "")
        if own is not None and totals is not None and not counts_prevail(totals, own):
            own = None
        if (dated := reported.get(name) if own is None else own) is None:
            continue
        if own is not None and totals is not None:
            dated = np.fmax(own, totals)
        weekly = is_weekly(dated, (region_id, name) in options.weekly)
        if weekly or np.isfinite(dated).sum() > 1:
            calendars[name] = weekly
        if own is not None:
            counts[name] = add_up(own, weekly, totals)
            if name in CUMULATIVE:
                reported[name] = _sum_as_published(own, totals)
    thresholds = [_last_positive(rows.get(name, np.empty(0))) for name in THRESHOLDS]
    return Region(
        id=region_id,
        parent=None,
        population=_last_positive(rows.get("population", np.empty(0))),
        start=today - timedelta(days=length - 1),
        weekly=next(iter(calendars.values()), False),
        reported=reported,
        daily={},
        counts=counts,
        calendars=calendars,
        thresholds=tuple(filter(None, thresholds)) if all(thresholds) else None,
    )


def _sum_as_published(counts: Array, totals: Array | None) -> Array:
    """The counts added up as a reader would, after any totals from before the first."""
    begun = np.isfinite(counts).cumsum() > 0
    earlier = np.where(begun, np.nan, np.nan if totals is None else totals)
    opening = np.r_[0, earlier[np.isfinite(earlier)]][-1]
    return np.where(np.isfinite(counts), opening + np.nancumsum(counts), earlier)


def _days_before(dates: pd.Series, reference_date: date) -> np.ndarray:
    return np.asarray(np.datetime64(reference_date) - dates.to_numpy("datetime64[D]"), np.int64)


def _parents(rows: pd.DataFrame, codes: np.ndarray, order: np.ndarray) -> dict[int, str]:
    """The latest parent named for each region's code."""
    if "parent" not in rows:
        return {}
    named = order[rows["parent"].notna().to_numpy()[order]]
    latest = named[np.diff(codes[named], append=-1) != 0]
    names = rows["parent"].iloc[latest]
    return {int(code): str(name) for code, name in zip(codes[latest], names, strict=True) if name}


def _last_positive(values: Array) -> float | None:
    positive = values[np.isfinite(values) & (values > 0)]
    return float(positive[-1]) if positive.size else None
