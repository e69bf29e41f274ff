"""What a kind of line list declares: its columns, its codes, and which of its rows are cases."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.tables.headers import Spellings
from scrapers.values.numbers import is_unknown
from scrapers.values.text import key, tidy

# A coded cell that is empty, and one that is neither a code nor a label.
BLANK, NOT_UNDERSTOOD = 0, -1
# The dates that show how far a file goes.
STAMPS = ("day", "notified", "known")
# Gives a cell's code, or raises ValueError.
Decoder = Callable[[str], int]
# The titles that a declared line list gives its columns under, and the engine's fields for them.
DECLARED_FIELDS = {
    "event_date": "day",
    "known_date": "known",
    "notification_date": "notified",
    "notification_number": "number",
    "municipality": "municipality",
    "state": "state",
    "region": "region",
}


@dataclass(frozen=True)
class Form:
    """The engine itself reads these fields, where `columns` has them:

    `day` is the date that a row is counted on, `notified` that of its notification, `known` that
    of its entry and `closed` that of its closing. Its place is `municipality`, `state` or `region`.
    `number` is the notification's, and `notifier` the municipality that gave it.
    """

    columns: Spellings
    required: Collection[str] = ("day",)
    codes: Mapping[str, Decoder] = field(default_factory=dict)
    # Further fields that hold dates, and municipalities.
    dates: Sequence[str] = ()
    places: Sequence[str] = ()
    # The rows that are no cases, by reason. A row is left out for the first reason that it has.
    excluded: Callable[[pd.DataFrame], Mapping[str, pd.Series]] = lambda rows: {}
    # What the cases add to other series, as the events of `scrapers.readers.line_list`.
    events: Callable[[pd.DataFrame], list[pd.DataFrame]] = lambda rows: []
    # The fields that only `events` needs. One is used only if every file has it.
    details: Collection[str] = ()
    # Matches the names that the publisher gives its files, with `area` for a state's letters.
    published_name: str | None = None
    # Whether the publisher issues only national files, split by the year of `day`.
    national: bool = False
    # A date before this year was mistyped.
    first_year: int = 1970


def declared_form(declared: Declaration) -> Form:
    """The form of an operator's own line list."""
    columns = {
        DECLARED_FIELDS[name]: titles
        for name, titles in declared.columns.items()
        if name in DECLARED_FIELDS
    }
    return Form(columns, required=tuple(columns))


def coded(labels: Mapping[int, str]) -> Decoder:
    """Reads a code, one of its labels (which `|` separates), or both, as in "5 - Descartado"."""
    by_label = {key(label): code for code, own in labels.items() for label in own.split("|")}

    def decode(text: str) -> int:
        if is_unknown(text):
            return BLANK
        if number := re.fullmatch(r"'?(\d{1,4})(?:[.,]0+)?(?:[ .:)\u2013-]+(\D.*))?", tidy(text)):
            code = int(number[1])
            if code in (BLANK, *labels) and by_label.get(key(number[2] or ""), code) == code:
                return code
        elif key(text) in by_label:
            return by_label[key(text)]
        raise ValueError("neither a code nor a label")

    return decode
