"""The places that a line list speaks for.

Any list holds a few visitors, who are no count of the places that they come from. A coverage is a
set of ids, and a state or Brazil in it covers all its municipalities, even those with no row.
"""

import re
from collections.abc import Collection, Iterable

import pandas as pd

from scrapers.readers.notifications.form import Form
from scrapers.readers.notifications.rows import origin
from scrapers.values import places

Coverage = frozenset[str]
NATIONAL: Coverage = frozenset([places.BRAZIL])
# All assumed. A file with this share of its rows in one place is that place's own list.
OWN_LIST = 0.9
# A national file has residents of most states, and no two states have nearly all its rows.
MOST_STATES, TWO_STATES = 20, 0.85
# A state's file has residents of its capital and of this share of its municipalities.
TOWNS_OF_STATE, STATE_SHARE = 0.5, 0.02
# In any other file, a municipality is covered if it has this share of the rows, and so many.
TOWN_SHARE, FEWEST_ROWS = 0.01, 3
# A file with fewer rows shows nothing by itself, and one with a few hundred shows little.
TOO_FEW, FEW = 10, 500
# It is of the same area as another file if this share of its rows live there.
ALIKE = 0.8


def lineage(place: str) -> list[str]:
    """A place, and the Brazilian regions that hold it."""
    parent = places.parent(place)
    return [place] if parent in (None, places.WORLD) else [place, *lineage(parent)]


def covers(coverage: Collection[str], region: str) -> bool:
    return any(place in coverage for place in lineage(region))


def _residents(rows: pd.DataFrame, column: str = "place") -> pd.Series:
    counts = rows.groupby(column, observed=True)["rows"].sum()
    return counts.set_axis(counts.index.astype("str"))


def _towns(counts: pd.Series) -> pd.Series:
    return counts[counts.index.str.isdigit()]


def _states(counts: pd.Series) -> pd.Series:
    return counts.groupby(lambda place: lineage(place)[-2]).sum()


def _own_town(rows: pd.DataFrame) -> str | None:
    """The municipality where nearly all live, or that notified nearly all and has the most."""
    towns = _towns(_residents(rows))
    if towns.empty:
        return None
    town = str(towns.idxmax())
    notified = _residents(rows, "notifier").get(town, 0) if "notifier" in rows else 0
    is_own = towns[town] >= OWN_LIST * towns.sum() or notified >= OWN_LIST * rows["rows"].sum()
    return town if is_own else None


def inferred(rows: pd.DataFrame, form: Form) -> Coverage:
    """From one file's residents, whatever their classification, and from its published name."""
    file, counts = origin(rows), _residents(rows)
    towns, states, total = _towns(counts), _states(counts), counts.sum()
    if form.national and (file.place.startswith("https://") and ".saude.gov.br/" in file.place):
        return NATIONAL
    if town := _own_town(rows):
        return frozenset([town])
    named = re.match(form.published_name or "$", file.name, re.IGNORECASE)
    area = named and (named.groupdict().get("area") or places.BRAZIL).upper()
    scattered = states.nlargest(2).sum() < TWO_STATES * total
    if scattered and (area == places.BRAZIL or len(states) >= MOST_STATES):
        return NATIONAL
    if form.national and total < TOO_FEW and len(states) > 1:
        # The first days of a year's file.
        return NATIONAL
    present = _states(towns.clip(upper=1))
    capitals = {places.parent(town) for town in towns.index.intersection(list(places.CAPITALS))}
    whole = {
        state
        for state in capitals - {"DF"}
        if state and present[state] >= TOWNS_OF_STATE * places.MUNICIPALITIES[state]
        if states[state] >= STATE_SHARE * total
    }
    if area and states.get(area, 0) >= ALIKE * total:
        whole.add(area)
    if whole:
        # Beside a whole state, only a large municipality is more than a neighbour's patients.
        least = (1 - OWN_LIST) * total
    else:
        largest = towns.max() if len(towns) else 0
        least = max(min(TOWN_SHARE * total, largest / 10), min(FEWEST_ROWS, largest / 4))
    return frozenset(whole | {t for t in towns.index[towns >= least] if not covers(whole, t)})


def widened(own: Coverage, rows: pd.DataFrame, others: Iterable[Coverage]) -> Coverage:
    """A new year's file is small at first, and speaks for the same area as last year's."""
    counts = _residents(rows)
    total, towns = counts.sum(), _towns(counts)
    if total >= TOO_FEW and _own_town(rows):
        return own
    found = set(own)
    for other in others:
        if counts[[covers(other, place) for place in counts.index]].sum() < ALIKE * total:
            continue
        for area in other:
            if area.isdigit():
                fits = total < FEW or towns.get(area, 0) >= FEWEST_ROWS
            elif area == places.BRAZIL:
                fits = total < TOO_FEW or _states(counts).max() < ALIKE * total
            else:
                # A state's rows are spread over many towns, or as many as so few rows can be.
                fits = len(towns) >= min(total / 10, places.MUNICIPALITIES[area] / 4)
            if fits:
                found.add(area)
    return frozenset(area for area in found if not found & set(lineage(area)[1:]))
