"""A line list's file, read in blocks and reduced to the dates, places and codes that are counted.

No name or address is read, a notification's number is kept only as a hash, and no message quotes
a cell that could identify a patient.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial, reduce

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.types import union_categoricals

from scrapers.declaration import Declaration
from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.readers.notifications.form import NOT_UNDERSTOOD, STAMPS, Decoder, Form
from scrapers.remarks import listed, remark
from scrapers.source import Request
from scrapers.tables.cells import Cells
from scrapers.tables.headers import TOTAL_LABELS, Header, batches, find_headers
from scrapers.values import places
from scrapers.values.text import key, quoted

PLACES = ("municipality", "state", "region")
# Every export has a few rows whose cells are in the wrong columns. More is a change of layout.
FEW_SHIFTED, SHIFTED_SHARE = 5, 0.01
NO_NUMBER = 0


@dataclass(frozen=True)
class Origin:
    """The file that some rows came from, in their `attrs`."""

    place: str
    unit: str
    name: str
    fields: frozenset[str]


def origin(rows: pd.DataFrame) -> Origin:
    found: Origin = rows.attrs["origin"]
    return found


def last_stamp(rows: pd.DataFrame) -> pd.Series:
    """The latest of each row's dates of onset, notification and entry."""
    days = (rows[name].to_numpy("datetime64[ns]") for name in STAMPS if name in rows)
    return pd.Series(reduce(np.fmax, days), rows.index)


def read(document: Document, request: Request, form: Form) -> pd.DataFrame:
    """The form's fields, with `place`, `filtered`, `line`, and how many alike `rows` each is."""
    header = _header(document, request.declared, form)
    town = cache(partial(_town, _by_name(request.municipalities)))
    blocks: list[pd.DataFrame] = []
    odd: dict[str, Counter[str]] = defaultdict(Counter)
    matched: set[str] = set()
    for cells in batches(header, header.positions):
        block = _block(cells, request.declared, form, town, matched)
        for name in form.codes.keys() & set(block):
            odd[name].update(cells.frame.loc[block[name] == NOT_UNDERSTOOD, name].tolist())
        blocks.append(_compact(block) if "number" in block else _packed([block]))
        if "number" not in block and sum(map(len, blocks)) > 2 * len(blocks[0]):
            blocks = [_packed(blocks)]
    if not blocks:
        raise header.error("there are no patients under the header")
    # Arrow keeps the memory in which it parsed the text, and counting has no use for it.
    pa.default_memory_pool().release_unused()
    blocks = list(map(_compact, blocks))
    rows = _stacked(blocks)
    _check_codes(header, rows, odd)
    _check_filled(header, rows)
    for title in request.declared.exclude:
        if f"exclude:{title}" not in matched:
            remark(
                f"{header.sheet.place}: no row has the values that exclude names under "
                f"{quoted(title)}; if that column holds labels, name the labels."
            )
    # The day by which each row was evidently known, which tells a run when to read the file again.
    rows["as_of"] = last_stamp(rows)
    sheet = header.sheet
    rows.attrs["origin"] = Origin(
        sheet.place, sheet.unit, document.file_name, frozenset(header.positions)
    )
    return rows


def _header(document: Document, declared: Declaration, form: Form) -> Header:
    if not (declared.region or form.columns.keys() & set(PLACES)):
        raise document.error(
            "name the place's column, as in --column municipality=HEADER, or give --region"
        )
    if form.published_name and document.kind == "html":
        raise document.error("this is an HTML page, probably an error page, not the data file")
    filters = {f"where:{title}": [title] for title in declared.where}
    filters |= {f"exclude:{title}": [title] for title in declared.exclude}
    wanted = {**form.columns, **filters}
    header = find_headers(document, wanted, declared)[0]
    for name in (*form.required, *filters):
        if name not in header.positions:
            # With nothing recognised, the row taken for a header may be a patient's.
            fail = header.error if header.positions else document.error
            raise fail(f"no column {quoted(wanted[name][0])}")
    # A line list's first column may be anything, but a publisher's never says Total.
    return replace(header, skipped=TOTAL_LABELS, lenient=True) if form.published_name else header


def _block(
    cells: Cells,
    declared: Declaration,
    form: Form,
    town: Callable[[str], str | None],
    matched: set[str],
) -> pd.DataFrame:
    found = {"place": _place(cells, declared, town)}
    for name in cells.frame:
        if name in ("day", "notified", "known", "closed", *form.dates):
            found[name] = _days(cells, name, declared, form.first_year)
        elif name in ("notifier", *form.places):
            found[name] = cells.parse(name, town, "str")
        elif name in form.codes:
            found[name] = cells.parse(name, partial(_code, form.codes[name]), "int16")
        elif name == "number":
            found[name] = _numbers(cells.frame[name])
    filtered = np.zeros(len(cells), bool)
    for kind, filters in (("where", declared.where), ("exclude", declared.exclude)):
        for title, texts in filters.items():
            has = cells.has_code(f"{kind}:{title}", *texts)
            filtered |= has == (kind == "exclude")
            if has.any():
                matched.add(f"{kind}:{title}")
    lines = cells.frame.index.to_numpy("int32")
    return pd.DataFrame(found).assign(filtered=filtered, line=lines, rows=np.int32(1))


