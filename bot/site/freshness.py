"""Whether a site is still what a run would build, so that a run with nothing new can stop."""

import json
from datetime import date, timedelta
from pathlib import Path

from bot.site.publishing import LEDGER, fingerprint
from bot.site.reuse import cache_key, folders_digest
from bot.store.ledger import Store

# In the manifest's state: what the "site" and the "front" page were last built from.
BUILT = "built"
# Readers are told that a page is out of date after a week, so it is rebuilt well before.
LONGEST_KEPT = timedelta(days=4)


def made_from(project: Path, *inputs: object) -> str:
    """A digest of `inputs`, the project's templates and notes, and Boletim's own code."""
    files = folders_digest(project / folder for folder in ("templates", "notes"))
    return cache_key(files, json.dumps(inputs, default=str))


def record_build(
    store: Store, key: str, site: Path, inputs: str, today: date, until: date = date.max
) -> None:
    """Note what a finished build was made from, and the last day on which it holds."""
    until = min(until, today + LONGEST_KEPT)
    record = {"inputs": inputs, "site": fingerprint(site), "from": str(today), "until": str(until)}
    store.commit(state={BUILT: store.state(BUILT, {}) | {key: record}})


def is_current(store: Store, key: str, site: Path, inputs: str, today: date) -> bool:
    record = store.state(BUILT, {}).get(key)
    if not record or record["inputs"] != inputs:
        return False
    if not record["from"] <= str(today) <= record["until"] or record["site"] != fingerprint(site):
        return False
    # `boletim schedule` tells by this whether a day's run was missed.
    (site / LEDGER).touch()
    return True
