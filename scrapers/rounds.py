"""Going through a source's documents, skipping those that an earlier run has read."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import pandas as pd

from scrapers import limits
from scrapers.documents import Document
from scrapers.download import Forbidden, Missing, Unreachable, Web, shown
from scrapers.errors import InputError
from scrapers.locations import Location
from scrapers.reading import read_document
from scrapers.source import Request, Source
from scrapers.table import NEW_COUNTS

# What is remembered of a document: `digest` and `validators` of its bytes, the last `day` in it,
# how many `regions` it listed, whether rows after the run's day were `held` back, and whether it
# was `rejected`. An address that had no document has an empty record.
Record = dict[str, Any]

# A server that fails this many documents in a row is left alone until the next run.
_FAILURES_IN_A_ROW = 3


@dataclass(frozen=True)
class Round:
    source: Source
    request: Request
    today: date
    web: Web | None
    seen: Mapping[str, Record]


@dataclass
class Outcome:
    tables: list[pd.DataFrame] = field(default_factory=list)
    seen: dict[str, Record] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


def _name(location: Location) -> str:
    """A document's name in memory, which is committed, so it must hold no key."""
    name = shown(location.address)
    if name == location.address:
        return name
    return f"{name}#{hashlib.sha256(location.address.encode()).hexdigest()[:8]}"


def _fetch(round_: Round, location: Location, record: Record) -> tuple[Document | None, Record]:
    """The document and a new record; or None and the old record, if the bytes are the same."""
    validators: Mapping[str, str] = {}
    file, name = location.file, location.address
    if file is None:
        assert round_.web
        download = round_.web.get(location.address, record.get("validators"))
        file, name, validators = download.file, shown(location.address), download.validators
        if file is None:
            return None, record
    document = Document.from_path(file, name, location.day)
    with document.open() as stream:
        digest = hashlib.sha256()
        while block := stream.read(1 << 20):
            digest.update(block)
    fresh: Record = {"digest": digest.hexdigest()[:16]}
    if validators:
        fresh["validators"] = dict(validators)
    return (None, record | fresh) if fresh["digest"] == record.get("digest") else (document, fresh)


def _trusted(round_: Round, location: Location) -> Record:
    """The record of a document that has nothing more to give unless it changes."""
    record = round_.seen.get(_name(location), {})
    return {} if record.get("held") or record.get("rejected") else record


def _dates(tables: Sequence[pd.DataFrame], today: date) -> Record:
    columns = [t[c] for t in tables for c in ("date", "as_of") if c in t and len(t)]
    if not columns:
        return {}
    last = max(column.max() for column in columns).date()
    return {"day": str(last), "held": True} if last > today else {"day": str(last)}


def _has_new_counts(tables: Sequence[pd.DataFrame]) -> bool:
    return any(column in table for table in tables for column in NEW_COUNTS)


def read_files(round_: Round, locations: Sequence[Location]) -> Outcome:
    """Files that hold a history between them: if one has changed, all are read."""
    outcome = Outcome()
    fetched = {}
    for location in locations:
        try:
            fetched[location] = _fetch(round_, location, _trusted(round_, location))
        except InputError as error:
            outcome.problems.append(str(error))
    changed = any(document for document, _ in fetched.values())
    for location, (document, record) in fetched.items():
        try:
            if changed:
                if document is None:
                    document, record = _fetch(round_, location, {})
                assert document
                tables = read_document(round_.source, document, round_.request)
                outcome.tables += tables
                record |= _dates(tables, round_.today)
            outcome.seen[_name(location)] = record
        except InputError as error:
            outcome.problems.append(str(error))
    # Totals added up from some of the parts would be wrong, not just incomplete.
    needs_all = round_.source.combine or _has_new_counts(outcome.tables)
    if outcome.problems and (needs_all or not outcome.seen):
        raise InputError(outcome.problems[0])
    return outcome


def _day(round_: Round, location: Location) -> date | None:
    remembered = round_.seen.get(_name(location), {}).get("day")
    return location.day or (date.fromisoformat(remembered) if remembered else None)


