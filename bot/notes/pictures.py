"""A note's chart as a PNG, since feed readers and link previews run no script and show no SVG."""

import io
import json
import re
from typing import Any

import vl_convert
from PIL import Image

from bot.report import sentences
from bot.report.project import Snapshot
from bot.report.region import Situation
from bot.report.templating import Renderer
from bot.site import chart_data, charts
from bot.site.region_pages import lead_charts, target_chart

DAY_MS = 86_400_000
# The chart's part of picture.svg, which is drawn at twice its size: 1200 by 630 pixels.
WIDTH, HEIGHT, SCALE = 576, 205, 2
# Bundled with vl-convert, so every machine draws the same.
FONT = "Liberation Sans"
# A chart has few colours, and a palette makes its file a fifth of the size.
COLOURS = 96


def draw(
    situation: Situation, target: str, snapshot: Snapshot, renderer: Renderer
) -> tuple[bytes, str]:
    """The picture, and what it shows in words."""
    words = renderer.words
    season = lead_charts(situation).get("season") if target == situation.lead else None
    chart = season or target_chart(situation, target)
    rows = [row | {"date": row["day"] * DAY_MS} for row in chart_data.rows_of(chart)]
    fields = {field for row in rows for field in row}
    # The first definition of each colour is the light one.
    sheet = re.findall(r"--([a-z]+): *(#\w+)", renderer.source("built-in/site.css"))
    colours = dict(reversed(sheet))
    text = json.dumps(_filled(charts.specs(words)[chart["spec"]], chart, rows, fields))
    spec = re.sub(r"var\(--([a-z]+)\)", lambda found: colours[found[1]], text)
    answer = sentences.answer(situation, words)
    heading = ". ".join(filter(None, (answer.level, answer.trend)))
    svg = renderer.render(
        "notes/picture.svg",
        chart=vl_convert.vegalite_to_svg(spec),
        s=situation,
        target=target,
        heading=answer.icu if target == "icu" and situation.risk != "unknown" else heading,
        fields=fields,
        years=chart.get("years", {}),
        colours=colours,
        font=FONT,
        rehearsal=snapshot.rehearsal,
    )
    packed = io.BytesIO()
    image = Image.open(io.BytesIO(vl_convert.svg_to_png(svg, SCALE))).convert("RGB")
    image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(packed, "PNG")
    caption = words(
        "picture.season" if season else "picture.timeline",
        region=situation.names[words.language],
        unit=words(f"subject.{target}"),
    )
    return packed.getvalue(), caption


def _filled(
    spec: dict[str, Any], chart: dict[str, Any], rows: list[dict[str, Any]], fields: set[str]
) -> dict[str, Any]:
    """What charts.js does to a specification in the browser."""
    given = {"origin": chart["origin"] * DAY_MS, "top": chart["top"]}
    peaks = [peak | {"date": peak["day"] * DAY_MS} for peak in chart.get("peaks", ())]
    return spec | {
        "width": WIDTH,
        "height": HEIGHT,
        "autosize": {"type": "fit", "contains": "padding"},
        "config": spec["config"] | {"font": FONT},
        "params": [own | {"value": given.get(own["name"], own["value"])} for own in spec["params"]],
        "layer": [own for own in spec["layer"] if "name" not in own or own["name"] in fields],
        "datasets": {"rows": rows, "peaks": peaks, "levels": chart.get("levels", [])},
    }
