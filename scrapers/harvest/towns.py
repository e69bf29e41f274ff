"""A source with a document for each municipality: which to ask for, and keeping them as they come.

A state has hundreds, so a publisher is asked for all of them only when a few show a new week. What
is due follows from what is stored, so a run that was cut short is simply run again.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date

import pandas as pd

from scrapers import limits
from scrapers.errors import InputError
from scrapers.harvest.files import Outcome, Round, name_of
from scrapers.reading import read_document
from scrapers.web.download import Forbidden, Unreachable
from scrapers.web.locations import Location

# The towns of each state that are asked on every run, to see whether there is a new week.
SCOUTS = 3
# Downloads are kept in about so many batches, of at least so many. Files on disk are quick to read.
BATCHES, SMALLEST_BATCH, FILES_PER_BATCH = 30, 10, 300
# Takes the tables read since its last call, with the number of documents done and of all.
Keeper = Callable[[list[pd.DataFrame], int, int], None]


def town_of(location: Location) -> str | None:
    named = re.search(r"(?<!\d)\d{7}(?!\d)", location.name or location.address)
    return named[0] if named else None


def read_towns(
    round_: Round, locations: Sequence[Location], keep: Keeper | None, only_scouts: bool = False
) -> Outcome:
    """Each document stands alone. The outcome has the tables that `keep` was not given."""
    wanted = round_.request.regions
    locations = [x for x in locations if wanted is None or town_of(x) in (None, *wanted)]
    outcome = Outcome(seen={name_of(x): own for x in locations if (own := round_.earlier(x))})
    through = dict(round_.request.stored_through)
    batch = max(SMALLEST_BATCH, math.ceil(len(locations) / BATCHES))
    answered: set[Location] = set()
    queue = _due(round_, locations, through, answered, only_scouts) if round_.web else locations
    done = failures = 0
    try:
        for done, location in enumerate(queue, 1):
            try:
                _read(round_, location, outcome, through)
                answered.add(location)
                failures = 0
            except InputError as error:
                named = location.name and location.name not in str(error)
                outcome.problems.append(f"{location.name}: {error}" if named else str(error))
                outcome.seen[name_of(location)] = {"rejected": True}
                failures = failures + 1 if isinstance(error, Unreachable | Forbidden) else 0
            if failures == limits.FAILURES_IN_A_ROW and done < len(locations):
                outcome.problems.append(
                    f"after {failures} failures in a row, the other municipalities wait for the "
                    "next run"
                )
                break
            if keep and done % (batch if round_.web else FILES_PER_BATCH) == 0:
                tables, outcome.tables = outcome.tables, []
                keep(tables, done, len(locations))
    except KeyboardInterrupt:
        if keep:
            keep(outcome.tables, done - 1, len(locations))
        raise
    outcome.unanswered = bool(outcome.problems) and not answered
    return outcome


def _read(round_: Round, location: Location, outcome: Outcome, through: dict[str, date]) -> None:
    document, record = round_.fetch(location)
    if document:
        tables = read_document(round_.source, document, round_.request)
        outcome.tables += tables
        record |= round_.span(tables)
        for table in tables:
            known = table[table["date"] <= pd.Timestamp(round_.today)]
            through |= known.groupby("region")["date"].max().dt.date.to_dict()
    outcome.seen[name_of(location)] = record


def _due(
    round_: Round,
    locations: Sequence[Location],
    through: Mapping[str, date],
    answered: set[Location],
    only_scouts: bool,
) -> Iterator[Location]:
    """Each state's scouts, then the towns that lack the newest week that their state has.

    `through` and `answered` grow as the documents are read.
    """
    # Towns that failed last time go last, so that they cannot keep the others waiting for ever.
    ordered = sorted(locations, key=lambda one: "rejected" in round_.earlier(one))
    scouts: Counter[str] = Counter()
    others = []
    for location in ordered:
        # An address of the operator's own names no town, and is always asked.
        town = town_of(location) if location.name else None
        if town and scouts[town[:2]] >= SCOUTS:
            others.append((town, location))
            continue
        yield location
        scouts[(town or "")[:2]] += location in answered
    for town, location in [] if only_scouts else others:
        newest = max((day for own, day in through.items() if own[:2] == town[:2]), default=date.max)
        if through.get(town, date.min) < newest:
            yield location
