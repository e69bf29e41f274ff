"""The forecast stage: today's forecast if its inputs changed, then the backtest's missing dates."""

import hashlib
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from boletim.series import EPIDEMIC, TARGETS, subject
from bot.console import say
from bot.settings import Settings
from bot.stages import lean
from bot.stages.hindcasts import with_hindcasts
from bot.stages.select_sources import Dataset, options
from bot.store.forecasts import LEAN, Archive, Kind, are_same, as_files
from bot.store.ledger import Store
from forecast import engine
from forecast.data.calendars import by_calendar
from forecast.diseases import DEFAULT
from forecast.engine import Query
from forecast.model import Mapper
from forecast.models import RIVALS
from forecast.outlook.assembly import Outlook

SATURDAY = 5
# A forecast first made a week or more after its date was not "issued at the time".
ISSUED_WITHIN_DAYS = 7


def forecast(
    store: Store, settings: Settings, dataset: Dataset, today: date, rehearsal: bool, mapper: Mapper
) -> bool:
    """Forecast from the last day with news, unless that has been done with these very inputs.

    Returns whether it is waiting for a source, so that tomorrow may differ with no news at all.
    """
    own = dataset.table[dataset.table["region"].isin(dataset.published)]
    updated = engine.last_update(own, today)
    before = store.state("current", {})
    inputs = _digest(settings, dataset)
    archive = Archive(store)
    shown = archive.current()
    # With the same inputs, only a model that failed is worth another try: it may have been mended.
    repeated = inputs == before.get("inputs")
    broken = failures(o for _, o in shown.values() if o.reference_date >= (updated or date.max))
    if updated is None or (repeated and not broken):
        return False
    waited = (updated - date.fromisoformat(before["news"])).days if before else 0
    if 0 < waited < settings.forecast.every_days:
        return False
    if before and (awaited := _awaited(settings, dataset, today)):
        say(f"Waiting up to {settings.forecast.wait_days} days for {awaited}'s new week")
        return True

    say(f"Forecasting from {updated}")
    query = _query(settings, dataset)
    held = replace(query.options, held=dataset.held)
    query = replace(query, options=held, from_last_update=True, season=settings.forecast.season)
    fresh = lean.outlooks(settings, dataset.table, updated, query, mapper)
    if repeated and len(failures(fresh)) >= len(broken):
        return False
    if (table := lean.apart(settings, dataset.table).get(False)) is not None:
        fresh = with_hindcasts(fresh, table, archive, query, mapper)
    on_time = not rehearsal and (today - updated).days < ISSUED_WITHIN_DAYS
    # What was issued for a date stands. A second look at the same date is a recomputation.
    issued = _stored(archive, "issued", fresh)
    # News on one calendar is none for the regions on another, whose forecast stays on show.
    several = len(by_calendar(own)) > 1
    kept = {
        o.region for o in fresh if several and o.region in shown and are_same(o, shown[o.region][1])
    }
    by_kind: dict[Kind, list[Outlook]] = {"issued": [], "recomputed": []}
    for outlook in (outlook for outlook in fresh if outlook.region not in kept):
        first = on_time and outlook.region not in issued
        by_kind["issued" if first else "recomputed"].append(outlook)

    stopped = _last_days(own, set(dataset.published) - {outlook.region for outlook in fresh})
    kept |= {r for r, day in stopped.items() if r in shown and shown[r][1].reference_date >= day}
    for day in sorted({day for region, day in stopped.items() if region not in kept}):
        regions = {region for region in stopped.keys() - kept if stopped[region] == day}
        by_kind["recomputed"] += lean.outlooks(
            settings,
            engine.as_if_known(dataset.table, day),
            day,
            replace(query, regions=regions),
            mapper,
        )

    files = {
        path: content
        for kind, outlooks in by_kind.items()
        for is_lean in (False, True)
        for own in [[o for o in outlooks if settings.forecast.is_lean(o.region) == is_lean]]
        for path, content in as_files(store, kind, own, is_lean).items()
    }
    carried = _holding(archive, before.get("files", []), kept)
    days = {"news": updated.isoformat(), "made": today.isoformat()}
    current = {"inputs": inputs, **days, "files": [*carried, *files]}
    store.commit(files, {"current": current})
    return False


def extend_backtest(store: Store, settings: Settings, dataset: Dataset, mapper: Mapper) -> None:
    """Recompute the Saturdays of the last `backtest_weeks` that have not been done yet."""
    archive = Archive(store)
    dates = [outlook.reference_date for _, outlook in archive.current().values()]
    regions = [region for region in dataset.published if not settings.forecast.is_lean(region)]
    if not dates or not regions:
        return
    last = max(dates) - timedelta(1)
    last -= timedelta((last.weekday() - SATURDAY) % 7)
    saturdays = [last - timedelta(weeks=back) for back in range(settings.forecast.backtest_weeks)]
    scope = _hash(repr((sorted(regions), sorted(_models(settings)))).encode())
    done = {
        day: digest
        for day, digest in store.state("backtested", {}).items()
        if date.fromisoformat(day) in saturdays and digest == scope
    }
    missing = [day for day in reversed(saturdays) if day.isoformat() not in done]
    if not missing:
        return
    say(f"Backtesting from {missing[0]} to {missing[-1]}")
    query = replace(_query(settings, dataset), scenarios=False)
    table = lean.apart(settings, dataset.table)[False]
    for day, outlooks in zip(missing, engine.replay(table, missing, query, mapper), strict=True):
        stored = _stored(Archive(store), "recomputed", outlooks)
        new = [own for o in outlooks if (own := _not_stored(o, stored.get(o.region)))]
        done[day.isoformat()] = scope
        store.commit(as_files(store, "recomputed", new), {"backtested": done})


