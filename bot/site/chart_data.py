"""The numbers behind a region's charts, bounded in size however long its history is.

A block is `{"day": [days since 1970], field: [values]}`. A chart is a list of blocks, which
charts.js joins by day.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from bot.report.region import Situation
from forecast.data.region import Array, Mark, Region
from forecast.data.reporting_faults import BACKLOG_FROM, BACKLOG_RATIO
from forecast.data.targets import published
from forecast.evaluation.scores import BOUNDS
from forecast.model import DAYS, MEDIAN, WEEKS, last_weeks
from forecast.options import Options
from forecast.outlook.assembly import Outlook
from forecast.outlook.rt import region_rt
from forecast.outlook.saturation import FULL, WARNING

Block = dict[str, list[Any]]

# Every day of the recent weeks, then one day a week for five years before them.
RECENT_DAYS = 112
RECENT_DAYS_WEEKLY = 182
EARLIER_WEEKS = 260
RT_DAYS = 84
MAX_MARKS = 40
# Fewer observations than this would not show as a line.
MIN_LINE = 5
# The fields that a chart always has room for, and the room above them if the 95% band is cut.
LIKELY = (
    *("observed", "point", "incomplete", "mark", "median", "high50"),
    *("beds", "reference", "optimistic", "pessimistic"),
)
HEADROOM, WIDEST_SHOWN = 1.15, 1.5
_EPOCH = date(1970, 1, 1).toordinal()


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH


def block(days: Iterable[int], digits: int = 0, /, **fields: Array) -> Block:
    columns = {
        name: np.round(values, digits).tolist() if digits else np.round(values).astype(int).tolist()
        for name, values in fields.items()
    }
    return {"day": [int(day) for day in days], **columns}


def bands(days: Iterable[int], quantiles: Array) -> Block:
    return block(days, **{name: quantiles[:, column] for name, column in BOUNDS.items()})


def week_ends(outlook_date: date, rows: int) -> range:
    """The day numbers of `rows` weekly values whose last is the last horizon."""
    end = day_number(outlook_date) + DAYS
    return range(end - 7 * (rows - 1), end + 1, 7)


def observed(region: Region, series: str) -> list[Block]:
    """What was published, with the weeks that are still being reported set apart."""
    values = published(region, series)
    kept = _shown(values, region.reported[series])
    values = np.maximum(values, 0)
    nowcast = region.nowcasts.get(series)
    settled = len(values) - 7 * len(nowcast.quantiles) if nowcast else len(values)
    old, late = kept[kept < settled], kept[kept >= settled]
    first = day_number(region.start)
    field = "observed" if len(old) >= MIN_LINE else "point"
    blocks = [block(first + old, **{field: values[old]})]
    if late.size:
        late = np.r_[old[-1:], late]
        blocks.append(block(first + late, incomplete=values[late]))
    if marks := shown_marks(region, series):
        at = np.array([(mark.day - region.start).days for mark in marks])
        at, kinds = (
            at[np.isfinite(values[at])],
            np.array([m.kind for m in marks])[np.isfinite(values[at])],
        )
        blocks.append(
            block(first + at, mark=values[at], **{field: values[at]}) | {"why": kinds.tolist()}
        )
    return blocks


def shown_marks(region: Region, series: str | None = None) -> list[Mark]:
    marks = [mark for mark in region.marks if series in (None, mark.series)]
    # A leap beyond any epidemic is a backlog, whatever the next report says.
    open_since = {
        name: newest.since
        for name, newest in region.unconfirmed.items()
        if not 7 * BACKLOG_FROM < newest.confirmed < newest.value / BACKLOG_RATIO
    }
    return [
        replace(mark, kind="unconfirmed")
        if mark.day >= open_since.get(mark.series, date.max)
        else mark
        for mark in sorted(marks, key=lambda mark: mark.day)[-MAX_MARKS:]
    ]


def target_chart(situation: Situation, target: str) -> list[Block]:
    region, outlook = situation.region, situation.outlook
    blocks = observed(region, target) if target in region.reported else []
    if late := situation.late_weeks(target):
        blocks.append(bands(map(day_number, late), np.array(list(late.values()))))
    if outlook and target in outlook.quantiles:
        blocks += forecast_blocks(situation, outlook, target)
    if f"{target}_beds" in region.reported:
        blocks += _beds(situation, target)
    return blocks


def forecast_blocks(situation: Situation, outlook: Outlook, target: str) -> list[Block]:
    quantiles = outlook.quantiles[target]
    start = _start(situation, outlook, target)
    if start and start[0] >= day_number(outlook.reference_date):
        quantiles = quantiles[-WEEKS:]
    weeks = bands(week_ends(outlook.reference_date, len(quantiles)), quantiles)
    return [bands([start[0]], start[1][None, :]), weeks] if start else [weeks]


def scenario_chart(situation: Situation, outlook: Outlook, target: str) -> list[Block]:
    """The last weeks, then the headline with each what-if's median."""
    past = observed(situation.region, target) if target in situation.region.reported else []
    start = None if len(outlook.quantiles[target]) > WEEKS else _start(situation, outlook, target)
    days = [day_number(outlook.reference_date), *week_ends(outlook.reference_date, WEEKS)]
    first = outlook.quantiles[target][-WEEKS - 1 :][0][MEDIAN]
    if start:
        days[0], first = start[0], start[1][MEDIAN]
    skip = 0 if start or len(outlook.quantiles[target]) > WEEKS else 1
    medians = {
        scenario: np.r_[first, outlook.scenario(scenario, target)[-WEEKS:, MEDIAN]][skip:]
        for scenario in ("optimistic", "pessimistic")
    }
    beds = _beds(situation, target) if f"{target}_beds" in situation.region.reported else []
    return [
        *past,
        *forecast_blocks(situation, outlook, target),
        block(days[skip:], **medians),
        *beds,
    ]


