"""The scrape stage: each source is read, checked and stored on its own, so one can fail alone."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from boletim.cadence import max_silence
from boletim.counts import as_reported
from bot.console import say
from bot.settings import Settings
from bot.stages import geography, privacy
from bot.store import continuity, observations
from bot.store.ledger import Store
from bot.store.observations import FIRST_DAYS, QUARANTINE_COLUMNS
from scrapers.errors import InputError, Unavailable
from scrapers.harvest.source import Harvest, collect, describe
from scrapers.publishers import BUILT_IN
from scrapers.quarantine import screen
from scrapers.readers.notifications.parts import of_history
from scrapers.reading import source_named
from scrapers.remarks import Account, Remarks, collected, remark
from scrapers.schema import empty
from scrapers.settings import SourceSettings
from scrapers.web.download import Downloads

State = Literal["ok", "partial", "silent", "failed", "unavailable", "standby", "off"]
FAILING: tuple[State, ...] = ("partial", "silent", "failed")
# Capacity is published monthly, about two months late.
MAX_SILENCE_CAPACITY = 120
MAX_REMARKS = 30
# Losing more of a file's newest rows is a failure. So few are shown on the site, as likely typos.
FEW_LOST = 2


@dataclass(frozen=True)
class Health:
    """How a source did on its last reading. Dates are ISO strings, as in the manifest."""

    state: State = "standby"
    messages: list[str] = field(default_factory=list)
    first_download: str | None = None
    last_news: str | None = None
    data_through: str | None = None
    memory: dict[str, Any] = field(default_factory=dict)
    # What it counts as a case, if that has a name.
    definition: str = ""
    # What its last reading left unused.
    remarks: list[str] = field(default_factory=list)
    # What became of the rows of its last reading, as `Account.to_json` writes it.
    rows: dict[str, Any] = field(default_factory=dict)

    @property
    def account(self) -> Account | None:
        return Account.from_json(self.rows) if self.rows else None


@dataclass(frozen=True)
class Reading:
    """Where and when the sources are read."""

    project: Path
    today: date
    inbox: Path | None
    rehearsal: bool
    downloads: Downloads | None = None


def health(store: Store) -> dict[str, Health]:
    return {name: Health(**saved) for name, saved in store.state("sources", {}).items()}


def failures(store: Store, settings: Settings) -> list[str]:
    """What went wrong with the sources on their last reading, unless they add only detail."""
    known = health(store)
    return [
        f"source {source.name}: {message}"
        for source in settings.sources
        if (own := known.get(source.name, Health())).state in FAILING
        if not describe(source).only_detail
        for message in own.messages
    ]


def scrape(store: Store, settings: Settings, reading: Reading) -> None:
    """Bring the store up to date with every source, in the order of the settings."""
    for source in sorted(settings.sources, key=lambda one: not _names_places(one)):
        known = health(store)
        before = known.get(source.name, Health())
        stood_in_for = known[source.fallback_for].state if source.fallback_for else None
        if not source.enabled or stood_in_for in ("ok", "partial"):
            state: State = "standby" if source.enabled else "off"
            after, harvest = replace(before, state=state, messages=[]), None
        else:
            with collected() as said:
                after, harvest = _download(store, source, settings, reading, before, stood_in_for)
            after = _with_remarks(after, said, harvest, source, reading)
        _keep(store, source, settings, reading, after, harvest)


def _names_places(source: SourceSettings) -> bool:
    """Such a source goes first, for the others to find their municipalities in."""
    lists_towns = source.name == "ibge" or describe(source).geography == "divisions"
    return lists_towns and not source.fallback_for


def towns(places: pd.DataFrame) -> dict[str, str]:
    """The names of the municipalities in a table that is indexed by region."""
    names = places["name"].dropna()
    return {code: name for code, name in names.items() if len(code) == 7 and code.isdigit()}


def known_places(
    store: Store, settings: Settings, source: str
) -> tuple[dict[str, str], frozenset[str]]:
    """The municipalities that other sources have named, and the ids that must not change."""
    names: dict[str, str] = {}
    for other in settings.sources:
        if other.name != source:
            names |= towns(observations.places(store, other.name))
    stored = observations.history(store, source)["region"].unique()
    figures = (figure.region for figure in settings.figures)
    return names, frozenset((*stored, *settings.regions, *settings.places, *figures))


def _with_remarks(
    after: Health,
    said: Remarks,
    harvest: Harvest | None,
    source: SourceSettings,
    reading: Reading,
) -> Health:
    """What was said of a file stands until it is read again."""
    more = [f"... and {len(said) - MAX_REMARKS} more"] * (len(said) > MAX_REMARKS)
    texts = [*said[:MAX_REMARKS], *more]
    for text in texts:
        remark(text)
    if describe(source).line_list:
        declared = source_named(source.use or source.name, source).declaration(source)
        for warning in privacy.exposure(reading.project, reading.inbox, declared):
            say(warning)
    is_read = bool(harvest and (said.account.read or len(harvest.table)))
    if is_read or (texts and not harvest):
        after = replace(after, remarks=[_portable(text, reading) for text in texts])
    elif texts:
        standing = dict.fromkeys([*after.remarks, *(_portable(text, reading) for text in texts)])
        after = replace(after, remarks=list(standing)[-MAX_REMARKS:])
    if is_read:
        after = replace(after, rows=said.account.to_json() if said.account.read else {})
        if said.account.reasons:
            say(f"{source.name}: {said.account}")
    if harvest and after.account and after.account.newest_lost > FEW_LOST:
        after = replace(after, state="partial", messages=[*after.messages, after.account.loss])
    if describe(source).only_detail and after.state in FAILING:
        say(f"Going on without the detail of {source.name}: {'; '.join(after.messages)}")
    return after


def harvested(
    store: Store,
    source: SourceSettings,
    settings: Settings,
    reading: Reading,
    memory: dict[str, Any],
    most_bulletins: int | None = None,
    keep: Callable[[pd.DataFrame, int, int], None] | None = None,
) -> Harvest:
    """Read a source as a run does. A trial sets `most_bulletins`, and gets no past versions."""
    info = describe(source)
    names, in_use = dict[str, str](), frozenset[str]()
    if info.line_list or (source.use or source.name) not in BUILT_IN:
        names, in_use = known_places(store, settings, source.name)
    dated = info.per_region or info.line_list
    return collect(
        source,
        project=reading.project,
        today=reading.today,
        regions=geography.wanted(store, settings, info),
        memory=memory,
        inbox=reading.inbox,
        municipalities=names,
        in_use=in_use,
        stored=observations.forms(store, source.name),
        stored_through=observations.last_days(store, source.name) if dated else None,
        past_versions=not (most_bulletins or store.paths(f"observations/{source.name}")),
        most_bulletins=most_bulletins,
        downloads=reading.downloads,
        keep=keep,
    )


def _memory(store: Store, source: SourceSettings, before: Health) -> dict[str, Any]:
    """Release 1.1 remembered nothing of a line list's files, so its counts stand for them."""
    if not describe(source).line_list or "line_list" in before.memory:
        return before.memory
    stored = observations.history(store, source.name)
    # Only cases can be told from what is stored, and SIVEP-Gripe's files share no week of onset.
    if source.counts not in stored or (source.use or source.name) == "sivep":
        return before.memory
    counts = observations.latest(stored).reset_index()
    return before.memory | {"line_list": of_history(counts, source.counts, source.period)}