def _is_due(round_: Round, location: Location) -> bool:
    declared = round_.request.declared
    day, record = _day(round_, location), round_.seen.get(_name(location))
    if day and not (declared.since or day) <= day <= min(declared.until or day, round_.today):
        return False
    if record is None or record.get("held") or location.file:
        return True
    return day is not None and day >= round_.today - timedelta(declared.recheck_days)


def _read_bulletin(round_: Round, document: Document) -> tuple[list[pd.DataFrame], int]:
    """Its tables, and how many regions it lists, wanted or not."""
    everything = Request(round_.request.declared, None, round_.today)
    tables = read_document(round_.source, document, everything)
    if _has_new_counts(tables):
        raise document.error(
            "new counts cannot be added up across bulletins; read the running totals, or set "
            "latest = true if each file holds the whole history"
        )
    return tables, len({region for table in tables for region in table["region"].unique()})


def _refuse_short_tables(
    round_: Round, read: dict[str, list[pd.DataFrame]], outcome: Outcome
) -> None:
    """With no total to check, a table with fewer regions than the day before's is cut short.

    A second one as short is taken as the new layout.
    """
    if round_.request.declared.total or round_.source.bulletins:
        return
    listed = sorted(
        (record["day"], name) for name, record in outcome.seen.items() if "regions" in record
    )
    for (day, earlier), (_, name) in pairwise(listed):
        before, now = outcome.seen[earlier]["regions"], outcome.seen[name]["regions"]
        if name in read and now < before:
            del read[name]
            outcome.seen[name]["rejected"] = True
            outcome.problems.append(
                f"{name}: lists {now} regions where the bulletin of {day} had {before}; "
                "the table seems cut short"
            )


def read_bulletins(round_: Round, locations: Sequence[Location]) -> Outcome:
    """Bulletins not read before, newest first, and recent ones again in case of corrections."""
    outcome = Outcome(seen=dict(round_.seen))
    due = [location for location in locations if _is_due(round_, location)]
    due.sort(key=lambda location: _day(round_, location) or date.max, reverse=True)
    if round_.web:
        due = due[: limits.BULLETINS_PER_RUN]
    read: dict[str, list[pd.DataFrame]] = {}
    unchanged = failures = 0
    for location in due:
        name, record = _name(location), Record()
        try:
            document, record = _fetch(round_, location, _trusted(round_, location))
            failures = 0
            if document is None:
                unchanged += 1
            else:
                read[name], regions = _read_bulletin(round_, document)
                if dates := _dates(read[name], round_.today):
                    record |= {**dates, "regions": regions}
            outcome.seen[name] = record
        except (Unreachable, Forbidden) as error:
            outcome.problems.append(str(error))
            failures += 1
            if failures == _FAILURES_IN_A_ROW:
                break
        except InputError as error:
            if isinstance(error, Missing) and location.guessed:
                outcome.seen.setdefault(name, {})
                continue
            # An old broken bulletin is reported once; a recent one, until it is mended or old.
            earlier = round_.seen.get(name, {})
            if not (
                _is_old(round_, location)
                and earlier.get("rejected")
                and earlier.get("digest") == record.get("digest")
            ):
                outcome.problems.append(str(error))
            day = _day(round_, location) or earlier.get("day") or round_.today
            outcome.seen[name] = record | {"day": str(day), "rejected": True}
    _refuse_short_tables(round_, read, outcome)

    # Of two editions of a day, the one whose name sorts last wins: "..._retificado.pdf".
    for name in sorted(
        read, key=lambda name: (outcome.seen[name].get("day", ""), name.rpartition(".")[0])
    ):
        outcome.tables += read[name]
    ever_read = any("regions" in r and not r.get("rejected") for r in outcome.seen.values())
    if outcome.problems and not (read or unchanged):
        raise_first = not ever_read or failures
        if raise_first:
            others = len(outcome.problems) - 1
            raise InputError(outcome.problems[0] + (f" (and {others} more)" if others else ""))
    if due and not ever_read and not read:
        raise InputError(f"{shown(due[0].address)}: no bulletin was found here or on earlier days")
    return outcome


def _is_old(round_: Round, location: Location) -> bool:
    day = _day(round_, location)
    return bool(day and day < round_.today - timedelta(round_.request.declared.recheck_days))
