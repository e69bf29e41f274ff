"""`boletim init --from FILE`: settings from what a file says, and from what only a person knows."""

import json
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from boletim.cadence import is_weekly, max_silence
from boletim.counts import as_reported
from boletim.series import EPIDEMIC, SERIES
from bot.commands import init
from bot.commands.reading import Layout, report
from bot.console import say
from bot.settings import check_disease
from forecast.diseases import DISEASES, disease_named
from scrapers import Document, InputError
from scrapers.errors import Undecided, Unplaced
from scrapers.reading import declaration, recognise, source_named
from scrapers.remarks import collected
from scrapers.values.numbers import parse_count

Answer = TypeVar("Answer")
LOCAL = "local"
# Where a line list is kept, out of git's sight.
PRIVATE = "private"


@dataclass(frozen=True)
class Answers:
    """The flags that answer beforehand. `counts` is False for running totals."""

    disease: str | None = None
    counts: bool | None = None
    incomplete_weeks: int | None = None
    icu_beds: int | None = None


def create(
    folder: Path,
    file: Path,
    layout: Layout,
    answers: Answers,
    today: date,
    topic: str | None = None,
) -> None:
    check_disease(answers.disease)
    table, keys = _understood(file, layout, answers)
    built_in = (
        None if keys.keys() & {"columns", "labels", "wide"} else recognise(Document.from_path(file))
    )
    source = built_in or source_named("", declaration(file, keys))
    series = [name for name in SERIES if name in as_reported(table) and table[name].notna().any()]
    if not set(series) & set(EPIDEMIC):
        raise InputError(f"{file}: it has no cases, deaths, admissions or patients to forecast")
    regions, last = list(table["region"].unique()), table["date"].max().date()
    weekly = is_weekly(
        table["date"].drop_duplicates().sort_values().to_numpy("datetime64[D]").astype(int)
    )
    print(
        f"Understood: {', '.join(series)} by the {'week' if weekly else 'day'}, "
        f"from {table['date'].min():%Y-%m-%d} to {last}."
    )
    print(f"Regions ({len(regions):,}): {', '.join(regions[:8])}{', ...' * (len(regions) > 8)}")
    print(table[["date", "region", *series]].tail(3).to_string(index=False, float_format="%.0f"))

    disease = answers.disease or _disease(file, source.name)
    late = answers.incomplete_weeks
    if late is None and weekly and not {"as_of", "incomplete_weeks"} & set(table):
        late = _ask(
            "How many of the last weeks are still being reported?", "--incomplete-weeks", _count
        )
    beds = answers.icu_beds
    if beds is None and len(regions) == 1 and "icu_beds" not in series:
        beds = _ask("How many ICU beds are there for this disease?", "--icu-beds", _count)
    if beds and len(regions) > 1:
        raise InputError("--icu-beds: the file has several regions; add [[figures]] for each")

    name = re.sub(r"[^\w. -]", "_", file.name).lstrip(".")
    path = f"{PRIVATE}/{name}" if source.rebuilds_vintages else f"dados/{name}"
    files, sources = {path: file}, list[dict[str, Any]]()
    if layout.municipalities:
        files[listed := f"dados/municipios{layout.municipalities.suffix}"] = layout.municipalities
        sources.append({"name": "ibge", "path": listed})
    picks = layout.region and (built_in or not _is_unplaced(file, keys))
    only = keys.pop("region") if picks else None
    entry = {"name": source.name or "planilha", "path": path, **keys}
    if source.name == "sivep":
        entry = {"causes": "covid" if disease == "covid-19" else "all"} | entry
    if source.name in ("sinan", "infodengue") and disease == "chikungunya":
        entry["disease"] = disease
    sources.append(entry | ({"incomplete_weeks": late} if late else {}))
    filled = {
        "entries": [[f"{name} = {_toml(value)}" for name, value in own.items()] for own in sources],
        "only": only and _toml([only]),
        "unnamed": regions == [LOCAL],
        "beds": beds and {"region": _toml(regions[0]), "date": min(last, today), "count": beds},
    }
    old = (today - last).days > max_silence(weekly)
    private = [f"/{PRIVATE}/"] * source.rebuilds_vintages
    settings = init.rendered("from-file.toml.j2", disease, **filled)
    own = init.write(folder, settings, files, private, topic)
    if private:
        say(f"The patients' rows are in {PRIVATE}/, which git ignores. Only counts are published.")
    print(f"Created {own}. Next: boletim run --project {folder}{f' --as-of {last}' * old}")


def _understood(
    file: Path, layout: Layout, answers: Answers
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table, and the keys that it takes to read it."""
    keys, counts = layout.keys, answers.counts
    while True:
        try:
            with collected() as said:
                table = layout.read(file, **keys)
            bare = _bare_titles(said)
            if counts is None or not bare:
                report(said)
                return table, keys
        except Unplaced:
            if "region" in keys:
                raise
            keys["region"] = LOCAL
            continue
        except Undecided as undecided:
            bare = undecided.titles
            if counts is None:
                question = f"Does {min(bare.values())!r} hold 'counts' or running 'totals'?"
                counts = _ask(
                    question, "--counts or --totals", {"counts": True, "totals": False}.get
                )
            if counts is None or bare.keys() & keys.get("columns", {}).keys():
                raise InputError(f"{undecided}; or answer with --counts or --totals") from None
        named = {f"new_{series}" if counts else series: [title] for series, title in bare.items()}
        keys["columns"] = keys.get("columns", {}) | named


def _bare_titles(remarks: list[str]) -> dict[str, str]:
    """The columns whose reading as counts or totals was only announced."""
    choice = re.compile(r"for running totals --column (\w+)=(.+)\.$")
    return {match[1]: match[2] for text in remarks if (match := choice.search(text))}


def _is_unplaced(file: Path, keys: dict[str, Any]) -> bool:
    """Whether --region names the file's only place, and does not pick one of several."""
    try:
        with collected():
            Layout().read(file, **{name: keys[name] for name in keys if name != "region"})
    except InputError:
        return True
    return False


def _disease(file: Path, source: str) -> str:
    with Document.from_path(file).open() as stream:
        title = stream.readline(200).decode("latin-1")
    usual = {"sinan": "dengue", "sivep": "srag", "infogripe": "srag"}.get(source, "other")
    named = (disease_named(text.replace("_", " ")) for text in (file.stem, title) if text.strip())
    if (found := next((one for one in named if one != "other"), usual)) != "other":
        say(f"Disease: {found}, by the file; --disease sets another.")
        return found
    question = f"Which disease? ({', '.join(DISEASES)})"
    return _ask(question, "--disease", lambda text: text if text in DISEASES else None) or "other"


def _count(text: str) -> int | None:
    return parse_count(text) if text.isascii() and text.isdigit() else None


def _ask(question: str, flag: str, parse: Callable[[str], Answer | None]) -> Answer | None:
    """None where nobody answers."""
    while True:
        say(f"{question} Enter leaves it unknown.")
        if not (text := sys.stdin.readline().strip().lower() if sys.stdin else ""):
            say(f"Left unknown; {flag} answers it.")
            return None
        if (answer := parse(text)) is not None:
            return answer


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{_toml(name)} = {_toml(own)}" for name, own in value.items()) + " }"
        )
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)
