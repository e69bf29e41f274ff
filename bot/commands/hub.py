"""`boletim hub`: a project's forecasts of one kind as a hubverse hub."""

import json
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from bot.commands.init import rendered
from bot.console import say
from bot.exits import NotPublished
from bot.files import csv_bytes
from bot.report.language import Words
from bot.report.project import Snapshot, take_snapshot
from bot.settings import TOPICS, load
from bot.site.publishing import staged
from bot.stages import select_sources
from bot.store.forecasts import Kind
from bot.store.ledger import locked
from forecast.evaluation import hub, hubverse
from forecast.models import HEADLINE
from scrapers import InputError
from scrapers.schema import protect


def export(project: Path, out: Path, kind: Kind, repository: str | None = None) -> None:
    settings = load(project)
    if repository and not re.fullmatch(r"[\w-]+/[\w.-]+", repository, re.ASCII):
        raise InputError(f"--repository {repository}: write OWNER/NAME, as on GitHub")
    repository = repository or _of_pages(settings.site.base_url)
    if not settings.sources:
        raise InputError(f"{project}: name one topic, as in --project {project / TOPICS / 'NAME'}")
    if (out / "index.html").exists():
        raise InputError(f"--out {out}: this folder holds a site; name another")
    with locked(project) as store:
        if not store.paths(f"forecasts/{kind}"):
            hint = "; --recomputed exports those of a backtest" * (kind == "issued")
            raise NotPublished(f"{project}: it has no {kind} forecasts{hint}")
        today = date.fromisoformat(store.state("last_run")["date"])
        snapshot = take_snapshot(
            store, settings, select_sources.load(store, settings, today), project
        )
        with staged(out) as folder:
            models, values, outcomes = _write_rounds(folder, snapshot, kind)
            _write(folder, _descriptions(snapshot, kind, models, values, repository) | outcomes)
    if repository == hub.NO_REPOSITORY:
        say(f"admin.json gives the repository as {repository}; --repository sets it.")
    print(f"Exported {len(values['reference_date'])} rounds of {len(models)} models: {out}")


def _of_pages(address: str) -> str:
    """The repository behind a site on GitHub Pages."""
    if not (site := re.match(r"https://(([\w-]+)\.github\.io)/([\w.-]*)", address, re.ASCII)):
        return hub.NO_REPOSITORY
    return f"{site[2]}/{site[3] or site[1]}"


def _write_rounds(
    folder: Path, snapshot: Snapshot, kind: Kind
) -> tuple[set[str], dict[str, set[Any]], dict[str, bytes]]:
    """Write each round. Returns the models, each task id's values, and the target data."""
    models: set[str] = set()
    values: dict[str, set[Any]] = {name: set() for name in hub.TASK_IDS}
    for day in (day for own, day in snapshot.archive.paths if own == kind):
        table = hubverse.forecasts(snapshot.archive.forecast_round(kind, day).outlooks.values())
        for name, seen in values.items():
            seen.update(table[name].drop_duplicates().tolist())
        for model, rows in table.groupby("model_id"):
            models.add(model)
            path = f"model-output/{hub.model_id(model)}/{day}-{hub.model_id(model)}.csv"
            _write(folder, {path: csv_bytes(rows.drop(columns="model_id"))})
    regions = [s.region for s in snapshot.situations.values() if s.id in values["location"]]
    series = hub.time_series(regions, sorted(values["target"]))
    oracle: pd.DataFrame = series[series["target_end_date"].isin(values["target_end_date"])]
    # The hubverse's validator rejects target data of any date that tasks.json does not list.
    values["target_end_date"].update(series["target_end_date"])
    # The files mark text that a spreadsheet would run, and the configuration must agree with them.
    values["location"] = set(map(protect, values["location"]))
    return (
        models,
        values,
        {
            "target-data/time-series.csv": csv_bytes(series),
            "target-data/oracle-output.csv": csv_bytes(
                oracle.rename(columns={"observation": "oracle_value"})
            ),
        },
    )


def _descriptions(
    snapshot: Snapshot,
    kind: Kind,
    models: set[str],
    values: Mapping[str, set[Any]],
    repository: str,
) -> dict[str, bytes]:
    site = snapshot.settings.site
    words = Words("en", site, snapshot.project)
    name = site.title["en"] + " (simulated data)" * site.simulated
    # JSON is valid YAML.
    documents = {
        "hub-config/admin.json": hub.admin(
            name, site.organisation["en"] or site.title["en"], repository
        ),
        "hub-config/tasks.json": hub.tasks(values),
        "hub-config/target-data.json": hub.target_data(),
        "hub-config/model-metadata-schema.json": hub.metadata_schema(),
        **{
            f"model-metadata/{hub.model_id(model)}.yml": hub.metadata(
                model, words.optional(f"model.{model}", words("model.other")), model == HEADLINE
            )
            for model in models
        },
    }
    readme = rendered(
        "hub-readme.md.j2",
        None,
        name=name,
        kind=words(f"kind.{kind}"),
        help=words(f"kind.{kind}_help"),
        hindsight=words("record.hindsight")
        * (kind == "recomputed" and bool(snapshot.first_vintages)),
    )
    return {"README.md": readme.encode()} | {
        path: (json.dumps(document, indent=2, ensure_ascii=False) + "\n").encode()
        for path, document in documents.items()
    }


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
