"""Exports of DATASUS's TabNet: a cross table of places, weeks or years, under a title."""

import calendar
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, takewhile

import numpy as np
import pandas as pd

from scrapers.declaration import Declaration
from scrapers.errors import InputError, Unplaced
from scrapers.formats.documents import Document
from scrapers.formats.sheet import Row, Sheet
from scrapers.remarks import account, leave_out, listed, remark
from scrapers.tables import weeks
from scrapers.tables.columns import is_count
from scrapers.tables.headers import Header, sheets_of
from scrapers.values import places
from scrapers.values.dates import week_number
from scrapers.values.numbers import parse_count
from scrapers.values.text import fold, key, quoted, tidy

_MONTHS = ("jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez")
_MONTH = f"(?:{'|'.join(_MONTHS)})"
_PERIOD = re.compile(rf"periodo ?: ?((?:{_MONTH}|20\d\d|[-/, ])*20\d\d)")
_CODED = re.compile(r"(\d{2,7}) +(\D.*)")
_UNPLACED = re.compile(r"ignorad|embranco|^ign|exterior|^nao?(inform|classif)")
_TITLE_LINES = 15
# The label of the export's row that a figure came from.
_ROW = "row"
# The adult units, as the source `cnes` counts them.
_ADULT_ICU = re.compile(r"utiadultoi{1,3}")


@dataclass(frozen=True)
class Export:
    header: Header
    title: list[str]
    period: str

    @property
    def place(self) -> str:
        return self.header.sheet.place


def recognised(document: Document, declared: Declaration) -> Export | None:
    """An operator's own table may have a period too, but not TabNet's labels under it."""
    if document.kind not in ("csv", "xlsx", "xls", "ods") or declared.columns.keys() & {"date"}:
        return None
    for sheet in sheets_of(document, declared):
        top = _top(sheet)
        for at, (_, row) in enumerate(top[:-2]):
            if not (period := _PERIOD.fullmatch(fold(" ".join(row)).strip(" ;,"))):
                continue
            (line, titles), (_, first) = top[at + 1 : at + 3]
            labels = [tidy(first[0]), *map(tidy, titles[1:])]
            if any(titles[1:2]) and any(
                _CODED.fullmatch(t) or key(t)[:-2] == "semana" for t in labels
            ):
                header = Header(sheet, line, [tidy(title) for title in titles], {})
                return Export(header, [" ".join(row) for _, row in top[:at]], period[1])
    return None


def _top(sheet: Sheet) -> list[Row]:
    try:
        return [row for row in islice(sheet.rows(), _TITLE_LINES) if any(row[1])]
    except InputError:
        return []


def read(export: Export, declared: Declaration) -> pd.DataFrame:
    grid = _grid(export)
    account().read += len(grid)
    leave_out("notes", 1)
    kinds = [_kind(labels.drop("Total", errors="ignore")) for labels in grid.axes]
    if "month" in kinds:
        raise export.header.error("it counts by month, which cannot be forecast; export it by week")
    if kinds[0] == "other":
        remark(f"{export.place}: its rows are added up: {listed(map(quoted, grid.index[:-1]))}.")
    grid = grid.loc[["Total"]] if kinds[0] == "other" else grid.drop("Total")
    if kinds[1] == "other":
        table = _chosen_columns(export, grid, declared, "week" in kinds)
    else:
        table = grid.drop(columns="Total", errors="ignore").stack()
        table = table.to_frame(_series(export, declared, "week" in kinds))
    series = list(table.columns)
    for level in range(table.index.nlevels):
        table[kinds[level]] = table.index.get_level_values(level)
    table[_ROW] = table.index.get_level_values(0)
    table = _located(export, table.reset_index(drop=True), series, declared)
    table = _dated(export, table, series)
    return places.described(table)


