"""The site stage: every file is built aside, and only then put in place."""

import statistics
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bot.report import status
from bot.report.language import likelihood
from bot.report.project import Snapshot
from bot.report.slugs import plain
from bot.settings import MECHANISTIC
from bot.site import archive_pages, chart_data, downloads, feeds, overview, record, town_map
from bot.site.archive_pages import ArchiveTask, write_archive
from bot.site.assets import write_assets
from bot.site.note_pages import write_note_pages
from bot.site.pages import Frame
from bot.site.past_charts import season_charts
from bot.site.publishing import staged
from bot.site.record import Past, Record
from bot.site.region_pages import Link, RegionTask, write_regions
from bot.site.summary import write_summary
from bot.stages import geography, scrape
from bot.store import notes as stored_notes
from bot.store.forecasts import ForecastRound, Kind
from bot.store.ledger import Store
from bot.store.notes import Note
from forecast.model import Mapper
from forecast.outlook.scenarios import by_renewal, infections, reaching
from scrapers.harvest.source import describe

# A task is worth a second or two of pages.
REGIONS_PER_TASK = 100
FORECASTS_PER_TASK = 1500
FEW_TASKS = 2
MAX_QUARANTINED_SHOWN = 100


def build_site(
    store: Store, snapshot: Snapshot, out: Path, mapper: Mapper, front: str | None = None
) -> None:
    """`front` leads from this site to the front page of its topics, if it is one of several."""
    days = snapshot.settings.site.history_days
    since = snapshot.today - timedelta(days) if days else date.min
    rounds = [one for one in snapshot.archive.rounds() if one.reference_date >= since]
    notes = [one for one in stored_notes.load(store) if one.day >= since or one.kind == "operator"]
    quarantined = record.rows(status.quarantined(store, snapshot.settings))

    with staged(out) as folder:
        frame = write_assets(
            Frame(
                folder,
                snapshot.project,
                snapshot.settings,
                snapshot.today,
                snapshot.rehearsal,
                {},
                front,
            )
        )
        # First, since these need no scores, and a large site has not the memory for both at once.
        parts = _write_data(frame, snapshot, rounds, out, mapper)
        records = record.records(snapshot, rounds, (out, folder))
        past = record.past_forecasts(rounds)
        downloads.write_regions(frame, snapshot)
        downloads.write_scores(frame, records)
        _write_site_pages(frame, store, snapshot, rounds, past, records, notes, quarantined, parts)
        if front is not None:
            write_summary(frame, snapshot, notes)
        regions = _batches(
            _region_tasks(snapshot, past, records, notes, quarantined), REGIONS_PER_TASK
        )
        own_records = [
            {kind: own.of([task.situation.id for task in some]) for kind, own in records.items()}
            for some in regions
        ]
        # A large site's largest table must make room for the workers.
        del records
        batches = zip(regions, own_records, strict=True)
        _share_out([partial(_write_regions, frame, *batch) for batch in batches], mapper)


