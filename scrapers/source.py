"""The source interface: a declaration, a reader, and a few facts for the site."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from scrapers.declaration import Declaration
from scrapers.formats.documents import Document

if TYPE_CHECKING:
    from scrapers.web.download import Web
    from scrapers.web.locations import Location

# Which ICU beds a built-in source counts.
BedsScope = Literal[
    "covid",
    "adult_all",
    "adult_sus",
    "public",
    "sus_covid",
    "state_adult",
    "children_all",
    "children_sus",
]


@dataclass(frozen=True)
class Request:
    """What is asked of a reader. It may use `regions` and `today` to skip work, or ignore them."""

    declared: Declaration = field(default_factory=Declaration)
    regions: frozenset[str] | None = None
    today: date | None = None
    # The columns in which the source's history is stored, which settle what a bare header means.
    stored: frozenset[str] = frozenset()
    # The last day that is stored for each region, for a line list or a source asked by region.
    stored_through: Mapping[str, date] = field(default_factory=dict)
    # The page on which its links were last found.
    last_index: str | None = None
    # IBGE code -> name, as far as a list is at hand.
    municipalities: Mapping[str, str] = field(default_factory=dict)
    # The ids that a project already knows regions by.
    in_use: frozenset[str] = frozenset()
    # Whether the table is to be forecast from, so that a line list gives no part of a week.
    whole_weeks: bool = False
    # What the reader noted on its last run, as JSON. It may change this for the next.
    memory: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    """A publisher's data. `read` turns one unpacked file into a table, or raises InputError."""

    name: str
    read: Callable[[Document, Request], pd.DataFrame]
    title: str = ""
    publisher: str = ""
    homepage: str = ""
    licence: str = ""
    # Defaults, which the operator's settings override key by key.
    declared: Declaration = field(default_factory=Declaration)
    # Defaults that depend on the operator's choices, such as states or cities.
    variant: Callable[[Declaration], Declaration] | None = None
    beds_scope: BedsScope | None = None
    weekly: bool = False
    # Still updated by its publisher.
    published: bool = False
    # Its files are gone from the web, so it is off unless the operator says where they are.
    ended: bool = False
    # One document per day, each of which stands alone.
    bulletins: bool = False
    # Sets of headers, any one of which marks a file as this source's.
    signatures: tuple[tuple[str, ...], ...] = ()
    # Finds today's addresses where neither `url` nor `index` can.
    locate: Callable[["Web", Request], list["Location"]] | None = None
    # Makes the table from what `read` gave for each file, where files cannot stand alone.
    combine: Callable[[Sequence[pd.DataFrame], Request], pd.DataFrame] | None = None
    # Its `as_of` is worked out from a final file, so a real download is better evidence.
    rebuilds_vintages: bool = False
    # Each region has a document of its own.
    per_region: bool = False
    # What it counts as a case, where publishers of the same series differ.
    definition: str = ""
    # It gives no series of its own, but splits a region's cases into groups of this kind.
    breakdown: Literal["ages", "viruses"] | None = None
    # It gives no series, but says which regions hold each municipality, or where its border runs.
    geography: Literal["divisions", "borders"] | None = None
    # What the site says that it counts. Unlike `definition`, it bars no source from standing in.
    counted: str = ""
    # Headers that mark a file as another source's, though it has a signature of this one.
    never_has: tuple[str, ...] = ()
    # Its files are overwritten in a repository on GitHub, which holds their past versions.
    versioned: bool = False

    def declaration(self, operator: Declaration) -> Declaration:
        """The source's defaults under whatever the operator has set."""
        given = {
            name: getattr(operator, name)
            for name, unset in Declaration()
            if getattr(operator, name) != unset
        }
        defaults = self.variant(operator) if self.variant else self.declared
        if "url" in given or "index" in given:
            defaults = defaults.model_copy(update={"url": (), "index": None})
        return defaults.model_copy(update=given)