def _grid(export: Export) -> pd.DataFrame:
    """The figures by label, checked against their totals. A dash is a zero."""
    header = export.header
    titles = ["Total" if key(t) == "total" else t for t in takewhile(bool, header.titles[1:])]
    labels, figures = [], []
    for line, row in header.sheet.rows():
        if line <= header.line or not any(row):
            continue
        if not any(row[1:]):
            break
        cells = [*row[1:], *[""] * len(titles)][: len(titles)]
        try:
            figures.append([0 if cell.strip() == "-" else parse_count(cell) for cell in cells])
        except ValueError as cause:
            raise InputError(f"{export.place}, {header.sheet.unit} {line}: {cause}") from None
        labels.append("Total" if key(row[0]) == "total" else tidy(row[0]))
        if labels[-1] == "Total":
            break
    grid = pd.DataFrame(figures, labels, titles, float)
    if "Total" not in labels[1:]:
        raise InputError(f"{export.place}: the row 'Total' is missing; the export is cut short")
    if not (grid.index.is_unique and grid.columns.is_unique):
        raise InputError(f"{export.place}: a row or a column is there twice")
    for own in (grid, grid.T) if "Total" in titles and titles[1:] else (grid,):
        wrong = own.drop("Total").sum() != own.loc["Total"]
        if wrong.any():
            raise InputError(
                f"{export.place}: the figures of {quoted(wrong.idxmax())} do not add up to their "
                "total; the export is cut short or was edited"
            )
    return grid


def _kind(labels: pd.Index) -> str:
    tests: dict[str, Callable[[str], object]] = {
        "week": weeks.is_week,
        "year": re.compile(r"(19|20)\d\d").fullmatch,
        "month": lambda text: re.fullmatch(rf"(\d+/)?{_MONTH}(/\d+)?|janeiro|dezembro", fold(text)),
        # Age groups, such as "10 a 14 anos", also begin with a number.
        "place": lambda text: _CODED.fullmatch(text) and not re.search(r"\banos?\b", fold(text)),
    }
    named = [label for label in labels if not _UNPLACED.search(key(label))]
    fitting = (
        kind for kind, test in tests.items() if 2 * sum(bool(test(t)) for t in named) > len(named)
    )
    return next(fitting, "other")


def _series(export: Export, declared: Declaration, weekly: bool) -> str:
    """A count for the whole period is that period's running total."""
    named = declared.values or next(filter(is_count, declared.columns), None)
    measure = [line for line in export.title[1:] if ":" not in line]
    found = named or weeks.series_in(
        *export.header.titles[1:2], *(t.split(" por ")[0] for t in measure)
    )
    found = found or weeks.series_in(*export.title[:1])
    if not named and (not found or "leito" in fold(" ".join(export.title))):
        raise export.header.error("it does not say what it counts; use --column SERIES=HEADER")
    if not weekly and found == "admissions":
        raise export.header.error("admissions for a whole period cannot be forecast; export weeks")
    series = str(found if weekly or named else str(found).removeprefix("new_"))
    remark(f"{export.place}: read as a TabNet export of {series} for {export.period}.")
    return series


def _chosen_columns(
    export: Export, grid: pd.DataFrame, declared: Declaration, weekly: bool
) -> pd.DataFrame:
    by_key = {key(title): title for title in grid}
    asked = {field: titles for field, titles in declared.columns.items() if is_count(field)}
    if missing := [
        title for titles in asked.values() for title in titles if key(title) not in by_key
    ]:
        raise export.header.error(f"no column {quoted(missing[0])}")
    if not asked and (adult := tuple(filter(_ADULT_ICU.fullmatch, by_key))):
        asked = {"icu_beds": adult}
        remark(f"{export.place}: icu_beds is the sum of {listed(by_key[t] for t in adult)}.")
    elif not asked:
        asked = {_series(export, declared, weekly): (by_key.get("total", grid.columns[0]),)}
    used = {series: [by_key[key(title)] for title in titles] for series, titles in asked.items()}
    if unused := [
        quoted(t) for t in grid if t != "Total" and t not in sum(used.values(), list[str]())
    ]:
        remark(f"Columns not used: {listed(unused)}. To use one, name it with --column.")
    return pd.DataFrame({series: grid[titles].sum(axis=1) for series, titles in used.items()})


