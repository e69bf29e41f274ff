"""Forecasts and backtests of a table, as tables: the entry points for notebooks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from forecast import engine
from forecast.engine import DEFAULT_MODELS, Query
from forecast.evaluation import hubverse, season_tables
from forecast.evaluation.scores import Truth, score, score_levels, score_warnings
from forecast.model import Mapper, Model
from forecast.options import Options
from forecast.outlook.assembly import Outlook


@dataclass(frozen=True)
class Forecast:
    """The files of `boletim forecast`, as data frames."""

    forecasts: pd.DataFrame
    saturation: pd.DataFrame
    scenarios: pd.DataFrame
    saturation_dates: pd.DataFrame
    icu_daily: pd.DataFrame
    occupancy: pd.DataFrame
    declined: pd.DataFrame
    levels: pd.DataFrame = field(default_factory=pd.DataFrame)
    unconfirmed: pd.DataFrame = field(default_factory=pd.DataFrame)
    season: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Empty unless `weeks` is given.
    paths: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class Backtest:
    """The files of `boletim backtest`, as data frames."""

    forecasts: pd.DataFrame
    saturation: pd.DataFrame
    scores: pd.DataFrame
    saturation_scores: pd.DataFrame
    declined: pd.DataFrame
    levels: pd.DataFrame = field(default_factory=pd.DataFrame)
    level_scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    unconfirmed: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Empty unless `weeks` is given.
    paths: pd.DataFrame = field(default_factory=pd.DataFrame)


def forecast_table(
    table: pd.DataFrame,
    as_of: date | None = None,
    *,
    models: Sequence[str | Model] = DEFAULT_MODELS,
    options: Options | None = None,
    mapper: Mapper = map,
    weeks: int | None = None,
) -> Forecast:
    """Forecast four weeks from what was known on `as_of` (default: the last day with news).

    If every region had stopped reporting by then, the forecast is dated on the last news instead.
    With `weeks`, the result also has sample paths for so many weeks.
    """
    query = Query(
        models, options or Options(), from_last_update=as_of is None, season=True, weeks=weeks
    )
    latest = _last_update(table, as_of or date.max)
    found = engine.outlooks(table, as_of or latest, query, mapper)
    if not found and as_of:
        found = engine.outlooks(table, latest, query, mapper)
    return as_tables(found)


def backtest(
    table: pd.DataFrame,
    first: date,
    last: date,
    every: int = 7,
    *,
    models: Sequence[str | Model] = DEFAULT_MODELS,
    options: Options | None = None,
    mapper: Mapper = map,
    weeks: int | None = None,
) -> Backtest:
    """Forecast on every `every`-th day from `first` to `last`, and score the results."""
    if every < 1 or last < first:
        raise ValueError("a backtest needs `first` no later than `last` and `every` of 1 or more")
    query = Query(models, options or Options(), scenarios=False, weeks=weeks)
    truth = Truth(*engine.known_by_calendar(table, _last_update(table, date.max), query.options))
    days = [first + timedelta(step) for step in range(0, (last - first).days + 1, every)]
    # Several days of one week share a reference date when the data are weekly; the last one counts.
    distinct = list({engine.reference_date(table, day): day for day in days}.values())
    replayed = (one for some in engine.replay(table, distinct, query, mapper) for one in some)
    found = list({(one.reference_date, one.region): one for one in replayed}.values())
    return Backtest(
        forecasts=hubverse.forecasts(found),
        saturation=hubverse.saturation(found),
        scores=score(found, truth),
        saturation_scores=score_warnings(found, truth),
        declined=_declined(found),
        levels=hubverse.levels(found),
        level_scores=score_levels(found, truth),
        unconfirmed=hubverse.unconfirmed(found),
        paths=season_tables.paths(found),
    )


def as_tables(outlooks: Sequence[Outlook]) -> Forecast:
    return Forecast(
        forecasts=hubverse.forecasts(outlooks),
        saturation=hubverse.saturation(outlooks),
        scenarios=hubverse.scenarios(outlooks),
        saturation_dates=hubverse.saturation_dates(outlooks),
        icu_daily=hubverse.icu_daily(outlooks),
        occupancy=hubverse.occupancy(outlooks),
        declined=_declined(outlooks),
        levels=hubverse.levels(outlooks),
        unconfirmed=hubverse.unconfirmed(outlooks),
        season=season_tables.seasons(outlooks),
        paths=season_tables.paths(outlooks),
    )


class NoData(ValueError):
    """The table holds nothing to forecast from."""


def _last_update(table: pd.DataFrame, today: date) -> date:
    if (latest := engine.last_update(table, today)) is None:
        when = "" if today == date.max else f" known by {today}"
        raise NoData(f"the table has no cases, deaths, admissions, icu or ward{when}")
    return latest


def _declined(outlooks: Sequence[Outlook]) -> pd.DataFrame:
    rows = [
        (model, outlook.reference_date, outlook.region, reason, detail)
        for outlook in outlooks
        for model, (reason, detail) in outlook.declined.items()
    ]
    return pd.DataFrame(rows, columns=[*hubverse.KEY, "reason", "detail"])