def _write_data(
    frame: Frame, snapshot: Snapshot, rounds: Sequence[ForecastRound], out: Path, mapper: Mapper
) -> list[downloads.Part]:
    """The downloads and the past forecasts' files. The parts come back without their rows."""
    names = {s.id: (s.slug, s.names) for s in overview.listed(snapshot)}
    shared_beds = frozenset(r for r in names if snapshot.situations[r].icu_state == "shared")
    archive = ArchiveTask(rounds, names, shared_beds)
    unbuilt = archive_pages.carry_over(frame, archive, out)
    days = max(1, FORECASTS_PER_TASK // len(snapshot.situations))
    parts = downloads.parts(snapshot)
    tasks = [
        *(partial(downloads.write_part, frame, part) for part in parts),
        *(
            partial(write_archive, frame, replace(archive, rounds=some))
            for some in _batches(unbuilt, days)
        ),
    ]
    _share_out(tasks, mapper)
    return [replace(part, observations=pd.DataFrame()) for part in parts]


def _share_out(tasks: Sequence[Callable[[], None]], mapper: Mapper) -> None:
    # Starting other processes takes longer than a small site does.
    list((mapper if len(tasks) > FEW_TASKS else map)(_perform, tasks))


def _perform(task: Callable[[], None]) -> None:
    task()


def _write_regions(
    frame: Frame, tasks: Sequence[RegionTask], records: Mapping[Kind, Record]
) -> None:
    """Scores become rows only here, a few regions at a time, since rows take far more memory."""
    scored = record.by_region(records)
    write_regions(frame, [replace(t, record=scored.get(t.situation.id, {})) for t in tasks])


def _batches(items: Sequence[Any], size: int) -> list[Sequence[Any]]:
    return [items[first : first + size] for first in range(0, len(items), size)]


def _region_tasks(
    snapshot: Snapshot,
    past: Mapping[str, Past],
    records: Mapping[Kind, Record],
    notes: Sequence[Note],
    quarantined: Sequence[Mapping[str, Any]],
) -> list[RegionTask]:
    links = {s.id: (s.slug, s.names) for s in snapshot.situations.values()}
    children: dict[str | None, list[Link]] = {}
    for situation in sorted(snapshot.situations.values(), key=lambda s: plain(s.names["pt"])):
        children.setdefault(situation.region.parent, []).append(links[situation.id])
    by_region: dict[str, list[Mapping[str, Any]]] = {}
    for row in quarantined:
        by_region.setdefault(row["region"], []).append(row)
    trust = record.by_word(records)
    return [
        RegionTask(
            situation=situation,
            parent=links.get(situation.region.parent or ""),
            children=children.get(region, []),
            record={},
            warnings=trust.get(likelihood((situation.hospitals or situation).icu_chance() or 0)),
            past=past.get(region, {}),
            notes=feeds.region_notes(notes, region),
            doubts=by_region.get(region, [])[:10],
        )
        for region, situation in snapshot.situations.items()
    ]


def _write_site_pages(
    frame: Frame,
    store: Store,
    snapshot: Snapshot,
    rounds: Sequence[ForecastRound],
    past: Mapping[str, Past],
    records: Mapping[Kind, Record],
    notes: Sequence[Note],
    quarantined: Sequence[Mapping[str, Any]],
    parts: Sequence[downloads.Part],
) -> None:
    settings, situations = snapshot.settings, snapshot.situations
    health = scrape.health(store)
    sources = [(describe(s), health.get(s.name, scrape.Health())) for s in settings.sources]
    failures = status.failures(store, snapshot)
    others = [failure for failure in failures if not failure.startswith("source ")]
    shared = {"situations": situations, "lead": snapshot.lead}
    first_download = date.fromisoformat(max(own.first_download or "" for _, own in sources))
    accuracy = _accuracy(snapshot, records, past.get(snapshot.lead.id, {})) | {
        "later": first_download
    }
    drawn = town_map.write_scripts(frame, geography.borders(store, settings), snapshot)
    for writer in frame.writers():
        overview.write_overview(writer, snapshot, notes, len(failures), drawn)
        writer.page("accuracy.html", "accuracy.html", **accuracy, **shared)
        writer.page(
            "method.html",
            "method.html",
            sensitivity=_sensitivity(snapshot),
            mechanistic=MECHANISTIC,
        )
        writer.page(
            "sources.html",
            "sources.html",
            sources=sources,
            day=date.fromisoformat,
            failures=others,
            failure_kinds=Counter("model" if f.startswith("model ") else "setting" for f in others),
            doubts=quarantined[:MAX_QUARANTINED_SHOWN],
            all_doubts=len(quarantined),
            **shared,
        )
        writer.page(
            "data.html", "data.html", tables=downloads.TABLES, parts=parts, kinds=list(records)
        )
        listing = [
            (forecast_round, archive_pages.address(forecast_round))
            for forecast_round in reversed(rounds)
        ]
        writer.page("archive/index.html", "archive.html", editions=listing)
    write_note_pages(frame, store, notes, shared)
    # Hosts serve one such page, at any depth, so it speaks both languages and needs no other file.
    writers = frame.writers()
    writers[0].page("404.html", "404.html", writers=writers)


def _accuracy(snapshot: Snapshot, records: Mapping[Kind, Record], past: Past) -> dict[str, Any]:
    """The accuracy page's figures, with the lead region's season as its picture."""
    lead = snapshot.lead
    charts = {}
    if lead.lead:
        charts = season_charts(lead, past, lead.lead, chart_data.observed(lead.region, lead.lead))
    return {
        "overall": {
            kind: record.overall(fair, overview.MAX_LISTED)
            for kind, own in records.items()
            if not (fair := own.part(hindsight=False)).headline.empty
        },
        "hindsight": {
            kind: record.with_hindsight(own, overview.MAX_LISTED) for kind, own in records.items()
        },
        "late": bool(snapshot.first_vintages),
        "data": chart_data.pack(charts),
    }


def _sensitivity(snapshot: Snapshot) -> list[dict[str, Any]]:
    """The what-ifs' effect on week 4 from Rt = 1, under each assumed time between infections."""
    options = snapshot.settings.options
    if by_renewal(options) is None:
        return []
    periods = [
        o.effect.period_days for _, o in snapshot.current.values() if o.effect and o.effect.rt
    ]
    intervals = {"serial": (options.serial_interval_mean, options.serial_interval_sd)}
    if periods:
        # A compartment that is left at a constant rate spreads its interval as widely as its mean.
        intervals = {"model": (statistics.median(periods),) * 2, **intervals}
    return [
        {
            "assumption": name,
            "days": mean,
            "ratios": [
                reaching("cases", infections(contact, options.ramp_days, mean, sd), options)[
                    -7:
                ].mean()
                for contact in (options.optimistic, options.pessimistic)
            ],
        }
        for name, (mean, sd) in intervals.items()
    ]
