"""A region's files: its page, its track record and its feed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from bot.report import sentences
from bot.report.region import Situation
from bot.settings import Language
from bot.site import chart_data
from bot.site.chart_data import day_number
from bot.site.feeds import write_region_feed
from bot.site.pages import Frame
from bot.site.past_charts import past_charts
from bot.site.record import Past
from bot.site.season_chart import season_chart
from bot.store.forecasts import Kind
from bot.store.notes import Note
from forecast.data.region import Array
from forecast.data.targets import published
from forecast.model import WEEKS
from forecast.outlook.assembly import horizons
from forecast.outlook.saturation import FULL, WARNING

# The order of the sections after the lead series; those only estimated go last.
SECTIONS = ("cases", "icu", "deaths", "ward", "admissions")
TABLE_WEEKS = 4

Link = tuple[str, Mapping[Language, str]]


@dataclass(frozen=True)
class Week:
    day: date
    published: float | None
    quantiles: Array | None


@dataclass(frozen=True)
class RegionTask:
    """All that a region's files need, so that any process can write them."""

    situation: Situation
    parent: Link | None
    children: Sequence[Link]
    record: Mapping[Kind, Mapping[str, Any]]
    # How often ICUs filled when their chance was worded as this one's is.
    warnings: Mapping[str, Any] | None
    past: Past
    notes: Sequence[Note]
    # The values that are quarantined, under the name that templates know.
    doubts: Sequence[Mapping[str, Any]]


def write_regions(frame: Frame, tasks: Sequence[RegionTask]) -> None:
    writers = frame.writers()
    for task in tasks:
        situation = task.situation
        folder = f"regions/{situation.slug}"
        template, past = "region-few.html" if situation.wider else "region.html", None
        today = _with_few_cases(situation) if situation.wider else _today(situation, frame)
        # A place with few cases shows its region's forecast, so it has no record to show.
        if task.record and not situation.wider:
            past = chart_data.pack(past_charts(situation, task.past))
        for writer in writers:
            name = situation.names[writer.language]
            shared = {"s": situation, "task": task, "name": name}
            answer = sentences.answer(situation, writer.words)
            writer.page(f"{folder}/index.html", template, answer=answer, **shared, **today)
            if past:
                writer.page(f"{folder}/accuracy.html", "region-accuracy.html", data=past, **shared)
            write_region_feed(writer, folder, situation.id, name, task.notes)


def target_chart(situation: Situation, series: str) -> dict[str, Any]:
    end = situation.outlook.reference_date if situation.outlook else situation.last_data
    chart = {
        "spec": "timeline",
        "blocks": chart_data.target_chart(situation, series),
        "origin": day_number(end),
        "late": series in situation.region.nowcasts,
        "since": day_number(end) - chart_data.recent_days(situation.region),
    }
    return chart_data.scaled(chart)


def lead_charts(situation: Situation) -> dict[str, dict[str, Any]]:
    """The lead series' last weeks and, where it has past seasons, its `season`."""
    if not (lead := situation.lead):
        return {}
    season = season_chart(situation, lead)
    return {lead: target_chart(situation, lead), **({"season": season} if season else {})}


def table_weeks(situation: Situation, series: str) -> list[Week]:
    """The table beside a chart: the last published weeks, then the forecast ones.

    A week that is still being reported shows its estimate, since its count would read as a fall.
    """
    region, outlook = situation.region, situation.outlook
    estimates = situation.late_weeks(series)
    if outlook and (quantiles := outlook.quantiles.get(series)) is not None:
        ends = (outlook.reference_date + timedelta(7 * horizon) for horizon in horizons(quantiles))
        estimates |= dict(zip(ends, quantiles, strict=True))
    counted: dict[date, float] = {}
    if series in region.reported:
        values = published(region, series)
        known = np.flatnonzero(np.isfinite(values) & np.isfinite(region.reported[series]))
        weeks = range(known[-1], -1, -7)[:TABLE_WEEKS] if known.size else ()
        counted = {region.day(at): values[at] for at in weeks if np.isfinite(values[at])}
    days = sorted(counted.keys() | estimates.keys())[-TABLE_WEEKS - WEEKS :]
    return [Week(day, counted.get(day), estimates.get(day)) for day in days]


def _icu_charts(situation: Situation) -> dict[str, dict[str, Any]]:
    charts, outlook = {"icu": target_chart(situation, "icu")}, situation.outlook
    for percent in (WARNING, FULL) if outlook and outlook.chances else ():
        assert outlook
        blocks = chart_data.chance_chart(outlook, percent)
        charts[f"chance-{percent}"] = {"spec": "chance", "blocks": blocks}
    return charts


def _with_few_cases(situation: Situation) -> dict[str, Any]:
    """Its region's forecast, the ICUs that serve it, and its own counts."""
    wider, lead = situation.wider, situation.lead
    assert wider and lead
    charts, weeks = lead_charts(wider), {lead: table_weeks(wider, lead)}
    hospitals = situation.hospitals or situation
    if hospitals is not situation or situation.region.usable("icu"):
        charts |= _icu_charts(hospitals)
        weeks["icu"] = table_weeks(hospitals, "icu")
    own = {"blocks": chart_data.observed(situation.region, lead)}
    charts["own"] = chart_data.scaled(target_chart(situation, lead) | own)
    weeks["own"] = [week for week in table_weeks(situation, lead) if week.published is not None]
    return {"data": chart_data.pack(charts), "weeks": weeks}


def _today(situation: Situation, frame: Frame) -> dict[str, Any]:
    region, outlook = situation.region, situation.outlook
    shown = [name for name in SECTIONS if name in region.reported or name in situation.quantiles]
    shown.sort(key=lambda name: (name != situation.lead, name not in region.reported))
    hospitals = situation.hospitals or situation
    shown = [name for name in shown if name != "icu" or hospitals is situation]
    charts = lead_charts(situation)
    charts |= {series: target_chart(situation, series) for series in shown if series not in charts}
    if rt := chart_data.rt_series(region, frame.settings.options):
        charts["rt"] = {"spec": "ratio", "blocks": chart_data.rt_chart(rt)}
    models = {}
    if outlook:
        origin = day_number(outlook.reference_date)
        for target in outlook.quantiles:
            models[target] = chart_data.model_rows(outlook, target)
            charts[f"models-{target}"] = {"spec": "models", "rows": models[target]}
            if outlook.effect:
                blocks = chart_data.scenario_chart(situation, outlook, target)
                charts[f"scenarios-{target}"] = chart_data.scaled(
                    {
                        "spec": "timeline",
                        "blocks": blocks,
                        "origin": origin,
                        "since": origin - 28,
                        "omit": ["low95", "high95"],
                    }
                )
    weeks = {series: table_weeks(situation, series) for series in shown}
    if "icu" in shown or hospitals is not situation:
        charts |= _icu_charts(hospitals)
        weeks["icu"] = table_weeks(hospitals, "icu")
    return {
        "data": chart_data.pack(charts),
        "shown": shown,
        "weeks": weeks,
        "rt": rt,
        "models": models,
        "marks": chart_data.shown_marks(region)[::-1][:10],
    }
