"""The project as of its last run: what the notes and the site are written from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd

from boletim.series import TARGETS, subject
from bot.report import surroundings
from bot.report.drivers import drivers
from bot.report.region import Credit, Situation
from bot.settings import LANGUAGES, Settings
from bot.stages import lean
from bot.stages.definitions import redefined
from bot.stages.select_sources import FIGURES, SHARED_SCOPES, Dataset, options
from bot.store.forecasts import Archive, Kind
from bot.store.ledger import Store
from bot.store.observations import FIRST_DAYS
from forecast import engine
from forecast.data.region import Known, Region
from forecast.evaluation.scores import Truth
from forecast.outlook.assembly import Outlook
from scrapers.harvest.source import SourceInfo, describe


@dataclass(frozen=True)
class Snapshot:
    project: Path
    settings: Settings
    dataset: Dataset
    today: date
    rehearsal: bool
    archive: Archive
    current: Mapping[str, tuple[Kind, Outlook]]
    truth: Truth
    # In the order of the settings.
    situations: Mapping[str, Situation]
    # For each (region, series) that is reported late, the day of its first revision. A
    # forecast recomputed for an earlier date saw weeks that were not complete then.
    first_vintages: Mapping[tuple[str, str], date] = field(default_factory=dict)

    @property
    def lead(self) -> Situation:
        """The region that opens the site: the first listed, or else the largest and oldest."""
        live = [s for s in self.situations.values() if not s.stopped and s.lead]
        candidates = live or list(self.situations.values())
        if self.settings.regions:
            return candidates[0]
        return max(
            candidates,
            key=lambda s: (
                s.region.parent not in self.situations,
                s.region.population or 0,
                -s.region.start.toordinal(),
            ),
        )


def take_snapshot(store: Store, settings: Settings, dataset: Dataset, project: Path) -> Snapshot:
    last_run = store.state("last_run")
    today = date.fromisoformat(last_run["date"])
    table = dataset.table[dataset.table["region"].isin(dataset.published)]
    updated = engine.last_update(table, today) or today
    choices = options(settings, dataset)
    known = [
        one
        for rows in lean.apart(settings, dataset.table).values()
        for one in engine.known_by_calendar(rows, updated, choices, from_last_update=True)
    ]
    archive = Archive(store)
    current = archive.current()

    # A region that has stopped is shown as it stood at its last forecast.
    regions = _regions(known)
    stopped: dict[date, list[str]] = {}
    for region_id in dataset.published:
        if region_id in current and not any(regions[region_id].usable(s) for s in TARGETS):
            stopped.setdefault(current[region_id][1].reference_date, []).append(region_id)
    for day, ids in stopped.items():
        rows = engine.as_if_known(table[table["region"].isin(ids)], day)
        regions |= _regions(engine.known_by_calendar(rows, day, choices))

    sources = {source.name: describe(source) for source in settings.sources}
    situations = {}
    for region_id in dataset.published:
        kind, outlook = current.get(region_id, (None, None))
        credits = {
            series: _credit(dataset, sources, region_id, series, today)
            for series in regions[region_id].reported
            if (region_id, series) in dataset.origins
        }
        situations[region_id] = Situation(
            regions[region_id],
            dataset.names[region_id],
            credits,
            today,
            kind,
            outlook,
            drivers={
                name: own
                for name, weeks in dataset.groups.items()
                if (own := drivers(weeks, region_id, today))
            },
        )
    return Snapshot(
        project=project,
        settings=settings,
        dataset=dataset,
        today=today,
        rehearsal=last_run["rehearsal"],
        archive=archive,
        current=current,
        truth=Truth(*known, first_days=_first_days(store, dataset), redefined=redefined(store)),
        situations=surroundings.linked(situations, dataset, settings, project),
        first_vintages=_first_vintages(table, regions, dataset),
    )


def _regions(known: list[Known]) -> dict[str, Region]:
    return {key: region for one in known for key, region in one.regions.items()}


def _first_vintages(
    table: pd.DataFrame, regions: Mapping[str, Region], dataset: Dataset
) -> dict[tuple[str, str], date]:
    late = {(key, series): date.max for key, own in regions.items() for series in own.nowcasts}
    # In a rehearsal dated before its download, such a series looks complete and has no nowcast.
    for column, subjects in (("incomplete_weeks", TARGETS), ("cases_estimate", ("cases",))):
        for key in set(table.loc[table[column] > 0, "region"]) if column in table else ():
            own = (name for name in subjects if (key, name, 0) not in dataset.incomplete_weeks)
            late |= {(key, name): date.max for name in own if name in regions[key].reported}
    for column in (name for name in table if subject(name) in {series for _, series in late}):
        rows = table.loc[table[column].notna(), ["region", "date", "as_of"]].sort_values("as_of")
        revisions = rows[rows.duplicated(["region", "date"])]
        for key, day in revisions.groupby("region")["as_of"].min().items():
            if (cell := (key, subject(column))) in late:
                late[cell] = min(late[cell], day.date())
    return late


def _first_days(store: Store, dataset: Dataset) -> dict[str, int]:
    """The regions whose weeks were once stored under their first day, with that weekday."""
    sources = store.state(FIRST_DAYS, {})
    return {
        r: sources[name]["weekday"] for (r, _), name in dataset.origins.items() if name in sources
    }


def _credit(
    dataset: Dataset, sources: Mapping[str, SourceInfo], region: str, series: str, today: date
) -> Credit:
    origin = dataset.origins[region, series]
    if origin == FIGURES:
        own = [f for f in dataset.figures if f.region == region and series in f.values]
        figure = max((f for f in reversed(own) if f.date <= today), key=lambda f: f.date)
        return Credit(figure.source, figure.scope)
    info = sources[origin]
    return Credit(
        source=dict.fromkeys(LANGUAGES, info.title),
        scope=dict.fromkeys(LANGUAGES, info.beds_scope) if info.beds_scope else None,
        shared=info.beds_scope in SHARED_SCOPES,
        definition=dataset.definitions.get((region, series), info.counted),
        towns=len(dataset.geography.towns[region]) if (region, series) in dataset.summed else 0,
    )
