"""The notes' pages, pictures, list and feeds."""

from collections.abc import Mapping, Sequence

from bot.site import feeds
from bot.site.pages import FOLDERS, Frame
from bot.store.ledger import Store
from bot.store.notes import Note, pictures, ungrouped


def write_note_pages(
    frame: Frame, store: Store, notes: Sequence[Note], shared: Mapping[str, object]
) -> None:
    by_id = {note.id: note for note in notes}
    for writer in frame.writers():
        writer.page("notes/index.html", "notes.html", notes=ungrouped(notes)[::-1])
        for note in (note for note in notes if not note.is_local):
            parts = [by_id[part] for part in note.parts]
            writer.page(f"notes/{note.id}.html", "note.html", note=note, parts=parts, **shared)
        feeds.write_site_feeds(writer, notes)
    for note in notes:
        for language, png in pictures(store, note).items():
            frame.write(f"{FOLDERS[language]}notes/{note.id}.png", png)