def _download(
    store: Store,
    source: SourceSettings,
    settings: Settings,
    reading: Reading,
    before: Health,
    stood_in_for: State | None,
) -> tuple[Health, Harvest | None]:
    say(f"Reading {source.name}")

    def keep(table: pd.DataFrame, done: int, total: int) -> None:
        nonlocal before
        _keep(store, source, settings, reading, before, Harvest(table, before.memory))
        before = health(store)[source.name]
        say(f"{source.name}: {done:,} of {total:,} municipalities")

    try:
        memory = _memory(store, source, before)
        harvest = harvested(store, source, settings, reading, memory, keep=keep)
    except Exception as error:  # a failure stays with its source
        state, cause = failure(error, source, settings, stood_in_for)
        if state == "unavailable":
            say(f"Skipped {source.name}: {cause}")
        return replace(before, state=state, messages=[_portable(cause, reading)]), None
    after = replace(
        before,
        state="partial" if harvest.problems else "ok",
        messages=[_portable(problem, reading) for problem in harvest.problems],
        memory=dict(harvest.memory),
        definition=harvest.definition or before.definition,
    )
    return after, harvest


def failure(
    error: Exception, source: SourceSettings, settings: Settings, stood_in_for: State | None
) -> tuple[State, str]:
    """The state that an error leaves a source in, and its cause."""
    has_stand_in = any(s.enabled and s.fallback_for == source.name for s in settings.sources)
    excused = source.optional or has_stand_in or stood_in_for in FAILING
    state: State = "unavailable" if isinstance(error, Unavailable) and excused else "failed"
    return state, str(error) if isinstance(
        error, InputError
    ) else f"{type(error).__name__}: {error}"


