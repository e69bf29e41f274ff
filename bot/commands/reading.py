"""`boletim read`, and the flags that tell any command how to read a file."""

import csv
import sys
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from bot import settings
from bot.console import say
from bot.stages import scrape
from bot.store.ledger import Store
from scrapers import InputError, read_file
from scrapers.formats import html, pdf
from scrapers.formats.documents import Document, unpack
from scrapers.harvest.source import collect
from scrapers.publishers import BUILT_IN
from scrapers.reading import declaration, read_path, source_named
from scrapers.remarks import Remarks, collected
from scrapers.schema import protect, to_csv
from scrapers.source import Request
from scrapers.tables.headers import find_headers, sheets_of
from scrapers.values.text import decode, tidy


@dataclass(frozen=True)
class Layout:
    """The flags --column, --region, --date-order, --set and --municipalities."""

    columns: Sequence[str] | None = None
    region: str | None = None
    date_order: str | None = None
    others: Sequence[str] | None = None
    municipalities: Path | None = None

    @property
    def keys(self) -> dict[str, Any]:
        """As they would be written in a source's entry."""
        keys: dict[str, Any] = {}
        for pair in self.others or ():
            name, _, text = pair.partition("=")
            if not name or not text:
                raise InputError(f"--set {pair}: write KEY=VALUE, such as year=2024")
            name, _, inner = name.strip().partition(".")
            if inner and isinstance(keys.setdefault(name, {}), dict):
                keys[name].setdefault(inner, []).append(text)
            else:
                keys[name] = _typed(text)
        for pair in self.columns or ():
            field, _, header = pair.partition("=")
            if not field or not header:
                raise InputError(f"--column {pair}: write FIELD=HEADER, such as cases=Confirmados")
            keys.setdefault("columns", {}).setdefault(field.strip(), []).append(header)
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(
                f"--date-order {self.date_order}: write dmy (day first) or mdy (month first)"
            )
        given = {"region": self.region, "date_order": self.date_order}
        return keys | {name: value for name, value in given.items() if value}

    def read(
        self, file: Path, source: str | None = None, whole_weeks: bool = True, **more: Any
    ) -> pd.DataFrame:
        keys, names = self.keys | more, None
        if self.municipalities:
            listed = read_file(self.municipalities, "ibge")
            names = scrape.towns(listed.set_index("region"))
        columns, region = keys.pop("columns", None), keys.pop("region", None)
        return read_file(
            file,
            source,
            columns,
            region,
            settings=keys,
            municipalities=names,
            whole_weeks=whole_weeks,
        )


@contextmanager
def accounted() -> Iterator[None]:
    """Say what the reading inside remarks, even if it fails, and then what became of its rows."""
    with collected() as said:
        try:
            yield
        finally:
            report(said)


def report(said: Remarks) -> None:
    rows = [str(said.account)] if said.account.read else []
    for text in dict.fromkeys([*said, *rows]):
        say(text)


def _typed(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def read(
    file: Path | None, source: str | None, layout: Layout, project: Path | None, today: date
) -> pd.DataFrame:
    """A file, by the flags or as a project's source reads it; with none, that source's own."""
    folder = project or Path()
    is_own = source not in (None, *BUILT_IN) and (folder / settings.FILE_NAME).is_file()
    if file and not (project or is_own):
        return layout.read(file, source, whole_weeks=False)
    if not (file or source or project):
        raise InputError("name a FILE, or a project's source with --source")
    chosen = settings.load(folder)
    entries = {entry.name: entry for entry in chosen.sources}
    if (name := source or (len(entries) == 1 and min(entries))) not in entries:
        raise InputError(f"{folder}: choose one of its sources with --source: {', '.join(entries)}")
    if layout.keys:
        raise InputError(f"{name} is read by its settings; change them, or leave out --project")
    entry = entries[str(name)]
    names, in_use = scrape.known_places(Store(folder), chosen, entry.name)
    if file:
        reader = source_named(entry.use or entry.name, entry)
        return read_path(
            file, reader, Request(reader.declaration(entry), municipalities=names, in_use=in_use)
        )
    regions = frozenset(chosen.regions) or None
    harvest = collect(
        entry,
        project=folder,
        today=today,
        regions=regions,
        memory={},
        inbox=None,
        municipalities=names,
        in_use=in_use,
    )
    if harvest.problems:
        raise InputError(harvest.problems[0])
    return harvest.table


def print_table(table: pd.DataFrame) -> None:
    sys.stdout.buffer.write(to_csv(table).encode())
    sys.stdout.flush()


def show(file: Path | None, what: str, layout: Layout) -> None:
    """Print the text that labels are matched against, or the tables that columns are sought in."""
    if file is None or what not in ("text", "tables"):
        raise InputError(f"--show {what}: write FILE --show text, or FILE --show tables")
    declared = declaration(file, layout.keys)
    for part in unpack(Document.from_path(file), declared.member):
        if what == "tables":
            sheets = sheets_of(part, declared)
            for sheet in (
                [find_headers(part, {}, declared)[0].sheet] if part.kind == "csv" else sheets
            ):
                print(f"# {sheet.place}")
                rows = ([protect(_plain(cell)) for cell in row] for _, row in sheet.rows())
                csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
            continue
        if part.kind == "pdf":
            text = "\n".join(f"# Page {n}\n{page}" for n, page in enumerate(pdf.pages(part), 1))
        elif part.kind in ("html", "csv", "json"):
            is_page = part.kind == "html"
            text = html.text(part, declared.selector) if is_page else decode(part.read(), part.name)
        else:
            raise part.error("it has no running text; use --show tables")
        print("\n".join(filter(None, map(_plain, text.splitlines()))))


def _plain(text: str) -> str:
    """A source's text must not steer the terminal."""
    return "".join(filter(str.isprintable, tidy(text)))
