"""The daily run, stage by stage. Each stage can be repeated, so a killed run is simply rerun."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from boletim.cadence import MAX_SILENCE_WEEKLY
from bot.console import say
from bot.exits import NotPublished
from bot.settings import Settings, load, web_address
from bot.site import freshness
from bot.site.publishing import NEAR_PAGES_LIMIT, site_size
from bot.stages import scrape as scraping
from bot.stages import select_sources
from bot.stages.select_sources import Dataset
from bot.store.ledger import Store, locked
from bot.workers import worker_pool
from forecast.model import Mapper
from scrapers import InputError
from scrapers.web.download import Downloads

# The later stages take seconds to import, so they wait until a run turns out to have news.
if TYPE_CHECKING:
    from bot.report.project import Snapshot


@dataclass(frozen=True)
class Job:
    """One invocation. `clock` is the real date; with `as_of` the run is a rehearsal of that day."""

    project: Path
    clock: date
    as_of: date | None = None
    inbox: Path | None = None
    workers: int = 1
    scheduler: str | None = None
    base_url: str | None = None
    out: Path | None = None
    # From the site's root to the front page of its topics, if it is one of several.
    front: str | None = None
    # What the run's other topics have already downloaded.
    downloads: Downloads | None = None

    @property
    def site(self) -> Path:
        return self.out or self.project / "public"

    @property
    def today(self) -> date:
        return self.as_of or self.clock

    @property
    def rehearsal(self) -> bool:
        return self.as_of is not None


def run(job: Job, publish: bool = True) -> list[str]:
    """Do the whole job, and return the failures that did not stop it."""
    with _opened(job) as (store, settings):
        how = "" if settings.forecast.disease else ", by [site] disease; [forecast] disease sets it"
        say(f"Disease: {settings.disease}{how}")
        with worker_pool(job.workers, job.scheduler) as mapper:
            _scrape(job, store, settings)
            inputs = _inputs(job, store, settings)
            if publish and freshness.is_current(store, "site", job.site, inputs, job.today):
                print(f"No news, so the site stands: {job.site / 'index.html'}")
                return list(store.state("failures", []))
            snapshot, waiting = _forecast(job, store, settings, mapper)
        failures = _report(store, snapshot)
        if publish:
            _publish(job, store, snapshot)
            # A model that failed is tried again on every run.
            if not waiting and not any(failure.startswith("model ") for failure in failures):
                inputs, until = _inputs(job, store, settings), _last_unchanged_day(snapshot)
                freshness.record_build(store, "site", job.site, inputs, job.today, until)
        return failures


def _forecast(
    job: Job, store: Store, settings: Settings, mapper: Mapper
) -> tuple["Snapshot", bool]:
    """The project as forecast, and whether the forecast is waiting for a source."""
    from bot.report.project import take_snapshot
    from bot.stages import definitions
    from bot.stages import forecast as forecasting

    data = _load(job, store, settings, job.today)
    if absent := [region for region in settings.regions if region not in data.published]:
        say(f"No data, so no page, for {len(absent)}: {', '.join(absent[:10])}")
    for warning in (*data.geography.warnings(settings, data.gaps), *select_sources.oddities(data)):
        say(f"Check: {warning}")
    definitions.note_changes(store, settings, data, job.today)
    waiting = forecasting.forecast(store, settings, data, job.today, job.rehearsal, mapper)
    forecasting.extend_backtest(store, settings, data, mapper)
    forecasting.apply_retention(store, settings)
    return take_snapshot(store, settings, data, job.project), waiting


def _report(store: Store, snapshot: "Snapshot") -> list[str]:
    """Write the notes that are due, and record the run's failures."""
    from bot.notes.writing import write_notes
    from bot.report import status

    for line in status.unconfirmed(outlook for _, outlook in snapshot.current.values()):
        say(line)
    problems = write_notes(store, snapshot)
    failures = [*status.failures(store, snapshot), *problems]
    store.commit(state={"failures": failures[: status.MAX_LINES]})
    return failures


def _inputs(job: Job, store: Store, settings: Settings) -> str:
    stored = store.contents("last_run", freshness.BUILT)
    written = settings.model_dump_json(exclude_unset=True)
    return freshness.made_from(job.project, written, job.front, job.rehearsal, stored)


