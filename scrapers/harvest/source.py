"""One source's part of the daily run: find its documents, and read those that are new."""

import hashlib
import json
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
import requests

from scrapers.declaration import Declaration
from scrapers.errors import InputError, Unavailable
from scrapers.harvest import versions
from scrapers.harvest.bulletins import read_bulletins
from scrapers.harvest.files import Round, read_files
from scrapers.harvest.towns import read_towns
from scrapers.reading import assemble, source_named
from scrapers.schema import DATES, DEFINITION, FIRST_DAY, empty, latest, merge
from scrapers.settings import SourceSettings
from scrapers.source import Request, Source
from scrapers.web import locations
from scrapers.web.download import Downloads, Web, host
from scrapers.web.locations import Location

_NEWER_KEYS = (
    "week_dated_by",
    "definition",
    "ages",
    "disease",
    "pages",
    "exclude",
    "year",
    "per",
    "counts",
    "covers",
)
# The keys that say what a line list counts. Its remembered counts hold only while these do.
_COUNTING = {"causes", "definition", "ages", "disease", "where", "exclude", "per", "counts"}
# Goes up when the same bytes would give other rows than they did in an earlier release.
_READING = 3


@dataclass(frozen=True)
class SourceInfo:
    """What the site says of a source. `beds_scope` is a `BedsScope` or the operator's text."""

    name: str
    title: str
    publisher: str
    homepage: str
    licence: str
    beds_scope: str
    weekly: bool
    published: bool
    per_region: bool = False
    breakdown: str | None = None
    line_list: bool = False
    geography: str | None = None
    counted: str = ""

    @property
    def only_detail(self) -> bool:
        """Whether a run is whole without it."""
        return bool(self.breakdown) or self.geography == "borders"


@dataclass(frozen=True)
class Harvest:
    """What was read, what to hand back next time, and the documents that were rejected."""

    table: pd.DataFrame
    memory: dict[str, Any]
    problems: tuple[str, ...] = ()
    # Whether its files date weeks by their first day; the table has them by the last.
    first_days: bool = False
    # The case definition of its counts, if it has a name.
    definition: str = ""


def describe(settings: SourceSettings) -> SourceInfo:
    source = source_named(settings.use or settings.name, settings)
    scope: str | None = source.beds_scope
    if scope == "adult_all":
        scope = f"{'children' if settings.ages == 'children' else 'adult'}_{settings.beds}"
    return SourceInfo(
        name=settings.name,
        title=settings.title or source.title or settings.name,
        publisher=settings.publisher or source.publisher,
        homepage=settings.homepage or source.homepage,
        licence=settings.licence or source.licence,
        beds_scope=settings.beds_scope or scope or "",
        weekly=settings.weekly or source.weekly,
        published=source.published,
        per_region=source.per_region,
        breakdown=source.breakdown,
        line_list=source.rebuilds_vintages,
        geography=source.geography,
        counted=source.counted,
    )


def collect(
    settings: SourceSettings,
    *,
    project: Path,
    today: date,
    regions: frozenset[str] | None,
    memory: Mapping[str, Any],
    inbox: Path | None,
    session: requests.Session | None = None,
    sleep: Callable[[float], object] = time.sleep,
    stored: frozenset[str] = frozenset(),
    stored_through: Mapping[str, date] | None = None,
    municipalities: Mapping[str, str] | None = None,
    in_use: frozenset[str] = frozenset(),
    past_versions: bool = False,
    most_bulletins: int | None = None,
    downloads: Downloads | None = None,
    keep: Callable[[pd.DataFrame, int, int], None] | None = None,
) -> Harvest:
    """Read what has changed since `memory` was made, through `today`.

    `past_versions` also fetches those of a source whose publisher keeps them. A source that is
    asked town by town hands `keep` its rows as they come, with the number of towns done and of all;
    the harvest then has only the rest.
    Raises InputError when nothing could be read, and Unavailable when there was nothing to read.
    """
    source = source_named(settings.use or settings.name, settings)
    declared = source.declaration(settings)
    request = Request(
        declared,
        regions,
        today,
        stored,
        stored_through or {},
        memory.get("index"),
        municipalities or {},
        in_use,
        whole_weeks=True,
        memory=_of_line_list(declared, memory, today),
    )
    question = _fingerprint(request)
    remembers = memory.get("question") == question and memory.get("today", "") <= str(today)
    seen = memory.get("documents", {}) if remembers else {}

    def keep_batch(tables: list[pd.DataFrame], done: int, total: int) -> None:
        assert keep
        keep(_known_by(today, source, tables, request), done, total)

    past = []
    with ExitStack() as stack:
        web = None
        if inbox is None and not declared.path:
            hosts = [*declared.hosts, *map(host, [*declared.url, declared.index or ""])]
            hosts += [versions.API] * source.versioned
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="boletim-")))
            session = session or stack.enter_context(requests.Session())
            web = Web(session, hosts, folder, sleep, declared.pause, downloads)
            found = _online(source, request, web, today)
        else:
            found = _supplied(source, request, project, inbox)
        if _one_per_day(source, request, found):
            outcome = read_bulletins(
                Round(source, request, today, web, seen), found, most_bulletins
            )
        else:
            # Files that an earlier release read otherwise are read once more.
            current = seen if memory.get("reading") == _READING else {}
            round_, newest = Round(source, request, today, web, current), _current(request, found)
            if source.per_region:
                outcome = read_towns(round_, newest, keep and keep_batch, bool(most_bulletins))
            else:
                outcome = read_files(round_, newest)
            # Once there is a history, the towns that failed are remembered, to be asked last.
            if outcome.unanswered and not (web and request.stored_through):
                raise InputError(outcome.problems[0])

        if past_versions and source.versioned and web and outcome.tables:
            past = versions.past_versions(source, request, web, found)
    tables = (
        [versions.with_vintages(merge(outcome.tables), past, today)] if past else outcome.tables
    )
    table = _known_by(today, source, tables, request)
    if source.rebuilds_vintages and seen:
        table = latest(table)
    # The day is kept only when something else changes, so that a quiet run changes no file.
    quiet = remembers and outcome.seen == seen
    kept: dict[str, Any] = {
        "question": question,
        "reading": _READING,
        "today": memory["today"] if quiet else str(today),
    }
    if source.rebuilds_vintages:
        kept["line_list"] = request.memory
    first_days = any(FIRST_DAY in one for one in outcome.tables)
    if index := next((location.index for location in found if location.index), request.last_index):
        kept["index"] = index
    definitions = (
        one[DEFINITION].iloc[0] for one in outcome.tables if DEFINITION in one and len(one)
    )
    memory = {**kept, "documents": outcome.seen}
    return Harvest(
        table, memory, tuple(outcome.problems), first_days, next(definitions, source.definition)
    )


