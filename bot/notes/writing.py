"""The notes stage. Whether a note is due follows from the notes already stored, so none repeats."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bot.notes import pictures
from bot.notes.alerts import alert_notes
from bot.notes.digest import digest
from bot.notes.levels import level_notes
from bot.notes.operator import operator_notes
from bot.notes.periodic import periodic_note
from bot.report.project import Snapshot
from bot.report.region import Situation
from bot.report.templating import Renderer
from bot.settings import LANGUAGES
from bot.store import notes as stored
from bot.store.ledger import Store
from bot.store.notes import Note

# A picture takes a fifth of a second and 60 KB of the store, so only a day's first alerts get one.
MOST_ILLUSTRATED = 8


def write_notes(store: Store, snapshot: Snapshot) -> Sequence[str]:
    """Store the notes that are due, and return the problems with the operator's own."""
    earlier = stored.load(store)
    notes, problems = operator_notes(snapshot, earlier)
    files = stored.as_files(notes)
    current = store.state("current", {})
    # The passing of days alone is no news.
    if current.get("made") == snapshot.today.isoformat():
        files |= _automatic(snapshot, current, earlier)
    store.commit(files)
    return problems


def _automatic(
    snapshot: Snapshot, current: Mapping[str, Any], earlier: Sequence[Note]
) -> dict[str, bytes]:
    renderers = [Renderer(code, snapshot.settings, snapshot.project) for code in LANGUAGES]
    situations = snapshot.situations
    alerts = [
        *alert_notes(snapshot, earlier, renderers),
        *level_notes(snapshot, earlier, renderers),
    ]
    alerts.sort(key=lambda note: (note.kind == "recovery", situations[note.regions[0]].urgency))
    shown = [
        (situation, situation.lead if note.kind == "level" else "icu")
        for note in alerts
        for situation in [situations[note.regions[0]]]
    ]
    # Feeds show the newest first, so the most pressing is written last.
    queue = [
        (note, situation, target if rank < MOST_ILLUSTRATED else None)
        for rank, (note, (situation, target)) in enumerate(zip(alerts, shown, strict=True))
    ][::-1]
    if periodic := periodic_note(snapshot, current, earlier, renderers):
        queue.insert(0, (periodic, snapshot.lead, snapshot.lead.lead))
    if grouped := digest(alerts, snapshot, earlier, renderers):
        queue.append((grouped, *shown[0]))
    files: dict[str, bytes] = {}
    for note, situation, target in queue:
        files |= _as_files(note, situation, target, snapshot, renderers)
    return files


def _as_files(
    note: Note,
    situation: Situation,
    target: str | None,
    snapshot: Snapshot,
    renderers: Sequence[Renderer],
) -> dict[str, bytes]:
    if target is None:
        return stored.as_files([note])
    drawn = {one.language: pictures.draw(situation, target, snapshot, one) for one in renderers}
    note = replace(note, picture={language: words for language, (_, words) in drawn.items()})
    images = {language: png for language, (png, _) in drawn.items()}
    return stored.as_files([note]) | stored.picture_file(note, images)
