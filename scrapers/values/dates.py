"""Dates in Portuguese, Spanish and English spellings, and weeks of the year."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Literal

from babel.dates import get_day_names, get_month_names

from scrapers.values.text import fold, quoted

DateOrder = Literal["dmy", "mdy"]
NAME_THE_ORDER = 'set date_order = "dmy" or "mdy" (--date-order on the command line)'

_LANGUAGES = ("pt", "es", "en")
_WIDTHS: tuple[Literal["wide", "abbreviated"], ...] = ("wide", "abbreviated")
_YEARS = range(1970, 2100)
# Spreadsheets count days from here. Only 2000 to 2064 is taken for a date.
_SERIAL_ORIGIN = date(1899, 12, 30)
_SERIALS = range(36_526, 60_000)

_TIME = re.compile(
    r"(?:t|,? (?:- |as |at )?)\d{1,2}(?::\d\d(?::\d\d(?:[.,]\d+)?)?|h(?:\d\d(?:min)?)?)"
    r"(?: ?[ap]\.?m\.?)?(?: ?(?:z|utc|gmt|brt))?(?: ?[+-]\d\d(?::?\d\d)?)?$"
)
_YEAR_FIRST = r"(?P<year>\d{4})(?P<mark>[-/._ ])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)"
_COMPACT = r"(?P<year>20\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)"
_YEAR_LAST = r"(?P<first>\d\d?)(?P<mark>[-/._]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)"
# In INFLUD26-02-03-2026 the date is not 26-02-03.
_YEAR_LAST += r"(?!(?<!\d{4})(?P=mark)\d{4})"
_NUMERIC = re.compile(_YEAR_LAST, re.ASCII)
_WEEK_MARK = r"(?:se|ew|epi|semana|sem|week|s)"
_WEEKS = (
    r"(?P<year>(?:19|20)\d\d)[-/_ ]?(?P<iso>w)(?P<week>\d\d?)",
    rf"(?:{_WEEK_MARK} ?)?(?P<year>(?:19|20)\d\d)(?P<week>\d\d)(?:[.,]0+)?",
    rf"(?P<year>(?:19|20)\d\d)(?:[-/_ ]|[-/_ ]?{_WEEK_MARK} ?)(?P<week>\d\d?)",
    rf"(?:{_WEEK_MARK} ?)?(?P<week>\d\d?)(?:[-/]| de )(?P<year>(?:19|20)\d\d)",
)


@cache
def _months() -> dict[str, int]:
    return {
        fold(name).rstrip("."): number
        for language in _LANGUAGES
        for width in _WIDTHS
        for number, name in get_month_names(width, locale=language).items()
    }


@cache
def _weekday() -> re.Pattern[str]:
    names = {
        fold(name).rstrip(".").removesuffix("-feira")
        for language in _LANGUAGES
        for width in _WIDTHS
        for name in get_day_names(width, locale=language).values()
    }
    return re.compile(rf"^(?:{'|'.join(sorted(names))})(?:[- ]feira)?\.?,? ")


@cache
def _spellings() -> tuple[re.Pattern[str], ...]:
    month = rf"(?P<month>{'|'.join(sorted(_months(), key=len, reverse=True))})\.?"
    day = r"(?P<day>\d\d?)(?:\.?o|°|st|nd|rd|th)?"
    gap = r"(?: de | of |, |[-/._ ])?"
    spellings = (
        _YEAR_FIRST,
        _YEAR_LAST,
        _COMPACT,
        rf"{day}{gap}{month}{gap}(?P<year>\d{{4}})",
        rf"{day}(?P<mark>[-/. ]?){month}(?P=mark)(?P<year>\d\d)",
        rf"(?<![a-z]){month}[- ]{day}(?:, ?|[- ])(?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})[-/ ]{month}[-/ ]{day}",
    )
    return tuple(re.compile(rf"(?<!\d){spelling}(?!\d)", re.ASCII) for spelling in spellings)


# A line list repeats the same few hundred days in every batch and column.
@lru_cache(maxsize=8192)
def _bare(text: str) -> str:
    return _TIME.sub("", re.sub("[\u2010-\u2015]", "-", fold(text)).strip("'* "))


def _readings(match: re.Match[str], order: DateOrder | None) -> set[date]:
    """The days that a spelling can mean: none, one, or two when the order is open."""
    parts = match.groupdict()
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        by_order = {"dmy": (second, first), "mdy": (first, second)}
        candidates = [by_order[order]] if order else list(by_order.values())
    else:
        candidates = [(_months().get(parts["month"]) or int(parts["month"]), int(parts["day"]))]
    days = set()
    for month, day in candidates:
        with suppress(ValueError):
            days.add(date(year, month, day))
    return days if year in _YEARS else set()


@lru_cache(maxsize=8192)
def _match(text: str) -> re.Match[str] | None:
    bare = _bare(text)
    for candidate in (bare, _weekday().sub("", bare)):
        for spelling in _spellings():
            if match := spelling.fullmatch(candidate):
                return match
    return None


def _serial(text: str) -> date | None:
    match = re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text.strip(), re.ASCII)
    if match and int(match[1]) in _SERIALS:
        return _SERIAL_ORIGIN + timedelta(int(match[1]))
    return None


def looks_like_date(text: str) -> bool:
    return bool(_match(text) or _serial(text))


def parse_date(text: str, order: DateOrder | None = None) -> date:
    """One date. A time of day is dropped: the day is the one written, in whatever zone."""
    if serial := _serial(text):
        return serial
    match = _match(text)
    if not match:
        if re.fullmatch(r"\d\d?(?:[-/.]| de )(?:\d\d?|[a-z]+\.?)", _bare(text)):
            raise ValueError(f"{quoted(text)} has no year; write dates as in 2020-04-25")
        raise ValueError(f"{quoted(text)} is not a date; write it as in 2020-04-25")
    days = _readings(match, order)
    if not days:
        reading = f" when read as {order}" if order and _readings(match, None) else ""
        raise ValueError(f"{quoted(text)} is not a day of the calendar{reading}")
    if len(days) > 1:
        raise ValueError(
            f"{quoted(text)} is ambiguous: the day or the month may come first; {NAME_THE_ORDER}"
        )
    return days.pop()


def month_end(text: str) -> date | None:
    """The last day of a month with its year, such as 2024/Jan, jan/2024 or 01/2024."""
    parts = re.split(r" de |[-/. ]+", _bare(text))
    if len(parts) != 2:
        return None
    year, name = parts if re.fullmatch(r"\d{4}", parts[0], re.ASCII) else parts[::-1]
    month = int(name) if re.fullmatch(r"\d\d?", name, re.ASCII) else _months().get(name, 0)
    if not (re.fullmatch(r"20\d\d", year, re.ASCII) and 1 <= month <= 12):
        return None
    return date(int(year) + month // 12, month % 12 + 1, 1) - timedelta(1)


def infer_order(column: Iterable[str]) -> DateOrder | None:
    """The order that a column of dates proves, by a day above 12; None if it proves nothing."""
    matches = [match for text in column if (match := _NUMERIC.fullmatch(_bare(text)))]
    day_first = next((m[0] for m in matches if int(m["first"]) > 12 >= int(m["second"])), None)
    month_first = next((m[0] for m in matches if int(m["second"]) > 12 >= int(m["first"])), None)
    if day_first and month_first:
        raise ValueError(
            f"{day_first} has the day first and {month_first} the month; write all dates one way"
        )
    # In 20-04-05, 20-04-06, 20-04-07 the part that changes fastest is no year.
    years = {m["year"] for m in matches if len(m["year"]) == 2}
    if day_first and len(years) > len({m["first"] for m in matches}):
        raise ValueError(f"{day_first} may begin with the year; write years with four digits")
    return "dmy" if day_first else "mdy" if month_first else None


def find_dates(text: str, order: DateOrder | None = None) -> list[set[date]]:
    """Each date in running text or a file name, in order, as the days that it can mean."""
    folded = re.sub(r"covid[-_ ]?19", " ", fold(text))
    found = [match for spelling in _spellings() for match in spelling.finditer(folded)]
    dates, end = [], 0
    for match in sorted(found, key=lambda match: (match.start(), -match.end())):
        if match.start() >= end and (days := _readings(match, order)):
            dates.append(days)
            end = match.end()
    return dates


def without_dates(text: str) -> str:
    """What the names of two versions of one file have in common."""
    folded = fold(text)
    for spelling in _spellings():
        folded = spelling.sub("", folded)
    return folded


def week_end(year: int, week: int) -> date:
    """The Saturday of an epidemiological week. Week 1 is the first with four days in January."""

    def first_saturday(year: int) -> date:
        fourth = date(year, 1, 4)
        return fourth + timedelta((5 - fourth.weekday()) % 7)

    if year in _YEARS and 1 <= week <= 53:
        saturday = first_saturday(year) + timedelta(weeks=week - 1)
        if saturday < first_saturday(year + 1):
            return saturday
    raise ValueError(f"{year} has no epidemiological week {week}")


def iso_week_end(year: int, week: int) -> date:
    """The Sunday of an ISO week."""
    with suppress(ValueError):
        if year in _YEARS:
            return date.fromisocalendar(year, week, 7)
    raise ValueError(f"{year} has no ISO week {week}")


def _week_match(text: str) -> re.Match[str] | None:
    # A spreadsheet may print 202501 with a mark for thousands.
    bare = re.sub(r"^(20\d)[., ](\d{3})$", r"\1\2", _bare(text))
    return next(filter(None, (re.fullmatch(one, bare, re.ASCII) for one in _WEEKS)), None)


def looks_like_week(text: str) -> bool:
    """Whether a text is a week with its year."""
    return bool(_week_match(text))


def week_number(text: str) -> int | None:
    """The week in a label with no year, such as "SE 01", "Semana 1" or "1"."""
    pattern = r"(?:se|sem|semana(?: epi[a-z]*)?|week|s|w)?[ ._]*(\d\d?)(?:[.,]0+)?\**"
    match = re.fullmatch(pattern, fold(text), re.ASCII)
    return int(match[1]) if match and 1 <= int(match[1]) <= 53 else None


def parse_week(text: str, iso: bool = False) -> date:
    """The last day of a week with its year. `2025-W01` is an ISO week; `202501`, only if `iso`."""
    if not (match := _week_match(text)):
        raise ValueError(f"{quoted(text)} is not a week with its year; write it as in 202501")
    last_day = iso_week_end if iso or match.groupdict().get("iso") else week_end
    return last_day(int(match["year"]), int(match["week"]))
