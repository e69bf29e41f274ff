"""The operator's own notes: `notes/2020-07-15-title.md`, with an optional `.en.md` beside it."""

import hashlib
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from markdown_it import MarkdownIt

from bot.console import say
from bot.report.project import Snapshot
from bot.report.slugs import slug
from bot.settings import LANGUAGES, Language, read_typed
from bot.store.notes import Note
from scrapers import InputError
from scrapers.values.dates import parse_date

SUMMARY_LENGTH = 300
# Raw HTML stays text, and images are off because they could load from another host.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
_DATED = re.compile(r"\d{4}[-_.]\d\d?[-_.]\d\d?|\d\d?[-_.]\d\d?[-_.]\d{4}")


def operator_notes(snapshot: Snapshot, earlier: Sequence[Note]) -> tuple[list[Note], list[str]]:
    """The notes whose day has come and that are not yet stored, and any unreadable files."""
    files: dict[str, dict[Language, Path]] = {}
    for path in sorted((snapshot.project / "notes").glob("[!.]*")):
        if path.suffix.lower() != ".md":
            say(f"notes/{path.name} is not published, since its name does not end in .md")
            continue
        stem, _, ending = path.stem.rpartition(".")
        language = next((code for code in LANGUAGES if code == ending), None)
        if path.stem.lower() != "readme":
            files.setdefault(stem if language else path.stem, {})[language or "pt"] = path

    published = {note.id: note for note in earlier if note.kind == "operator"}
    notes, problems = [], []
    for stem, paths in files.items():
        try:
            note = _read(stem, paths, snapshot)
        except InputError as error:
            problems.append(f"note {error}")
            continue
        if note.id in published and note.origin != published[note.id].origin:
            say(f"notes/{stem}.md was edited, but a published note does not change; add a new one.")
        elif note.id not in published and note.day <= snapshot.today:
            notes.append(note)
    return notes, problems


def days_planned(project: Path) -> list[date]:
    """The days that the files' names give."""
    found = []
    for path in (project / "notes").glob("[!.]*"):
        with suppress(InputError):
            found.append(_day(path.stem))
    return [day for day in found if day]


def _read(stem: str, paths: dict[Language, Path], snapshot: Snapshot) -> Note:
    texts = {language: read_typed(path, f"notes/{path.name}") for language, path in paths.items()}
    if not all(text.strip() for text in texts.values()):
        raise InputError(f"notes/{stem}.md: the file is empty; write in it or remove it")
    parsed = {
        language: _parse(texts.get(language) or next(iter(texts.values())), stem)
        for language in LANGUAGES
    }
    return Note(
        id=slug(stem),
        day=_day(stem) or snapshot.today,
        kind="operator",
        title={language: parts[0] for language, parts in parsed.items()},
        summary={language: parts[1] for language, parts in parsed.items()},
        body={language: parts[2] for language, parts in parsed.items()},
        rehearsal=snapshot.rehearsal,
        origin=hashlib.sha256(repr(sorted(texts.items())).encode()).hexdigest()[:16],
    )


def _day(stem: str) -> date | None:
    if not (found := _DATED.match(stem)):
        return None
    try:
        return parse_date(re.sub(r"[_.]", "-", found[0]))
    except ValueError:
        raise InputError(
            f"notes/{stem}.md: {found[0]} is not one certain date; start the name as 2020-07-15"
        ) from None


def _parse(text: str, stem: str) -> tuple[str, str, str]:
    """The title (a heading at the top, or else the file's name), a summary, and the HTML."""
    tokens = _MARKDOWN.parse(text)
    plain = [
        "".join(" " if child.type.endswith("break") else child.content for child in token.children)
        for token in tokens
        if token.children is not None
    ]
    title = stem
    if tokens and tokens[0].type == "heading_open":
        title, plain, tokens = plain[0] or stem, plain[1:], tokens[3:]
    summary = " ".join(plain) or title
    if len(summary) > SUMMARY_LENGTH:
        summary = summary[:SUMMARY_LENGTH].rsplit(" ", 1)[0] + "\N{HORIZONTAL ELLIPSIS}"
    return title, summary, _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
