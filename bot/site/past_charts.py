"""Past forecasts over what happened: a whole season's at once, or those of one date."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from boletim.series import TARGETS
from bot.report.region import Situation
from bot.site import chart_data
from bot.site.chart_data import Block, day_number
from bot.site.record import Past
from forecast.data.region import Array
from forecast.model import WEEKS

SEASON_DAYS = 364


def past_charts(situation: Situation, past: Past) -> dict[str, dict[str, Any]]:
    """Named KIND-TARGET-DATE, beside those of `season_charts`."""
    charts: dict[str, dict[str, Any]] = {}
    for target in (name for name in TARGETS if name in situation.region.reported):
        outcome = chart_data.observed(situation.region, target)
        charts |= season_charts(situation, past, target, outcome)
        for kind, forecasts in past.items():
            for day, quantiles in forecasts:
                if (rows := quantiles.get(target)) is not None:
                    weeks = chart_data.bands(chart_data.week_ends(day, len(rows)), rows)
                    chart = {
                        "spec": "timeline",
                        "blocks": [*outcome, weeks],
                        "origin": day_number(day),
                        "since": day_number(day) - 56,
                        "until": day_number(day) + 56,
                    }
                    charts[f"{kind}-{target}-{day}"] = chart_data.scaled(chart)
    return charts


def season_charts(
    situation: Situation, past: Past, target: str, outcome: Sequence[Block]
) -> dict[str, dict[str, Any]]:
    """Named KIND-TARGET-hHORIZON: what was said of each week, so many weeks before it."""
    charts, end = {}, day_number(situation.last_data)
    for kind, forecasts in past.items():
        weekly = _one_a_week(forecasts, target)
        for horizon in range(1, WEEKS + 1):
            said = {
                day + 7 * horizon: rows[horizon - WEEKS - 1]
                for day, rows in sorted(weekly.items())
                if end - SEASON_DAYS <= day + 7 * horizon <= end
            }
            if said:
                chart = {
                    "spec": "record",
                    "blocks": [*outcome, chart_data.bands(said, np.array([*said.values()]))],
                    "since": min(said) - 42,
                }
                charts[f"{kind}-{target}-h{horizon}"] = chart_data.scaled(chart)
    return charts


def _one_a_week(
    forecasts: Sequence[tuple[date, Mapping[str, Array]]], target: str
) -> dict[int, Array]:
    by_week = {
        day.toordinal() // 7: (day_number(day), quantiles[target])
        for day, quantiles in reversed(forecasts)
        if target in quantiles
    }
    return dict(by_week.values())