def _region(label: str) -> tuple[str | None, str | None]:
    """The id and the name; no id for cases of unknown residence."""
    match = _CODED.fullmatch(label)
    if not match or _UNPLACED.search(key(label)):
        return None, None
    try:
        region = places.municipality(match[1])
    except ValueError:
        return label, match[2]
    return (region, match[2]) if len(region) == 7 or len(match[1]) == 2 else (None, None)


def _located(
    export: Export, table: pd.DataFrame, series: list[str], declared: Declaration
) -> pd.DataFrame:
    if "place" not in table:
        filters = (
            line.partition(":")[2] for line in export.title if fold(line).startswith("munic")
        )
        named = [_region(tidy(text)) for text in filters if "," not in text]
        region, name = named[0] if named and not declared.region else (declared.region, None)
        if not region:
            raise Unplaced(f"{export.place}: it names no place; give one with --region (region)")
        return table.assign(region=region, name=pd.array([name] * len(table), "str"))
    known = {label: _region(label) for label in table["place"].unique()}
    table[["region", "name"]] = pd.DataFrame(table["place"].map(known).tolist(), dtype="str")
    return _without(export, table, table["region"].isna(), "place", series)


def _without(
    export: Export, table: pd.DataFrame, odd: pd.Series, field: str, series: list[str]
) -> pd.DataFrame:
    if odd.all():
        raise export.header.error(f"none of its labels is a {field}")
    if odd.any():
        leave_out(
            "no_place" if field == "place" else "no_date",
            table.loc[odd & (table[_ROW] == table[field]), _ROW].nunique(),
        )
        labels, count = listed(map(quoted, table.loc[odd, field])), table.loc[odd, series[0]].sum()
        remark(f"{export.place}: not used, with {count:.0f} in all: {labels}.")
    return table[~odd]


def _dated(export: Export, table: pd.DataFrame, series: list[str]) -> pd.DataFrame:
    years = {int(year) for year in re.findall(r"\d{4}", export.period)}
    months = re.findall(_MONTH, export.period)
    if "year" in table:
        table = _without(export, table, ~table["year"].str.fullmatch(r"20\d\d"), "year", series)
    elif len(years) > 1 and "week" in table:
        raise export.header.error(
            f"it adds up the same week of several years ({export.period}); export one year a "
            "file, or years against weeks"
        )
    own = table["year"].astype(int) if "year" in table else np.full(len(table), max(years))
    table = table.assign(year=own)
    keys = ["region", "date"]
    if "week" not in table:
        if "icu_beds" in series and len(months) != 1:
            raise export.header.error("it adds up the beds of several months; export one")
        month = _MONTHS.index(months[-1]) + 1 if months else 12
        days = [pd.Timestamp(y, month, calendar.monthrange(y, month)[1]) for y in table["year"]]
        if len(set(days)) > 1:
            raise export.header.error("it counts by year, which cannot be forecast; export weeks")
        return (
            table.assign(date=days)
            .groupby([*keys, "name"], dropna=False)[series]
            .sum()
            .reset_index()
        )
    table = _without(export, table, table["week"].map(week_number).isna(), "week", series)
    pairs = list(zip(table["year"], table["week"].map(week_number), strict=True))
    saturdays = {pair: weeks.saturday(pair[0], int(pair[1])) for pair in set(pairs)}
    table = table.assign(date=pd.to_datetime([saturdays[pair] for pair in pairs]))
    table = weeks.without_unfilled(table, series[0], export.place, always=True)
    # TabNet leaves out a week in which there was nothing.
    every = pd.date_range(table["date"].min(), table["date"].max(), freq="7D")
    index = pd.MultiIndex.from_product([table["region"].unique(), every], names=keys)
    whole = table.groupby(keys)[series].sum().reindex(index, fill_value=0).reset_index()
    return whole.assign(name=whole["region"].map(table.groupby("region")["name"].first()))
