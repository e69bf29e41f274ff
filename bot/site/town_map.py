"""The overview's map of the towns, coloured by level or by the expected change."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import altair as alt

from bot.report.language import Words
from bot.report.level_sentences import RANKS
from bot.report.project import Snapshot
from bot.report.region import Situation
from bot.report.slugs import plain
from bot.report.templating import Renderer
from bot.settings import LANGUAGES
from bot.site import outlines
from bot.site.assets import write_asset
from bot.site.pages import Frame
from scrapers.values import places

# Two-week changes at which a place takes the next colour.
GROWTH_STEPS = (-0.25, -0.05, 0.05, 0.25)
# Levels darken as they rise, and changes run from blue to orange, so neither needs red told from
# green. They are the same in dark mode, where the style sheet's own are too close for that.
COLOURS = {
    "level": ("#dcecf7", "#fbd364", "#e67e22", "#8e1f0b"),
    "change": ("#2166ac", "#92c5de", "#f7f7f7", "#fdb863", "#b35806"),
}
# The pattern that the page defines for a town with no figure.
HATCHED = "url(#hatched)"
# With more towns than this, a finger needs a closer view to pick one.
MANY_TOWNS = 40


@dataclass(frozen=True)
class TownMap:
    """The towns that have an outline, and the site's files that draw them."""

    towns: list[str]
    scripts: list[str]


def write_scripts(frame: Frame, borders: Mapping[str, str], snapshot: Snapshot) -> TownMap | None:
    """None if there is nothing to draw. A listed town with no data is drawn too, as unknown."""
    own = frame.settings.regions or snapshot.situations
    towns = [town for town in own if town in borders]
    if len(towns) < 2 or snapshot.situations.keys().isdisjoint(towns):
        return None
    shapes = outlines.packed({town: borders[town] for town in towns})
    script = Renderer(LANGUAGES[0], frame.settings, frame.project).source("map.js")
    files = {"outlines.js": f"window.boletimOutlines={shapes}", "map.js": script}
    return TownMap(towns, [write_asset(frame, name, text) for name, text in files.items()])


@cache
def spec(measure: str) -> dict[str, Any]:
    """The outlines are already flat, so the direction of their rings does not matter."""
    colours = [*COLOURS[measure], HATCHED]
    scale = alt.Scale(domain=[*range(len(colours) - 1), -1], range=colours)
    towns = (
        alt.Chart(alt.NamedData(name="towns"), name="towns")
        .mark_geoshape(stroke="#56636f", strokeWidth=0.3, strokeJoin="round", aria=False)
        .encode(fill=alt.Fill(f"{measure}:N", scale=scale, legend=None), href="href:N")
    )
    edges = alt.Chart(alt.NamedData(name="edges"), name="edges").mark_geoshape(
        filled=False, stroke="#1a2733", strokeWidth=0.9, strokeCap="round", aria=False
    )
    names = alt.Chart(alt.NamedData(name="names"), name="names").mark_text(
        fontSize=11, fill="#1a2733", stroke="#fff", strokeWidth=2.5, lineBreak="\n", aria=False
    )
    chart = alt.layer(towns, edges, names.encode(longitude="x:Q", latitude="y:Q", text="name:N"))
    chart = chart.project(type="identity").properties(padding=2, autosize="none")
    built: dict[str, Any] = chart.configure(background="transparent").to_dict(validate=False)
    # The schema's address is only a label, but nothing on the site should name another host.
    del built["$schema"]
    return built


def view(drawn: TownMap, snapshot: Snapshot, words: Words) -> dict[str, Any]:
    """What parts/map.html shows, with the `data` that map.js draws."""
    situations, geography = snapshot.situations, snapshot.dataset.geography
    rows = {}
    for town in drawn.towns:
        health, macro, *_ = [*geography.around(town), "", ""]
        own = situations.get(town)
        name = own.names[words.language] if own else geography.names.get(town, town)
        rows[town] = {"name": name, "health": health, "macro": macro, **_figures(own, words)}
    borrowed = {measure for row in rows.values() for measure in row.pop("borrowed")}
    counts = {measure: Counter(row[measure] for row in rows.values()) for measure in COLOURS}
    macros = {row["macro"] for row in rows.values()} & situations.keys()
    areas = sorted(((key, situations[key].names[words.language]) for key in macros), key=_by_name)
    return {
        "data": {"towns": rows, "specs": {measure: spec(measure) for measure in COLOURS}},
        "scripts": drawn.scripts,
        "colours": COLOURS,
        "counts": counts,
        # Levels need past seasons, which a line list may not have yet.
        "first": "change"
        if counts["level"][-1] > max(len(rows) / 2, counts["change"][-1])
        else "level",
        "areas": areas if len(areas) > 1 and len(rows) > MANY_TOWNS else [],
        "borrowed": borrowed,
        "unshaped": [s for key, s in situations.items() if places.is_town(key) and key not in rows],
    }


def _by_name(area: tuple[str, str]) -> str:
    return plain(area[1])


def _figures(town: Situation | None, words: Words) -> dict[str, Any]:
    """Each measure's step, or -1, and both in words. With few cases, a town takes its region's."""
    found: dict[str, Any] = {"level": -1, "change": -1, "tip": [], "borrowed": []}
    if town is None:
        return found
    found["slug"] = town.slug
    for own in [] if town.stopped else filter(None, (town, town.wider)):
        said = {}
        if found["level"] < 0 and own.standing:
            found["level"] = RANKS.index(own.standing.level or "")
            said["level"] = words(f"level.{own.standing.level}")
        if found["change"] < 0 and own.growth is not None:
            found["change"] = bisect_right(GROWTH_STEPS, own.growth)
            said["change"] = words.change(own.growth)
        lines = [f"{words(f'map.{measure}')}: {text}" for measure, text in said.items()]
        if own is not town:
            whose = own.names[words.language]
            lines = [words("area.heading", region=whose, text=line) for line in lines]
            found["borrowed"] = list(said)
        found["tip"] += lines
    return found
