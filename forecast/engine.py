"""The one forecasting path: the daily run, `forecast` and `backtest` all go through `outlooks`."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache, partial
from typing import Any

import pandas as pd
from threadpoolctl import ThreadpoolController

from boletim.cadence import MAX_SILENCE_WEEKLY
from boletim.series import EPIDEMIC, TARGETS
from forecast.as_of import known_on, visible
from forecast.data.calendars import Calendar, by_calendar
from forecast.data.region import Known
from forecast.model import Mapper, Model, NoForecast, Prediction, Predictions
from forecast.models import BASELINE, HEADLINE, load
from forecast.options import Options
from forecast.outlook import scenarios
from forecast.outlook.assembly import Outlook, assemble
from forecast.outlook.season import with_seasons
from forecast.season.paths import LONGEST

DEFAULT_MODELS = (HEADLINE, BASELINE)
# A task is big enough to outweigh its shipping, and there are enough of them to share out.
MIN_REGIONS_PER_TASK = 4
MAX_TASKS_PER_MODEL = 32


@dataclass(frozen=True)
class Query:
    """What to forecast, apart from the date."""

    models: Sequence[str | Model] = DEFAULT_MODELS
    options: Options = field(default_factory=Options)
    # The regions to answer for; the others only inform them. None means all.
    regions: Collection[str] | None = None
    scenarios: bool = True
    # Whether weekly regions go by their own last news, even if the day asked for ends a week.
    from_last_update: bool = False
    # Whether to add the season's outlook, and how many weeks of sample paths to keep.
    season: bool = False
    weeks: int | None = None

    def __post_init__(self) -> None:
        if self.weeks is not None and not 1 <= self.weeks <= LONGEST:
            raise ValueError(f"paths can run for 1 to {LONGEST} weeks, not {self.weeks}")


def last_update(table: pd.DataFrame, today: date = date.max) -> date | None:
    """The last day, up to `today`, on which a figure of the epidemic became known."""
    rows = _having(visible(table, min(today, pd.Timestamp.max.date())), EPIDEMIC)
    return None if rows.empty else max(rows["as_of"].max(), rows["date"].max()).date()


def reference_date(table: pd.DataFrame, as_of: date) -> date:
    """`as_of` itself, or for weekly data the last day of the week of the latest news.

    Where regions differ in their calendars, it is that of the most.
    """
    calendar, rows = next(iter(by_calendar(visible(table, as_of)).items()))
    return _dated(rows, calendar, as_of)


def known_by_calendar(
    table: pd.DataFrame, as_of: date, options: Options, from_last_update: bool = False
) -> list[Known]:
    """What was known on `as_of`, apart for each calendar, and each on its own reference date."""
    groups = by_calendar(visible(table, as_of), options.weekly)
    found = []
    for calendar, rows in groups.items():
        day = as_of
        if from_last_update and calendar is not None:
            day = min(last_update(rows) or as_of, as_of)
        reference = _dated(rows, calendar, day)
        if len(groups) > 1 and (as_of - reference).days > MAX_SILENCE_WEEKLY:
            # The others go on, so these have stopped; an old reference date would hide that.
            reference = as_of
        with _one_thread():
            found.append(known_on(rows, reference, options))
    return found


def _dated(rows: pd.DataFrame, calendar: Calendar, as_of: date) -> date:
    if calendar is None:
        return as_of
    day = as_of if as_of.weekday() == calendar else last_update(rows) or as_of
    return day + timedelta(days=(calendar - day.weekday()) % 7)


def as_if_known(table: pd.DataFrame, day: date) -> pd.DataFrame:
    """The data through a day, however late they arrived: for a stopped source's last forecast."""
    rows = table[table["date"] <= pd.Timestamp(day)].sort_values("as_of", kind="stable")
    return rows.assign(as_of=rows["as_of"].clip(upper=pd.Timestamp(day)))


