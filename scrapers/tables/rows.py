"""From a file's rows to one row per region and day: repeats, totals and remainders."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from boletim.series import CAPACITY, NEW_COUNTS, SERIES
from scrapers import limits
from scrapers.declaration import Declaration
from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.remarks import leave_out, remark
from scrapers.schema import keys
from scrapers.tables.cells import Cells
from scrapers.tables.kinds import totals_or_counts
from scrapers.values import places
from scrapers.values.text import key, quoted

# Marks the rows that add up others of the same region and day, such as its hospitals.
SUBTOTAL = "is_subtotal"


def unused(cells: Cells, lines: Sequence[int], why: str, reason: str | None = None) -> None:
    """Name the first of some rows, and account for them unless that has been done."""
    if reason:
        leave_out(reason, len(set(lines)))
    if len(lines):
        remark(
            f"{cells.place}: rows not used, {why}: {len(lines):,}, from {cells.unit} {lines[0]}."
        )


def _without_subtotals(table: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    """A day's only total must agree with its rows; one that stands alone is the day's figure."""
    if SUBTOTAL not in table:
        return table
    table = table.rename_axis("line").reset_index()
    marked = table.pop(SUBTOTAL).astype(bool)
    by_day = marked.groupby([table[column] for column in keys(table)])
    totals = by_day.transform("sum")
    marked, table = (
        (marked & (totals < by_day.transform("size"))).to_numpy(),
        table.set_index("line"),
    )
    _check_totals(table[~marked], table[marked & (totals == 1).to_numpy()], cells, keys(table))
    unused(cells, table.index[marked], "being totals of others", "notes")
    return table[~marked]


def counts_in(table: pd.DataFrame) -> list[str]:
    return [column for column in SERIES if column in table]


def settle(
    table: pd.DataFrame, cells: Cells, declared: Declaration, stored: Collection[str] = ()
) -> pd.DataFrame:
    """Finish an operator's table, whose index still holds the line of each row."""
    if "as_of" in table:
        table["as_of"] = table["as_of"].fillna(table["date"])
    is_total = table.pop("is_total").to_numpy()
    parts, totals = table[~is_total], table[is_total]
    summed = table[is_total | table.get(SUBTOTAL, False)]
    if declared.total and not parts["date"].isin(summed["date"]).all():
        raise InputError(
            f"{cells.place}: the row {quoted(declared.total)} is missing; the table is cut short"
        )
    addends = parts[~parts[SUBTOTAL]] if SUBTOTAL in parts else parts
    _check_totals(addends, totals, cells, [name for name in ("date", "as_of") if name in parts])
    if len(totals):
        remark(f"{cells.place}: the total agrees with its rows, and is not added to them.")
    if not declared.region:
        leave_out("notes", len(totals.index.difference(parts.index)))
    if "is_remainder" in parts:
        unplaced = parts["is_remainder"].astype(bool) | _are_remainders(parts)
        unused(cells, parts.index[unplaced].unique(), "of no known municipality", "no_place")
        parts = parts[~unplaced].drop(columns=["is_remainder", "is_townless"], errors="ignore")
    if declared.rename:
        ids = {key(printed): region for printed, region in declared.rename.items()}
        renamed = parts["region"].map({r: ids.get(key(r)) for r in parts["region"].unique()})
        if "name" not in parts:
            parts = parts.assign(name=parts["region"].where(renamed.notna()))
        parts = parts.assign(region=renamed.fillna(parts["region"]))
    if "municipality" in cells or "state" in cells:
        parts = places.described(parts)
    if len(totals) and declared.region:
        if "parent" not in parts or parts["parent"].isna().all():
            parts = parts.assign(parent=declared.region)
        whole = totals.drop(columns=["name", "is_remainder", "is_townless"], errors="ignore")
        parts = pd.concat([parts, whole.assign(region=declared.region)])
    if declared.add_rows:
        parts = _without_subtotals(parts, cells)
        parts = added_up(parts, cells.place, pd.DatetimeIndex(parts["date"].unique()))
    return totals_or_counts(without_repeats(parts, cells), cells, declared, stored)