def _not_stored(outlook: Outlook, stored: Outlook | None) -> Outlook | None:
    """All of a forecast, or beside a stored one only the models that it lacks."""
    if stored is None:
        return outlook
    known = {*stored.predictions, stored.headline}
    added = {model: own for model, own in outlook.predictions.items() if model not in known}
    if not added:
        return None
    return Outlook(outlook.region, outlook.reference_date, outlook.headline, added)


def apply_retention(store: Store, settings: Settings) -> None:
    """Drop forecasts older than `keep_days`, and lean regions' sooner, apart from those on show."""
    paths, keep_days = Archive(store).paths, settings.forecast.keep_days
    if not paths:
        return
    newest = max(day for _, day in paths)
    old = {
        path
        for (_, day), files in paths.items()
        for path in files
        for age in [(newest - day).days]
        if (keep_days is not None and age > keep_days) or (LEAN in path and age > lean.KEEP_DAYS)
    }
    store.commit(drop=old - set(store.state("current", {}).get("files", ())))


def failures(outlooks: Iterable[Outlook]) -> list[str]:
    """The models that broke. Too little data is no failure."""
    return [
        f"model {model} for {outlook.region}: {detail}"
        for outlook in outlooks
        for model, (reason, detail) in outlook.declined.items()
        if reason == "failed"
    ]


def _awaited(settings: Settings, dataset: Dataset, today: date) -> str | None:
    """The weekly source of the headline series, if only other sources have opened a new week.

    What is issued for a week stands, so it should not miss the cases that come a day later.
    """
    own = dataset.table[dataset.table["region"].isin(dataset.published)]
    sources = {cell: name for cell, name in dataset.origins.items() if cell[0] in dataset.published}
    if not (series := next((t for t in TARGETS if t in {s for _, s in sources}), None)):
        return None
    source = statistics.mode(name for (_, s), name in sources.items() if s == series)
    regions = [region for (region, s), name in sources.items() if (s, name) == (series, source)]
    columns = [name for name in EPIDEMIC if name in own and subject(name) == series]
    headline = own.loc[own["region"].isin(regions), ["region", "date", "as_of", *columns]]
    (calendar, *_), last = by_calendar(headline), engine.last_update(headline, today)
    if calendar is None or last is None:
        return None
    others = own[own[[name for name in EPIDEMIC if name in own]].notna().any(axis=1)]
    week_end = pd.Timestamp(last + timedelta((calendar - last.weekday()) % 7))
    later = others.loc[others["as_of"] > week_end, "as_of"]
    waiting = len(later) and (today - later.min().date()).days < settings.forecast.wait_days
    return source if waiting else None


def _stored(archive: Archive, kind: Kind, outlooks: Sequence[Outlook]) -> dict[str, Outlook]:
    """By region, what is stored already for the reference dates of these outlooks."""
    days = {outlook.reference_date for outlook in outlooks}
    rounds = {day: archive.forecast_round(kind, day).outlooks for day in days}
    return {
        o.region: own[o.region] for o in outlooks if o.region in (own := rounds[o.reference_date])
    }


def _models(settings: Settings) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*settings.forecast.models, *RIVALS)))


def _query(settings: Settings, dataset: Dataset) -> Query:
    return Query(_models(settings), options(settings, dataset), frozenset(dataset.published))


def _digest(settings: Settings, dataset: Dataset) -> str:
    # Only what the operator set counts, so that an upgrade with new defaults changes nothing.
    chosen = settings.model_dump_json(
        include={
            "forecast": {
                "models",
                "economy",
                "lean",
                "season",
                "seed",
                "holidays",
                "country",
                "serial_interval_mean",
                "serial_interval_sd",
            },
            "scenarios": True,
            "beds": True,
            "waivers": {"__all__": {"region", "series", "date"}},
        },
        exclude_defaults=True,
    )
    days = {name: dataset.table[name].astype("datetime64[s]") for name in ("date", "as_of")}
    rows = pd.util.hash_pandas_object(dataset.table.assign(**days), index=False).to_numpy()
    # A share that is written out is the operator's own, even if it is the disease's too.
    if settings.disease != DEFAULT or settings.options.is_given("icu_share"):
        chosen += f"{settings.disease} {sorted(settings.beds.model_fields_set)}"
    chosen += repr(sorted(dataset.held)) if dataset.held else ""
    chosen += repr(sorted(dataset.incomplete_weeks)) if dataset.incomplete_weeks else ""
    return _hash(chosen.encode() + repr(sorted(dataset.published)).encode() + rows.tobytes())


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _last_days(table: pd.DataFrame, regions: set[str]) -> dict[str, date]:
    rows = table[table["region"].isin(regions)]
    rows = rows[rows[[name for name in EPIDEMIC if name in rows]].notna().any(axis=1)]
    return {region: day.date() for region, day in rows.groupby("region")["date"].max().items()}


def _holding(archive: Archive, paths: list[str], regions: set[str]) -> list[str]:
    """Those of `paths` that hold the newest forecast of one of `regions`."""
    newest = {o.region: path for path in paths for o in archive.read(path) if o.region in regions}
    return [path for path in paths if path in newest.values()]
