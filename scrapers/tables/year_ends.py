"""What goes wrong at the turn of the year in a table with a row for each week."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from boletim.cadence import is_weekly
from boletim.series import CAPACITY, COUNTS
from scrapers.remarks import remark
from scrapers.schema import keys
from scrapers.tables import rows, weeks
from scrapers.tables.cells import Cells
from scrapers.values.dates import iso_week_end, week_number
from scrapers.values.numbers import is_unknown

_WEEK = pd.Timedelta(weeks=1)
_YEAR = 52 * _WEEK


def without_empty_week_53(
    cells: Cells, field: str, counts: Sequence[str], year: int | None
) -> Cells:
    """A form has a row for week 53 even in a year of 52. With a figure, that row is an error."""
    if not ("year" in cells or year):
        return cells
    empty = cells.test(field, lambda text: week_number(text) == 53)
    for name in (name for name in counts if name in cells):
        empty &= cells.test(name, lambda text: is_unknown(text) or not text.strip("0., "))
    if not empty.any():
        return cells
    own = cells.select(empty)
    years = own.counts("year") if "year" in cells else pd.Series(year, own.frame.index)
    lines = years.index[
        [_has_52_weeks(int(one), field == "iso_week") for one in years.fillna(2000)]
    ]
    rows.unused(cells, lines, "of a week 53 that their year lacks", "unfilled")
    return cells.select(~cells.frame.index.isin(lines))


def _has_52_weeks(year: int, iso: bool) -> bool:
    try:
        return bool(pd.isna(iso_week_end(year, 53) if iso else weeks.saturday(year, 53)))
    except ValueError:
        return True


def in_their_own_year(table: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    """The week that spans New Year is often listed under both calendar years, a part in each.

    A part under the wrong year is a year away from the rows on both sides of it.
    """
    dates = table.groupby("region")["date"]
    day, before, after = table["date"], dates.shift(1), dates.shift(-1)
    ends = after.isna() & (before - dates.shift(2) == _WEEK)
    begins = before.isna() & (dates.shift(-2) - after == _WEEK)
    between = (after - before).between(_WEEK, 2 * _WEEK)
    at_new_year = (day + _WEEK).dt.day_of_year <= 17
    early = at_new_year & (between | ends) & (before - day).between(_YEAR - _WEEK, _YEAR)
    late = at_new_year & (between | begins) & (day - after).between(_YEAR - _WEEK, _YEAR)
    if not (moved := early | late).any():
        return table
    table = table.assign(date=day.mask(early, before + _WEEK).mask(late, after - _WEEK))
    first = moved.to_numpy().argmax()
    remark(
        f"{cells.place}: rows of the week at New Year that are under the wrong year: "
        f"{moved.sum():,}. The first, at {cells.unit} {table.index[first]}, is counted in the "
        f"week to {table['date'].iloc[first]:%Y-%m-%d}."
    )
    counts = rows.counts_in(table)
    if not set(counts) <= set(COUNTS):
        return table
    week = [table[name] for name in keys(table)]
    shared = moved.groupby(week).transform("any")
    table.loc[shared, counts] = table[counts].groupby(week).transform("sum", min_count=1)[shared]
    return table[~(shared & table.duplicated(keys(table)))]


def without_weeks_to_come(table: pd.DataFrame, cells: Cells, today: date | None) -> pd.DataFrame:
    """A form for the whole year has zeros in the weeks that are still to come.

    Zeros that run to the year's end, or past today, are those if the weeks before them were busy,
    or the same weeks a year earlier.
    """
    series = [name for name in rows.counts_in(table) if name not in CAPACITY]
    sums = table.groupby("date")[series].sum(min_count=1).abs().max(axis=1)
    filled = sums[sums > 0]
    if filled.empty or not is_weekly(sums.index.to_numpy("datetime64[D]").astype(np.int64)):
        return table
    last, end = filled.index[-1], sums.index[-1]
    is_form = (end + _WEEK).day_of_year <= 11 or bool(today and end.date() > today)
    usual = max(filled.iloc[-1], sums[last - _YEAR + _WEEK : end - _YEAR].sum())
    if not (is_form and (sums[last:] == 0).any() and usual >= weeks.BUSY_WEEK):
        return table
    kept = table["date"] <= last
    lines = table.index[~kept].difference(table.index[kept])
    rows.unused(cells, lines, "of weeks still to come", "unfilled")
    remark(f"{cells.place}: the weeks after {last:%Y-%m-%d} are all empty, and not used.")
    return table[kept]