def _are_remainders(table: pd.DataFrame) -> np.ndarray:
    """Rows with a state and no municipality are its own series only if they hold its towns' sum."""
    townless = table.get("is_townless", pd.Series(False, table.index)).astype(bool).to_numpy()
    own, towns = table[townless], table[~townless]
    if own.empty or not (counts := [name for name in counts_in(table) if name not in CAPACITY]):
        return np.zeros(len(table), bool)
    sums = towns.groupby([towns["region"].map(places.parent), "date"])[counts].sum(min_count=1)
    sums = sums[sums.index.get_level_values(0).isin(own["region"])]
    stated = own.groupby(["region", "date"])[counts].max().reindex(sums.index)
    below, holds = (stated < sums).any(axis=1), (stated >= sums).any(axis=1)
    # A state's own series would be there on most of its towns' dates.
    is_remainder = below.sum() > (holds & ~below).sum() or 2 * (below | holds).sum() < len(sums)
    return np.asarray(townless & is_remainder)


def _check_totals(
    parts: pd.DataFrame, totals: pd.DataFrame, cells: Cells, moment: list[str]
) -> None:
    if totals.empty or not (counts := counts_in(totals)):
        return
    rows = totals.set_index(moment).index
    by_moment = [parts[name] for name in moment]
    sums, gaps = (
        own.groupby(by_moment).sum().reindex(rows, fill_value=0).to_numpy()
        for own in (parts[counts], parts[counts].isna())
    )
    stated = totals[counts].to_numpy()
    # Where a region's cell is blank, the total may include what the cell leaves out.
    wrong = (stated < sums) | ((stated > sums) & (gaps == 0))
    if wrong.any():
        column, row = np.argwhere(wrong.T)[0]
        raise cells.error(
            totals.index[row],
            counts[column] if counts[column] in cells else None,
            f"the total is {stated[row, column]:.0f} but the rows add up to "
            f"{sums[row, column]:.0f}; the table is cut short or has a wrong figure",
        )


def _first_conflict(table: pd.DataFrame) -> tuple[str, pd.DataFrame] | None:
    repeated = table[table.duplicated(keys(table), keep=False)]
    for series in counts_in(repeated) if len(repeated) else ():
        distinct = repeated.dropna(subset=series).drop_duplicates([*keys(table), series])
        clashing = distinct[distinct.duplicated(keys(table), keep=False)]
        if len(clashing):
            return series, clashing.sort_values(keys(table), kind="stable").iloc[:2]
    return None


def _conflict_text(series: str, pair: pd.DataFrame) -> str:
    first, second = pair[series]
    region, day = pair["region"].iloc[0], pair["date"].iloc[0]
    return f"{quoted(region)} has both {first:.0f} and {second:.0f} {series} on {day:%Y-%m-%d}"


def without_repeats(table: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    """Rows that repeat or complete each other become one; rows that disagree are refused."""
    if not table.duplicated(keys(table)).any():
        return table
    if conflict := _first_conflict(table):
        first, second = conflict[1].index
        raise cells.odd(
            [second, first],
            None,
            f"{_conflict_text(*conflict)} (see {cells.unit} {first}); remove one, date the "
            "revision in an as_of column, or set where or add_rows if they are parts of a whole",
        )
    again = table.duplicated(keys(table)) & table.duplicated([*keys(table), *counts_in(table)])
    leave_out("repeat", len(table.index[again].difference(table.index[~again])))
    return table.groupby(keys(table), as_index=False).last()


def refuse_disagreement(document: Document, tables: Sequence[pd.DataFrame]) -> None:
    if conflict := _first_conflict(pd.concat(tables)):
        raise document.error(
            f"its tables disagree: {_conflict_text(*conflict)}; "
            "choose one with sheet, selector, records or pages"
        )


def added_up(table: pd.DataFrame, place: str, days: pd.DatetimeIndex) -> pd.DataFrame:
    """Sum the rows of each region and day. No row on one of these days means no new count."""
    counts = counts_in(table)
    groups = table.groupby(keys(table))
    others = [column for column in table if column not in (*counts, *keys(table))]
    summed = groups[counts].sum(min_count=1).join(groups[others].last())
    if "as_of" not in table and (new := [column for column in counts if column in NEW_COUNTS]):
        listed = summed.index
        summed = summed.reindex(every_day(table["region"], days, place))
        summed.loc[~summed.index.isin(listed), new] = 0
        for column in others:
            summed[column] = summed.groupby("region")[column].transform("last")
    return summed.reset_index()


def every_day(regions: pd.Series, days: pd.DatetimeIndex, place: str) -> pd.MultiIndex:
    if regions.nunique() * len(days) > limits.FILLED_ROWS:
        raise InputError(f"{place}: its regions and days make over {limits.FILLED_ROWS:,} rows")
    return pd.MultiIndex.from_product([regions.unique(), sorted(days)], names=["region", "date"])
