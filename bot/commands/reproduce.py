"""`boletim reproduce`: each paper's published figures beside recomputed ones."""

import csv
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bot.console import say
from forecast.data.region import Array
from forecast.papers import jf_nine, seir_siqr, ufjf_01, ufjf_02, ufmg
from forecast.papers.figures import Comparison, Need, Reproduction
from scrapers import InputError, read_file

PAPERS = {
    "ufjf-01": ufjf_01,
    "ufjf-02": ufjf_02,
    "ufmg": ufmg,
    "jf-nine": jf_nine,
    "seir-siqr": seir_siqr,
}
_COLUMNS = ("paper", "quantity", "published", "reproduced", "tolerance", "holds", "note")
# Each kind of row: its title, and the name of its first figure.
_KINDS = {
    "published": ("published figures hold", "published"),
    "claim": ("claims hold (the first figure is derived or observed, not the paper's)", "expected"),
    "self_check": ("checks of our own code hold", "expected"),
}


class _Origin(NamedTuple):
    file: str  # the published name, as a pattern
    region: str | None  # None: the sum of all countries


_STATES = "cases-brazil-states*.csv"
_CITIES = "cases-brazil-cities-time_changesOnly.csv"
_MINISTRY = "HIST_PAINEL_COVIDBR_*"
_ACTIVE = "active_kr_it_br.csv"
_ITALY = "dpc-covid19-ita-andamento-nazionale.csv"
_JUIZ_DE_FORA, _BELO_HORIZONTE = "3136702", "3106200"
_ORIGINS = {
    "world": _Origin("time_series_covid19_confirmed_global.csv", None),
    "Korea": _Origin(_ACTIVE, "South Korea"),
    "Italy": _Origin(_ITALY, "ITA"),
    "BR": _Origin(_STATES, "BR"),
    "BR, Worldometers": _Origin(_ACTIVE, "Brazil"),
    "MG": _Origin(_STATES, "MG"),
    "JF": _Origin(_CITIES, _JUIZ_DE_FORA),
    "JF, Ministry": _Origin(_MINISTRY, _JUIZ_DE_FORA),
    "BH, Ministry": _Origin(_MINISTRY, _BELO_HORIZONTE),
    "BH": _Origin("covid-bh.csv", _BELO_HORIZONTE),
}
# What `read_file` must be told of the files that have no region column.
_ITALIAN_HEADERS = {
    "date": "data",
    "active": "totale_positivi",
    "deaths": "deceduti",
    "ward": "ricoverati_con_sintomi",
    "icu": "terapia_intensiva",
}
_ONE_REGION = (_ITALY, "covid-bh.csv")


def reproduce(
    paper: str | None,
    data: Path | None,
    out: Path | None,
    plots: Path | None,
    checks: Path | None = None,
) -> None:
    """Print the table of one paper or of all; `plots` gets the charts.

    `out` gets the published figures as CSV, and `checks` the claims and self-checks.
    """
    if paper is not None and paper not in PAPERS:
        raise InputError(f"no paper is called {paper!r}; use one of {', '.join(PAPERS)}")
    for flag, file in (("--out", out), ("--checks", checks)):
        if file is not None and file.is_dir():
            raise InputError(f"{file}: is a folder; give {flag} the name of a CSV file")
    if plots is not None and plots.exists() and not plots.is_dir():
        raise InputError(f"{plots}: is a file; give --plots a folder")
    chosen = {name: module for name, module in PAPERS.items() if paper in (None, name)}
    needs = [need for module in chosen.values() for need in module.NEEDS]
    if data is None and needs:
        say("Rows that need real series are left out; give --data DIR to include them.")
    series = {} if data is None else read_series(data, needs)
    results: dict[str, Reproduction] = {
        name: module.reproduce(series) for name, module in chosen.items()
    }
    try:
        if out is not None:
            _write_csv(out, results, published=True)
        if checks is not None:
            _write_csv(checks, results, published=False)
        if plots is not None:
            from bot.commands.paper_plots import write_plots

            say(f"{write_plots(plots, results)} plots are in {plots}")
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}; choose another place") from None
    print("\n\n".join(_table(name, result.figures) for name, result in results.items()))


