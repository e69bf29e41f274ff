"""The project's one table: for each region and series, the rows of exactly one source."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from boletim.cadence import max_silence
from boletim.series import CAPACITY, EPIDEMIC, ESTIMATES, SERIES, THRESHOLDS, subject
from bot.settings import Figure, Language, Place, Settings
from bot.stages import geography, region_names, sums
from bot.stages.geography import Geography
from bot.stages.scrape import Health, health
from bot.store import observations
from bot.store.continuity import in_last_form
from bot.store.ledger import Store
from forecast.options import Options
from scrapers.harvest.source import describe
from scrapers.schema import GROUP_MARK
from scrapers.values.text import key

# The origin of values that come from [[figures]] in the settings. No source can have this name.
FIGURES = "[figures]"
# Scopes of built-in sources whose beds serve every illness.
SHARED_SCOPES = ("adult_all", "adult_sus", "children_all", "children_sus")
# The sum of all countries is only context; it gets no page unless the settings list it.
WORLD = "WORLD"


@dataclass(frozen=True)
class Dataset:
    """All that the store and the settings know, up to a day."""

    table: pd.DataFrame
    # The regions that get a page, in the order of the settings.
    published: list[str]
    names: Mapping[str, Mapping[Language, str]]
    # (region, series) -> the name of its source, or FIGURES
    origins: Mapping[tuple[str, str], str]
    figures: tuple[Figure, ...]
    # (region, series) -> the name of its case definition, where it has one
    definitions: Mapping[tuple[str, str], str] = field(default_factory=dict)
    # "ages" or "viruses" -> the last weeks' cases, with a column for each (region, group)
    groups: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    # (region, column, day, value) of the jumps that the checks keep out of the store for now
    held: frozenset[tuple[str, str, date, float]] = frozenset()
    geography: Geography = field(default_factory=Geography)
    # The (region, series) that are sums of towns.
    summed: frozenset[tuple[str, str]] = frozenset()
    # (region, series, weeks) where a series' own source differs from the table's column.
    incomplete_weeks: frozenset[tuple[str, str, int]] = frozenset()
    # For each region that has no page because its sum cannot be made, the towns that it lacks.
    gaps: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def load(store: Store, settings: Settings, today: date) -> Dataset:
    wanted = [*settings.regions, *settings.learn_from]
    histories = {
        source.name: in_last_form(observations.history(store, source.name))
        for source in settings.sources
    }
    groups = {
        kind: _by_group(histories.pop(source.name), today)
        for source in settings.sources
        if (kind := describe(source).breakdown)
    }
    histories[FIGURES] = _figure_rows(settings.figures)
    layout, totals = geography.load(store, settings), {}
    for name, rows in histories.items():
        rows = rows[rows["as_of"] <= pd.Timestamp(today)]
        totals[name] = sums.add_up(rows, {} if name == FIGURES else layout.parts(wanted))
        rows = rows[rows["region"].isin(wanted)] if settings.regions else rows
        histories[name] = totals[name].after(rows)

    defined = {name: own.definition for name, own in health(store).items() if own.definition}
    chosen = _choose(histories, settings, defined)
    parts = [_won(rows, chosen[chosen["source"] == name]) for name, rows in histories.items()]
    table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    described = _described(store, settings, totals)
    places = _places(described, settings, chosen)
    for column in ("parent", "population", "incomplete_weeks", *THRESHOLDS):
        if places[column].notna().any():
            table[column] = table["region"].map(places[column])

    present = set(chosen.loc[chosen["series"].isin(EPIDEMIC), "region"])
    listed = settings.regions or sorted(present - {WORLD, *settings.learn_from})
    stored_names = places["name"].dropna().to_dict()
    names = {
        region: settings.places.get(region, Place()).name
        or region_names.published_name(region, stored_names.get(region))
        for region in present
    }
    parents = places["parent"].dropna().to_dict()
    return Dataset(
        table=table,
        published=[region for region in dict.fromkeys(listed) if region in present],
        names=region_names.distinct(names, parents),
        origins={(row.region, row.series): row.source for row in chosen.itertuples()},
        figures=settings.figures,
        definitions={
            (r.region, r.series): defined[r.source]
            for r in chosen.itertuples()
            if r.source in defined
        },
        groups=groups,
        held=_held(store, chosen, today),
        geography=layout,
        incomplete_weeks=_own_incomplete_weeks(described, chosen, places),
        summed=frozenset(
            (r.region, r.series) for r in chosen.itertuples() if r.region in totals[r.source].parts
        ),
        gaps={
            region: towns
            for own in totals.values()
            for region, towns in own.gaps.items()
            if region not in present
        },
    )


def options(settings: Settings, dataset: Dataset) -> Options:
    """The settings' options, with the series whose source says that it is weekly."""
    weekly = {source.name for source in settings.sources if describe(source).weekly}
    declared = frozenset(cell for cell, source in dataset.origins.items() if source in weekly)
    return replace(settings.options, weekly=declared, incomplete_weeks=dataset.incomplete_weeks)


