"""The tables of a PDF: joined over pages, and mended where rules miss a column or cut a word."""

import re
from bisect import bisect
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from statistics import mode
from typing import Any

from scrapers.formats import pdf
from scrapers.formats.documents import Document
from scrapers.formats.sheet import Sheet
from scrapers.values.numbers import is_number
from scrapers.values.text import key

Rows = list[list[str]]
Words = Sequence[dict[str, Any]]
_UNRULED = {"vertical_strategy": "text", "horizontal_strategy": "text"}
# Words further apart than this share of their height are in different cells.
_CELL_GAP = 0.6
# Titles may stand above a header.
_HEADER_ROWS = 5


@dataclass
class _Joined:
    page: int
    rows: Rows

    def goes_on_in(self, rows: Rows) -> bool:
        """A table goes on under the same header, or none, until it has given its total."""
        ended = any(key(cell) in ("total", "totalgeral") for cell in self.rows[-1][:2])
        repeats = rows[0] in self.rows[:_HEADER_ROWS]
        return not ended and (repeats or any(map(is_number, rows[0])))


def sheets(document: Document, pages: Collection[int] = ()) -> list[Sheet]:
    count = len(pdf.pages(document))
    if max(pages, default=0) > count:
        raise document.error(f"there is no page {max(pages)}; it has {count}")
    found: list[_Joined] = []
    with pdf.laid_out(document) as laid_out:
        for number in sorted(set(pages)) or range(1, count + 1):
            for rows in _tables(laid_out[number - 1].dedupe_chars()):
                alike = [table for table in found if len(table.rows[0]) == len(rows[0])]
                if earlier := next((t for t in reversed(alike) if t.goes_on_in(rows)), None):
                    earlier.rows += rows
                else:
                    found.append(_Joined(number, rows))
            laid_out[number - 1].close()
    figures = [t for t in found if t.rows[1:] and any(map(is_number, sum(t.rows, list[str]())))]
    if not figures:
        raise document.error("no table was found in the PDF; use labels to read its text")
    return [
        Sheet(
            f"{document.name}, page {table.page}, table of {len(table.rows[0])} columns",
            partial(enumerate, table.rows, 1),
        )
        for table in figures
    ]


def _tables(page: Any) -> list[Rows]:
    ruled = page.find_tables()
    if not ruled:
        return [_filled(table) for table in page.extract_tables(_UNRULED)]
    words = page.extract_words()
    # Halves are read left to right, though the right one may begin a little higher.
    ruled = sorted(ruled, key=lambda t: (min(o.bbox[1] for o in ruled if _beside(o, t)), t.bbox[0]))
    found = []
    for table in ruled:
        left, _, right, _ = table.bbox
        bands = [[w for w in words if _within(w, row.bbox)] for row in table.rows]
        inside = [[w for w in band if left <= w["x0"] < right] for band in bands]
        rows = _filled(table.extract())
        if any(_is_cut(w, row) for row, own in zip(table.rows, inside, strict=True) for w in own):
            rows = _by_gutters(inside) or rows
        edge = max((o.bbox[2] for o in ruled if _beside(o, table) and o.bbox[2] <= left), default=0)
        margin = [" ".join(w["text"] for w in band if edge <= w["x0"] < left) for band in bands]
        counted = [name for name, row in zip(margin, rows, strict=True) if is_number(row[0])]
        if 2 * len(counted) >= len(rows) and all(re.search(r"[^\W\d]", n) for n in counted):
            rows = [[name, *row] for name, row in zip(margin, rows, strict=True)]
        found.append(rows)
    return found


def _filled(rows: Sequence[Sequence[str | None]]) -> Rows:
    return [[cell or "" for cell in row] for row in rows]


def _beside(one: Any, other: Any) -> bool:
    return bool(one.bbox[1] < other.bbox[3] and other.bbox[1] < one.bbox[3])


def _within(word: dict[str, Any], box: Sequence[float]) -> bool:
    return bool(box[1] <= (word["top"] + word["bottom"]) / 2 < box[3])


def _is_cut(word: dict[str, Any], row: Any) -> bool:
    return any(cell and word["x0"] + 2 < cell[0] < word["x1"] - 2 for cell in row.cells)


def _by_gaps(words: Words) -> list[Words]:
    """One row's words, in cells."""
    cells: list[list[dict[str, Any]]] = []
    for word in sorted(words, key=lambda word: word["x0"]):
        if not cells or word["x0"] - cells[-1][-1]["x1"] > _CELL_GAP * (
            word["bottom"] - word["top"]
        ):
            cells.append([])
        cells[-1].append(word)
    return list(cells)


def _by_gutters(bands: Sequence[Words]) -> Rows | None:
    """The rows in the columns that most of them show, or None if they show none.

    Titles are larger than figures, so two may stand closer than a gap. They go by the gutters
    between the figures below them.
    """
    spaced = [_by_gaps(words) for words in bands]
    width = mode(map(len, spaced))
    usual = [cells for cells in spaced if len(cells) == width]
    if len(usual) < len(spaced):
        spans = [
            (min(cell[0]["x0"] for cell in column), max(cell[-1]["x1"] for cell in column))
            for column in zip(*usual, strict=True)
        ]
        if (
            width < 2
            or 2 * len(usual) <= len(spaced)
            or any(a[1] > b[0] for a, b in pairwise(spans))
        ):
            return None
        gutters = [(left[1] + right[0]) / 2 for left, right in pairwise(spans)]
        spaced = [
            [
                [
                    w
                    for cell in cells
                    for w in cell
                    if bisect(gutters, (w["x0"] + w["x1"]) / 2) == at
                ]
                for at in range(width)
            ]
            for cells in spaced
        ]
    rows = [[" ".join(word["text"] for word in cell) for cell in cells] for cells in spaced]
    # Ranks have no title, and belong with the names, as they do where the rules are sound.
    if width > 2 and not rows[0][0] and all(row[0].isdigit() for row in rows[1:]):
        return [[" ".join(row[:2]).strip(), *row[2:]] for row in rows]
    return rows