def read_series(folder: Path, needs: Iterable[Need]) -> dict[Need, Array]:
    """The series found under `folder`. Those that are not there are named on standard error."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder; give --data the folder of published files")
    tables: dict[Path, pd.DataFrame] = {}
    found: dict[Need, Array] = {}
    missing: dict[str, Need] = {}
    for need in needs:
        origin = _ORIGINS[need.place]
        for file in _candidates(folder, origin.file):
            if file not in tables:
                say(f"Reading {file}")
                tables[file] = _read(file, origin)
            values = _daily(tables[file], origin, need)
            if values is not None:
                found[need] = values
                break
        else:
            missing[origin.file] = need
    if missing and not tables:
        raise InputError(f"{folder}: holds none of the files needed: {', '.join(missing)}")
    for name, need in missing.items():
        say(
            f"{folder} has no {name} with {need.series} of {need.place} from {need.first} to"
            f" {need.last}; the rows that need it are left out."
        )
    return found


def _candidates(folder: Path, pattern: str) -> list[Path]:
    """Smallest first: of a growing file, that is the vintage nearest to the papers' own."""
    files = (file for file in folder.rglob(pattern) if file.is_file())
    # Workbooks come last, as they are slow to read.
    return sorted(files, key=lambda file: (file.suffix == ".xlsx", file.stat().st_size, file))


def _read(file: Path, origin: _Origin) -> pd.DataFrame:
    columns = _ITALIAN_HEADERS if origin.file == _ITALY else None
    region = origin.region if origin.file in _ONE_REGION else None
    return read_file(file, columns=columns, region=region)


def _daily(table: pd.DataFrame, origin: _Origin, need: Need) -> Array | None:
    """The series on each day of its span, or None if the table does not cover it."""
    if need.series not in table:
        return None
    regions = table["region"]
    rows = table[regions != "WORLD" if origin.region is None else regions == origin.region]
    values = rows.dropna(subset=need.series).groupby("date")[need.series].sum()
    days = pd.date_range(need.first, need.last)
    if values.empty or values.index[0] > days[0] or values.index[-1] < days[-1]:
        return None
    return np.asarray(values.reindex(days), dtype=float)


def _table(paper: str, figures: list[Comparison]) -> str:
    """Aligned text. Notes are numbered and follow the rows, since many rows share one."""
    notes = list(dict.fromkeys(figure.note for figure in figures if figure.note))
    width = max(len(figure.quantity) for figure in figures)
    lines = []
    for kind, (title, first) in _KINDS.items():
        if not (own := [figure for figure in figures if figure.kind == kind]):
            lines += [f"{paper}: it prints no figure to reproduce"] * (kind == "published")
            continue
        lines += [
            f"{paper}: {sum(figure.holds for figure in own)} of {len(own)} {title}",
            f"{'quantity':{width}} {first:>10} {'reproduced':>10} {'tolerance':>10}  holds",
        ]
        for figure in own:
            numbers = (figure.published, figure.reproduced, figure.tolerance)
            cells = " ".join(f"{_rounded(number):>10}" for number in numbers)
            mark = f"[{notes.index(figure.note) + 1}]" if figure.note else ""
            verdict = "yes" if figure.holds else "NO"
            lines.append(f"{figure.quantity:{width}} {cells}  {verdict:3} {mark}".rstrip())
    for number, note in enumerate(notes, start=1):
        lines.append(textwrap.fill(f"[{number}] {note}", 100, subsequent_indent="    "))
    return "\n".join(lines)


def _rounded(number: float) -> str:
    """Five significant digits, with no exponent for large counts."""
    return f"{number:,.0f}" if abs(number) >= 10_000 else f"{number:,.5g}"


def _write_csv(out: Path, results: Mapping[str, Reproduction], published: bool) -> None:
    out.parent.mkdir(parents=True, exist_ok=True)
    with out.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(
            _COLUMNS if published else (*_COLUMNS[:2], "expected", *_COLUMNS[3:], "kind")
        )
        for paper, result in results.items():
            for figure in (f for f in result.figures if (f.kind == "published") == published):
                numbers = (figure.published, figure.reproduced, figure.tolerance)
                plain = (np.format_float_positional(float(n), trim="-") for n in numbers)
                holds = str(figure.holds).lower()
                row = [paper, figure.quantity, *plain, holds, figure.note]
                writer.writerow(row if published else [*row, figure.kind])