def chance_chart(outlook: Outlook, percent: int) -> list[Block]:
    first = day_number(outlook.reference_date) + 1
    fields = {
        "median" if scenario == "current" else scenario: by_percent[percent]
        for scenario, by_percent in outlook.chances.items()
    }
    return [block(range(first, first + DAYS), 3, **fields)]


def rt_series(region: Region, options: Options) -> list[tuple[date, Array]]:
    """The days of the last twelve weeks that have an estimate, with its five quantiles."""
    length = len(next(iter(region.reported.values())))
    days = min(RT_DAYS, length)
    quantiles = region_rt(region, options, days)
    if quantiles is None:
        return []
    first = region.day(length - days)
    known = np.flatnonzero(np.isfinite(quantiles).all(axis=1))
    return [(first + timedelta(int(row)), quantiles[row]) for row in known]


def rt_chart(series: Sequence[tuple[date, Array]]) -> list[Block]:
    days = [day_number(day) for day, _ in series]
    quantiles = np.array([row for _, row in series])
    columns = {name: quantiles[:, column] for column, name in enumerate(BOUNDS)}
    return [block(days, 2, **columns), block([days[0], days[-1]], reference=np.ones(2))]


def model_rows(outlook: Outlook, target: str) -> list[dict[str, Any]]:
    """Each model's forecast two weeks ahead."""
    return [
        {"model": model}
        | {name: round(rows[2 - WEEKS - 1, column]) for name, column in BOUNDS.items()}
        for model, prediction in outlook.predictions.items()
        if (rows := prediction.quantiles.get(target)) is not None
    ]


