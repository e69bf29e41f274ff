"""What a topic's site leaves behind for the front page: each place's answer, and its feeds."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from bot.report import sentences
from bot.report.cards import cards
from bot.report.project import Snapshot
from bot.report.region import Situation
from bot.site import chart_data, feeds
from bot.site.pages import Frame, Writer
from bot.site.publishing import SUMMARY
from bot.store.notes import Note


def write_summary(frame: Frame, snapshot: Snapshot, notes: Sequence[Note]) -> None:
    writers, site = frame.writers(), frame.settings.site
    ranked = sorted(snapshot.situations.values(), key=lambda situation: situation.urgency)
    ranks = {situation.id: rank for rank, situation in enumerate(ranked)}
    summary = {
        "title": site.title,
        "disease": site.disease,
        "simulated": site.simulated,
        "today": snapshot.today.isoformat(),
        "rehearsal": snapshot.rehearsal,
        "places": {
            key: _place(situation, writers) | {"rank": ranks[key]}
            for key, situation in snapshot.situations.items()
        },
        "feeds": {
            writer.language: {
                path: [asdict(item) for item in items]
                for path, items in feeds.site_feeds(writer, notes).items()
            }
            for writer in writers
        },
    }
    frame.write(SUMMARY, json.dumps(summary))


def _place(situation: Situation, writers: Sequence[Writer]) -> dict[str, Any]:
    live = not situation.stopped
    return {
        "names": situation.names,
        "parent": situation.region.parent,
        "within": situation.within or (),
        "population": situation.region.population,
        "slug": situation.slug,
        "last_data": situation.last_data.isoformat(),
        "stopped": situation.stopped,
        "level": situation.standing and situation.standing.level,
        "doubt": situation.is_unconfirmed,
        "concern": situation.concern,
        "trend": situation.trend if live else "none",
        "growth": situation.growth if live else None,
        "risk": situation.risk,
        "spark": chart_data.sparkline(situation) if live else None,
        "cards": {
            words.language: [
                asdict(card) for card in cards(situation, sentences.answer(situation, words), words)
            ]
            for words in (writer.words for writer in writers)
        },
    }
