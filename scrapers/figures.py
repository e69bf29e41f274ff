"""Totals on a designed page, where a figure sits over or under its label, not in a sentence."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal

from scrapers import prose
from scrapers.documents import Document
from scrapers.formats import pdf
from scrapers.formats.pdf import Word
from scrapers.numbers import parse_count
from scrapers.text import key

Values = dict[str, int | None]
Side = Literal["under", "over", "after", "before"]

# Words that may stand between a figure and its label, as in "total de" and "nº de".
_FILLERS = {"total", "de", "no", "casos"}


def _follows(word: Word, previous: Word, first: Word) -> bool:
    """Whether a word continues a label, on the same line or the next."""
    size = previous.bottom - previous.top
    if abs(word.top - previous.top) < size / 2:
        return 0 <= word.left - previous.right < size
    overlaps = word.left < previous.right + size and word.right > first.left - size
    return overlaps and -size / 2 < word.top - previous.bottom < size


def _labels(words: Sequence[Word], wording: str) -> list[list[Word]]:
    """Each place where these words stand together, from the top left."""
    first, *rest = map(key, wording.split())
    runs = [[word] for word in words if key(word.text) == first]
    for text in rest:
        candidates = [word for word in words if key(word.text) == text]
        runs = [[*run, w] for run in runs for w in candidates if _follows(w, run[-1], run[0])]
    return runs


def _figure_beside(words: Sequence[Word], label: Sequence[Word], side: Side) -> int | None:
    """The nearest thing on one side of a label, if it is a figure."""
    left, right = min(word.left for word in label), max(word.right for word in label)
    top, bottom = label[0].top, label[-1].bottom
    near = []
    for word in (word for word in words if word not in label and key(word.text)):
        middle = (word.top + word.bottom) / 2
        if side in ("under", "over"):
            gap = middle - bottom if side == "under" else top - middle
            reach = 4 * (label[0].bottom - top) + (word.bottom - word.top) / 2
            if 0 < gap < reach and word.left < right and word.right > left:
                # A label may run on for another line, so words do not hide a figure here.
                near += [(gap, word.text)] if prose.is_figure(word.text) else []
        elif top < middle < bottom or word.top < (top + bottom) / 2 < word.bottom:
            gap = word.left - right if side == "after" else left - word.right
            near += [(gap, word.text)] if gap >= 0 and key(word.text) not in _FILLERS else []
    text = min(near)[1] if near else ""
    return parse_count(text) if prose.is_figure(text) else None


def by_position(
    words: Sequence[Word],
    wordings: Mapping[str, Sequence[str]],
    side: Side,
    others: Sequence[str] = (),
) -> Values:
    """For each series, the figure on that side of the topmost of its labels that has one.

    A word belongs to the longest label that it is in, so "óbitos confirmados" is not also
    "confirmados". `others` are labels of figures that are not wanted.
    """
    owned = [(s, wording) for s, options in wordings.items() for wording in options]
    owned += [("", wording) for wording in others]
    labels: list[tuple[str, list[Word]]] = []
    taken: set[Word] = set()
    for series, wording in sorted(owned, key=lambda pair: -len(pair[1].split())):
        for label in _labels(words, wording):
            if taken.isdisjoint(label):
                taken.update(label)
                labels.append((series, label))
    values: Values = dict.fromkeys(wordings)
    for series, label in sorted(labels, key=lambda pair: pair[1][0].top):
        if series and values[series] is None:
            values[series] = _figure_beside(words, label, side)
    return values


def cards(
    document: Document,
    wordings: Mapping[str, Sequence[str]],
    agree: Callable[[Values], bool],
    others: Sequence[str] = (),
) -> Values:
    """The totals on a bulletin's front, on whichever side of their labels its designer set them.

    Each side is tried, and kept if its figures `agree`. Should two sides give different answers,
    the bulletin is refused rather than guessed at.
    """
    words = pdf.words(document, 0)

    def fullest(*sides: Side) -> list[Values]:
        readings = [by_position(words, wordings, side, others) for side in sides]
        sound = [v for v in readings if None not in (v["cases"], v["deaths"]) and agree(v)]
        gaps = [list(values.values()).count(None) for values in sound]
        return [values for values, gap in zip(sound, gaps, strict=True) if gap == min(gaps)]

    best = fullest("after", "before") or fullest("under", "over")
    if not best:
        raise document.error(
            "no cases and deaths that agree with the other totals were found on its first page; "
            "the layout may have changed"
        )
    if best[0] != best[-1]:
        raise document.error("its figures could belong to the labels on either side of them")
    return best[0]


def parts_add_up(values: Values) -> bool:
    """Confirmed cases are those followed up, recovered or dead, give or take 2% still unsorted."""
    cases, deaths, active, recovered = map(values.get, ("cases", "deaths", "active", "recovered"))
    if cases is None or deaths is None:
        return False
    if active is None or recovered is None:
        return max(deaths, active or 0, recovered or 0) <= cases
    return abs(active + recovered + deaths - cases) <= 0.02 * cases
