"""An operator's table, long or wide, as observations."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from boletim.cadence import is_weekly
from boletim.series import ESTIMATES, NEW_COUNTS, SERIES, THRESHOLDS, subject
from scrapers.declaration import Declaration
from scrapers.errors import InputError, Unplaced
from scrapers.formats.documents import Document
from scrapers.readers import hubverse, prose, tabnet
from scrapers.remarks import Remarks, collected, listed, remark
from scrapers.schema import FIRST_DAY, merge
from scrapers.source import Request
from scrapers.tables import columns, located, rows, weeks, wide, year_ends
from scrapers.tables.cells import Cells
from scrapers.tables.columns import PLACES
from scrapers.tables.headers import Header, find_headers, gather
from scrapers.tables.spellings import one_spelling
from scrapers.values.dates import looks_like_date, looks_like_week, week_number
from scrapers.values.numbers import is_number
from scrapers.values.text import quoted

_TOTALS = ("total", "total geral", "totais", "soma")
# Nothing is forecast from these, so a table is worth reading without them.
_MINOR = ("suspected", "active")


def read(document: Document, request: Request) -> pd.DataFrame:
    declared = request.declared
    if export := tabnet.recognised(document, declared):
        return tabnet.read(export, declared)
    headers = find_headers(document, columns.spellings(declared), declared)
    if (found := hubverse.declaration(document, headers[0], declared)) is not declared:
        return read(document, replace(request, declared=found))
    if others := headers[0].others:
        remark(f"{document.name}: tables not used: {listed(others, '; ')}.")
    tables = [_as_far_as_asked(document, wide.stacked(header), request) for header in headers]
    if len(tables) > 1:
        rows.refuse_disagreement(document, tables)
    return merge(tables)


def _as_far_as_asked(document: Document, header: Header, request: Request) -> pd.DataFrame:
    """A column that nobody asked for is left out, with a remark, if it cannot be read."""

    def attempt(without: Collection[str]) -> tuple[pd.DataFrame, Remarks]:
        kept = {field: at for field, at in header.positions.items() if field not in without}
        with collected() as said:
            return _observations(document, replace(header, positions=kept), request), said

    try:
        table, said = attempt(())
    except InputError:
        if not (left_out := _unasked(header, request.declared)):
            raise
        table, said = attempt(left_out)
        for field in sorted(left_out):
            try:
                table, said = attempt(left_out - {field})
                left_out.remove(field)
            except InputError as fault:
                remark(f"Left out, since it was not asked for: {fault}")
    said.pass_on()
    return table


def _unasked(header: Header, declared: Declaration) -> set[str]:
    """Counts beside those that were named, minor ones, and those of a side panel."""
    named = {subject(name) for name in (*declared.columns, *declared.series) if name in SERIES}
    counts = {field: at for field, at in header.positions.items() if field in SERIES}
    first = min(counts.values(), default=0)
    found = {
        field
        for field, at in counts.items()
        if subject(field) not in named
        and (named or subject(field) in _MINOR or "" in header.titles[first:at])
    }
    extras = {"population"} & header.positions.keys() - declared.columns.keys() if named else set()
    return extras | found if found < counts.keys() else extras


def _observations(document: Document, header: Header, request: Request) -> pd.DataFrame:
    declared = wide.with_weeks_found(document, header, request.declared)
    header = wide.with_untitled_places(header, declared)
    positions = columns.choose(header, declared)
    spread = wide.spread_columns(header, positions, declared)
    if not spread and "value" not in positions and not any(map(columns.is_count, positions)):
        raise header.error(
            "no column of counts, such as cases, deaths or icu, was recognised; name one, as in "
            "--column new_cases=HEADER for each day's or week's count, --column cases=HEADER for a "
            'running total (columns.cases = "HEADER" in the settings), or for a line list '
            "--column event_date=HEADER"
        )
    if not (declared.region or declared.wide == "regions" or positions.keys() & set(PLACES)):
        raise Unplaced(
            *header.error(
                "no region column was recognised; name it with --column region=HEADER, or give the "
                "region of the whole file with --region (columns.region or region in the settings)"
            ).args
        )
    is_dated = declared.wide in ("dates", "weeks") or bool(
        positions.keys() & {"date", FIRST_DAY, *columns.WEEKS}
    )
    if not is_dated and document.kind not in ("html", "pdf") and not document.day:
        raise header.error(
            "no date column was recognised; name it with --column date=HEADER "
            'or columns.date = "HEADER"'
        )

    positions |= spread | wide.total_column(header, declared)
    used = set(positions.values())
    unused = {f"unused:{i}": i for i in range(len(header.titles)) if i not in used}
    if titles := [quoted(header.titles[i]) for i in unused.values() if header.titles[i]]:
        remark(
            f"Columns not used: {listed(titles)}. To use one, name it with --column or the "
            "columns setting."
        )

    # Among rows that are added up, any column may be the one that says "Total".
    cells = gather(
        header, positions | (unused if declared.add_rows or declared.wide == "weeks" else {})
    )
    cells = _data_rows(cells, declared, list(spread))
    week, year = _week_field(cells) if declared.wide != "years" else None, None
    labels = [cells.headers[field] for field in spread if declared.wide == "weeks"]
    labels = cells.distinct(week) if week else labels
    if "year" not in cells and labels and all(map(week_number, labels)):
        weeks.refuse_column_of_years(header, unused, declared.year)
        year = weeks.year_of(document, header, declared)
        if not year:
            raise weeks.no_year(cells.place)
    if week:
        counts = [*filter(columns.is_count, cells.frame), *spread, "value"]
        cells = year_ends.without_empty_week_53(cells, week, counts, year)
    totals = _total_rows(cells, declared, is_dated and declared.wide != "weeks")
    table = _descriptions(cells, declared, totals, year)
    if declared.wide != "regions":
        found = located.regions(cells.select(~totals), request, ranked=not is_dated)
        table = table.join(found.drop(columns=table.columns, errors="ignore"))
    if not is_dated:
        text = next(prose.readings(document)) if document.kind in ("html", "pdf") else ""
        table["date"] = pd.Timestamp(prose.bulletin_date(document, text, declared))
    if spread:
        table = wide.lengthened(
            table, cells, list(spread), declared, year, not request.declared.wide
        )
    else:
        table = _with_counts(table, cells, declared)
    title = cells.headers.get(_day_field(cells), "")
    if not week and columns.are_first_days(title, declared):
        table = _dated_by_last_day(table, cells)
    if "region" in cells and declared.wide != "regions":
        table["region"] = one_spelling(table["region"], request.in_use, table["date"])
    if week and not (spread or declared.add_rows or "value" in cells):
        table = year_ends.in_their_own_year(table, cells)
    if "as_of" not in table:
        table = year_ends.without_weeks_to_come(table, cells, request.today)
    return rows.settle(table, cells, declared, request.stored)


def _day_field(cells: Cells) -> str:
    return FIRST_DAY if FIRST_DAY in cells else "date"


def _week_field(cells: Cells) -> str | None:
    """The field that names weeks, if one does. Under a plain date, 2025-01 would be a month."""
    if "date" in cells:
        texts = cells.distinct("date")
        weeks = sum(looks_like_week(text) and ("w" in text.lower()) for text in texts)
        return "date" if 2 * weeks > len(texts) else None
    return next((field for field in columns.WEEKS if field in cells), None)


def _dated_by_last_day(table: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    days = np.unique(table["date"].to_numpy("datetime64[D]").astype(np.int64))
    if not is_weekly(days, declared=True):
        raise InputError(
            f"{cells.place}: its dates are said to be the first days of weeks, but are not a week "
            'apart; if they are plain days, set week_dated_by = "last_day" or title them Data'
        )
    return table.assign(**{FIRST_DAY: table["date"]}, date=table["date"] + pd.Timedelta(days=6))


def _data_rows(cells: Cells, declared: Declaration, spread: list[str]) -> Cells:
    every = cells.frame.index
    for title, texts in declared.where.items():
        cells = cells.select(cells.equals(f"where:{title}", *texts))
    for title, texts in declared.exclude.items():
        cells = cells.select(~cells.has_code(f"exclude:{title}", *texts))
    wanted = cells.frame.index
    counts = [*filter(columns.is_count, cells.frame), *spread, "value"]
    if week := _week_field(cells):
        cells = cells.without_notes(week, lambda t: is_number(t) or weeks.is_week(t), *counts)
    elif "date" in cells or FIRST_DAY in cells:
        cells = cells.without_notes(_day_field(cells), looks_like_date, *counts)
    else:
        filled = [cells.test(c, lambda text: bool(text.strip())) for c in counts if c in cells]
        cells = cells.without(~np.any(filled, axis=0), "notes")
    if not len(cells):
        cause = "fits the where setting" if declared.where else "has a date and a figure"
        raise InputError(f"{cells.place}: no row {cause}")
    rows.unused(cells, every.difference(wanted), "by the filter", "filter")
    rows.unused(cells, wanted.difference(cells.frame.index), "being notes, totals or empty")
    return cells


def _total_rows(cells: Cells, declared: Declaration, is_dated: bool) -> np.ndarray:
    """In a dated table a region may be called anything, so a total has to be declared."""
    labels = [declared.total] if declared.total else [] if is_dated else _TOTALS
    first = ["unused:0"] * (declared.wide == "weeks")
    return _labelled(cells, (*PLACES, "name", *first), labels)


def _labelled(cells: Cells, fields: Collection[str], labels: Collection[str]) -> np.ndarray:
    found = np.zeros(len(cells), dtype=bool)
    for field in fields:
        if labels and field in cells:
            found |= cells.equals(field, *labels).to_numpy()
    return found


def _descriptions(
    cells: Cells, declared: Declaration, totals: np.ndarray, year: int | None
) -> pd.DataFrame:
    """Everything about each row but its region and counts."""
    table = pd.DataFrame({"is_total": totals}, index=cells.frame.index)
    if declared.add_rows:
        others = [field for field in cells.frame if field.startswith("unused:") or field == "name"]
        labels = [*_TOTALS, "subtotal", "total do dia", *filter(None, [declared.total])]
        table[rows.SUBTOTAL] = _labelled(cells, others, labels) & ~totals
    order = declared.date_order or cells.date_order(_day_field(cells), "as_of")
    if week := _week_field(cells):
        # With a column for each year, a row has no one date.
        table["date"] = pd.NaT if declared.wide == "years" else cells.weeks(week, year)
    elif _day_field(cells) in cells:
        table["date"] = cells.dates(_day_field(cells), order)
    if "as_of" in cells:
        table["as_of"] = cells.dates("as_of", order, blanks=True)
    for field in ("name", "parent"):
        if field in cells:
            table[field] = cells.texts(field)
    for field in ("population", "incomplete_weeks", *THRESHOLDS):
        if field in cells:
            table[field] = cells.counts(field)
    return table


def _with_counts(table: pd.DataFrame, cells: Cells, declared: Declaration) -> pd.DataFrame:
    if "value" in cells:
        return _by_variable(table, cells, declared)
    for field in filter(columns.is_count, cells.frame):
        name = field.partition("+")[0]
        try:
            values = cells.estimates(field) if name in ESTIMATES else cells.counts(field)
        except InputError:
            # Beside their running total, counts that nobody asked for can be done without.
            if NEW_COUNTS.get(name, "") not in cells or name in declared.columns:
                raise
        else:
            table[name] = values + table.get(name, 0)
    return table


def _by_variable(table: pd.DataFrame, cells: Cells, declared: Declaration) -> pd.DataFrame:
    """A table with one figure per row, whose `variable` column says what it is."""
    wanted, used = columns.spellings(declared), np.zeros(len(cells), bool)
    for series in SERIES:
        chosen = cells.equals("variable", *wanted[series])
        if chosen.any() and NEW_COUNTS.get(series) not in table:
            own = cells.select(chosen)
            table[series], used = own.counts("value"), used | chosen.to_numpy()
    if not table.columns.isin(SERIES).any():
        found = ", ".join(map(quoted, cells.distinct("variable")[:10]))
        raise InputError(
            f"{cells.place}: no series was recognised among {found}; "
            "name one, as in --column new_cases=NAME for each day's or week's count, or "
            '--column cases=NAME for a running total (columns.cases = "NAME" in the settings)'
        )
    others = listed(map(quoted, cells.select(~used).distinct("variable")))
    rows.unused(cells, cells.frame.index[~used], f"being of {others}", "other_series")
    return table
