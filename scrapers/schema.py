"""The table that every source is turned into, and its CSV form."""

import re
from collections.abc import Sequence

import pandas as pd

from boletim.series import SERIES, THRESHOLDS

COLUMNS = (
    "date",
    "region",
    "name",
    "parent",
    "population",
    *SERIES,
    "incomplete_weeks",
    *THRESHOLDS,
    "as_of",
)
DATES = ("date", "as_of")
# A region's outline, as well-known text. Only a source of borders gives it.
BORDER = "border"
TEXTS = ("region", "name", "parent", BORDER)
# Readers put here the date as it was written, where that was the first day of its week.
FIRST_DAY = "week_start"
# Readers put here the name of the case definition that they counted by, where there are several.
DEFINITION = "definition"
# Between a region's id and a group of its cases, as in "MG/65+".
GROUP_MARK = "/"

# A spreadsheet runs a cell that starts with one of these; a leading apostrophe stops it.
_FORMULA = r"'*[=+\-@\t\r]"


def empty() -> pd.DataFrame:
    return canonical(pd.DataFrame({"date": [], "region": []}))


def keys(table: pd.DataFrame) -> list[str]:
    """The columns that identify a row."""
    return [column for column in ("region", "date", "as_of") if column in table]


def canonical(table: pd.DataFrame) -> pd.DataFrame:
    """Known columns only, in their order and types, sorted by region, date and vintage."""
    types = {
        column: "datetime64[ns]" if column in DATES else "str" if column in TEXTS else "float64"
        for column in (*COLUMNS, BORDER)
        if column in table
    }
    typed = table[list(types)].astype(types)
    return typed.sort_values(keys(typed), kind="stable", ignore_index=True)


def merge(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join tables cell by cell. Where two give the same cell, the later one wins."""
    filled = [table for table in tables if len(table)]
    if len(filled) < 2:
        return filled[0] if filled else empty()
    joined = pd.concat(filled, ignore_index=True)
    if "as_of" in joined:
        joined["as_of"] = joined["as_of"].fillna(joined["date"])
    repeated = joined.duplicated(keys(joined), keep=False)
    if not repeated.any():
        return joined
    settled = joined[repeated].groupby(keys(joined), as_index=False, sort=False).last()
    return pd.concat([joined[~repeated], settled], ignore_index=True)


def latest(table: pd.DataFrame) -> pd.DataFrame:
    """One row per region and day, with the last known value of each cell and no `as_of`."""
    if "as_of" not in table:
        return table
    ordered = table.sort_values("as_of", kind="stable").drop(columns="as_of")
    return ordered.groupby(["region", "date"], as_index=False).last()


def to_csv(table: pd.DataFrame) -> str:
    """ISO dates, plain whole numbers, empty for unknown, and no cell a spreadsheet would run."""
    written = {}
    for column in (column for column in (*COLUMNS, BORDER) if column in table):
        values = table[column]
        if column in DATES:
            values = pd.to_datetime(values).dt.strftime("%Y-%m-%d")
        elif column in TEXTS:
            values = values.map({text: protect(text) for text in values.dropna().unique()})
        elif (values.dropna() % 1 == 0).all():
            values = values.astype("Int64")
        written[column] = values
    return str(pd.DataFrame(written).to_csv(index=False, lineterminator="\n"))


def protect(cell: str) -> str:
    """A text cell that no spreadsheet will run."""
    return f"'{cell}" if re.match(_FORMULA, cell) else cell


def unprotect(cell: str) -> str:
    """The inverse of `protect`."""
    return cell[1:] if re.match(f"'{_FORMULA}", cell) else cell
