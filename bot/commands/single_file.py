"""The commands that work on one file with no project: `forecast` and `backtest`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

import pandas as pd

from bot.commands.reading import Layout
from bot.console import say
from bot.exits import NotPublished, status_of
from bot.files import csv_bytes, parquet_bytes, write_atomically
from bot.holidays import days_off
from bot.report.advice import on_unconfirmed
from bot.settings import check_disease
from bot.workers import worker_pool
from forecast import api
from forecast.diseases import DEFAULT
from forecast.engine import DEFAULT_MODELS
from forecast.evaluation.scores import summarise
from forecast.models import model_ids
from forecast.options import Options
from scrapers import InputError

Result = TypeVar("Result")


@dataclass(frozen=True)
class Task:
    """The arguments that `forecast` and `backtest` share."""

    table: Path
    out: Path
    models: Sequence[str] | None
    economy: bool
    workers: int
    scheduler: str | None
    disease: str = DEFAULT
    country: str | None = None
    weeks: int | None = None

    def __post_init__(self) -> None:
        for model in self.models or ():
            if model not in model_ids():
                raise InputError(f"--model {model}: unknown; choose from {', '.join(model_ids())}")
        check_disease(self.disease)
        if self.out.exists() and not self.out.is_dir():
            raise InputError(f"--out {self.out}: this is a file; name a folder")

    def perform(self, job: Callable[..., Result]) -> Result:
        try:
            holidays = days_off(self.country) if self.country else frozenset()
        except ValueError as cause:
            raise InputError(f"--country {self.country}: {cause}") from None
        models = self.models or DEFAULT_MODELS
        options = Options(economy=self.economy, disease=self.disease, holidays=holidays)
        try:
            with worker_pool(self.workers, self.scheduler) as mapper:
                return job(models=models, options=options, mapper=mapper, weeks=self.weeks)
        except api.NoData as error:
            raise InputError(f"{self.table}: {error}; check it with `boletim read`") from None


def forecast(task: Task, table: pd.DataFrame, as_of: date | None) -> int:
    result = task.perform(partial(api.forecast_table, table, as_of))
    status = _deliver(task, vars(result))
    dated = result.forecasts["reference_date"].iloc[0]
    if as_of and dated != as_of:
        say(f"The forecast is dated {dated}, where the data end, not {as_of}.")
    if (result.occupancy["basis"] == "estimated").any():
        say("Some icu and ward forecasts are rough estimates from cases; occupancy.csv lists them.")
    for line in on_unconfirmed(result.unconfirmed.drop(columns=["reference_date", "since"]).values):
        say(line)
    left_out = sorted(
        set(table["region"]) - set(result.forecasts["location"]) - set(result.declined["location"])
    )
    if left_out:
        say(f"No recent data, so no forecast, for {len(left_out)}: {', '.join(left_out[:10])}")
    print(f"Forecast from {dated}: {task.out} (regions: {result.forecasts['location'].nunique()})")
    return status


def backtest(task: Task, table: pd.DataFrame, first: date, last: date, every: int) -> int:
    if last < first:
        raise InputError(f"--from {first} is after --to {last}; swap them")
    result = task.perform(partial(api.backtest, table, first, last, every))
    summary = summarise(result.scores, ["model_id", "target"])
    breakdown = summarise(result.scores, ["model_id", "location", "target", "horizon"])
    status = _deliver(task, vars(result) | {"summary": summary, "breakdown": breakdown})
    if "as_of" not in table:
        say("The table has no as_of column, so these forecasts saw any later revisions.")
    warnings = summarise(result.saturation_scores, ["model_id"])
    for scores in (summary, warnings, summarise(result.level_scores, ["model_id", "target"])):
        if not scores.empty:
            print(scores.round(3).to_string(index=False, na_rep="-"))
    return status


def _deliver(task: Task, tables: Mapping[str, pd.DataFrame]) -> int:
    declined = tables["declined"]
    explained = [
        (row.reason, f"{row.model_id} for {row.location} on {row.reference_date}: {row.detail}")
        for row in declined.itertuples()
    ]
    if tables["forecasts"].empty:
        why = next(
            (f"{reason.replace('_', ' ')} ({text})" for reason, text in explained),
            "too little data, or none that is recent on the dates asked",
        )
        raise NotPublished(f"{task.table}: nothing could be forecast: {why}")
    for name, table in tables.items():
        if name != "paths":
            write_atomically(task.out / f"{name}.csv", csv_bytes(table))
        elif task.weeks:
            write_atomically(task.out / "paths.parquet", parquet_bytes(table))
    if short := sum(reason == "too_little_data" for reason, _ in explained):
        say(f"Too little data for {short} forecasts; {task.out / 'declined.csv'} lists them.")
    return status_of([text for reason, text in explained if reason == "failed"])


def read_table(
    path: Path,
    source: str | None,
    columns: Sequence[str] | None,
    region: str | None,
    date_order: str | None,
) -> pd.DataFrame:
    return Layout(columns, region, date_order).read(path, source, whole_weeks=False)
