"""Sources with one bulletin a day: fetch the past once, and recent days again for corrections."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import pandas as pd

from scrapers import limits
from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.harvest.files import Outcome, Record, Round, name_of
from scrapers.reading import read_document
from scrapers.web.download import Forbidden, Missing, Unreachable, shown
from scrapers.web.locations import Location

# Amazon S3 answers 403 for days with no bulletin. So many with no success mean that we are barred.
_REFUSED_GUESSES = 14


def _day(round_: Round, location: Location) -> date | None:
    """The day of a bulletin, by its address or an earlier reading; None for a whole history."""
    record = round_.earlier(location)
    if location.day or "last" not in record or record["first"] != record["last"]:
        return location.day
    return date.fromisoformat(record["last"])


def _is_old(round_: Round, location: Location) -> bool:
    day = _day(round_, location)
    return bool(day and day < round_.today - timedelta(round_.request.declared.recheck_days))


def _is_due(round_: Round, location: Location) -> bool:
    declared, day = round_.request.declared, _day(round_, location)
    if day and not (declared.since or day) <= day <= min(declared.until or day, round_.today):
        return False
    is_settled = name_of(location) in round_.seen and not round_.earlier(location).get("held")
    return bool(location.file) or not (is_settled and _is_old(round_, location))


class _Pass:
    """What one run has read, found unchanged, and rejected so far."""

    def __init__(self, round_: Round) -> None:
        self.round = round_
        self.outcome = Outcome(seen=dict(round_.seen))
        self.read: dict[Location, list[pd.DataFrame]] = {}
        self.refused: dict[Location, str] = {}
        self.unchanged = 0
        self.failures_in_a_row = 0

    @property
    def has_answers(self) -> bool:
        return bool(self.read or self.unchanged)

    @property
    def should_stop(self) -> bool:
        is_barred = len(self.refused) == _REFUSED_GUESSES and not self.has_answers
        return is_barred or self.failures_in_a_row == limits.FAILURES_IN_A_ROW

    def visit(self, location: Location) -> None:
        name, record = name_of(location), Record()
        try:
            document, record = self.round.fetch(location)
            self.failures_in_a_row = 0
            if document is None:
                self.unchanged += 1
            else:
                record |= self._read(location, document)
            self.outcome.seen[name] = record
        except InputError as error:
            if location.guessed and isinstance(error, Missing):
                self.outcome.seen.setdefault(name, {})
            elif location.guessed and isinstance(error, Forbidden):
                self.refused[location] = str(error)
            elif isinstance(error, Unreachable | Forbidden):
                self.outcome.problems.append(str(error))
                self.failures_in_a_row += 1
            else:
                self._reject(location, record, str(error))

    def _read(self, location: Location, document: Document) -> Record:
        # All regions are read, wanted or not, to tell whether the table is whole.
        tables = read_document(
            self.round.source, document, replace(self.round.request, regions=None)
        )
        self.read[location] = tables
        span = self.round.span(tables)
        regions = {region for table in tables for region in table["region"].unique()}
        return {**span, "regions": len(regions)} if span else {}

    def _reject(self, location: Location, record: Record, problem: str) -> None:
        """An old broken bulletin is reported once; a recent one, until it is mended or old."""
        earlier = self.round.earlier(location)
        is_known = earlier.get("rejected") and earlier.get("digest") == record.get("digest")
        if not (is_known and _is_old(self.round, location)):
            self.outcome.problems.append(problem)
        day = str(_day(self.round, location) or self.round.today)
        self.outcome.seen[name_of(location)] = {
            "first": day,
            "last": day,
            **record,
            "rejected": True,
        }

    def reject_short_tables(self) -> None:
        """A table with fewer regions than the one before is cut short, even if its total agrees.

        A second one as short is taken as the new layout.
        """
        fresh = {name_of(location): location for location in self.read}
        listed = [
            (name, record) for name, record in self.outcome.seen.items() if "regions" in record
        ]
        listed.sort(key=lambda item: (item[1]["last"], item[0]))
        for (_, before), (name, now) in pairwise(listed):
            if name in fresh and now["regions"] < before["regions"]:
                del self.read[fresh[name]]
                problem = (
                    f"{name}: lists {now['regions']} regions where the bulletin of "
                    f"{before['last']} had {before['regions']}; the table seems cut short"
                )
                self._reject(fresh[name], now, problem)

    def finish(self) -> Outcome:
        outcome = self.outcome
        if self.has_answers:
            for location in self.refused:
                outcome.seen.setdefault(name_of(location), {})
        elif problems := [*outcome.problems, *self.refused.values()]:
            more = f" (and {len(problems) - 1} more)" if problems[1:] else ""
            raise InputError(problems[0] + more)

        def version(location: Location) -> tuple[str, str]:
            """Of two versions of a day, the name that sorts last wins: "..._retificado.pdf"."""
            return outcome.seen[name_of(location)].get("last", ""), location.address.rpartition(
                "."
            )[0]

        outcome.tables = [
            t for location in sorted(self.read, key=version) for t in self.read[location]
        ]
        return outcome


def read_bulletins(
    round_: Round, locations: Sequence[Location], most: int | None = None
) -> Outcome:
    """Newest first, so that a run which reaches its limit still has the days that matter most."""
    due = [location for location in locations if _is_due(round_, location)]
    due.sort(key=lambda location: _day(round_, location) or date.max, reverse=True)
    progress, most = _Pass(round_), most or limits.BULLETINS_PER_RUN
    for location in due[: most if round_.web else None]:
        progress.visit(location)
        if progress.should_stop:
            break
    if not round_.source.bulletins:
        progress.reject_short_tables()
    outcome = progress.finish()
    if due and not any(outcome.seen.values()) and len(due) <= most:
        raise InputError(
            f"{shown(due[0].address)}: no bulletin was found here or on earlier days; check url"
        )
    return outcome