def _compact(rows: pd.DataFrame) -> pd.DataFrame:
    """With places and dates as categories, since a million rows have a few thousand of them."""
    kinds = ("str", "datetime64[ns]")
    return rows.astype({name: "category" for name in rows if rows[name].dtype in kinds})


def _stacked(blocks: list[pd.DataFrame]) -> pd.DataFrame:
    """The blocks as one table. Each column leaves them as it is joined, to halve the memory."""
    columns = {}
    for name in list(blocks[0]):
        parts = [block.pop(name) for block in blocks]
        if parts[0].dtype == "category" and parts[0].cat.categories.dtype == "str":
            columns[name] = union_categoricals(parts)
        else:
            columns[name] = np.concatenate([part.to_numpy() for part in parts])
    return pd.DataFrame(columns, copy=False)


def _packed(blocks: list[pd.DataFrame]) -> pd.DataFrame:
    """Rows with no number cannot be repeats, so those that are alike are kept as one."""
    rows = pd.concat(blocks)
    alike = rows.groupby(list(rows.columns.drop(["line", "rows"])), dropna=False, sort=False)
    return alike.agg({"line": "min", "rows": "sum"}).reset_index()


def _code(decode: Decoder, text: str) -> int:
    try:
        return decode(text)
    except ValueError:
        return NOT_UNDERSTOOD


def _days(cells: Cells, name: str, declared: Declaration, first_year: int) -> pd.Series:
    """Dates are typed in by hand: one in the year 202 or 2202 is unknown, not a reason to stop."""
    order = declared.date_order
    with suppress(InputError):
        order = order or cells.date_order(name)
    days = cells.lenient_dates(name, order or "dmy")
    return days.where(days.dt.year >= first_year)


def _numbers(column: pd.Series) -> pd.Series:
    """Hashes. A number that a spreadsheet has rounded, as in 3,16E+11, tells no two rows apart."""
    texts = pd.Series(column.cat.categories, dtype="str").str.strip(" '")
    texts = texts.str.replace(r"[.,]0{1,2}$", "", regex=True)
    usable = texts.str.contains("[1-9]") & ~texts.str.fullmatch(r"\d([.,]\d+)?[eE]\+?\d+")
    texts = texts.str.replace(r"[., ]", "", regex=True).str.lstrip("0")
    hashes = pd.util.hash_array(texts.to_numpy(object), categorize=False)
    hashes[~usable.to_numpy()] = NO_NUMBER
    return pd.Series(hashes[column.cat.codes.to_numpy()], column.index)


def _by_name(municipalities: Mapping[str, str]) -> dict[str, str]:
    """The codes of the municipalities that have no namesake."""
    uses = Counter(map(key, municipalities.values()))
    return {key(name): code for code, name in municipalities.items() if uses[key(name)] == 1}


def _town(by_name: Mapping[str, str], text: str) -> str | None:
    """A municipality by its code, its name or both; its state, where only that is known."""
    with suppress(ValueError):
        return places.municipality(re.sub(r"^\s*(\d{6,7})[ -]+\D+$", r"\1", text))
    return by_name.get(key(text))


def _state(text: str) -> str | None:
    with suppress(ValueError):
        return places.state(text)
    return None


def _place(cells: Cells, declared: Declaration, town: Callable[[str], str | None]) -> pd.Series:
    if "municipality" in cells:
        return cells.parse("municipality", town, "str")
    if "state" in cells:
        return cells.parse("state", _state, "str")
    if "region" not in cells:
        return pd.Series(declared.region, cells.frame.index, "str")
    ids = {key(printed): region for printed, region in declared.rename.items()}
    names = cells.texts("region")
    return names.map(lambda name: ids.get(key(name), name), na_action="ignore").astype("str")


def _check_codes(header: Header, rows: pd.DataFrame, odd: Mapping[str, Counter[str]]) -> None:
    sheet = header.sheet
    for name, texts in sorted(odd.items()):
        if not texts:
            continue
        title = quoted(header.titles[header.positions[name]])
        first = f"{sheet.unit} {rows.loc[rows[name] == NOT_UNDERSTOOD, 'line'].min()}"
        # In a shifted row any cell may be a name, so only what looks like a code is shown.
        codes = listed(text for text in texts if re.fullmatch(r"\d\d?", text))
        what = f"a value under {title} that is neither a code nor a label"
        what += f" ({codes})" if codes else ""
        if texts.total() > max(FEW_SHIFTED, SHIFTED_SHARE * rows["rows"].sum()):
            raise InputError(
                f"{sheet.place}, {first}: {texts.total():,} rows have {what}; the columns have "
                "moved, or it was exported with other labels, so export it with its codes"
            )
        remark(
            f"{sheet.place}: rows with {what}, as happens with shifted columns: "
            f"{texts.total()}, the first at {first}."
        )


def _check_filled(header: Header, rows: pd.DataFrame) -> None:
    def lacking(column: str) -> bool:
        return bool(2 * rows.loc[rows[column].isna(), "rows"].sum() > rows["rows"].sum())

    def refusal(field: str, cause: str) -> InputError:
        title = quoted(header.titles[header.positions[field]])
        return InputError(f"{header.sheet.place}, column {title}: most rows have {cause}")

    if lacking("day"):
        raise refusal("day", "no readable date here")
    if lacking("place"):
        field = next(name for name in PLACES if name in header.positions)
        cure = "; for names, give IBGE's list with --municipalities or an ibge source"
        raise refusal(field, "no known place here" + cure * (field == "municipality"))
