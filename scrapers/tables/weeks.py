"""Weeks that are given by number, as rows or as columns, with their year somewhere else."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise, takewhile

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.remarks import remark
from scrapers.tables.headers import Header, peek
from scrapers.values.dates import looks_like_week, parse_week, week_end, week_number
from scrapers.values.numbers import is_number
from scrapers.values.text import fold, quoted

# After a week with this many, weeks of zero to the table's end are a form still to be filled in.
BUSY_WEEK = 10
# A larger fall in the weeks' numbers is a new year.
_HALF_YEAR = 26
_WORDS = {
    "new_deaths": r"obito|morte|death",
    "admissions": r"interna[cd]|hosp|admission",
    "new_cases": r"caso|notifica|case",
}


def is_week(title: str) -> bool:
    return looks_like_week(title) or bool(week_number(title) and not is_number(title))


def titles_above(header: Header) -> list[str]:
    above = takewhile(lambda row: row[0] < header.line, header.sheet.rows())
    return [text for _, row in above if (text := " ".join(row).strip())]


def series_in(*texts: str) -> str | None:
    """The count that the first of these texts to name any speaks of."""
    named = (
        name for text in texts for name, words in _WORDS.items() if re.search(words, fold(text))
    )
    return next(named, None)


def year_of(document: Document, header: Header, declared: Declaration) -> int | None:
    """As declared, or the only one in the table's title, or else in the file's name."""
    if declared.year:
        return declared.year
    for text in (" ".join(titles_above(header)), document.file_name):
        if len(years := set(re.findall(r"(?<!\d)20\d\d(?!\d)", text))) == 1:
            remark(f"{header.sheet.place}: its weeks are taken to be of {min(years)}; see year.")
            return int(min(years))
    return None


def no_year(place: str) -> InputError:
    return InputError(
        f"{place}: a number alone is not a week with its year; name the column of years with "
        "--column year=HEADER, or if there is none give the year of the first week with "
        "--set year=2024 (year in the settings)"
    )


def refuse_column_of_years(header: Header, unused: Mapping[str, int], year: int | None) -> None:
    """One year for the whole table would add several years' weeks together."""
    cells = peek(header, unused) if unused else None
    for field, at in unused.items():
        texts = {text.strip() for text in cells.distinct(field)} - {""} if cells else set()
        are_years = len(texts) > 1 and all(map(is_year, texts))
        if are_years and (not year or str(year) in texts):
            raise InputError(
                f"{header.sheet.place}: the column {quoted(header.titles[at])} seems to hold the "
                f"weeks' years; name it with --column year={header.titles[at]} (columns.year in "
                "the settings), and set no other year"
            )


def is_year(text: str) -> bool:
    return bool(re.fullmatch(r"20[0-4]\d(\.0)?\**", text))


def column_days(titles: Sequence[str], year: int | None, declared: bool) -> list[pd.Timestamp]:
    """The Saturday of each title; NaT for a week 53 that its year lacks. Raises ValueError."""
    if all(map(looks_like_week, titles)):
        return [pd.Timestamp(parse_week(title)) for title in titles]
    numbers = [week_number(title) or 0 for title in titles]
    # Newest first, and over a new year.
    if any(after - before > _HALF_YEAR for before, after in pairwise(numbers)):
        year = None
    turns = list(
        accumulate((before - after > _HALF_YEAR for before, after in pairwise(numbers)), initial=0)
    )
    if (
        year is None
        or turns[-1] > declared
        or len(set(zip(turns, numbers, strict=True))) < len(numbers)
    ):
        raise ValueError(
            "its weeks have no year, or are out of order; give the year of the first with "
            "--set year=2024 (year in the settings)"
        )
    return [saturday(year + turn, number) for turn, number in zip(turns, numbers, strict=True)]


def saturday(year: int, week: int) -> pd.Timestamp:
    if week != 53:
        return pd.Timestamp(week_end(year, week))
    day = pd.Timestamp(week_end(year, 52)) + pd.Timedelta(weeks=1)
    return day if day.date() < week_end(year + 1, 1) else pd.NaT


def without_unfilled(table: pd.DataFrame, series: str, place: str, always: bool) -> pd.DataFrame:
    """Without the weeks that never were, and the empty ones at the end, which are yet to come."""
    if table.loc[table["date"].isna(), series].sum():
        raise InputError(
            f"{place}: it has counts in a week 53, which its year lacks; check the year"
        )
    table = table[table["date"].notna()]
    sums = table.groupby("date")[series].sum()
    filled = sums[sums != 0]
    if (
        len(filled)
        and filled.index[-1] < sums.index[-1]
        and (always or filled.iloc[-1] >= BUSY_WEEK)
    ):
        remark(f"{place}: the weeks after {filled.index[-1]:%Y-%m-%d} are all empty, and not used.")
        return table[table["date"] <= filled.index[-1]]
    return table
