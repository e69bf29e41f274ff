"""The front page of several topics: each place across them, and one feed."""

import json
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

from bot.report.language import Words
from bot.settings import LANGUAGES, Settings
from bot.site import feeds
from bot.site.assets import write_asset, write_assets
from bot.site.feeds import Item
from bot.site.pages import Frame, Writer
from bot.site.publishing import staged

# Beyond this a table stops being quick on a phone, and the search finds the rest.
MAX_PLACES = 200
LATEST_NOTES = 6

Place = Mapping[str, Any]


@dataclass(frozen=True)
class Topic:
    name: str
    # From the front page's root to the topic's.
    way: str
    # As its last build left it; None if it has never been built.
    summary: Mapping[str, Any] | None
    failed: bool

    @property
    def places(self) -> Mapping[str, Place]:
        """An answer that could not be renewed may be out of date, so a failed topic gives none."""
        return self.summary["places"] if self.summary and not self.failed else {}

    def nearest(self, key: str, place: Place) -> Place | None:
        """A place's answer, or else that of the nearest region around it that has one."""
        keys = [key, *place.get("within", ()), place["parent"]]
        return next((self.places[one] for one in keys if one in self.places), None)

    def label(self, language: str) -> str:
        return str(self.summary["disease"][language]) if self.summary else self.name


def build_front(project: Path, settings: Settings, topics: Sequence[Topic], out: Path) -> None:
    """`settings` give the front page's own title and address."""
    built = [topic.summary for topic in topics if topic.summary]
    newest = max(built, key=lambda summary: summary["today"])
    words = {language: Words(language, settings.site, project) for language in LANGUAGES}
    site = {
        "disease": {code: words[code].listing(t.label(code) for t in topics) for code in LANGUAGES},
        "simulated": any(summary["simulated"] for summary in built),
    }
    if settings.sources:
        # The project's own title is that of one topic, and its links start from its own root.
        site |= {"title": {code: words[code]("topics.title") for code in LANGUAGES}, "links": ()}
    settings = settings.model_copy(update={"site": settings.site.model_copy(update=site)})
    places = _places(topics, settings)
    with staged(out) as folder:
        today = date.fromisoformat(newest["today"])
        frame = Frame(folder, project, settings, today, newest["rehearsal"], {})
        writers = write_assets(frame, with_charts=False).writers()
        for writer in writers:
            _write_pages(writer, topics, places)
        if not settings.sources:
            writers[0].page("404.html", "404.html", writers=writers)


def _places(topics: Sequence[Topic], settings: Settings) -> dict[str, Place]:
    """The first opens the page: the first in `regions`, or else the first that has most topics."""
    places: dict[str, Place] = {}
    for topic in topics:
        places |= {key: place for key, place in topic.places.items() if key not in places}
    listed = [] if settings.sources else [key for key in settings.regions if key in places]
    ordered = listed or sorted(places, key=lambda key: -sum(key in t.places for t in topics))
    return {key: places[key] for key in ordered}


def _pressing(key: str, topics: Sequence[Topic]) -> tuple[float, ...]:
    own = [topic.places[key] for topic in topics if key in topic.places]
    return (
        -sum(place["risk"] in ("full", "high") for place in own),
        -max(place["concern"] for place in own),
        -sum(place["concern"] for place in own),
        min(t.places[key]["rank"] / len(t.places) for t in topics if key in t.places),
    )


def _write_pages(writer: Writer, topics: Sequence[Topic], places: Mapping[str, Place]) -> None:
    merged = {path: _merged(topics, writer, path) for path in ("feed.xml", "alerts.xml")}
    feeds.write_feeds(
        writer, {path: [item for _, item in own] for path, own in merged.items()}, "index.html"
    )
    shared = {"topics": topics, "places": places, "day": date.fromisoformat}
    writer.page(
        "index.html",
        "front.html",
        ranked=sorted(places, key=lambda key: _pressing(key, topics))[:MAX_PLACES],
        index=_write_index(writer, places) if len(places) > MAX_PLACES else None,
        latest=[
            (topic, item, parsedate_to_datetime(item.published).date())
            for topic, item in merged["feed.xml"][:LATEST_NOTES]
        ],
        **shared,
    )
    for key, place in places.items():
        writer.page(f"places/{place['slug']}.html", "place.html", key=key, **shared)


def _write_index(writer: Writer, places: Mapping[str, Place]) -> str:
    """Every place for the search, the most populous first, with the region that holds it."""
    names = {key: place["names"][writer.language] for key, place in places.items()}
    entries = [
        [names[key], names.get(place["parent"], ""), place["slug"]]
        for key, place in sorted(places.items(), key=lambda one: -(one[1]["population"] or 0))
    ]
    script = f"window.boletimRegions={json.dumps(entries, separators=(',', ':'))}"
    return write_asset(writer.frame, f"places-{writer.language}.js", script)


def _merged(topics: Sequence[Topic], writer: Writer, path: str) -> list[tuple[Topic, Item]]:
    found = []
    for topic in topics:
        label = topic.label(writer.language)
        for record in topic.summary["feeds"][writer.language][path] if topic.summary else ():
            item = Item(**record)
            title = item.title if label in item.title else f"{label}: {item.title}"
            # Two topics could hold the same note, such as the operator's own.
            guid = uuid.uuid5(uuid.NAMESPACE_URL, topic.name + item.guid).urn
            found.append((topic, replace(item, title=title, guid=guid)))
    found.sort(key=lambda pair: parsedate_to_datetime(pair[1].published), reverse=True)
    return found
