"""The past versions of files that a publisher overwrites in a repository on GitHub.

GitHub allows an anonymous client 60 requests an hour to its API, and this makes one for each file.
The versions themselves come from the host of raw files.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from urllib.parse import unquote, urlencode

import pandas as pd

from boletim.series import SERIES
from scrapers import limits
from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.reading import read_document
from scrapers.remarks import collected, remark
from scrapers.schema import merge
from scrapers.source import Request, Source
from scrapers.web.download import Web, shown
from scrapers.web.locations import Location

API = "api.github.com"
WEEKS = 26
# The most that GitHub gives on one page, newest first.
COMMITS = 100
_HEADERS = {"Accept": "application/vnd.github+json", "X-GitHub-Api-Version": "2022-11-28"}
_RAW = re.compile(
    r"(?P<root>https://raw\.githubusercontent\.com/(?P<repo>[^/]+/[^/]+))/(?P<branch>[^/]+)/(?P<path>[^?]+)"
)
_CELL = ["region", "date"]


def past_versions(
    source: Source, request: Request, web: Web, files: Sequence[Location]
) -> list[pd.DataFrame]:
    """The series of each week's last version of each file, with its commit's day as `as_of`.

    A version that cannot be read is passed over. A failure of the service ends the search.
    """
    assert request.today
    tables: list[pd.DataFrame] = []
    for file in files:
        own: list[pd.DataFrame] = []
        try:
            for day, address in _weekly_versions(web, file.address, request.today):
                download = web.get(address, limit=request.declared.max_megabytes * limits.MEGABYTE)
                assert download.file
                own += _read(
                    source, Document.from_path(download.file, shown(address)), request, day
                )
        except InputError as failure:
            remark(f"The run goes on without further past versions: {failure}.")
            return [*tables, *own] if len(own) > 1 else tables
        if len(own) > 1:
            remark(
                f"{shown(file.address)}: {len(own)} past versions were read from its repository."
            )
            tables += own
    return tables


def _weekly_versions(web: Web, address: str, today: date) -> list[tuple[date, str]]:
    if not (file := _RAW.fullmatch(address)):
        return []
    query = {
        "sha": file["branch"],
        "path": unquote(file["path"]),
        "until": f"{today}T23:59:59Z",
        "per_page": COMMITS,
    }
    page, _ = web.page(f"https://{API}/repos/{file['repo']}/commits?{urlencode(query)}", _HEADERS)
    try:
        commits = [
            (datetime.fromisoformat(one["commit"]["committer"]["date"]).astimezone(UTC), one["sha"])
            for one in json.loads(page.read())
            if re.fullmatch("[0-9a-f]{40,64}", one["sha"])
        ]
    except (ValueError, KeyError, TypeError):
        raise page.error("the answer is no list of commits") from None
    by_saturday = {
        time.date() + timedelta((5 - time.weekday()) % 7): (time.date(), sha)
        for time, sha in sorted(commits)
        if time.date() <= today
    }
    newest = sorted(by_saturday.values(), reverse=True)[:WEEKS]
    return [(day, f"{file['root']}/{sha}/{file['path']}") for day, sha in newest]


def _read(source: Source, document: Document, request: Request, day: date) -> list[pd.DataFrame]:
    try:
        with collected():
            table = merge(read_document(source, document, replace(request, today=day)))
    except InputError as fault:
        remark(f"The version of {day} is passed over: {fault}.")
        return []
    table = table.loc[table["date"] <= pd.Timestamp(day), table.columns.isin([*_CELL, *SERIES])]
    return [table.assign(as_of=pd.Timestamp(day))]


def with_vintages(current: pd.DataFrame, past: Sequence[pd.DataFrame], today: date) -> pd.DataFrame:
    """Each value with the day on which it first appeared, as weekly runs would have stored it.

    A region with no past version is known on its own dates, as in any first download.
    """
    versions = pd.concat(past, ignore_index=True)
    versions = versions[versions["region"].isin(current["region"])]
    known = current["date"].mask(current["region"].isin(versions["region"]), pd.Timestamp(today))
    rows = pd.concat([versions, current.assign(as_of=known)], ignore_index=True)
    rows = rows.groupby([*_CELL, "as_of"], as_index=False).last()
    series = [name for name in SERIES if name in rows]
    cell = rows.groupby(_CELL).ngroup()
    before = rows[series].groupby(cell).ffill().groupby(cell).shift()
    changed = (rows[series].notna() & (rows[series] != before)).any(axis=1)
    # What describes a region is that of the current file.
    places = current.groupby("region")[list(current.columns.difference([*_CELL, *series]))].last()
    return rows.loc[changed, [*_CELL, "as_of", *series]].join(places, on="region")
