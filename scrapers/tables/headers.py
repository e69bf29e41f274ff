"""Find the header in a file of any tabular format, and gather the cells under it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from operator import itemgetter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scrapers import limits
from scrapers.declaration import Declaration
from scrapers.errors import InputError
from scrapers.formats import dbf, delimited, html, parquet, pdf_tables, records, workbook
from scrapers.formats.documents import Document
from scrapers.formats.sheet import Row, Sheet
from scrapers.remarks import account, collected, leave_out, remark
from scrapers.tables.cells import Cells, is_footer
from scrapers.values.dates import looks_like_date
from scrapers.values.numbers import is_number
from scrapers.values.text import key, quoted, tidy

# For each field, the headers that it may have, best first.
Spellings = Mapping[str, Sequence[str]]

TITLE_ROWS = 50
BATCH_CELLS = 500_000
TOTAL_LABELS = frozenset({"Total", "TOTAL", "Total geral", "Total Geral"})


@dataclass(frozen=True)
class Header:
    """A row of titles, and the position of each field recognised in it."""

    sheet: Sheet
    line: int
    titles: list[str]
    positions: dict[str, int]
    # First cells of rows to pass over.
    skipped: frozenset[str] = frozenset()
    # The file's other tables, which have fewer of the fields.
    others: tuple[str, ...] = ()
    # Whether a few rows with too many cells are passed over, and which other lines are.
    lenient: bool = False
    odd_lines: frozenset[int] = frozenset()

    def error(self, cause: str) -> InputError:
        titles = [quoted(title) for title in self.titles if title]
        shown = ", ".join(titles[:20]) + (", ..." if len(titles) > 20 else "")
        # A file with no header may be a line list, and this row a patient's.
        is_data = not self.positions and 0 < 2 * sum(map(looks_like_date, self.titles)) <= len(
            titles
        )
        found = "It seems to have no header" if is_data else f"The header has {shown}"
        return InputError(f"{self.sheet.place}, {self.sheet.unit} {self.line}: {cause}. {found}")


def sheets_of(
    document: Document, declared: Declaration, known: Collection[str] = ()
) -> list[Sheet]:
    """A text file gives one for each delimiter. `known` are the titles worth loading."""
    match document.kind:
        case "dbf":
            return dbf.sheets(document)
        case "xlsx" | "xls" | "ods":
            return workbook.sheets(document, declared.sheet)
        case "json":
            return records.sheets(document, declared.records)
        case "parquet":
            return parquet.sheets(document, lambda name: bool(declared.wide) or key(name) in known)
        case "html":
            return html.sheets(document, declared.selector)
        case "pdf":
            return pdf_tables.sheets(document, declared.pages)
        case _:
            return delimited.sheets(document)


def _merit(header: Header) -> tuple[int, int]:
    """More fields win; among rows with none, the fullest is the one to show in a message."""
    return len(header.positions), sum(map(bool, header.titles))


def _best_row(sheet: Sheet, wanted: Spellings) -> Header | None:
    candidates = []
    try:
        top = islice(sheet.rows(), 10 * TITLE_ROWS)
        for line, row in islice((row for row in top if any(row[1])), TITLE_ROWS):
            found = {key(title): i for i, title in enumerate(row[: limits.TABLE_COLUMNS])}
            positions = {
                field: found[matches[0]]
                for field, spellings in wanted.items()
                if (matches := [spelling for spelling in spellings if spelling in found])
            }
            candidates.append(Header(sheet, line, [tidy(title) for title in row], positions))
            # A row of figures under a recognised one ends the search: the data have begun.
            if len(candidates) > 1 and len(candidates[-2].positions) > 2 and not positions:
                break
    except InputError:
        # With the wrong delimiter any quote can look open. A real fault is met again later.
        if not candidates:
            raise
    return max(candidates, key=lambda header: len(header.positions), default=None)


def find_headers(document: Document, wanted: Spellings, declared: Declaration) -> list[Header]:
    """The row in which most fields are recognised, in each sheet that is as good as the best."""
    keys = {field: [key(text) for text in texts] for field, texts in wanted.items()}
    known = {spelling for spellings in keys.values() for spelling in spellings}
    headers, faults = [], []
    for sheet in sheets_of(document, declared, known):
        try:
            header = _best_row(sheet, keys)
        except InputError as fault:
            if document.kind != "csv":
                raise
            faults.append(fault)
        else:
            headers += [header] if header else []
    if not headers:
        raise faults[0] if faults else document.error("no table was found in it")
    best = max(headers, key=_merit)
    if document.kind == "csv":
        return [best]
    alike = [header for header in headers if header.positions.keys() == best.positions.keys()]
    names = (h.sheet.place.removeprefix(f"{document.name}, ") for h in headers if h not in alike)
    return [replace(alike[0], others=tuple(names)), *alike[1:]]


def _fitted(header: Header, line: int, row: list[str]) -> list[str]:
    """Give a row the header's width, unless that would hide a misplaced figure."""
    width = len(header.titles)
    place = f"{header.sheet.place}, {header.sheet.unit} {line}"
    if len(row) == 1 and re.search(r"\d[,;\t|].*[,;\t|]\d|^[\d/-]{8,10}[,;\t|]", row[0]):
        raise InputError(f"{place}: this row is not separated as the header is")
    may_be_data = header.sheet.unit == "line" and not is_footer(row[0].partition(":")[0])
    if may_be_data and any(map(str.strip, row[width:])) and any(map(is_number, row[:width])):
        raise InputError(
            f"{place}: {len(row)} cells under a header of {width}; "
            "put quotes around a value that holds the separator"
        )
    return row[:width] + [""] * (width - len(row))


