"""The files that all pages share: styles, scripts, the chart bundle and the preview image."""

import hashlib
import json
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import PurePosixPath

import vl_convert

from bot.report.language import Words, built_in
from bot.report.templating import Renderer
from bot.settings import LANGUAGES
from bot.site import charts
from bot.site.pages import Frame

COPIED = ("site.css", "site.js", "charts.js", "icon.svg")


def write_assets(frame: Frame, with_charts: bool = True) -> Frame:
    """Write them under names that change with their content, and tell the pages those names."""
    contents: dict[str, str | bytes] = {"vega.js": _bundle()} if with_charts else {}
    for language in LANGUAGES:
        renderer = Renderer(language, frame.settings, frame.project)
        contents |= {name: renderer.source(name) for name in COPIED}
        if with_charts:
            contents[f"specs-{language}.js"] = _specs(renderer.words)
        contents[f"preview-{language}.png"] = _png(renderer.render("preview.svg"))
    return replace(
        frame, assets={name: write_asset(frame, name, c) for name, c in contents.items()}
    )


def _specs(words: Words) -> str:
    keys = {key.rpartition(".")[0] for key in built_in() if key.startswith("field.")}
    labels = {key.removeprefix("field."): words(key) for key in sorted(keys)}
    shared = {"specs": charts.specs(words), "labels": labels}
    return f"window.boletim={json.dumps(shared, separators=(',', ':'))}"


@lru_cache(maxsize=8)
def _png(svg: str) -> bytes:
    return vl_convert.svg_to_png(svg)


@cache
def _bundle() -> str:
    """Vega, Vega-Lite and Vega-Embed, from inside vl-convert: no request is made."""
    return vl_convert.javascript_bundle(None)  # type: ignore[arg-type]


def write_asset(frame: Frame, name: str, content: str | bytes) -> str:
    data = content.encode() if isinstance(content, str) else content
    path = PurePosixPath(name)
    named = f"assets/{path.stem}.{hashlib.sha256(data).hexdigest()[:8]}{path.suffix}"
    frame.write(named, data)
    return named