def unknown_regions(store: Store, settings: Settings, dataset: Dataset) -> list[str]:
    """A message for each region of the settings that no source reports."""
    states = health(store)
    # A source that could not be read may be the one that has them.
    unread = any(
        own.state == "failed" or (source.optional and own.state == "unavailable")
        for source in settings.sources
        if not describe(source).only_detail
        for own in [states.get(source.name, Health())]
    )
    # A source with a document for each municipality names those that it could not read.
    by_town = any(describe(source).per_region and source.enabled for source in settings.sources)
    named = {
        "regions": [
            r
            for r in settings.regions
            if not unread and not (by_town and re.fullmatch(r"\d{7}", r))
            # The table of health regions has it, so its id is right and only its data are lacking.
            if r not in dataset.geography.parents
        ],
        "figures": [figure.region for figure in settings.figures],
        "waivers": [waiver.region for waiver in settings.waivers],
    }
    reported = {region for (region, _), source in dataset.origins.items() if source != FIGURES}
    messages = []
    for setting, regions in named.items():
        for region in dict.fromkeys(regions):
            excused = setting != "regions" and (unread or region in settings.regions)
            if region not in reported and region not in dataset.published and not excused:
                close = difflib.get_close_matches(region, sorted(reported), 1)
                hint = (
                    f"did you mean {close[0]!r}?" if close else "`boletim read FILE` shows the ids"
                )
                messages.append(
                    f"boletim.toml: {setting}: no source has data for {region!r}; {hint}"
                )
    return messages


def oddities(dataset: Dataset) -> list[str]:
    """Signs of a mistake in the operator's table that no single value shows."""
    found = []
    if {"icu", "icu_beds"} <= set(dataset.table):
        last = observations.latest(dataset.table).groupby("region")[["icu", "icu_beds"]].last()
        crowded = last[(last["icu"] >= 2 * last["icu_beds"]) & (last["icu_beds"] > 0)]
        found += [
            f"{region!r} has {icu:.0f} ICU patients for {beds:.0f} beds; is icu a percentage?"
            for region, icu, beds in crowded.head(5).itertuples()
        ]
    spellings: dict[str, str] = {}
    for region in dataset.published:
        if (first := spellings.setdefault(key(region) or region, region)) != region:
            found.append(f"are the regions {first!r} and {region!r} one place, spelt two ways?")
    return found


def _held(
    store: Store, chosen: pd.DataFrame, today: date
) -> frozenset[tuple[str, str, date, float]]:
    cells = set(chosen[["region", "series", "source"]].itertuples(index=False, name=None))
    return frozenset(
        (row.region, row.series, row.date.date(), float(row.value))
        for source in set(chosen["source"]) - {FIGURES}
        for row in observations.quarantined(store, source).itertuples()
        if row.reason == "jump" and row.date.date() <= today
        if (row.region, subject(row.series), source) in cells
    )


def _figure_rows(figures: tuple[Figure, ...]) -> pd.DataFrame:
    rows = pd.DataFrame([{"date": f.date, "region": f.region, **f.values} for f in figures])
    rows = rows.reindex(columns=["date", "region", *(name for name in SERIES if name in rows)])
    dates = pd.to_datetime(rows["date"])
    numbers = {name: float for name in SERIES if name in rows}
    return rows.astype(numbers | {"region": "str"}).assign(date=dates, as_of=dates)


def _by_group(rows: pd.DataFrame, today: date) -> pd.DataFrame:
    if rows.empty:
        return pd.DataFrame()
    weeks = observations.latest(rows[rows["as_of"] <= pd.Timestamp(today)])[
        "cases_estimate"
    ].unstack("region")
    return weeks.set_axis(
        pd.MultiIndex.from_tuples([tuple(name.split(GROUP_MARK, 1)) for name in weeks]), axis=1
    )


