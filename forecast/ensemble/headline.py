"""From what was known to quantiles: replay, members, combination, intervals.

The pretrained network forecasts everything. Daily tables hold more than it sees, so there it gives
way to members that learn from the table itself, as its history grows. On weekly series those
members only made it worse, and are not run. A series that is reported late has been forecast
already, with its nowcast, by the network of `forecast.nowcast`. The surer that nowcast is, the more
the series is like a prompt one, and the more of its forecast comes from here.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from boletim.series import TARGETS
from forecast.data.region import Array, Known, Nowcast
from forecast.ensemble import learners, weights, widths
from forecast.ensemble.combination import FIRST_WEIGHTS, combine
from forecast.ensemble.features import features
from forecast.ensemble.network import MIDDLE
from forecast.ensemble.panel import Panel, build_panel
from forecast.ensemble.pretrained import pretrained
from forecast.ensemble.renewal import renewal
from forecast.ensemble.trend import trend
from forecast.model import Model, NoForecast, Prediction, Predictions
from forecast.open_weeks import with_open_weeks
from forecast.options import Options
from forecast.stats.intervals import capped, whole

PRETRAINED = "pretrained"
# The most that the learning members weigh, and the examples at which they get half of that.
# Tuned on the daily benchmarks, pooled and alone.
LEARNED_SHARE, HALF_LEARNED = 0.87, 50.0
# The learners correct this much of the renewal model, and the rest of no change. Tuned.
RENEWAL_SHARE = 0.7
# None of a late series' forecast is made here once its newest week has this standard error, in
# logs. Tuned on the late-reported benchmarks, whose scores hardly depend on it.
TOO_UNSURE = 0.7


def pooled_model(model_id: str) -> Model:
    """The headline, or one of its members alone."""
    return Model(model_id, partial(_predict, model_id), pooled=True)


def _predict(
    model_id: str, known: Known, region_ids: Sequence[str], options: Options
) -> Predictions:
    if not region_ids:
        return {}
    # The members alone start from a late series' nowcast; the networks' answer includes its future.
    late = {
        (key, target): nowcast
        for key in region_ids
        for target, nowcast in known.regions[key].nowcasts.items()
        if nowcast.ahead is not None and model_id not in FIRST_WEIGHTS
    }
    targets = [
        target
        for target in TARGETS
        if any(
            target in known.regions[key].reported and _prompt_share(late.get((key, target)))
            for key in region_ids
        )
    ]
    forecasts = {}
    if targets:
        panel = build_panel(known, options)
        forecasts = {t: _counts(panel, t, _log_quantiles(model_id, panel, t)) for t in targets}
    checkpoint = None if model_id in FIRST_WEIGHTS else weights.checkpoint_for(known.reference_date)
    rows = {region_id: row for row, region_id in enumerate(known.regions)}
    answers: Predictions = {}
    for region_id in region_ids:
        own = {target: quantiles[rows[region_id]] for target, quantiles in forecasts.items()}
        own = {target: values for target, values in own.items() if np.isfinite(values).all()}
        region = known.regions[region_id]
        own |= {t: _late(late[region_id, t], own.get(t)) for t in TARGETS if (region_id, t) in late}
        own |= {t: with_open_weeks(region, t, own[t]) for t in own.keys() & region.nowcasts.keys()}
        refusal = NoForecast("too_little_data", "needs a week of recent data")
        answers[region_id] = Prediction(own, edition=checkpoint) if own else refusal
    return answers


def _prompt_share(nowcast: Nowcast | None) -> float:
    if nowcast is None:
        return 1.0
    return (
        0.0
        if nowcast.stall
        else max(1 - (float(nowcast.standard_error[-1]) / TOO_UNSURE) ** 1.5, 0)
    )


def _late(nowcast: Nowcast, prompt: Array | None) -> Array:
    """The two networks' quantiles, averaged in logs."""
    assert nowcast.ahead is not None
    if prompt is None:
        return nowcast.ahead
    share = _prompt_share(nowcast)
    return whole(share * np.log1p(prompt) + (1 - share) * np.log1p(nowcast.ahead))


def _log_quantiles(model_id: str, panel: Panel, target: str) -> Array:
    """(regions, WEEKS, LEVELS)"""
    if model_id in FIRST_WEIGHTS:
        return widths.learned(panel, target, _medians(panel, target, [model_id])[model_id])
    knots = pretrained(panel, target)
    centre = np.maximum(knots[..., MIDDLE], 0)
    share = 0.0 if model_id == PRETRAINED else _learned_share(panel, target)
    if not share:
        return widths.adapted(panel, target, knots[..., MIDDLE], knots)
    names = ["renewal", "pooled-linear", *([] if panel.options.economy else ["pooled-kernel"])]
    first = np.array([FIRST_WEIGHTS[name] for name in names])
    members = {PRETRAINED: centre, **_medians(panel, target, names)}
    centre = combine(panel, target, members, np.r_[1 - share, share * first / first.sum()])
    learned, adapted = (
        widths.learned(panel, target, centre),
        widths.adapted(panel, target, centre, knots),
    )
    return share * learned + (1 - share) * adapted


def _learned_share(panel: Panel, target: str) -> float:
    series = panel.series[target].replay
    live = np.isfinite(series.level[:, -1])
    if 2 * series.weekly[live].sum() >= live.sum():
        return 0.0
    examples = (learners.example_weights(panel, target) * np.isfinite(series.outcome[..., 1])).sum()
    return float(LEARNED_SHARE * examples / (examples + HALF_LEARNED))


def _medians(panel: Panel, target: str, names: Sequence[str]) -> dict[str, Array]:
    """(regions, origins, WEEKS) as each of these members would have forecast at each origin."""
    found = {"trend": trend(panel, target), "renewal": renewal(panel, target)}
    fits = {"pooled-linear": learners.linear, "pooled-kernel": learners.kernel}
    if fits.keys() & names:
        level = panel.series[target].smooth_level()[..., None]
        start = RENEWAL_SHARE * found["renewal"] + (1 - RENEWAL_SHARE) * level
        seen = features(panel, target)
        found |= {name: fits[name](panel, target, start, seen) for name in fits.keys() & names}
    return {name: found[name] for name in names}


def _counts(panel: Panel, target: str, logs: Array) -> Array:
    level = np.expm1(panel.series[target].replay.level[:, -1:])
    return capped(whole(logs), level[..., None], panel.population[..., None])
