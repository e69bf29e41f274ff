"""Each kind of chart, built once with Altair. Pages supply the data, and charts.js the colours.

A colour written `var(--name)` is looked up in the style sheet when the chart is drawn, so that
charts follow dark mode and print.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import altair as alt
from altair.utils.schemapi import debug_mode
from babel import dates, numbers

from boletim.series import ACTIVITY
from bot.report.language import Words

HEIGHT = 250
# The most past seasons on a chart.
PAST_YEARS = 5
ROWS = alt.NamedData(name="rows")
# Labels such as "20k", for the axis of a scale. The words come from parameters, so that one chart
# serves every language.
COUNTS = (
    "datum.value >= 1e6 ? format(datum.value / 1e6, ',~f') + million : "
    "datum.value >= 1e3 && domain('{scale}')[1] >= 1e4 ? "
    "format(datum.value / 1e3, ',~f') + thousand : format(datum.value, ',~f')"
)
DATES = "utcFormat(datum.value, long ? '%b %Y' : '%-d %b')"
RATIOS = "format(datum.value, '.2~f')"


def specs(words: Words) -> dict[str, dict[str, Any]]:
    """Vega-Lite specifications by name, in one language."""
    texts: dict[str, object] = {name: words(f"format.{name}") for name in ("million", "thousand")}
    texts["beyond"] = words("chart.beyond")
    texts["levelNames"] = {name: words(f"level.{name}") for name in ACTIVITY}
    texts["modelNames"] = words.section("model_name")
    wording = [{"name": name, "value": value} for name, value in texts.items()]
    return {
        name: spec
        | {
            "params": [*spec.get("params", ()), *wording],
            "config": spec["config"] | {"locale": _locale(words.locale)},
        }
        for name, spec in _built().items()
    }


@cache
def _built() -> dict[str, dict[str, Any]]:
    # Validation is most of Altair's time. A test does it once instead of every build.
    with debug_mode(False):
        capped = alt.Scale(domain=[0, alt.ExprRef("top")], nice=False)
        logs, counts = alt.Scale(type="log", nice=False), COUNTS.format(scale="y")
        course, bars = _layers(_course(apart=False)), _layers(_course(apart=True))
        tint, *level_names = _levels()
        overflow = _layers(_overflow())
        behind = _layers([tint, *_outlook(), *_past_years(), *level_names])
        return {
            "timeline": _timeline(capped, counts, course + overflow),
            "timeline-log": _timeline(logs, counts, course),
            "season": _timeline(capped, counts, behind + course + overflow, months=True),
            "record": _timeline(capped, counts, bars + overflow),
            "record-log": _timeline(logs, counts, bars),
            "ratio": _timeline(alt.Scale(zero=False), RATIOS, course),
            "ratio-log": _timeline(logs, RATIOS, course),
            "chance": _timeline(alt.Scale(domain=[0, 1]), "format(datum.value, '.0%')", course),
            "models": _styled(_models(alt.Scale(zero=True))),
            "models-log": _styled(_models(alt.Scale(type="log"))),
        }


def _layers(charts: Sequence[Any]) -> list[dict[str, Any]]:
    """As JSON, which several kinds of chart then share: copying Altair's objects is slow."""
    return [chart.to_dict(validate=False, context={"top_level": False}) for chart in charts]


def _timeline(
    scale: alt.Scale, labels: str, layers: list[dict[str, Any]], months: bool = False
) -> dict[str, Any]:
    """An unseen first layer sets the scales and axes that the others share."""
    x_axis = alt.Axis(
        tickCount="month" if months else alt.ExprRef("ceil(width / 80)"),
        labelExpr="utcFormat(datum.value, '%b')" if months else DATES,
        labelOverlap="parity" if months else "greedy",
        labelSeparation=4 if months else 8,
        grid=False,
    )
    y_axis = alt.Axis(
        tickCount=5, labelExpr=labels, labelOverlap="greedy", domain=False, ticks=False
    )
    some = "datum.median || datum.observed || datum.point || datum.incomplete || datum.beds || 1"
    frame = alt.Chart(ROWS).transform_calculate(some=some).mark_line(opacity=0, aria=False)
    frame = frame.encode(
        # Dates are instants at midnight UTC on a UTC scale, so they read the same in every zone.
        x=alt.X("date:T", scale=alt.Scale(type="utc"), axis=x_axis, title=None),
        y=alt.Y("some:Q", scale=scale, axis=y_axis, title=None),
    )
    parameters = [alt.param(name=name, value=0) for name in ("cursor", "origin", "long", "top")]
    spec = _styled(alt.layer(frame).add_params(*parameters).properties(height=HEIGHT))
    return spec | {"layer": [*spec["layer"], *layers]}


