"""A table of observations seen as it stood on a given day."""

from datetime import date

import numpy as np
import pandas as pd

from forecast.cleaning import fill_gaps, new_counts
from forecast.known import CUMULATIVE, OCCUPANCY, Array, Known, Region
from forecast.options import Options

EPIDEMIC = (*CUMULATIVE, *OCCUPANCY, "admissions")
SERIES = (
    *EPIDEMIC,
    *("icu_beds", "ward_beds", "icu_other", "active", "suspected"),
    *("cases_estimate", "cases_estimate_low", "cases_estimate_high"),
)


def visible(table: pd.DataFrame, day: date) -> pd.DataFrame:
    """The rows that had been published by `day`, each with its `as_of`, oldest news first."""
    dates = pd.to_datetime(table["date"])
    as_of = pd.to_datetime(table["as_of"]).fillna(dates) if "as_of" in table else dates
    rows = table.assign(date=dates, as_of=as_of, region=table["region"].astype(str))
    cutoff = pd.Timestamp(day)
    return rows[(dates <= cutoff) & (as_of <= cutoff)].sort_values("as_of", kind="stable")


def known_on(table: pd.DataFrame, reference_date: date, options: Options) -> Known:
    """Every region's series from the rows with `date` and `as_of` up to the reference date."""
    rows = visible(table, reference_date)
    regions = {
        region_id: _region(region_id, own, reference_date)
        for region_id, own in rows.groupby("region", sort=True)
    }
    return Known(reference_date, regions)


def _region(region_id: str, rows: pd.DataFrame, reference_date: date) -> Region:
    start = rows["date"].min()
    offsets = (rows["date"] - start).dt.days.to_numpy()
    length = (reference_date - start.date()).days + 1
    reported: dict[str, Array] = {}
    for name in SERIES:
        if name in rows and rows[name].notna().any():
            values = rows[name].to_numpy(float, na_value=np.nan)
            reported[name] = np.full(length, np.nan)
            reported[name][offsets[np.isfinite(values)]] = values[np.isfinite(values)]
    daily = {
        name: new_counts(values) if name in CUMULATIVE else fill_gaps(values)
        for name, values in reported.items()
        if name in EPIDEMIC
    }
    lead = next((reported[name] for name in EPIDEMIC if name in reported), np.empty(0))
    steps = np.diff(np.flatnonzero(np.isfinite(lead)))[-8:]
    parents = rows["parent"].dropna() if "parent" in rows else ()
    populations = rows["population"].dropna() if "population" in rows else ()
    return Region(
        id=region_id,
        parent=str(list(parents)[-1]) if len(parents) else None,
        population=float(list(populations)[-1]) if len(populations) else None,
        start=start.date(),
        weekly=bool(steps.size and not (steps % 7).any()),
        reported=reported,
        daily=daily,
    )
