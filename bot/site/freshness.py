"""Whether a site is still what a run would build, so that a run with no news can stop early."""

import hashlib
import json
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cache
from importlib import resources
from pathlib import Path

from boletim import PACKAGES
from bot.site.publishing import LEDGER, fingerprint
from bot.store.ledger import Store

# In the manifest's state: what the "site" and the "front" page were last built from.
BUILT = "built"
# Readers are told that a page is out of date after a week, so it is rebuilt well before.
LONGEST_KEPT = timedelta(days=4)


def made_from(project: Path, *inputs: object) -> str:
    """A digest of `inputs`, the project's templates and notes, and Boletim's own code."""
    files = _digest(project / folder for folder in ("templates", "notes"))
    return hashlib.sha256(
        json.dumps([own_code(), files, *inputs], default=str).encode()
    ).hexdigest()


def vouch(
    store: Store, key: str, site: Path, inputs: str, today: date, until: date = date.max
) -> None:
    """Note what a finished build was made from, and the last day on which it holds."""
    until = min(until, today + LONGEST_KEPT)
    record = {"inputs": inputs, "site": fingerprint(site), "from": str(today), "until": str(until)}
    store.commit(state={BUILT: store.state(BUILT, {}) | {key: record}})


def stands(store: Store, key: str, site: Path, inputs: str, today: date) -> bool:
    record = store.state(BUILT, {}).get(key)
    if not record or record["inputs"] != inputs:
        return False
    if not record["from"] <= str(today) <= record["until"] or record["site"] != fingerprint(site):
        return False
    # `boletim schedule` tells by this whether a day's run was missed.
    (site / LEDGER).touch()
    return True


@cache
def own_code() -> str:
    return _digest(Path(str(resources.files(package))) for package in PACKAGES)


def _digest(folders: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()
