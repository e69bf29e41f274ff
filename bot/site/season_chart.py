"""This season over the past ones, with the levels, the forecast and the outlook."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from boletim.series import ACTIVITY
from bot.report.region import Situation
from bot.site import chart_data
from bot.site.chart_data import HEADROOM, LIKELY, WIDEST_SHOWN, Block, day_number
from bot.site.charts import PAST_YEARS
from forecast.data.targets import settled
from forecast.model import WEEKS
from forecast.past_seasons import seasons_of
from forecast.usual_year import YEAR, ordinary_weeks

# The chart is a year long. It opens at the season's usual low point, within these weeks of today.
# It is longer where that is needed to reach the end of the season's outlook.
WEEKS_BACK = (12, 36)
# The outlook's band is cut at this many times its highest median.
BAND_SHOWN = 3.0


def season_chart(situation: Situation, target: str) -> dict[str, Any] | None:
    """None unless the target has a past season."""
    region, outlook = situation.region, situation.outlook
    if not outlook or not (standing := situation.standings.get(target)):
        return None
    past, values = seasons_of(region, target), settled(region, target)
    last = len(values) - 1 - region.silence(target)
    season = situation.season if target == situation.lead else None
    back = WEEKS_BACK[0] if season and season.upcoming else int(np.clip(past.weeks_in, *WEEKS_BACK))
    weeks = last + 7 * np.arange(-back, max(53 - back, len(season.bands) + 1 if season else 0))
    days = day_number(region.start) + weeks
    blocks: list[Block] = []
    peaks: list[dict[str, Any]] = []
    years: dict[str, str] = {}
    for back in (past.years or (1,))[:PAST_YEARS]:
        then = weeks - 7 * round(back * YEAR)
        own = np.where((then >= 0) & (then < len(values)), values.take(then, mode="clip"), np.nan)
        if past.years:
            # The pandemic sets no level, so it is no year to compare with either.
            own[ordinary_weeks(own[None], region.start + timedelta(int(then[-1]))) < 1] = np.nan
        if (known := np.isfinite(own)).sum() < chart_data.MIN_LINE:
            continue
        field = f"past{len(years) + 1}"
        years[field] = _name(region.start + timedelta(int(then[len(then) // 2])))
        blocks.append(chart_data.block(days[known], **{field: own[known]}))
        peak = np.nanargmax(own)
        peaks.append({"day": int(days[peak]), "value": round(own[peak]), "year": years[field]})
    if not blocks:
        return None

    chart: dict[str, Any] = {
        "spec": "season",
        "blocks": [*blocks, *map(_as_estimates, chart_data.target_chart(situation, target))],
        "late": target in region.nowcasts,
        "origin": day_number(outlook.reference_date),
        "since": int(days[0]),
        "until": int(days[-1]),
        "years": years,
    }
    levels = {name: standing.thresholds[name] for name in ACTIVITY if name in standing.thresholds}
    now, heights = chart_data.highest(chart, *LIKELY), [peak["value"] for peak in peaks]
    if season and len(bands := season.bands[WEEKS - 1 :]) > 1:
        ends = day_number(season.reference_date) + 7 * (WEEKS + np.arange(len(bands)))
        fields = zip(("season_low", "season_median", "season_high"), bands.T, strict=True)
        chart["blocks"].append(chart_data.block(ends, **dict(fields)))
        # Room for all of the band, unless it would flatten the rest.
        now = max(now, min(bands.max(), BAND_SHOWN * bands[:, 1].max()))
    top = _top(now, heights, [*levels.values()])
    return chart | {
        "top": round(top, 1),
        "levels": [{"level": name, "value": value} for name, value in levels.items()],
        "peaks": _labelled(peaks, top),
    }


def _name(middle: date) -> str:
    """A season's year, or both where its middle is near New Year."""
    if 3 <= middle.month <= 10:
        return str(middle.year)
    first = middle.year - (middle.month < 3)
    return f"{first}/{(first + 1) % 100:02}"


def _as_estimates(block: Block) -> Block:
    """Weeks still being reported show only as estimates, which start from the last whole week."""
    if "incomplete" not in block:
        return block
    return {"day": block["day"][:1], "median": block["incomplete"][:1]}


def _top(now: float, peaks: list[float], thresholds: list[float]) -> float:
    """Room for this season, an ordinary peak and the next level. One huge year is cut instead."""
    following = min((value for value in thresholds if value > now), default=0)
    needed = max(now, following, float(np.median(peaks)), 1)
    near = [value for value in (*peaks, *thresholds) if value <= WIDEST_SHOWN * needed]
    return HEADROOM * max(needed, *near, 0)


def _labelled(peaks: list[dict[str, Any]], top: float) -> list[dict[str, Any]]:
    """The latest year's peak, and those above the chart, which get a `row` each."""
    over = [peak for peak in peaks if peak["value"] > top]
    inside = [peak | {"row": 0} for peak in peaks[:1] if peak not in over]
    return inside + [peak | {"row": row} for row, peak in enumerate(over, 1)]