def _having(field: str) -> alt.Chart:
    # The name lets charts.js leave out the layers for which a chart has no data.
    rows = alt.Chart(ROWS, name=field).transform_filter(f"isValid(datum.{field})")
    return rows.encode(x="date:T", y=f"{field}:Q")


def _line(field: str, colour: str, width: float, **style: Any) -> Any:
    return _having(field).mark_line(
        color=f"var(--{colour})", strokeWidth=width, aria=False, **style
    )


def _dots(field: str, colour: str, size: int) -> Any:
    return _having(field).mark_circle(color=f"var(--{colour})", size=size, opacity=1, aria=False)


def _course(apart: bool) -> list[Any]:
    """What was observed and what is forecast. With `apart`, each forecast is a bar of its own."""

    def band(level: int, opacity: float) -> Any:
        rows = _having(f"low{level}").encode(y2=f"high{level}:Q")
        style: dict[str, Any] = {"color": "var(--forecast)", "clip": True, "aria": False}
        if apart:
            thickness = alt.ExprRef("clamp(width / 80, 4, 10)")
            return rows.mark_rule(strokeWidth=thickness, opacity=1.4 * opacity, **style)
        return rows.mark_area(opacity=opacity, **style)

    def moment(parameter: str, **style: Any) -> Any:
        """An upright line at the date held by a parameter; none while that is zero."""
        rule = alt.Chart(alt.sequence(0, 1)).mark_rule(color="var(--muted)", aria=False, **style)
        return rule.encode(
            x=_pixels(f"{parameter} ? scale('x', {parameter}) : 0"),
            opacity=alt.value(alt.ExprRef(f"{parameter} ? 1 : 0")),
        )

    return [
        band(95, 0.16),
        band(50, 0.3),
        moment("origin", strokeDash=[2, 3]),
        _line("reference", "muted", 1, strokeDash=[4, 3], interpolate="step-after"),
        _line("beds", "beds", 2, interpolate="step-after"),
        _line("incomplete", "muted", 1.5, strokeDash=[2, 2]),
        _line("observed", "ink", 2),
        _dots("point", "ink", 45),
        _line("optimistic", "optimistic", 2, strokeDash=[6, 3]),
        _line("pessimistic", "pessimistic", 2, strokeDash=[2, 2]),
        _dots("median", "forecast", 30) if apart else _line("median", "forecast", 2.5),
        _having("mark").mark_point(
            shape="diamond", color="var(--mark)", filled=True, size=80, opacity=1, aria=False
        ),
        moment("cursor"),
    ]


def _pixels(expression: str) -> Any:
    return alt.value(alt.ExprRef(expression))


def _overflow() -> list[Any]:
    """Arrows where the 95% band leaves the chart, and how high it goes."""
    over = alt.Chart(ROWS).transform_filter("datum.high95 > top")
    arrows = over.mark_point(
        shape="triangle-up", color="var(--forecast)", filled=True, size=40, opacity=1, aria=False
    ).encode(x=_pixels("scale('x', datum.date)"), y=alt.value(3))
    label = (
        over.transform_aggregate(most="max(high95)")
        .transform_filter("isValid(datum.most)")
        .mark_text(align="right", baseline="bottom", color="var(--link)", fontSize=12, aria=False)
        .encode(
            x=_pixels("width"),
            y=alt.value(-3),
            text=alt.value(alt.ExprRef("beyond + ' ' + format(datum.most, ',.2r')")),
        )
    )
    return [arrows, label]


