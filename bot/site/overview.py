"""The front page: the lead region's answer, a map of the states, and regions by urgency."""

import json
from collections.abc import Sequence

from bot.report import sentences, surroundings
from bot.report.level_sentences import RANKS
from bot.report.project import Snapshot
from bot.report.region import Situation, usual_lead
from bot.settings import Language
from bot.site import chart_data, region_pages, town_map
from bot.site.assets import write_asset
from bot.site.pages import Writer
from bot.site.town_map import GROWTH_STEPS as GROWTH_STEPS
from bot.store.notes import Note, ungrouped

# Beyond this a table stops being quick on a phone, and search takes over.
MAX_LISTED = 120
# Brazil's states, roughly where they lie.
TILES = (
    ".  RR AP .  .  .",
    "AM PA MA CE RN .",
    "AC RO TO PI PE PB",
    ".  MT GO BA SE AL",
    ".  MS DF MG ES .",
    ".  PR SP RJ .  .",
    ".  SC .  .  .  .",
    ".  RS .  .  .  .",
)
MIN_TILES = 14


def listed(snapshot: Snapshot) -> list[Situation]:
    """The regions that site-wide tables show: all of them, or else the largest."""
    situations = list(snapshot.situations.values())
    if len(situations) > MAX_LISTED:
        situations.sort(key=lambda situation: -(situation.region.population or 0))
    return situations[:MAX_LISTED]


def write_overview(
    writer: Writer,
    snapshot: Snapshot,
    notes: Sequence[Note],
    failures: int,
    drawn: town_map.TownMap | None = None,
) -> None:
    everyone = list(snapshot.situations.values())
    ranked = sorted(everyone, key=lambda situation: situation.urgency)[:MAX_LISTED]
    lead = snapshot.lead
    charted = lead.wider or lead
    index = None
    if len(everyone) > MAX_LISTED:
        entries = [
            [s.names[writer.language], _holder(s, snapshot, writer.language), s.slug]
            for s in sorted(everyone, key=lambda situation: -(situation.region.population or 0))
        ]
        script = f"window.boletimRegions={json.dumps(entries, separators=(',', ':'))}"
        index = write_asset(writer.frame, f"regions-{writer.language}.js", script)
    writer.page(
        "index.html",
        "overview.html",
        s=lead,
        answer=sentences.answer(lead, writer.words),
        data=chart_data.pack(region_pages.lead_charts(charted)),
        usual=usual_lead(everyone),
        weeks=region_pages.table_weeks(charted, lead.lead) if lead.lead else [],
        everyone=everyone,
        counted=surroundings.comparable(everyone),
        gaps=surroundings.gaps(snapshot.dataset, writer.words),
        map=drawn and town_map.view(drawn, snapshot, writer.words),
        roots=[s for s in everyone if s.region.parent not in snapshot.situations],
        ranked=[(situation, chart_data.sparkline(situation)) for situation in ranked],
        tiles=_tiles(snapshot),
        growth_steps=GROWTH_STEPS,
        index=index,
        notes=_latest(ungrouped(notes)),
        failures=failures,
        ranks=RANKS,
    )


def _holder(situation: Situation, snapshot: Snapshot, language: Language) -> str:
    """What the search shows beside a name: its state's letters, or its health region's name."""
    parent = situation.region.parent or ""
    if not situation.within:
        return parent
    return snapshot.situations[parent].names[language] if parent in snapshot.situations else ""


def _latest(notes: Sequence[Note]) -> list[Note]:
    """The newest few, with the newest technical note among them however many alerts followed."""
    periodic = [note for note in notes if note.kind == "periodic"][-1:]
    shown = {note.id for note in (*notes[-3:], *periodic)}
    return [note for note in reversed(notes) if note.id in shown]


def _tiles(snapshot: Snapshot) -> list[tuple[int, int, Situation, int | None]]:
    """(row, column, state, colour step), if enough regions are declared to be Brazil's states."""
    tiles = []
    for row, line in enumerate(TILES, 1):
        for column, code in enumerate(line.split(), 1):
            if (state := snapshot.situations.get(code)) and state.region.parent == "BR":
                growth = None if state.stopped else state.growth
                step = None if growth is None else sum(growth >= edge for edge in GROWTH_STEPS)
                tiles.append((row, column, state, step))
    return tiles if len(tiles) >= MIN_TILES else []
