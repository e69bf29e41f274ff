"""Whether a column with a bare header, such as "Casos", holds running totals or new counts."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from boletim.cadence import is_weekly
from boletim.series import CUMULATIVE, TOTALS, Kind
from scrapers.declaration import Declaration
from scrapers.errors import Undecided
from scrapers.remarks import remark
from scrapers.schema import latest
from scrapers.tables.cells import Cells
from scrapers.tables.columns import spellings
from scrapers.values.text import key, quoted

# A running total falls only on a correction; counts fall about every other time. All assumed.
_FALLS_OF_COUNTS, _FALLS_OF_TOTALS = 0.3, 0.05
_CHANGES_TO_JUDGE, _FEWEST_FALLS = 10, 3
# No outbreak's weekly counts rise for this long with hardly a fall.
_WEEKS_TO_PROVE_A_TOTAL = 30


class _Course(NamedTuple):
    falls: int
    changes: int
    # The most changes that any one region has.
    longest: int

    @property
    def falls_like_counts(self) -> bool:
        return self.falls > _FALLS_OF_COUNTS * self.changes


def totals_or_counts(
    table: pd.DataFrame, cells: Cells, declared: Declaration, stored: Collection[str] = ()
) -> pd.DataFrame:
    """The table with `new_cases` for `cases`, and so on, where they are counts.

    What was declared, is stored or has a plain header stands. Any other reading is announced,
    and weekly numbers that fit both are refused.
    """
    titles = {
        series: title
        for series in TOTALS
        if series in table and series not in declared.columns and series != declared.values
        if (title := _title(cells, series))
    }
    for series in (name for name in CUMULATIVE if name in table and name not in titles):
        _question(table, cells, series, declared)
    if not titles:
        return table
    last = latest(table).sort_values("date")
    days = np.unique(last["date"].to_numpy("datetime64[D]").astype(np.int64))
    weekly = is_weekly(days, declared="week" in cells or "iso_week" in cells)
    # A file's bare headers are all of one kind, that of its cases.
    usual: Kind | None = "total" if "cases" in table and "cases" not in titles else None
    for series, title in titles.items():
        new, place = f"new_{series}", f"{cells.place}, column {quoted(title)}"
        choice = (
            f"for new counts use --column {new}={title} (columns.{new} in the settings), "
            f"and for running totals --column {series}={title}"
        )
        course = _course(last, series)
        bare = not re.search(rf"^{series}$|acum|tota[li]|cumul", key(title)) and new not in table
        kind: Kind | None = "total"
        if bare and new in stored:
            kind = "count"
        elif bare and weekly and series not in stored:
            kind = _of_weeks(course) or usual
            if kind is None and (series not in CUMULATIVE or not last[series].any()):
                continue
            if kind is None:
                raise Undecided(
                    f"{place}: these could be weekly counts or running totals; {choice}", titles
                )
        elif series in CUMULATIVE and "as_of" not in table and _is_no_total(course, declared):
            raise Undecided(
                f"{place}: it falls on {course.falls} of {course.changes} days, so it is no "
                f"running total; {choice}",
                titles,
            )
        if bare and not {series, new} & set(stored) and len(days) > 1:
            reading = "each week's new counts" if kind == "count" else "running totals"
            remark(f"{place}: read as {reading}; {choice}.")
        usual = usual or kind
        table = table.rename(columns={series: new}) if kind == "count" else table
    return table


def _course(rows: pd.DataFrame, series: str) -> _Course:
    steps = rows.dropna(subset=series).groupby("region")[series].diff()
    moves = (steps.abs() > 0).groupby(rows["region"]).sum()
    return _Course(int((steps < 0).sum()), int(moves.sum()), int(max(moves, default=0)))


def _question(table: pd.DataFrame, cells: Cells, series: str, declared: Declaration) -> None:
    """A column that is declared a running total is read as one, but not in silence if it falls."""
    course = _course(latest(table).sort_values("date"), series)
    if course.falls >= _FEWEST_FALLS and course.falls_like_counts and not declared.add_rows:
        remark(
            f"{cells.place}: {series} is declared, which is a running total, but it falls in "
            f"{course.falls} of its {course.changes} changes. If these are the counts of each day "
            f"or week, declare new_{series} instead."
        )


def _title(cells: Cells, series: str) -> str | None:
    """The header of a series; in a table with one figure per row, the name that its rows have."""
    if series in cells or "variable" not in cells:
        return cells.headers.get(series)
    wanted = set(map(key, spellings(Declaration())[series]))
    return next((text for text in cells.distinct("variable") if key(text) in wanted), None)


def _is_no_total(course: _Course, declared: Declaration) -> bool:
    # The sum of hospitals falls whenever one of them does not report.
    return (
        course.changes >= _CHANGES_TO_JUDGE and course.falls_like_counts and not declared.add_rows
    )


def _of_weeks(course: _Course) -> Kind | None:
    if course.falls >= _FEWEST_FALLS and course.falls_like_counts:
        return "count"
    steady = course.falls <= _FALLS_OF_TOTALS * course.changes
    return "total" if steady and course.longest >= _WEEKS_TO_PROVE_A_TOTAL else None
