"""Where a source's documents are today: on disk, at fixed or dated addresses, or on an index."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import unquote

from scrapers import limits
from scrapers.declaration import DATE_PATTERN, Declaration
from scrapers.errors import InputError
from scrapers.formats import html
from scrapers.values.dates import DateOrder, find_dates, without_dates
from scrapers.values.text import fold
from scrapers.web.download import Web, shown

_ISO = "%Y-%m-%d"
_MONTHS = (
    *("janeiro", "fevereiro", "marco", "abril", "maio", "junho", "julho", "agosto"),
    *("setembro", "outubro", "novembro", "dezembro"),
)


@dataclass(frozen=True)
class Location:
    """An address or a file, and the date that its name or link gives."""

    address: str
    day: date | None = None
    file: Path | None = None
    # Made from a date pattern, so its absence only means that there was no bulletin that day.
    guessed: bool = False
    # The page that links to it, where that had to be looked for.
    index: str | None = None
    # What messages call it, where its address would not tell it from others.
    name: str | None = None


def _file_name(address: str) -> str:
    return unquote(address.partition("?")[0]).rstrip("/").rpartition("/")[2]


def _matches(text: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(fold(text), fold(pattern)) for pattern in patterns)


def _day_in(order: DateOrder | None, *texts: str) -> date | None:
    """The last date in the first text that has one, if it can be read in only one way."""
    for text in texts:
        if (found := find_dates(text, order)) and len(found[-1]) == 1:
            return min(found[-1])
    return None


def day_of_name(name: str, declared: Declaration) -> date | None:
    """By `name_date` or the url's date pattern, which can read 210521; else as any other text."""
    in_urls = [m[1] or _ISO for address in declared.url for m in DATE_PATTERN.finditer(address)]
    for pattern in filter(None, [declared.name_date, *in_urls]):
        for digits in re.findall(r"\d+(?:[-_.]\d+){2}|\d{6,8}", name):
            with suppress(ValueError, re.error):
                return datetime.strptime(digits, pattern).date()
    return _day_in(declared.date_order, name)


def published_names(declared: Declaration) -> list[str]:
    """Patterns for the names that the source's files have in an inbox."""
    own = [DATE_PATTERN.sub("*", _file_name(address)) for address in declared.url]
    linked = [_file_name(pattern) for pattern in declared.links]
    supplied = [Path(declared.path).name] if declared.path else []
    return list(dict.fromkeys(filter(None, [*supplied, *(declared.files or own + linked)])))


def _on_disk(files: Iterable[Path], declared: Declaration) -> list[Location]:
    # Excel and LibreOffice leave lock files beside an open workbook.
    usable = (file for file in files if file.is_file() and not file.name.startswith((".", "~$")))
    return [Location(file.name, day_of_name(file.name, declared), file) for file in usable]


def in_folder(folder: Path, declared: Declaration) -> list[Location]:
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    files = sorted(folder.iterdir())
    ordered = (f for p in published_names(declared) for f in files if _matches(f.name, [p]))
    return _on_disk(dict.fromkeys(ordered), declared)


def at_path(project: Path, declared: Declaration) -> list[Location]:
    """`path` is a file, a folder, or a pattern in its last part."""
    path = project / str(declared.path).replace("\\", "/")
    if path.is_dir():
        files = [f for f in sorted(path.iterdir()) if _matches(f.name, declared.files or ["*"])]
    elif path.is_file():
        files = [path]
    else:
        files = [f for f in sorted(path.parent.glob("*")) if _matches(f.name, [path.name])]
    return _on_disk(files, declared)


def newest_versions(locations: Sequence[Location]) -> list[Location]:
    """Of files whose names differ only by a date or by format, the newest; Parquet if tied."""
    versions: dict[str, Location] = {}
    for location in sorted(locations, key=lambda x: (x.day or date.min, ".parquet" in x.address)):
        name = without_dates(_file_name(location.address))
        versions[re.sub(r"(\.(csv|parquet|zip|gz|xlsx))+$", "", name)] = location
    return [location for location in locations if location in versions.values()]


def _dated(address: str, day: date) -> str:
    """Month names are Portuguese, whatever the machine's locale."""
    month = _MONTHS[day.month - 1]

    def written(match: re.Match[str]) -> str:
        pattern = (match[1] or _ISO).replace("%B", month).replace("%b", month[:3])
        return day.strftime(pattern.replace("%-d", str(day.day)).replace("%-m", str(day.month)))

    return DATE_PATTERN.sub(written, address)


def at_addresses(declared: Declaration, today: date) -> list[Location]:
    if not declared.has_date_pattern:
        return [Location(address) for address in declared.url]
    first, last = declared.since or today, min(declared.until or today, today)
    days = [first + timedelta(n) for n in range((last - first).days + 1)]
    # A pattern by month or year gives one address for many days; it keeps the last of them.
    latest = {_dated(address, day): day for day in days for address in declared.url}
    return [Location(address, day, guessed=True) for address, day in latest.items()]


def on_index(web: Web, declared: Declaration) -> list[Location]:
    """The links that fit `links`, by address, file name or text, on all pages of the index."""
    found: dict[str, Location] = {}
    visited: set[str] = set()
    following = declared.index
    while following and following not in visited:
        if len(visited) == limits.INDEX_PAGES:
            raise InputError(
                f"{shown(following)}: the index has over {len(visited)} pages, the limit"
            )
        visited.add(following)
        links = html.links(*web.page(following))
        for link in links:
            names = (unquote(link.address), _file_name(link.address), link.text)
            if not link.is_next_page and any(_matches(name, declared.links) for name in names):
                day = day_of_name(names[1], declared)
                day = day or _day_in(declared.date_order, link.text, link.context)
                found.setdefault(link.address, Location(link.address, day))
        following = next((link.address for link in links if link.is_next_page), None)
        if declared.latest and found:
            break
    locations = [location for address, location in found.items() if address not in visited]
    if not locations:
        raise InputError(
            f"{shown(str(declared.index))}: no link fits {' or '.join(declared.links)}; "
            "the page may have moved or changed"
        )
    return locations