def _levels() -> list[Any]:
    """A tint that deepens at each threshold, with its name."""
    levels = alt.Chart(alt.NamedData(name="levels")).transform_filter("datum.value < top")
    y = _pixels("scale('y', datum.value)")
    tint = levels.mark_rect(color="var(--level)", opacity=0.09, aria=False)

    def names(**style: Any) -> Any:
        text = levels.mark_text(align="right", baseline="bottom", dx=-3, dy=-1, aria=False, **style)
        name = alt.value(alt.ExprRef("levelNames[datum.level]"))
        return text.encode(x=_pixels("width"), y=y, text=name)

    return [
        tint.encode(x=alt.value(0), x2=_pixels("width"), y=alt.value(0), y2=y),
        # An outline in the page's colour hides the lines that pass behind a name.
        names(stroke="var(--paper)", strokeWidth=5, strokeJoin="round"),
        names(color="var(--caution)"),
    ]


def _outlook() -> list[Any]:
    """The season's band, which goes on from the four weeks' forecast."""
    band = _having("season_low").encode(y2="season_high:Q")
    return [
        band.mark_area(color="var(--forecast)", opacity=0.13, clip=True, aria=False),
        _line("season_median", "forecast", 2, strokeDash=[5, 3], clip=True),
    ]


def _past_years() -> list[Any]:
    text = "datum.year + (datum.value > top ? ': ' + format(datum.value, ',.0f') + ' ↑' : '')"
    peaks = alt.Chart(alt.NamedData(name="peaks"))
    labels = peaks.mark_text(baseline="bottom", dy=-2, color="var(--muted)", aria=False).encode(
        x=_pixels("clamp(scale('x', datum.date), 40, width - 80)"),
        y=_pixels("max(scale('y', datum.value), 0) + 13 * datum.row"),
        text=alt.value(alt.ExprRef(text)),
    )
    older = [_line(f"past{n}", "past", 1.2, clip=True) for n in range(PAST_YEARS, 1, -1)]
    return [*older, _line("past1", "muted", 1.5, clip=True), labels]


def _models(scale: alt.Scale) -> Any:
    axis = alt.Axis(tickCount=4, labelExpr=COUNTS.format(scale="x"), labelOverlap="greedy")
    names = alt.Axis(domain=False, ticks=False, labelExpr="modelNames[datum.value] || datum.value")
    rows = alt.Chart(ROWS).encode(
        y=alt.Y("model:N", sort=None, title=None, axis=names),
    )

    def across(field: str) -> alt.X:
        return alt.X(f"{field}:Q", scale=scale, axis=axis, title=None)

    def interval(level: int, opacity: float) -> Any:
        rule = rows.mark_rule(color="var(--forecast)", strokeWidth=14, opacity=opacity, aria=False)
        return rule.encode(x=across(f"low{level}"), x2=f"high{level}:Q")

    middle = rows.mark_tick(color="var(--ink)", thickness=3, size=20, opacity=1, aria=False)
    layers = [interval(95, 0.22), interval(50, 0.45), middle.encode(x=across("median"))]
    return alt.layer(*layers).properties(height=HEIGHT)


def _locale(locale: str) -> dict[str, Any]:
    def names(by_number: Any) -> list[str]:
        return [name.removesuffix(".") for _, name in sorted(by_number.items())]

    days = names(dates.get_day_names("abbreviated", locale=locale))
    months = names(dates.get_month_names("abbreviated", locale=locale))
    week = [days[-1], *days[:-1]]
    return {
        "number": {
            "decimal": numbers.get_decimal_symbol(locale),
            "thousands": numbers.get_group_symbol(locale),
            "grouping": [3],
            "currency": ["", ""],
        },
        "time": {
            "dateTime": "%x %X",
            "date": "%d/%m/%Y",
            "time": "%H:%M",
            "periods": ["AM", "PM"],
            "days": week,
            "shortDays": week,
            "months": months,
            "shortMonths": months,
        },
    }


def _styled(chart: Any) -> dict[str, Any]:
    spec: dict[str, Any] = (
        chart.properties(autosize=alt.AutoSizeParams(type="fit-x", contains="padding"))
        .configure(background="transparent", font="system-ui, sans-serif")
        .configure_view(stroke=None)
        .configure_axis(
            title=None,
            labelColor="var(--muted)",
            labelFontSize=12,
            labelPadding=5,
            gridColor="var(--line)",
            domainColor="var(--muted)",
            tickColor="var(--muted)",
            aria=False,
        )
        .to_dict(validate=False)
    )
    # The schema's address is only a label, but nothing on the site should name another host.
    spec.pop("$schema", None)
    return spec
