"""One run's pass over a source's documents, skipping those that an earlier run has read."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from scrapers import limits
from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.reading import read_document
from scrapers.schema import DATES
from scrapers.source import Request, Source
from scrapers.web.download import Web, shown
from scrapers.web.locations import Location

# What is remembered of a document: the `digest` and `validators` of its bytes, its `first` and
# `last` days, how many `regions` it listed, whether rows after the run's day were `held` back
# and the `next` day that has one, and whether it was `rejected`. An address that had no document
# has an empty record.
Record = dict[str, Any]


@dataclass(frozen=True)
class Round:
    """`seen` holds the records of earlier runs; `web` is None when files are on disk."""

    source: Source
    request: Request
    today: date
    web: Web | None
    seen: Mapping[str, Record]

    def earlier(self, location: Location) -> Record:
        return self.seen.get(name_of(location), {})

    def fetch(self, location: Location, *, anew: bool = False) -> tuple[Document | None, Record]:
        """The document and a new record; or None and the old one, if it has nothing new to give."""
        record = self.earlier(location)
        # Release 1.0 noted only that something was held back, not until when.
        due = record.get("held") and record.get("next", "") <= str(self.today)
        if anew or due or record.get("rejected"):
            record = {}
        file, name, fresh = location.file, location.address, Record()
        if file is None:
            assert self.web
            limit = self.request.declared.max_megabytes * limits.MEGABYTE
            download = self.web.get(location.address, record.get("validators"), limit=limit)
            if download.file is None:
                return None, record
            file, name = download.file, location.name or shown(location.address)
            fresh = {"validators": dict(download.validators)} if download.validators else {}
        document = Document.from_path(file, name, location.day)
        fresh["digest"] = _digest(document)
        if fresh["digest"] == record.get("digest"):
            return None, record | fresh
        return document, fresh

    def span(self, tables: Sequence[pd.DataFrame]) -> Record:
        """The part of a record that says which days a document covers."""
        columns = [t[column] for t in tables for column in DATES if column in t and len(t)]
        if not columns:
            return {}
        first, last = min(c.min() for c in columns).date(), max(c.max() for c in columns).date()
        ahead = [days.min() for c in columns if len(days := c[c > pd.Timestamp(self.today)])]
        held = {"held": True, "next": str(min(ahead).date())} if ahead else {}
        return {"first": str(first), "last": str(last), **held}


@dataclass
class Outcome:
    tables: list[pd.DataFrame] = field(default_factory=list)
    seen: dict[str, Record] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    # Whether every document that was asked for failed, though the records are worth keeping.
    unanswered: bool = False


def name_of(location: Location) -> str:
    """A document's name in memory, which is committed, so it must hold no key."""
    name = shown(location.address)
    if location.file or name == location.address:
        return location.address
    return f"{name}#{hashlib.sha256(location.address.encode()).hexdigest()[:8]}"


def _digest(document: Document) -> str:
    digest = hashlib.sha256()
    with document.open() as stream:
        while block := stream.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()[:16]


def read_files(round_: Round, locations: Sequence[Location]) -> Outcome:
    """Files that hold a history between them: if one has changed, all are read."""
    outcome = Outcome()
    fetched = {}
    for location in locations:
        try:
            fetched[location] = round_.fetch(location)
        except InputError as error:
            outcome.problems.append(str(error))
    changed = any(document for document, _ in fetched.values())
    for location, (document, record) in fetched.items():
        try:
            if changed:
                if document is None:
                    document, record = round_.fetch(location, anew=True)
                assert document
                tables = read_document(round_.source, document, round_.request)
                outcome.tables += tables
                record |= round_.span(tables)
            outcome.seen[name_of(location)] = record
        except InputError as error:
            outcome.problems.append(str(error))
    if outcome.problems and (round_.source.combine or not outcome.seen):
        raise InputError(outcome.problems[0])
    return outcome