def _keep(
    store: Store,
    source: SourceSettings,
    settings: Settings,
    reading: Reading,
    after: Health,
    harvest: Harvest | None,
) -> None:
    """Store a source's news, its doubts and its health as one change."""
    name, today = source.name, reading.today
    held = observations.quarantined(store, name)
    add: dict[str, bytes] = {}
    drop: list[str] = []
    state: dict[str, Any] = {}
    download = as_reported(harvest.table) if harvest else empty()
    if len(download) or len(held):
        stored, pending = observations.history(store, name), held
        weekday = (
            continuity.first_weekday(download, stored) if harvest and harvest.first_days else None
        )
        if weekday is not None:
            old = {"weekday": weekday, "files": len(store.paths(f"observations/{name}"))}
            state[FIRST_DAYS] = store.state(FIRST_DAYS, {}) | {name: old}
            stored, pending = observations.by_last_days(stored, weekday), held.iloc[:0]
        restated = continuity.restated(download, stored)
        stored = continuity.in_last_form(_joined(stored, restated))
        # A total that was in doubt is judged anew as the count that replaces it.
        pending = pending[~("new_" + pending["series"]).isin(download.columns)]
        places = observations.changed_places(download, observations.places(store, name))
        add |= observations.as_files(store, f"places/{name}", places, today)
        accepted, quarantined = screen(download, stored, settings.waived, pending)
        changes = observations.new_or_revised(accepted, stored, today)
        add |= observations.as_files(
            store, f"observations/{name}", _joined(restated, changes), today
        )
        quarantined = quarantined[QUARANTINE_COLUMNS].sort_values(QUARANTINE_COLUMNS[:3])
        if observations.encode(quarantined) != observations.encode(held):
            add |= observations.as_files(store, f"doubts/{name}", quarantined, today)
            drop = store.paths(f"doubts/{name}")
            if len(quarantined):
                say(f"{name}: values set aside: {len(quarantined)}; see `boletim status`")
        if len(changes):
            through = max(changes["date"].max().date().isoformat(), after.data_through or "")
            after = replace(
                after,
                first_download=after.first_download or today.isoformat(),
                last_news=today.isoformat(),
                data_through=through,
            )
    after = _heard_lately(after, source, reading)
    state["sources"] = store.state("sources", {}) | {name: asdict(after)}
    store.commit(add, state, drop)


def _joined(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    parts = [rows for rows in (first, second) if len(rows)]
    return pd.concat(parts or [first], ignore_index=True)


def _heard_lately(after: Health, source: SourceSettings, reading: Reading) -> Health:
    """Raise the alarm for a source that still answers but has stopped saying anything new."""
    info = describe(source)
    if after.state != "ok" or not after.last_news or not info.published or info.breakdown:
        return after
    if reading.inbox or reading.rehearsal:
        return after
    limit = max_silence(info.weekly)
    if (source.use or source.name) == "cnes":
        limit = MAX_SILENCE_CAPACITY
    if (reading.today - date.fromisoformat(after.last_news)).days <= limit:
        return after
    message = f"nothing new since {after.last_news}; if it has ended, set enabled = false"
    return replace(after, state="silent", messages=[message])


def _portable(message: str, reading: Reading) -> str:
    """Messages are published, so they name files without this computer's folders."""
    for folder, stands_for in ((reading.inbox, "inbox"), (reading.project, ".")):
        if folder is not None:
            for spelling in (str(folder.resolve()), str(folder)):
                if "/" in spelling.strip("/") or "\\" in spelling:
                    message = message.replace(spelling, stands_for)
    return message
