"""Notes in the store, with their final text, so that a published note never changes."""

import base64
import json
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Literal

from bot.settings import Language
from bot.store.ledger import Store

NoteKind = Literal["periodic", "alert", "recovery", "level", "digest", "operator"]
# The kinds that go in the feed of alerts.
ALERTS: tuple[NoteKind, ...] = ("alert", "recovery", "level")


@dataclass(frozen=True)
class Note:
    id: str
    day: date
    kind: NoteKind
    title: Mapping[Language, str]
    # Plain text, for lists and link previews.
    summary: Mapping[Language, str]
    # HTML, escaped when it was written.
    body: Mapping[Language, str]
    # The regions that it is about; empty for all.
    regions: tuple[str, ...] = ()
    # region -> language -> (title, text): a periodic note as each region's own feed carries it.
    briefs: Mapping[str, Mapping[Language, tuple[str, str]]] = field(default_factory=dict)
    rehearsal: bool = False
    # The last day with news behind a periodic note; the digest of an operator's file; the level
    # that an alert announced; "lapsed" where an alert ended for lack of data.
    origin: str = ""
    # The forecast that a periodic note quotes: its files in the store.
    forecasts: tuple[str, ...] = ()
    # The alerts that a digest stands for in the main feed, by id.
    parts: tuple[str, ...] = ()
    # What its picture shows, in words; empty if it has none.
    picture: Mapping[Language, str] = field(default_factory=dict)

    @property
    def is_local(self) -> bool:
        """Whether it is an alert that has no page, and that only its region's feed carries."""
        return self.kind in ALERTS and bool(self.briefs)

    def guid(self, language: Language, region: str = "") -> str:
        """The same for ever, wherever the site moves."""
        name = "\n".join([self.id, self.title[language], self.summary[language], language, region])
        return uuid.uuid5(uuid.NAMESPACE_URL, name).urn


def load(store: Store) -> list[Note]:
    """Every note, oldest first."""
    notes = []
    for path in store.paths("notes"):
        record = json.loads(store.read(path))
        tuples = {key: tuple(record.get(key, ())) for key in ("regions", "forecasts", "parts")}
        notes.append(Note(**record | tuples | {"day": date.fromisoformat(record["day"])}))
    return sorted(notes, key=lambda note: note.day)


def ungrouped(notes: Sequence[Note]) -> list[Note]:
    """The notes that no digest stands for, and that are for the whole site."""
    grouped = {part for note in notes for part in note.parts}
    return [note for note in notes if note.id not in grouped and not note.is_local]


def pictures(store: Store, note: Note) -> dict[Language, bytes]:
    """A note's PNG in each language."""
    encoded = json.loads(store.read(_picture_path(note))) if note.picture else {}
    return {language: base64.b64decode(text) for language, text in encoded.items()}


def picture_file(note: Note, images: Mapping[Language, bytes]) -> dict[str, bytes]:
    """For `Store.commit`. The store holds only text."""
    encoded = {language: base64.b64encode(png).decode() for language, png in images.items()}
    return {_picture_path(note): (json.dumps(encoded, indent=1) + "\n").encode()}


def _picture_path(note: Note) -> str:
    return f"pictures/{note.day.year}/{note.id}.json"


def as_files(notes: Iterable[Note]) -> dict[str, bytes]:
    """Notes as new files for `Store.commit`."""
    return {
        f"notes/{note.day.year}/{note.id}.json": (
            json.dumps(asdict(note), indent=1, ensure_ascii=False, default=str) + "\n"
        ).encode()
        for note in notes
    }
