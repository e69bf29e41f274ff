"""Tables with a column for each date, week, year or region, and tables printed in halves."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from itertools import takewhile

import numpy as np
import pandas as pd

from boletim.series import COUNTS
from scrapers.declaration import Declaration
from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.formats.sheet import Row, Sheet
from scrapers.remarks import remark
from scrapers.schema import FIRST_DAY, unprotect
from scrapers.tables import weeks
from scrapers.tables.cells import Cells
from scrapers.tables.columns import PLACES, WEEKS, is_count
from scrapers.tables.headers import Header, peek
from scrapers.values.dates import (
    DateOrder,
    infer_order,
    looks_like_date,
    month_end,
    parse_date,
    week_number,
)
from scrapers.values.numbers import is_number
from scrapers.values.text import key, quoted

# The field of a wide table's column of totals.
ROW_TOTAL = "row_total"
# Counts that never fall in so many changes may be running totals.
_RISES_OF_A_TOTAL = 6


def stacked(header: Header) -> Header:
    """A table whose columns repeat side by side, as one."""
    titles = [key(title) for title in header.titles]
    first = min((titles.index(titles[at]) for at in header.positions.values()), default=0)
    starts = [at - first for at, title in enumerate(titles) if title and title == titles[first]]
    halves = [
        [title for title in titles[start:stop] if title]
        for start, stop in zip(starts, [*starts[1:], None], strict=False)
    ]
    if len(starts) < 2 or len(halves[0]) < 2 or any(half != halves[0] for half in halves):
        return header
    width = starts[1] - starts[0]

    def rows() -> Iterator[Row]:
        body = [row for line, row in header.sheet.rows() if line > header.line]
        parts = (row[start : start + width] for start in starts for row in body)
        return enumerate([header.titles[:width], *parts], header.line)

    sheet = Sheet(f"{header.sheet.place} (its halves, one under the other)", rows)
    positions = {field: titles.index(titles[at]) for field, at in header.positions.items()}
    return replace(header, sheet=sheet, titles=header.titles[:width], positions=positions)


def with_weeks_found(document: Document, header: Header, declared: Declaration) -> Declaration:
    """The declaration of a table that shows by itself that its columns are weeks or years."""
    dated = header.positions.keys() & {"date", FIRST_DAY, *WEEKS}
    # The sheet of an endemic channel has a row for each week, and a column for each year.
    by_year = dated and dated <= set(WEEKS) and sum(map(weeks.is_year, header.titles)) > 1
    by_year = by_year and not any(name == "year" or is_count(name) for name in header.positions)
    if declared.wide or not (by_year or (not dated and sum(map(weeks.is_week, header.titles)) > 1)):
        return declared
    wide = "years" if by_year else "weeks"
    series = weeks.series_in(*weeks.titles_above(header), document.file_name) or "new_cases"
    remark(
        f"{header.sheet.place}: the {wide}' columns are read as {series}; for another series, "
        f"use --set wide={wide} --set values=SERIES."
    )
    return declared.model_copy(update={"wide": wide, "values": series})


def spread_columns(
    header: Header, positions: Mapping[str, int], declared: Declaration
) -> dict[str, int]:
    """The columns that are titled with a date, a week or a region."""
    if not declared.wide:
        return {}
    tests: dict[str, Callable[[str], bool]] = {
        "dates": lambda t: looks_like_date(t) or bool(month_end(t)),
        "years": weeks.is_year,
        "weeks": lambda t: weeks.is_week(t) or bool(week_number(t)),
    }
    fits, taken = tests.get(declared.wide, bool), set(positions.values())
    spread = {
        f"wide:{i}": i for i, title in enumerate(header.titles) if i not in taken and fits(title)
    }
    if not spread:
        raise header.error(f"no column is titled with one of the {declared.wide}")
    return spread


def total_column(header: Header, declared: Declaration) -> dict[str, int]:
    found = [at for at, title in enumerate(header.titles) if key(title) in ("total", "totalgeral")]
    return {ROW_TOTAL: found[-1]} if found and declared.wide == "weeks" else {}


def lengthened(
    table: pd.DataFrame,
    cells: Cells,
    spread: list[str],
    declared: Declaration,
    year: int | None,
    guessed: bool,
) -> pd.DataFrame:
    titles, series = [cells.headers[field] for field in spread], str(declared.values)
    values = cells.count_columns(spread)
    long = table.iloc[np.tile(np.arange(len(table)), len(spread))]
    long = long.assign(**{series: values.T.ravel()})
    if declared.wide == "regions":
        is_total = [key(title) == key(declared.total or "total") for title in titles]
        long["is_total"] = np.repeat(is_total, len(table))
        return long.assign(region=np.repeat([unprotect(title) for title in titles], len(table)))
    try:
        if declared.wide == "dates":
            order = declared.date_order or infer_order(titles)
            days = pd.to_datetime([_day(title, order, series) for title in titles])
            return long.assign(date=days.repeat(len(table)))
        if declared.wide == "years":
            return _by_years(long, cells, titles, series, guessed)
        years = cells.counts("year").fillna(0) if "year" in cells else [year] * len(table)
        by_year = {
            own: weeks.column_days(titles, own and int(own), bool(declared.year))
            for own in set(years)
        }
    except ValueError as cause:
        raise InputError(f"{cells.place}, header: {cause}") from None
    _check_sums(values, cells, series, guessed)
    days = pd.to_datetime([by_year[own][at] for at in range(len(titles)) for own in years])
    return weeks.without_unfilled(long.assign(date=days), series, cells.place, always=False)


def _day(title: str, order: DateOrder | None, series: str) -> date:
    if looks_like_date(title) or not (day := month_end(title)):
        return parse_date(title, order)
    if series in COUNTS:
        raise ValueError("it counts by month, which cannot be forecast; export it by week")
    return day


def _by_years(
    long: pd.DataFrame, cells: Cells, titles: list[str], series: str, guessed: bool
) -> pd.DataFrame:
    if "week" not in cells:
        raise ValueError("name the column of epidemiological weeks with --column week=HEADER")
    numbers = cells.parse("week", _week, "int64")
    _check_sums(long[series].to_numpy().reshape(len(titles), -1), cells, series, guessed, "years")
    days = [weeks.saturday(int(title[:4]), week) for title in titles for week in numbers]
    long = long.assign(date=pd.to_datetime(days))
    return weeks.without_unfilled(long, series, cells.place, always=False)


def _week(text: str) -> int:
    if not (number := week_number(text)):
        raise ValueError(f"{quoted(text)} is not the number of a week")
    return number


def with_untitled_places(header: Header, declared: Declaration) -> Header:
    """The first columns of a wide table often have no title: a code, a name, or both."""
    untitled = list(takewhile(lambda at: not header.titles[at], range(len(header.titles))))
    if declared.wide in (None, "regions") or not untitled or header.positions.keys() & set(PLACES):
        return header
    cells = peek(header, {str(at): at for at in untitled})
    found: dict[str, int] = {}
    for at in untitled:
        texts = [text.strip() for text in cells.distinct(str(at)) if text.strip()]
        if 2 * sum(bool(re.fullmatch(r"[1-5]\d{5,6}", text)) for text in texts) > len(texts):
            found.setdefault("municipality", at)
        elif texts and not any(map(is_number, texts)) and not declared.region:
            found.setdefault("region", at)
    named = dict.fromkeys(found.values(), "Município" if "municipality" in found else "Local")
    named |= {found["municipality"]: "Código IBGE"} if "municipality" in found else {}
    titles = [named.get(at, title) for at, title in enumerate(header.titles)]
    return replace(header, titles=titles, positions=header.positions | found)


def _check_sums(
    values: np.ndarray, cells: Cells, series: str, guessed: bool, wide: str = "weeks"
) -> None:
    steps = np.diff(values)
    if ROW_TOTAL in cells and series.startswith(("new_", "admissions")):
        totals, sums = cells.counts(ROW_TOTAL), np.nansum(values, axis=1)
        # A total may include what a blank week leaves out.
        if (wrong := (totals < sums) | ((totals > sums) & ~np.isnan(values).any(axis=1))).any():
            line, at = wrong.idxmax(), wrong.argmax()
            cause = f"the total is {totals[line]:.0f} but the weeks add up to {sums[at]:.0f}"
            raise cells.error(line, ROW_TOTAL, f"{cause}; a week is missing or wrong")
    elif guessed and not (steps < 0).any() and (steps > 0).sum() >= _RISES_OF_A_TOTAL:
        raise InputError(
            f"{cells.place}: these could be weekly counts or running totals; use --set wide={wide} "
            "with --set values=new_cases for counts, or values=cases for totals"
        )
