"""What needs the operator's attention: for `boletim status`, the exit status and the site."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from boletim.series import NEW_COUNTS
from bot.report.advice import on_unconfirmed
from bot.report.project import Snapshot
from bot.settings import Settings, load
from bot.stages import forecast, scrape, select_sources
from bot.store import observations
from bot.store.forecasts import Archive
from bot.store.ledger import Store
from forecast.outlook.assembly import Outlook

MAX_LINES = 40


def failures(store: Store, snapshot: Snapshot) -> list[str]:
    """The sources, regions and models that are broken."""
    return [
        *scrape.failures(store, snapshot.settings),
        *select_sources.unknown_regions(store, snapshot.settings, snapshot.dataset),
        *forecast.failures(s.outlook for s in snapshot.situations.values() if s.outlook),
    ]


def unconfirmed(outlooks: Iterable[Outlook]) -> list[str]:
    return on_unconfirmed(
        (outlook.region, series, own.day, own.value, own.confirmed)
        for outlook in outlooks
        for series, own in outlook.unconfirmed.items()
    )


def quarantined(store: Store, settings: Settings) -> pd.DataFrame:
    """Every value that is set aside, newest first."""
    tables = [
        observations.quarantined(store, s.name).assign(source=s.name) for s in settings.sources
    ]
    table = pd.concat([own for own in tables if len(own)] or tables[:1], ignore_index=True)
    table = table.sort_values("date", ascending=False, kind="stable")
    return table.assign(date=table["date"].dt.date, series=table["series"].replace(NEW_COUNTS))


def report(project: Path) -> str:
    """The project's health as text. It reads without the lock, so it works during a run."""
    settings, store = load(project), Store(project)
    store.verify()
    last = store.state("last_run")
    lines = [
        f"Last run: {last['date']}{' (rehearsal)' if last['rehearsal'] else ''}"
        if last
        else "No run has stored anything yet."
    ]
    health = scrape.health(store)
    sources = []
    for source in settings.sources:
        own = health.get(source.name)
        through = f", data through {own.data_through}" if own and own.data_through else ""
        updated = f", last news on {own.last_news}" if own and own.last_news else ""
        sources.append(f"{source.name}: {own.state if own else 'not read yet'}{through}{updated}")
        if own:
            rows = [str(own.account)] if own.account else []
            sources += [f"  {message}" for message in (*own.messages, *rows, *own.remarks)]
    sections = {
        "Sources": sources,
        "Other failures": [f for f in store.state("failures", []) if not f.startswith("source ")],
        "Set aside (a [[waivers]] entry in boletim.toml admits one)": [
            f"{row.date} {row.region} {row.series} = {row.value:.12g}: {row.reason} ({row.source})"
            for row in quarantined(store, settings).itertuples()
        ],
        "Newest values": unconfirmed(outlook for _, outlook in Archive(store).current().values()),
        "Waivers": [
            f"{waiver.date} {waiver.region} {waiver.series}: {waiver.reason['en']}"
            for waiver in settings.waivers
        ],
    }
    for title, entries in sections.items():
        # Every source is shown, since each has only so many remarks.
        most = len(entries) if entries is sources else MAX_LINES
        if entries:
            lines += ["", f"{title}:", *(f"  {entry}" for entry in entries[:most])]
        if len(entries) > most:
            lines.append(f"  ... and {len(entries) - most} more")
    return "\n".join(lines)
