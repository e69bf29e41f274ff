"""From documents to the table: the steps shared by `boletim read` and the daily run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatch
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from boletim.counts import with_totals
from boletim.series import COUNTS, NEW_COUNTS, SERIES
from scrapers import limits
from scrapers.declaration import Declaration
from scrapers.errors import InputError, OddRows
from scrapers.formats.documents import Document, refuse_error_page, unpack
from scrapers.publishers import BUILT_IN
from scrapers.readers import patients, prose
from scrapers.readers.table import read as read_table
from scrapers.remarks import collected, remark
from scrapers.schema import GROUP_MARK, canonical, merge
from scrapers.source import Request, Source
from scrapers.tables.headers import are_few, find_headers
from scrapers.tables.spellings import one_spelling
from scrapers.values.dates import DateOrder
from scrapers.web.locations import day_of_name


def _read_declared(document: Document, request: Request) -> pd.DataFrame:
    return (prose.read if request.declared.reads_prose else read_table)(document, request)


def source_named(name: str, declared: Declaration | None = None) -> Source:
    """The built-in source of that name, or else one that does as its declaration says."""
    if name not in BUILT_IN and declared and declared.is_line_list:
        return Source(
            name,
            patients.read,
            weekly=declared.per == "week",
            published=True,
            combine=patients.combine,
            rebuilds_vintages=True,
        )
    return BUILT_IN.get(name) or Source(name, _read_declared, published=True)


def read_document(source: Source, document: Document, request: Request) -> list[pd.DataFrame]:
    """One table for each file in the document."""
    tables = []
    refuse_error_page(document, request.declared.format)
    for part in unpack(document, request.declared.member):
        table = _without_odd_rows(source, part, request)
        if request.regions is not None and not source.combine:
            table = _of_regions(source, table, request.regions)
        tables.append(table)
    return tables


def _without_odd_rows(source: Source, document: Document, request: Request) -> pd.DataFrame:
    """A built-in source's table is read again without the few rows that cannot be read.

    An operator can mend a file of their own, so that is refused as it stands.
    """
    faults: list[OddRows] = []
    while True:
        try:
            with collected() as said:
                table = source.read(document, request)
            break
        except OddRows as fault:
            faults.append(fault)
            lines = document.odd_lines | fault.lines
            is_new = lines != document.odd_lines and len(faults) <= limits.ODD_ROWS
            if not (source.name in BUILT_IN and is_new and are_few(len(lines), faults[0].rows)):
                raise faults[0] from None
            document = replace(document, odd_lines=lines)
    for odd in faults:
        more = f", with {len(odd.lines) - 1:,} more like it" * (len(odd.lines) > 1)
        said.append(f"Left out{more}: {odd}.")
        said.account.newest_lost += odd.newest
    said.pass_on()
    return table


def _of_regions(source: Source, table: pd.DataFrame, regions: frozenset[str]) -> pd.DataFrame:
    ids = table["region"].str.split(GROUP_MARK).str[0] if source.breakdown else table["region"]
    return table[ids.isin(regions)]


def assemble(source: Source, tables: Sequence[pd.DataFrame], request: Request) -> pd.DataFrame:
    declared = request.declared
    if len(tables) > 1 and not (source.combine or source.name in BUILT_IN):
        tables = _spelt_alike(tables, request)
    table = source.combine(tables, request) if source.combine else merge(tables)
    if request.regions is not None:
        table = _of_regions(source, table, request.regions)
    if declared.series:
        kept = {NEW_COUNTS.get(name, name) for name in declared.series}
        table = table.drop(
            columns=[s for s in SERIES if s in table and NEW_COUNTS.get(s, s) not in kept]
        )
    table = with_totals(table)
    if declared.parent:
        parents = table["parent"] if "parent" in table else pd.Series(None, table.index, "str")
        orphans = parents.isna() & (table["region"] != declared.parent)
        table = table.assign(parent=parents.mask(orphans, declared.parent))
    if declared.incomplete_weeks is not None:
        table = table.assign(incomplete_weeks=declared.incomplete_weeks)
    return canonical(table)


def _spelt_alike(tables: Sequence[pd.DataFrame], request: Request) -> list[pd.DataFrame]:
    rows = pd.concat([table[["region", "date"]] for table in tables], ignore_index=True)
    regions = one_spelling(rows["region"], request.in_use, rows["date"])
    ids = dict(zip(rows["region"].unique(), regions[~rows["region"].duplicated()], strict=True))
    return [table.assign(region=table["region"].map(ids).astype("str")) for table in tables]


def recognise(document: Document) -> Source | None:
    """A table is known by its header; a bulletin, which has none, by its published name."""
    if document.kind in ("pdf", "html"):
        name = document.file_name.lower()
        named = (
            source
            for source in BUILT_IN.values()
            if source.bulletins and any(fnmatch(name, p.lower()) for p in source.declared.files)
        )
        return next(named, None)
    marks = {title: [title] for s in BUILT_IN.values() for mark in s.signatures for title in mark}
    for part in unpack(document):
        found = find_headers(part, marks, Declaration())[0].positions.keys()
        signed = (
            source
            for source in BUILT_IN.values()
            if any(set(mark) <= found for mark in source.signatures)
            if found.isdisjoint(source.never_has)
        )
        return next(signed, None)
    return None


def _refuse_negative(document: Document, table: pd.DataFrame) -> None:
    # A correction can take a count per period below zero, though not its running total.
    for column in (c for c in ("population", *SERIES) if c in table and c not in COUNTS):
        if len(negative := table[table[column] < 0]):
            row = negative.iloc[0]
            raise document.error(
                f"{row['region']!r} has {row[column]:.0f} {column} on {row['date']:%Y-%m-%d}; "
                "a count cannot be negative, so correct it or leave the cell empty"
            )


def declaration(file: Path, keys: Mapping[str, Any]) -> Declaration:
    try:
        return Declaration.model_validate(keys)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ")
        cause = "no such key" if fault["type"] == "extra_forbidden" else cause
        raise InputError(": ".join([str(file), *map(str, fault["loc"][:1]), cause])) from None


def read_path(file: Path, source: Source, request: Request) -> pd.DataFrame:
    document = Document.from_path(file, day=day_of_name(file.name, request.declared))
    with collected() as said:
        table = assemble(source, read_document(source, document, request), request)
    said.pass_on()
    if said.account.reasons:
        remark(str(said.account))
    return table


def read_file(
    path: str | PathLike[str],
    source: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    region: str | None = None,
    date_order: DateOrder | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    municipalities: Mapping[str, str] | None = None,
    whole_weeks: bool = False,
) -> pd.DataFrame:
    """Read a table or a bulletin as a DataFrame with `date`, `region` and the series it has.

    `source` names a built-in source; without it, their files are recognised and any other is read
    by its headers. `columns` maps fields to headers that are not recognised. `region` is the id of
    a file that has no region column, and picks one region from a file that has. `date_order`
    settles dates such as 03/04/2020. `settings` holds any other keys of a source, and
    `municipalities` the names of IBGE's codes. `whole_weeks` leaves out the weeks that a line list
    holds only part of, as a forecast needs. Raises InputError.
    """
    file = Path(path)
    if source is not None and source not in BUILT_IN:
        raise InputError(
            f"{file}: no source is called {source!r}; use one of {', '.join(BUILT_IN)}"
        )
    if source and columns:
        raise InputError(f"{file}: {source} has its own columns; give --source or --column")
    given = {"columns": dict(columns or {}), "region": region, "date_order": date_order}
    options = declaration(file, {**(settings or {}), **{k: v for k, v in given.items() if v}})
    document = Document.from_path(file)
    refuse_error_page(document, options.format)
    unaided = not (source or options.columns or options.reads_prose or options.wide)
    chosen = recognise(document) if unaided else BUILT_IN.get(source or "")
    reader = chosen or source_named("", options)
    regions = frozenset([region]) if region and chosen else None
    request = Request(
        reader.declaration(options),
        regions,
        municipalities=municipalities or {},
        whole_weeks=whole_weeks,
    )
    try:
        table = read_path(file, reader, request)
    except InputError as error:
        if not chosen and document.kind in ("pdf", "html"):
            error.args = (
                f"{error}; if it is a built-in source's bulletin, give --source; "
                "--show text and --show tables print what it holds",
            )
        raise
    if region and reader.breakdown and len(table):
        return table
    if region and (table["region"] == region).any():
        table = table[table["region"] == region].reset_index(drop=True)
    elif region and not table.get("parent", table["region"]).eq(region).any():
        raise document.error(f"it has no rows for region {region!r}")
    if table.empty:
        raise document.error("it has no rows of data" + ", or no whole week" * bool(reader.combine))
    if not chosen:
        _refuse_negative(document, table)
    return table