def _choose(
    histories: Mapping[str, pd.DataFrame], settings: Settings, definitions: Mapping[str, str]
) -> pd.DataFrame:
    """The first source, in the order of the settings, that has not fallen behind the others.

    For capacity the operator's figures come first while they are the newest count, and beds that
    serve every illness only where no other count is recent. For the rest, figures come last.
    A source that falls behind is never replaced by one that is known to count something else.
    """
    sources = {source.name: describe(source) for source in settings.sources}
    offers = []
    for rank, (name, rows) in enumerate(histories.items()):
        for series in (s for s in SERIES if s in rows and s == subject(s)):
            # A publisher may give its latest weeks only as estimates.
            forms = [series, *(e for e in ESTIMATES[:1] if e in rows and subject(e) == series)]
            last = rows[rows[forms].notna().any(axis=1)].groupby("region")["date"].max()
            last = last[last.index.isin(rows.loc[rows[series].notna(), "region"])]
            info = sources.get(name)
            place, handicap = rank, 0
            patience = max_silence(bool(info and info.weekly))
            if series in CAPACITY and not info:
                place, patience = -1, 0
            elif series in CAPACITY and info and info.beds_scope in SHARED_SCOPES:
                handicap, patience = settings.beds.capacity_max_age_days, 0
            offers += [
                (region, series, name, place, day.toordinal() - handicap, patience)
                for region, day in last.items()
            ]
    table = pd.DataFrame(offers, columns=["region", "series", "source", "rank", "last", "patience"])
    own = table["source"].map(lambda name: definitions.get(name, ""))
    first = own.groupby([table["region"], table["series"]]).transform("first")
    table = table[(own == first) | (own == "") | (first == "")]
    behind = table.groupby(["region", "series"])["last"].transform("max") - table["last"]
    current = table[behind <= table["patience"]].sort_values("rank", kind="stable")
    return current.drop_duplicates(["region", "series"])[["region", "series", "source"]]


def _won(rows: pd.DataFrame, chosen: pd.DataFrame) -> pd.DataFrame:
    """A source's rows with only the values chosen from it. Estimates and counts go with cases."""
    series = [name for name in SERIES if name in rows]
    values = {
        name: rows[name].where(
            rows["region"].isin(chosen.loc[chosen["series"] == subject(name), "region"])
        )
        for name in series
    }
    rows = rows.assign(**values)
    return rows[rows[series].notna().any(axis=1)]


def _described(
    store: Store, settings: Settings, totals: Mapping[str, sums.Totals]
) -> dict[str, pd.DataFrame]:
    """What each source says of its regions, in the order in which they are believed."""
    found = {}
    # Other sources give a town's state as its parent, where it should be its health region.
    for source in sorted(settings.sources, key=lambda one: describe(one).geography != "divisions"):
        own = observations.places(store, source.name)
        found[source.name] = totals[source.name].described(own) if source.name in totals else own
    return found


def _own_incomplete_weeks(
    described: Mapping[str, pd.DataFrame], chosen: pd.DataFrame, places: pd.DataFrame
) -> frozenset[tuple[str, str, int]]:
    """A hospital's count of patients is not late just because the town's cases are."""
    by_source = {
        name: own["incomplete_weeks"].dropna().to_dict() for name, own in described.items()
    }
    usual = places["incomplete_weeks"].dropna().to_dict()
    return frozenset(
        (row.region, row.series, weeks)
        for row in chosen[chosen["series"].isin(EPIDEMIC)].itertuples()
        if (weeks := int(by_source.get(row.source, {}).get(row.region, 0)))
        != usual.get(row.region, 0)
    )


def _places(
    described: Mapping[str, pd.DataFrame], settings: Settings, chosen: pd.DataFrame
) -> pd.DataFrame:
    """Each region's attributes: from the settings, else from the first source that gives them."""
    own = [
        (region, p.parent, p.population, *(p.thresholds or [None] * len(THRESHOLDS)))
        for region, p in settings.places.items()
    ]
    tables = [
        pd.DataFrame(own, columns=["region", "parent", "population", *THRESHOLDS]).set_index(
            "region"
        )
    ]
    for name, places in described.items():
        used = places.index.isin(chosen.loc[chosen["source"] == name, "region"])
        tables.append(places.assign(incomplete_weeks=places["incomplete_weeks"].where(used)))
    merged = pd.concat(table.astype(object) for table in tables).groupby(level=0).first()
    return merged.astype(dict.fromkeys(("population", "incomplete_weeks", *THRESHOLDS), float))