def rows_of(chart: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A chart's blocks joined by day, within its dates, as charts.js joins them."""
    by_day: dict[int, dict[str, Any]] = {}
    for one in chart["blocks"]:
        for position, day in enumerate(one["day"]):
            if chart.get("since", day) <= day <= chart.get("until", day):
                by_day.setdefault(day, {}).update({key: own[position] for key, own in one.items()})
    return [by_day[day] for day in sorted(by_day)]


def highest(chart: Mapping[str, Any], *fields: str) -> float:
    since, until = chart.get("since", 0), chart.get("until", np.inf)
    values = (
        value
        for one in chart["blocks"]
        for field in one.keys() & fields
        for day, value in zip(one["day"], one[field], strict=True)
        if since <= day <= until
    )
    return float(max(values, default=0))


def scaled(chart: dict[str, Any]) -> dict[str, Any]:
    """A chart with the `top` of its axis: over the data and the likely range, if not the 95%."""
    likely = max(highest(chart, *LIKELY), 1)
    wide = 0 if "high95" in chart.get("omit", ()) else highest(chart, "high95")
    top = max(likely, wide) * 1.04 if wide <= WIDEST_SHOWN * likely else HEADROOM * likely
    return chart | {"top": round(top, 1)}


def pack(charts: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """A page's charts with each distinct block stored once, and days as steps from the last."""
    blocks: list[Block] = []

    def number(one: Block) -> int:
        if one not in blocks:
            blocks.append(one)
        return blocks.index(one)

    packed = {
        name: {**chart, "blocks": [number(one) for one in chart.get("blocks", ()) if one["day"]]}
        for name, chart in charts.items()
    }
    steps = [one | {"day": np.diff(one["day"], prepend=0).tolist()} for one in blocks]
    return {"charts": packed, "blocks": steps}


def sparkline(situation: Situation, width: int = 72, height: int = 24) -> tuple[str, str] | None:
    """SVG points of the lead series' last twelve weeks, and of the forecast's median."""
    if not (target := situation.lead) or not (usable := situation.region.usable(target)):
        return None
    past = last_weeks(target, usable[0])[-12:]
    values = np.r_[past, situation.quantiles[target][-WEEKS:, MEDIAN]]
    xs = width - 1 - (width - 2) * np.arange(len(values))[::-1] / (12 + WEEKS - 1)
    ys = height - 2 - (height - 4) * values / max(values.max(), 1)
    points = [f"{x:.0f},{y:.0f}" for x, y in zip(xs, ys, strict=True)]
    return " ".join(points[: len(past)]), " ".join(points[max(len(past) - 1, 0) :])


def recent_days(region: Region) -> int:
    return RECENT_DAYS_WEEKLY if region.weekly else RECENT_DAYS


def _shown(values: Array, reported: Array) -> Any:
    """The positions to draw: published days, thinned to one a week before the recent ones."""
    known = np.flatnonzero(np.isfinite(values) & np.isfinite(reported))
    if not known.size:
        return known
    age = known[-1] - known
    earlier = known[(age > RECENT_DAYS) & (age <= RECENT_DAYS + 7 * EARLIER_WEEKS)]
    last_of_week = np.diff((known[-1] - earlier) // 7, append=-1) != 0
    return np.r_[earlier[last_of_week], known[age <= RECENT_DAYS]]


def _start(situation: Situation, outlook: Outlook, target: str) -> tuple[int, Array] | None:
    """The point from which the forecast's bands open, unless a nowcast leads into them."""
    quantiles = outlook.quantiles[target]
    if situation.is_nowcast(target):
        return None
    if start := outlook.starts.get(target):
        return day_number(outlook.reference_date) - start.age, start.quantiles
    level = situation.level(target)
    if level is None or level.day > outlook.reference_date:
        return None
    return day_number(level.day), np.full(quantiles.shape[1], level.value)


def _beds(situation: Situation, target: str) -> list[Block]:
    """The beds open to this epidemic, carried through the forecast where they support a claim."""
    region, outlook = situation.region, situation.outlook
    beds = region.reported[f"{target}_beds"]
    kept = _shown(beds, beds)
    first = day_number(region.start)
    if target == "icu" and situation.icu_state == "shared" and situation.risk == "unknown":
        # Beds that mostly hold other patients would flatten the chart and suggest room to spare.
        return []
    if target != "icu" or not outlook or not (capacity := outlook.capacity):
        return [block(first + kept, beds=beds[kept])] if len(kept) > 1 else []
    ends = [day_number(capacity.recorded), day_number(outlook.reference_date) + DAYS]
    ahead = {"beds": capacity.room(FULL), "reference": capacity.room(WARNING)}
    # With other patients, past beds and the room left today would be two measures on one line.
    past = [] if capacity.others else [block(first + kept, beds=beds[kept])]
    return [*past, block(ends, **{name: np.full(2, max(room, 0)) for name, room in ahead.items()})]
