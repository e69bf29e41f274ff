"""Which health region, macroregion and state hold each town, as the Ministry's table has it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import pandas as pd

from bot.settings import Settings
from bot.store import observations
from bot.store.ledger import Store
from scrapers.harvest.source import SourceInfo, describe
from scrapers.remarks import listed
from scrapers.schema import BORDER
from scrapers.values import places

# Boa Esperança do Norte was founded in 2025. A table from before then counts its people in the
# towns that it was part of, and still covers the whole of Mato Grosso.
NEWER_TOWNS = {"MT": 1}


@dataclass(frozen=True)
class Geography:
    """It is empty in a project that has no table of health regions."""

    parents: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        """From the source's table, indexed by region."""
        return cls(table["parent"].dropna().to_dict(), table["name"].dropna().to_dict())

    def around(self, region: str) -> list[str]:
        """The regions that hold one, from the nearest to its state."""
        parent = self.parents.get(region, places.BRAZIL)
        return [] if parent == places.BRAZIL else [parent, *self.around(parent)]

    @cached_property
    def towns(self) -> Mapping[str, Sequence[str]]:
        """The towns of each health region, macroregion and state."""
        found: dict[str, list[str]] = {}
        for town in sorted(filter(places.is_town, self.parents)):
            for region in self.around(town):
                found.setdefault(region, []).append(town)
        return found

    def parts(self, regions: Iterable[str]) -> dict[str, Sequence[str]]:
        """The towns of each region. A state that the table lacks some towns of is left out."""
        return {
            region: towns
            for region in regions
            if (towns := self.towns.get(region))
            if len(towns) + NEWER_TOWNS.get(region, 0) >= places.MUNICIPALITIES.get(region, 0)
        }

    def warnings(self, settings: Settings, gaps: Mapping[str, Sequence[str]]) -> list[str]:
        """The sums that lack a town, and the health regions that a redrawing has left unlisted."""
        found = [
            f"{region} has no total, since there are no data for "
            + listed([f"{self.names[town]} ({town})" for town in towns])
            for region, towns in gaps.items()
        ]
        own = set(settings.regions)
        if any(map(places.is_health_area, own)):
            holders = {self.parents.get(town) for town in own if places.is_town(town)}
            found += [
                f"the health region {region} holds a town of this site; add it to regions"
                for region in sorted(filter(None, holders - own))
            ]
        return found


def _places(store: Store, settings: Settings, kind: str) -> pd.DataFrame | None:
    names = [one.name for one in settings.sources if describe(one).geography == kind]
    return observations.places(store, names[0]) if names else None


def load(store: Store, settings: Settings) -> Geography:
    table = _places(store, settings, "divisions")
    return Geography() if table is None else Geography.of(table)


def borders(store: Store, settings: Settings) -> dict[str, str]:
    """Each town's outline, as well-known text."""
    table = _places(store, settings, "borders")
    return {} if table is None else dict(table[BORDER].dropna())


def wanted(store: Store, settings: Settings, source: SourceInfo) -> frozenset[str] | None:
    """The regions to read from a source: those of the settings, and the towns of their sums.

    A source that covers the country gives a state's figure itself, so it needs no towns for that.
    """
    if not settings.regions or source.geography == "divisions":
        return None
    regions = [*settings.regions, *settings.learn_from]
    summed = [region for region in regions if source.per_region or places.is_health_area(region)]
    parts = {} if source.geography else load(store, settings).parts(summed)
    return frozenset(regions).union(*parts.values())