def _known_by(
    today: date, source: Source, tables: Sequence[pd.DataFrame], request: Request
) -> pd.DataFrame:
    table = assemble(source, tables, request) if tables else empty()
    known = table[[column for column in DATES if column in table]].max(axis=1)
    return table[known <= pd.Timestamp(today)].reset_index(drop=True)


def _of_line_list(declared: Declaration, memory: Mapping[str, Any], today: date) -> dict[str, Any]:
    """What a line list remembers of its earlier files, unless it now counts something else."""
    saved = dict(memory.get("line_list", {})) if memory.get("today", "") <= str(today) else {}
    counting = declared.model_dump(mode="json", include=_COUNTING)
    if saved.get("counting", counting) != counting:
        saved.pop("parts", None)
    return saved | {"counting": counting}


def _fingerprint(request: Request) -> str:
    """Changes with whatever could make the same bytes give other rows."""
    # A key that is newer than a store counts only once it is set, or every bulletin would be
    # downloaded again after an upgrade.
    unset = {
        name
        for name in _NEWER_KEYS
        if getattr(request.declared, name) == getattr(Declaration(), name)
    }
    declared = request.declared.model_dump(
        mode="json", exclude={"application_id", "pause", "max_megabytes", *unset}
    )
    regions = None if request.regions is None else sorted(request.regions)
    return hashlib.sha256(json.dumps([declared, regions], sort_keys=True).encode()).hexdigest()[:16]


def _supplied(
    source: Source, request: Request, project: Path, inbox: Path | None
) -> list[Location]:
    declared = request.declared
    found = locations.in_folder(inbox, declared) if inbox else []
    if not found and declared.path:
        found = locations.at_path(project, declared)
    if found:
        return found
    if inbox:
        names = " or ".join(locations.published_names(declared)) or "as the files setting says"
        raise Unavailable(f"{inbox}: no file named {names} for the source {source.name}")
    raise Unavailable(f"{project / str(declared.path)}: no such file for the source {source.name}")


def _online(source: Source, request: Request, web: Web, today: date) -> list[Location]:
    declared = request.declared
    if declared.url:
        return locations.at_addresses(declared, today)
    if source.locate:
        return source.locate(web, request)
    if declared.index:
        return locations.on_index(web, declared)
    raise Unavailable(
        f"{source.name}: there is no address to download from; supply a file with path"
    )


def _one_per_day(source: Source, request: Request, found: list[Location]) -> bool:
    """Whether documents are bulletins, each of its own day, rather than parts of one history."""
    declared = request.declared
    if source.combine or source.per_region or declared.latest:
        return False
    if source.bulletins or declared.has_date_pattern or (declared.reads_prose and len(found) > 1):
        return True
    is_declared = not source.signatures
    return is_declared and (bool(declared.index) or sum(bool(x.day) for x in found) > 1)


def _current(request: Request, found: list[Location]) -> list[Location]:
    if not found:
        raise InputError(f"no address is due yet: since is {request.declared.since}")
    if request.declared.latest:
        return [max(found, key=lambda location: location.day or date.min)]
    return locations.newest_versions(found) if found[0].file else found