def outlooks(table: pd.DataFrame, as_of: date, query: Query, mapper: Mapper = map) -> list[Outlook]:
    """Forecast from what was known on `as_of`. Regions that have stopped reporting are left out."""
    groups = known_by_calendar(table, as_of, query.options, query.from_last_update)
    return [outlook for known in groups for outlook in _outlooks(known, query, mapper)]


def _outlooks(known: Known, query: Query, mapper: Mapper) -> list[Outlook]:
    options = query.options
    asked = [
        region.id
        for region in known.regions.values()
        if (query.regions is None or region.id in query.regions)
        and any(region.usable(series) for series in TARGETS)
    ]
    shown = {model.id: model for model in map(load, query.models)}
    fitted = dict(shown)
    guided = query.scenarios and bool(options.profile.scenario_model)
    if guided and options.scenario_model not in fitted:
        fitted[options.scenario_model] = load(options.scenario_model)

    # Pooled models take longest, so they start first.
    tasks = [
        (model, known if model.pooled else _narrowed(known, part), part)
        for model in sorted(fitted.values(), key=lambda model: not model.pooled)
        for part in ([asked] if model.pooled and asked else _parts(asked))
    ]
    answers: dict[str, Predictions] = {model_id: {} for model_id in fitted}
    for task, answer in zip(tasks, mapper(partial(_predict, options), tasks), strict=True):
        answers[task[0].id].update(answer)

    headline = HEADLINE if HEADLINE in shown else next(iter(shown))
    unguided = scenarios.by_renewal(options) if query.scenarios and not guided else None
    result: list[Outlook] = []
    with _one_thread():
        for region_id in asked:
            own = {model_id: answers[model_id][region_id] for model_id in shown}
            guide = answers[options.scenario_model][region_id] if guided else None
            if isinstance(guide, NoForecast):
                own[options.scenario_model] = guide
            effect = guide.effect if isinstance(guide, Prediction) else unguided
            effect = effect and scenarios.as_observed(effect, options)
            region = known.regions[region_id]
            result.append(assemble(region, known.reference_date, own, headline, effect, options))
        if query.season or query.weeks:
            result = with_seasons(known, result, options, query.season, query.weeks)
    return result


def replay(
    table: pd.DataFrame, dates: Sequence[date], query: Query, mapper: Mapper = map
) -> Iterator[list[Outlook]]:
    """`outlooks` on each date in turn. The dates, not the regions, are shared out."""
    yield from mapper(partial(outlooks, table, query=query), dates)


def _one_thread() -> Any:
    """Sums over threads differ in their last digits with the number of threads."""
    return _libraries().limit(limits=1)


@cache
def _libraries() -> Any:
    """Finding them is slow. numpy's and scipy's are loaded by now, and no model adds one."""
    return ThreadpoolController()


def _having(rows: pd.DataFrame, series: Sequence[str]) -> pd.DataFrame:
    return rows[rows[[name for name in series if name in rows]].notna().any(axis=1)]


def _parts(region_ids: list[str]) -> list[list[str]]:
    size = max(MIN_REGIONS_PER_TASK, -(-len(region_ids) // MAX_TASKS_PER_MODEL))
    return [region_ids[first : first + size] for first in range(0, len(region_ids), size)]


def _narrowed(known: Known, region_ids: Sequence[str]) -> Known:
    parents = {known.regions[region_id].parent for region_id in region_ids}
    kept = sorted({*region_ids, *(p for p in parents if p is not None and p in known.regions)})
    return Known(known.reference_date, {region_id: known.regions[region_id] for region_id in kept})


def _predict(options: Options, task: tuple[Model, Known, list[str]]) -> Predictions:
    model, known, region_ids = task
    try:
        with _one_thread():
            answers = model.predict(known, region_ids, options)
    except Exception as error:  # a failure stays with its model
        return dict.fromkeys(region_ids, NoForecast("failed", f"{type(error).__name__}: {error}"))
    silent = NoForecast("failed", "the model gave no answer")
    return {region_id: answers.get(region_id, silent) for region_id in region_ids}
