"""The notes stage. Whether a note is due follows from the notes already stored, so none repeats."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bot.console import say
from bot.notes import pictures, towns
from bot.notes.alerts import LAPSED, alert_notes
from bot.notes.digest import digest
from bot.notes.levels import level_notes
from bot.notes.operator import operator_notes
from bot.notes.periodic import periodic_note
from bot.report.project import Snapshot
from bot.report.region import Situation
from bot.report.templating import Renderer
from bot.settings import LANGUAGES, Language
from bot.store import notes as stored
from bot.store.ledger import Store
from bot.store.notes import Note

# Pictures cost half a second and 100 KB of the store, so only a day's first alerts get them.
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
    local = [
        towns.for_own_feed(note) for note in alerts if towns.is_local(note.regions[0], snapshot)
    ]
    alerts = [note for note in alerts if not towns.is_local(note.regions[0], snapshot)]
    # Each note with the region and the series of its picture.
    queue = []
    for rank, note in enumerate(alerts):
        target = situations[note.regions[0]].lead if note.kind == "level" else "icu"
        illustrated = rank < MOST_ILLUSTRATED and note.origin != LAPSED
        queue.append((note, note.regions[0], target if illustrated else None))
    # Feeds show the newest first, so the most pressing is written last.
    queue.reverse()
    if periodic := periodic_note(snapshot, current, earlier, renderers):
        queue.insert(0, (periodic, (snapshot.lead.wider or snapshot.lead).id, snapshot.lead.lead))
    if grouped := digest(alerts, snapshot, earlier, renderers, local):
        queue.append((grouped, *queue[-1][1:]) if grouped.parts else (grouped, "", None))
    drawn = {
        (key, target): _drawn(situations[key], target, snapshot, renderers)
        for key, target in {(key, target) for _, key, target in queue}
        if target
    }
    files = stored.as_files(local)
    for note, key, target in queue:
        if target and (own := drawn[key, target].items()):
            note = replace(note, picture={language: words for language, (_, words) in own})
            files |= stored.picture_file(note, {language: png for language, (png, _) in own})
        files |= stored.as_files([note])
    return files


def _drawn(
    situation: Situation, target: str, snapshot: Snapshot, renderers: Sequence[Renderer]
) -> dict[Language, tuple[bytes, str]]:
    try:
        return {one.language: pictures.draw(situation, target, snapshot, one) for one in renderers}
    except Exception as error:  # an alert must go out even so
        say(f"No picture of {situation.id} could be drawn: {type(error).__name__}: {error}")
        return {}