def _last_unchanged_day(snapshot: "Snapshot") -> date:
    """After it, the calendar alone changes the site: data grow old, or a note or figure is due."""
    from bot.notes.operator import days_planned

    due = [*days_planned(snapshot.project), *(one.date for one in snapshot.settings.figures)]
    days = [
        *(day - timedelta(1) for day in due),
        *(s.last_data + timedelta(s.patience) for s in snapshot.situations.values()),
        *(
            weeks.index.max().date() + timedelta(MAX_SILENCE_WEEKLY)
            for weeks in snapshot.dataset.groups.values()
            if len(weeks)
        ),
    ]
    return min((day for day in days if day >= snapshot.today), default=date.max)


def scrape(job: Job) -> list[str]:
    """Only read the sources."""
    with _opened(job) as (store, settings):
        _scrape(job, store, settings)
        data = _load(job, store, settings, job.today)
        print(f"{len(data.published)} regions in the store of {job.project}")
        return scraping.failures(store, settings) + select_sources.unknown_regions(
            store, settings, data
        )


def build(job: Job) -> list[str]:
    """Only build the site, as of the last run."""
    from bot.report import status
    from bot.report.project import take_snapshot

    with _opened(job) as (store, settings):
        if not (last := store.state("last_run")):
            raise NotPublished(f"{store.root}: the store is empty; `boletim run` fills it")
        data = _load(job, store, settings, date.fromisoformat(last["date"]))
        snapshot = take_snapshot(store, settings, data, job.project)
        _publish(job, store, snapshot)
        return status.failures(store, snapshot)


def settings_for(job: Job) -> Settings:
    """The project's settings with the job's address, once the job's own arguments are checked."""
    settings = load(job.project)
    if job.base_url:
        try:
            site = settings.site.model_copy(update={"base_url": web_address(job.base_url)})
        except ValueError as error:
            raise InputError(f"--base-url {job.base_url}: {error}") from None
        settings = settings.model_copy(update={"site": site})
    if job.inbox and not job.inbox.is_dir():
        raise InputError(f"--inbox {job.inbox}: no such folder")
    if job.today > job.clock:
        raise InputError(f"--as-of {job.today}: that is in the future; today is {job.clock}")
    return settings


@contextmanager
def _opened(job: Job) -> Iterator[tuple[Store, Settings]]:
    settings = settings_for(job)
    if not settings.sources:
        raise InputError(f"{job.project}: it has no source of its own; name one of its topics")
    with locked(job.project) as store:
        yield store, settings


def _scrape(job: Job, store: Store, settings: Settings) -> None:
    last = store.state("last_run")
    # Until something has been forecast, there is no past to rewrite.
    fresh = job.rehearsal and not store.paths("forecasts") and not store.paths("notes")
    if last and job.today < date.fromisoformat(last["date"]) and not fresh:
        cure = "rehearse it in a new project" if job.rehearsal else "check this computer's clock"
        raise InputError(
            f"{job.today} is before the project's last run, on {last['date']}, "
            f"and the past is never rewritten; {cure}"
        )
    store.commit(state={"last_run": {"date": job.today.isoformat(), "rehearsal": job.rehearsal}})
    reading = scraping.Reading(job.project, job.today, job.inbox, job.rehearsal, job.downloads)
    scraping.scrape(store, settings, reading)
    if not store.paths("observations"):
        # A first run that read nothing must not bar a rehearsal of an earlier day.
        store.commit(state={"last_run": None})


def _load(job: Job, store: Store, settings: Settings, today: date) -> Dataset:
    data = select_sources.load(store, settings, today)
    if store.paths("observations") and data.published:
        return data
    if broken := scraping.failures(store, settings):
        raise NotPublished(
            "nothing to publish, since no source could be read: " + "; ".join(broken)
        )
    unknown = select_sources.unknown_regions(store, settings, data)
    problem = (
        unknown[0] if unknown else "the sources have no cases, deaths, admissions, icu or ward"
    )
    raise InputError(f"{problem} (looking at data up to {today})")


def _publish(job: Job, store: Store, snapshot: "Snapshot") -> None:
    from bot.site.building import build_site

    say("Building the site")
    with worker_pool(job.workers, label="Writing pages") as mapper:
        build_site(store, snapshot, job.site, mapper, job.front)
    if (size := site_size(job.site)) > NEAR_PAGES_LIMIT:
        say(f"Check: the site has {size / 1e6:,.0f} MB, and GitHub Pages takes 1 GB; see keep_days")
    count = len(snapshot.situations)
    print(f"Published {count} region{'s' * (count != 1)}: {job.site / 'index.html'}")
