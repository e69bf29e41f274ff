"""When a series comes to count something else, so that no forecast is scored against another."""

from datetime import date, timedelta
from zlib import crc32

from bot.settings import Settings
from bot.stages.select_sources import Dataset
from bot.store.ledger import Store

# In the manifest's state: series -> region -> [its definition, the first reference date scored].
KEY = "definitions"


def note_changes(store: Store, settings: Settings, dataset: Dataset, today: date) -> None:
    """Call it before the day's forecast."""
    known = store.state(KEY, {})
    # Release 1.0 kept no record, and its line list knew only the cases as notified.
    unrecorded = store.state(KEY) is None and bool(store.paths("forecasts"))
    line_lists = {s.name for s in settings.sources if (s.use or s.name) == "sivep"}
    for (region, series), definition in _with_parts(dataset).items():
        first = definition
        if unrecorded and dataset.origins[region, series] in line_lists:
            first = definition.replace("infogripe", "notified")
        before, since = known.setdefault(series, {}).get(region, (first, str(date.min)))
        if definition != before:
            # A weekly forecast that is already stored may be dated some days ahead.
            stored = (path.rpartition("/")[2][:10] for path in store.paths("forecasts"))
            since = str(
                date.fromisoformat(max(str(today - timedelta(1)), *stored, "")) + timedelta(1)
            )
        known[series][region] = [definition, since]
    store.commit(state={KEY: known})


def _with_parts(dataset: Dataset) -> dict[tuple[str, str], str]:
    """A health region that is redrawn counts other towns, so its towns are in its definition."""
    found = dict(dataset.definitions)
    for region, series in dataset.summed:
        towns = " ".join(dataset.geography.towns[region]).encode()
        found[region, series] = f"{found.get((region, series), '')} of {crc32(towns):08x}"
    return found


def redefined(store: Store) -> dict[tuple[str, str], date]:
    return {
        (region, series): date.fromisoformat(since)
        for series, regions in store.state(KEY, {}).items()
        for region, (_, since) in regions.items()
    }