def _body(header: Header, after: int) -> Iterator[Row]:
    width, rows = len(header.titles), after - header.line
    faults: list[InputError] = []
    for line, row in header.sheet.rows():
        if line > after and any(row):
            rows += 1
            try:
                yield line, row if len(row) == width else _fitted(header, line, row)
            except InputError as fault:
                faults.append(fault)
                if not header.lenient or len(faults) > limits.ODD_ROWS:
                    raise faults[0] from None
    if faults and not are_few(len(faults), rows):
        raise faults[0]
    for misfit in faults:
        account().read += 1
        leave_out("unreadable", 1)
        remark(f"Left out: {misfit}.")


def are_few(odd: int, rows: int) -> bool:
    """Whether so many odd rows are accidents, and no change of a table's layout."""
    return odd <= max(limits.ODD_SHARE * rows, min(limits.ODD_ROWS, rows / 5))


def _frames(header: Header, positions: list[int]) -> Iterator[pd.DataFrame]:
    """Categorical columns named by position and indexed by line."""
    done = header.line
    if header.sheet.blocks:
        for frame in header.sheet.blocks(header.line, len(header.titles), positions):
            if frame is None:
                break
            yield frame
            done = frame.index[-1]
        else:
            return
    rows = ((line, [row[i] for i in positions]) for line, row in _body(header, done))
    while batch := dict(islice(rows, max(1, BATCH_CELLS // len(positions)))):
        yield pd.DataFrame(list(batch.values()), list(batch), positions, "str").astype("category")


def _holds(column: pd.Series, texts: Collection[str]) -> NDArray[np.bool_]:
    matching = np.array([tidy(text) in texts for text in column.cat.categories.tolist()], bool)
    return np.asarray(matching[column.cat.codes.to_numpy()])


def _filler(header: Header, frame: pd.DataFrame) -> NDArray[np.bool_]:
    """Blank rows, and the header again where files were pasted together or a page was turned."""
    filler = np.zeros(len(frame), dtype=bool)
    for texts in ([""] * len(header.titles), header.titles):
        alike = np.ones(len(frame), dtype=bool)
        for position in frame:
            alike &= _holds(frame[position], [texts[position]])
            if not alike.any():
                break
        filler |= alike
    return filler | _holds(frame[0], header.skipped) if header.skipped else filler


def batches(header: Header, positions: Mapping[str, int]) -> Iterator[Cells]:
    """The cells of the given columns, a bounded number of rows at a time. They count as read."""
    if len(header.titles) > limits.TABLE_COLUMNS:
        raise header.error(f"over {limits.TABLE_COLUMNS:,} columns, the limit")
    keys = [key(title) for title in header.titles]
    for field, position in positions.items():
        if field in header.positions and keys.count(keys[position]) > 1:
            raise header.error(f"two columns are called {quoted(header.titles[position])}")
    ordered = dict(sorted(positions.items(), key=itemgetter(1)))
    titles = {field: header.titles[position] for field, position in ordered.items()}
    for frame in _frames(header, sorted({*ordered.values(), *([0] if header.skipped else [])})):
        named = frame.loc[~_filler(header, frame), list(ordered.values())].set_axis(
            list(ordered), axis=1
        )
        account().read += len(named)
        if header.odd_lines:
            odd = named.index.isin(header.odd_lines)
            leave_out("unreadable", odd.sum())
            named = named[~odd]
        if len(named):
            yield Cells(header.sheet.place, header.sheet.unit, titles, named)


def gather(header: Header, positions: Mapping[str, int]) -> Cells:
    found = list(batches(header, positions))
    if not found:
        raise InputError(f"{header.sheet.place}: there are no rows under the header")
    return Cells.join(found)


def peek(header: Header, positions: Mapping[str, int]) -> Cells:
    """`gather`, for a look that does not count as reading the rows."""
    with collected():
        return gather(header, positions)


def published_header(
    document: Document,
    required: Spellings,
    optional: Spellings | None = None,
    adds_rows: bool = False,
) -> Header:
    """The header of a publisher's own file, whose columns are known beforehand.

    A reader that `adds_rows` up can do without none of them, or its sums would be too low.
    """
    if document.kind == "html":
        raise document.error("this is an HTML page, probably an error page, not the data file")
    header = find_headers(document, {**required, **(optional or {})}, Declaration())[0]
    for field, spellings in required.items():
        if field not in header.positions:
            raise header.error(
                f"no column {spellings[0]!r}; this is another file, or its layout has changed"
            )
    if not adds_rows:
        header = replace(header, lenient=True, odd_lines=document.odd_lines)
    if header.positions.get("state") == 0:
        # Among states, TOTAL is Brazil.
        return header
    # No publisher starts a row so; someone added up the columns in a spreadsheet.
    return replace(header, skipped=TOTAL_LABELS)


def published_cells(
    document: Document, required: Spellings, optional: Spellings | None = None
) -> Cells:
    header = published_header(document, required, optional)
    return gather(header, header.positions)
