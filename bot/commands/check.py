"""`boletim check`: whether each source answers, and what it has. Nothing is stored."""

import pandas as pd

from boletim.series import SERIES
from bot import daily, topics
from bot.console import say
from bot.settings import Settings, load
from bot.stages import scrape
from bot.store.ledger import Store
from scrapers.errors import InputError
from scrapers.harvest.source import describe
from scrapers.remarks import collected
from scrapers.schema import GROUP_MARK
from scrapers.settings import SourceSettings
from scrapers.web.download import Downloads, shared_downloads

# Of a source with a bulletin a day, the last two weeks show whether it answers.
BULLETINS = 14


def try_sources(job: daily.Job) -> list[str]:
    """Print a line for each source of every topic, and return what would fail a run."""
    daily.settings_for(job)
    with shared_downloads() as downloads:
        return _try_topics(job, downloads)


def _try_topics(job: daily.Job, downloads: Downloads) -> list[str]:
    failures = []
    for topic, folder in topics.projects(job.project).items():
        label = f"{topic}/" if topic else ""
        try:
            settings, store = load(folder), Store(folder)
        except InputError as error:
            failures.append(f"topic {topic}: {error}" if topic else str(error))
            continue
        reading = scrape.Reading(folder, job.today, job.inbox, job.rehearsal, downloads)
        states: dict[str, scrape.State] = {}
        for source in settings.sources:
            state, text = _tried(store, source, settings, reading, states)
            states[source.name] = state
            # A source's text must not steer the terminal.
            print("".join(filter(str.isprintable, f"{label}{source.name}: {text}")), flush=True)
            is_needed = states.get(source.fallback_for or "") not in ("ok", "partial")
            if state in scrape.FAILING and is_needed and not describe(source).only_detail:
                failures.append(f"source {label}{source.name}")
    return failures


def _tried(
    store: Store,
    source: SourceSettings,
    settings: Settings,
    reading: scrape.Reading,
    states: dict[str, scrape.State],
) -> tuple[scrape.State, str]:
    if not source.enabled:
        return "off", "off"
    # With no record of its documents, each is read though it has not changed.
    remembered = scrape.health(store).get(source.name, scrape.Health()).memory
    memory = {name: value for name, value in remembered.items() if name != "documents"}
    try:
        with collected() as said:
            harvest = scrape.harvested(store, source, settings, reading, memory, BULLETINS)
    except Exception as error:  # a failure stays with its source
        state, cause = scrape.failure(
            error, source, settings, states.get(source.fallback_for or "")
        )
        return state, f"{'not available' if state == 'unavailable' else 'FAILED'}: {cause}"
    for text in said:
        say(f"{source.name}: {text}")
    problems = [
        *harvest.problems,
        *[said.account.loss] * (said.account.newest_lost > scrape.FEW_LOST),
    ]
    text = f"answered, {_contents(harvest.table)}"
    return ("partial", f"{text}; PARTLY FAILED: {problems[0]}") if problems else ("ok", text)


def _contents(table: pd.DataFrame) -> str:
    if table.empty:
        return "with no rows for the project's regions and dates"
    dated = table.loc[table[table.columns.intersection(SERIES)].notna().any(axis=1), "date"]
    newest = f"newest date {dated.max():%Y-%m-%d}" if len(dated) else "undated"
    places = table["region"].drop_duplicates().str.split(GROUP_MARK).str[0].nunique()
    return f"{newest}, {places:,} place{'s' * (places != 1)}"
