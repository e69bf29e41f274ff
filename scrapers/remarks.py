"""What became of a reading's rows, and what it had to assume, for the operator and the site."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Self

MOST_LISTED = 20
# Why a row is not counted. The site has its own words for each, in catalogue-sources.toml.
REASONS = {
    "repeat": "repeating another row",
    "unreadable": "with a cell that cannot be read",
    "unknown_code": "with a code that is not understood",
    "filter": "left out by the filter",
    "other_disease": "of another disease",
    "discarded": "discarded",
    "other_age": "of other ages",
    "definition": "outside the case definition",
    "no_date": "with no usable date",
    "stray": "dated far from the others",
    "later": "not yet known on the day of the run",
    "no_place": "of no known place",
    "outside": "of places that the file does not cover",
    "part_week": "in a week that is under way or only partly covered",
    "notes": "being notes, totals or empty",
    "other_series": "of another measure",
    "unfilled": "of weeks that are still to come or do not exist",
}


@dataclass
class Account:
    """Each row that is read is counted, or left out for one of the `REASONS`."""

    read: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    # The places that a line list speaks for.
    covers: list[str] = field(default_factory=list)
    # How many of the rows left out for a fault are newer than all those counted.
    newest_lost: int = 0

    @property
    def counted(self) -> int:
        return self.read - self.left_out.total()

    @property
    def reasons(self) -> dict[str, int]:
        return {reason: self.left_out[reason] for reason in REASONS if self.left_out[reason]}

    def __str__(self) -> str:
        reasons = ", ".join(f"{n:,} {REASONS[reason]}" for reason, n in self.reasons.items())
        text = f"Rows: {self.read:,} read, {self.counted:,} counted. Left out: {reasons or 'none'}."
        return f"{text} {self.loss}" if self.newest_lost else text

    @property
    def loss(self) -> str:
        return (
            f"The file's newest rows are among those left out ({self.newest_lost:,}), so the data "
            "may end too early; check their dates and codes."
        )

    def add(self, other: Self) -> None:
        self.read += other.read
        self.left_out.update(other.left_out)
        self.covers = self.covers or other.covers
        self.newest_lost += other.newest_lost

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"left_out": self.reasons}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        return cls(**{**saved, "left_out": Counter(saved["left_out"])})


class Remarks(list[str]):
    """What a reading said, with the account of its rows."""

    def __init__(self) -> None:
        super().__init__()
        self.account = Account()

    def pass_on(self) -> None:
        """Repeat it all to whoever is listening outside."""
        for text in self:
            remark(text)
        account().add(self.account)


_collector: ContextVar[Remarks | None] = ContextVar("remarks", default=None)


def remark(text: str) -> None:
    if (kept := _collector.get()) is None:
        logging.getLogger(__name__).warning("%s", text)
    elif text not in kept:
        kept.append(text)


def account() -> Account:
    """The account of the reading under way."""
    return Account() if (kept := _collector.get()) is None else kept.account


def leave_out(reason: str, rows: int) -> None:
    assert reason in REASONS
    account().left_out[reason] += int(rows)


@contextmanager
def collected() -> Iterator[Remarks]:
    """Keeps the remarks made inside it, in place of logging them."""
    kept = Remarks()
    token = _collector.set(kept)
    try:
        yield kept
    finally:
        _collector.reset(token)


def listed(items: Iterable[str], separator: str = ", ") -> str:
    found = list(dict.fromkeys(items))
    more = f" and {len(found) - MOST_LISTED:,} more" * (len(found) > MOST_LISTED)
    return separator.join(found[:MOST_LISTED]) + more
