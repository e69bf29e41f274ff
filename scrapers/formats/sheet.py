"""What all formats have in common: numbered rows of text."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import pandas as pd

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """A worksheet, an HTML table, or a text file split at one delimiter."""

    place: str
    rows: Callable[[], Iterable[Row]]
    unit: str = "row"
    # A quicker way to the same cells, for as long as the rows are regular. Given the header's line
    # and width and the positions wanted, it yields frames indexed by line, then None if it has to
    # stop early.
    blocks: Callable[[int, int, list[int]], Iterator[pd.DataFrame | None]] | None = None


def cell_text(value: object) -> str:
    """A typed value as text that can be read in only one way."""
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, float | Decimal):
        if math.isnan(value):
            return ""
        if math.isfinite(value) and value == int(value):
            return str(int(value))
        # A fourth decimal keeps the fraction 1.234 from being taken for a thousand and more.
        return f"{value}0" if len(str(value).partition(".")[2]) == 3 else str(value)
    # JSON can escape half of a surrogate pair, which is no character.
    return str(value).encode(errors="replace").decode()
