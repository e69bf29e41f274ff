"""Scores by month, from the last build where forecasts and outcomes are unchanged."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import groupby, islice
from pathlib import Path

import pandas as pd

from bot.report.project import Snapshot
from bot.site.reuse import cache_key, copy_all
from bot.store.forecasts import ForecastRound
from forecast.evaluation.scores import score, score_levels, score_warnings

FOLDER = ".boletim-scores"
RULES = (score, score_warnings, score_levels)
# Younger forecasts are still gaining outcomes, so their scores are not worth keeping.
SETTLING = timedelta(weeks=5)
# Bounds the memory; the scores do not depend on it.
OUTLOOKS_AT_ONCE = 2000


def scored(
    snapshot: Snapshot, rounds: Sequence[ForecastRound], builds: tuple[Path, Path] | None
) -> list[pd.DataFrame]:
    """A table for each of `RULES`. `builds` are the folders of the last build and of this one."""
    months = groupby(rounds, lambda forecast_round: forecast_round.reference_date.replace(day=1))
    parts, recent = [], []
    for _, group in months:
        month = list(group)
        if builds and month[-1].reference_date + SETTLING < snapshot.today:
            parts.append(_kept(snapshot, month, *builds))
        else:
            recent += month
    return _joined([*parts, _computed(snapshot, recent)])


def _joined(parts: Sequence[list[pd.DataFrame]]) -> list[pd.DataFrame]:
    return [
        pd.concat([table for table in tables if len(table)] or tables[-1:], ignore_index=True)
        for tables in zip(*parts, strict=True)
    ]


def _kept(
    snapshot: Snapshot, month: list[ForecastRound], last: Path, this: Path
) -> list[pd.DataFrame]:
    outcomes = snapshot.truth.digest(month[0].reference_date, month[-1].reference_date)
    key = cache_key(outcomes, list(snapshot.situations), [own.checksum for own in month])
    stem = f"{month[0].kind}-{key[:16]}"
    names = [f"{FOLDER}/{stem}-{rule.__name__}.parquet" for rule in RULES]
    (this / FOLDER).mkdir(exist_ok=True)
    with suppress(OSError, ValueError):
        if copy_all(names, last, this):
            return [pd.read_parquet(this / name) for name in names]
    tables = _computed(snapshot, month)
    for name, table in zip(names, tables, strict=True):
        table.to_parquet(this / name, index=False)
    return tables


def _computed(snapshot: Snapshot, rounds: Sequence[ForecastRound]) -> list[pd.DataFrame]:
    outlooks = (
        outlook
        for forecast_round in rounds
        for outlook in forecast_round.read().values()
        if outlook.region in snapshot.situations
    )
    parts: list[list[pd.DataFrame]] = []
    while (some := list(islice(outlooks, OUTLOOKS_AT_ONCE))) or not parts:
        parts.append([rule(some, snapshot.truth) for rule in RULES])
    return _joined(parts)
