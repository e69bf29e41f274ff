"""From the events of a line list to weekly series, as they stood at the end of each week.

An event has a `place`, a `series`, a `day`, the day it was `known` (if that can be told) and a
`change`: +1 for a case, a death or an entry to the ICU, and -1 for an exit. So a week's events
are its count, and their running total is occupancy. With a `period` of 1, a week is a day.
"""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import pandas as pd

from boletim.series import OCCUPANCY, counts_column
from scrapers import limits
from scrapers.errors import InputError
from scrapers.schema import empty
from scrapers.values import places

EVENT = ["place", "series", "day", "known", "change"]
_KEYS = ["region", "series", "week", "known_week"]
# Stands for "only in the last vintage".
NEVER = pd.Timestamp("2200-01-04")


def period_end(days: pd.Series, period: int = 7) -> pd.Series:
    """Each day's Saturday, or for a period of 1 the day itself."""
    return days + pd.to_timedelta((5 - days.dt.day_of_week) % period, unit="D")


def place(code: str) -> str:
    """Residents of other countries, and those with no valid code, count for Brazil alone."""
    try:
        return places.municipality(code)
    except ValueError:
        return places.BRAZIL


def tally(
    events: pd.DataFrame,
    regions: frozenset[str] | None,
    today: date | None,
    period: int = 7,
    coded: bool = True,
) -> pd.DataFrame:
    """Sum the events known by today by place; if `coded` by IBGE, for states and Brazil too."""
    if today:
        events = events[~(events["known"] > pd.Timestamp(today))]
    counts = events.assign(
        week=period_end(events["day"], period),
        known_week=period_end(events["known"], period).fillna(NEVER),
    )
    codes, distinct = pd.factorize(events["place"], use_na_sentinel=False)
    own = [name if isinstance(name, str) else None for name in distinct]
    levels = [own]
    if coded:
        towns = [name if name and name.isdigit() else None for name in own]
        states = [
            places.parent(town) if town else name for town, name in zip(towns, own, strict=True)
        ]
        states = [None if state == places.BRAZIL else state for state in states]
        levels = [towns, states, [places.BRAZIL] * len(own)]
    tallies = []
    for ids in levels:
        wanted = [region if regions is None or region in regions else None for region in ids]
        tallies.append(add([counts.assign(region=pd.array(wanted, dtype="str").take(codes))]))
    return add(tallies)


def add(tallies: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tallies).groupby(_KEYS, as_index=False)["change"].sum()


def _revisions(
    counts: pd.DataFrame, weeks: pd.DatetimeIndex, series: Sequence[str], step: pd.Timedelta
) -> Iterator[tuple[str, np.ndarray]]:
    """For each series, its value in each week (rows) as known at the end of each week (columns)."""
    row = ((counts["week"] - weeks[0]) // step).to_numpy()
    column = ((counts["known_week"] - weeks[0]) // step).to_numpy().clip(0, len(weeks) - 1)
    changes, names = counts["change"].to_numpy(), counts["series"].to_numpy()
    for name in series:
        own = (names == name) & (row < len(weeks))
        grid = np.zeros((len(weeks), len(weeks)), dtype=np.int32)
        np.add.at(grid, (row[own].clip(0), column[own]), changes[own])
        grid = grid.cumsum(axis=1, dtype=np.int32)
        yield name, grid.cumsum(axis=0, dtype=np.int32) if name in OCCUPANCY else grid


def _region_table(
    counts: pd.DataFrame,
    weeks: pd.DatetimeIndex,
    series: Sequence[str],
    undated: set[str],
    step: pd.Timedelta,
) -> pd.DataFrame:
    """Each week as first known, and again in each later week that changed it."""
    grids = dict(_revisions(counts, weeks, series, step))
    shown = np.eye(len(weeks), dtype=bool)
    for grid in grids.values():
        shown[:, 1:] |= grid[:, 1:] != grid[:, :-1]
    shown[:, -1] |= bool(undated)
    row, column = np.nonzero(np.triu(shown))
    is_last = column == len(weeks) - 1
    values = {
        counts_column(name) or name: np.where(
            is_last | (name not in undated), grid[row, column], np.nan
        )
        for name, grid in grids.items()
    }
    return pd.DataFrame({"date": weeks[row], "as_of": weeks[column], **values})


def weekly_table(
    counts: pd.DataFrame,
    regions: frozenset[str] | None,
    today: date | None,
    period: int = 7,
    coded: bool = True,
    covered: pd.DatetimeIndex | None = None,
) -> pd.DataFrame:
    """All vintages up to `today`; or no `as_of`, if the file does not say when cases were entered.

    Each of the `regions` gets a row for each of the `covered` weeks, whether it has events or not.
    """
    cases = counts[counts["series"] == "cases"]
    ids = sorted(set(counts["region"]) if regions is None else regions)
    if not ids or (cases.empty if covered is None else covered.empty):
        return empty()
    entered = cases["known_week"] != NEVER
    last_day = pd.Timestamp(today or max(cases["week"].max(), cases["known_week"][entered].max()))
    step = pd.Timedelta(days=period)
    first = pd.concat([cases["week"], pd.Series(covered, dtype="datetime64[ns]")]).min()
    weeks = pd.date_range(first, last_day + step, freq=step, inclusive="left")
    if len(weeks) > limits.LINE_LIST_PERIODS:
        raise InputError(
            f"a line list from {first:%Y-%m-%d} has over {limits.LINE_LIST_PERIODS:,} days or "
            "weeks, the limit; count it by the week, or supply fewer years"
        )
    series = sorted({"cases", *counts["series"].unique()})
    undated = set(series) - set(counts["series"][counts["known_week"] != NEVER])
    positions = counts.groupby("region").indices
    tables = [
        _region_table(counts.iloc[positions.get(region, [])], weeks, series, undated, step).assign(
            region=region
        )
        for region in ids
    ]
    table = pd.concat(tables, ignore_index=True)
    table = table if covered is None else table[table["date"].isin(covered)]
    table = places.described(table) if coded else table
    if not entered.any():
        return table[table["as_of"] == weeks[-1]].drop(columns="as_of")
    return table.assign(as_of=table["as_of"].clip(upper=last_day).clip(lower=table["date"]))
