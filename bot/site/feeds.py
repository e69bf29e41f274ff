"""RSS 2.0 feeds of the notes: the whole site, alerts only, and each region."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time
from email.utils import format_datetime

from markupsafe import escape

from bot.site.pages import Writer
from bot.store.notes import ALERTS, Note, ungrouped

MAX_ITEMS = 50
MAX_REGION_ITEMS = 10
# Notes have a day and no hour. Noon UTC falls on that day in nearly every time zone.
NOON = time(12, tzinfo=UTC)


@dataclass(frozen=True)
class Item:
    title: str
    link: str
    guid: str
    published: str
    html: str
    rehearsal: bool
    # The address of its picture, and that in words.
    picture: tuple[str, str] | None = None


def region_notes(notes: Sequence[Note], region: str) -> list[Note]:
    """The newest notes that concern a region, oldest first, with only what its feed needs."""
    found = []
    for note in reversed(notes):
        if region in note.briefs:
            found.append(replace(note, body={}, briefs={region: note.briefs[region]}))
        elif region in note.regions or note.kind == "operator":
            found.append(note)
        if len(found) == MAX_REGION_ITEMS:
            break
    return found[::-1]


def site_feeds(writer: Writer, notes: Sequence[Note]) -> dict[str, list[Item]]:
    """The items of feed.xml, where a day's alerts are one, and of alerts.xml, where each is."""
    main = ungrouped(notes)
    alerts = [note for note in main if note.kind in (*ALERTS, "digest")]
    # A wave of alerts must not push the technical notes out before a reader has fetched them.
    chosen = {note.id for note in alerts[-MAX_ITEMS // 2 :]}
    others = [note for note in main if note.kind not in (*ALERTS, "digest")]
    chosen |= {note.id for note in others[len(chosen) - MAX_ITEMS :]}
    each = [note for note in notes if note.kind in ALERTS and not note.is_local]
    return {
        "feed.xml": _items(writer, [note for note in main if note.id in chosen]),
        "alerts.xml": _items(writer, each[-MAX_ITEMS:]),
    }


def write_site_feeds(writer: Writer, notes: Sequence[Note]) -> None:
    write_feeds(writer, site_feeds(writer, notes), "notes/index.html")


def write_feeds(writer: Writer, feeds: Mapping[str, Sequence[Item]], alerts_page: str) -> None:
    for path, key, page in (
        ("feed.xml", "all", "index.html"),
        ("alerts.xml", "alerts", alerts_page),
    ):
        writer.page(
            path, "feed.xml", title=writer.words(f"feed.{key}"), page=page, items=feeds[path]
        )


def write_region_feed(
    writer: Writer, folder: str, region: str, name: str, notes: Sequence[Note]
) -> None:
    page = f"{folder}/index.html"
    items = _items(writer, notes, region, page)
    writer.page(f"{folder}/feed.xml", "feed.xml", title=name, page=page, items=items)


def _items(writer: Writer, notes: Sequence[Note], region: str = "", page: str = "") -> list[Item]:
    language, items = writer.language, []
    for note in reversed(notes):
        brief = note.briefs[region][language] if region in note.briefs else None
        items.append(
            Item(
                title=brief[0] if brief else note.title[language],
                link=writer.url(page if brief else f"notes/{note.id}.html"),
                guid=note.guid(language, region if brief else ""),
                published=format_datetime(datetime.combine(note.day, NOON), usegmt=True),
                html=str(escape(brief[1])) if brief else note.body[language],
                rehearsal=note.rehearsal,
                picture=(writer.url(f"notes/{note.id}.png"), note.picture[language])
                if note.picture and not brief
                else None,
            )
        )
    return items
