"""What the pretrained network sees of a region at an origin. Zero means ordinary or unknown.

Every input is a ratio, a shape or a count's size, so that one disease can teach about another.
A change here needs `make train`; the checkpoints hold the inputs' names and refuse others. The
bare factors and shifts below were not tuned: they only bring each input to a size near 1.
"""

from datetime import date

import numpy as np

from boletim.series import OCCUPANCY
from forecast.data.region import Array, Flags
from forecast.ensemble.panel import LATEST_DAYS, Panel, Signals, log_rate
from forecast.ensemble.renewal import LEADERS
from forecast.stats.regression import known_or_zero, squash
from forecast.usual_year import AHEAD, Seasons, seasons

# Differences of logs are held under these: growth in a week, and level.
WIDEST_GROWTH, WIDEST_LEVEL = 1.5, 4.0
# The least error a week ahead, and the share of the recent growth that may be error. Assumed: the
# network learns a factor on them.
CALMEST, GROWTH_ERROR = 0.06, 0.35
# Weeks from Christmas that get an input each. Contacts and reporting change then, for any illness.
YEAR_END = range(-4, 4)
# Weeks ahead, or back, over which the usual growth is added up.
SPANS = (-4, -2, -1, 1, 2, 3, 4, 6)


def scale(own: Signals) -> Array:
    """A first guess at the error a week ahead, in whose units the network answers."""
    growth = known_or_zero(own.growth[..., :2])
    steep = np.minimum((growth**2).mean(axis=-1), 1)
    return np.asarray(np.sqrt(CALMEST**2 + np.minimum(own.noise, 1) ** 2 + GROWTH_ERROR**2 * steep))


def inputs(panel: Panel, target: str) -> dict[str, Array]:
    """(regions, origins) arrays by name, each of a size near 1."""
    own = panel.series[target]
    found = _recent(own) | _past_years(panel, own) | _leader(panel, target) | _year_end(panel, own)
    for name in _SHARED:
        found[f"peer_{name}"] = panel.peers.typical(found[name], own.reliability + 0.1)
    found["peer_spread"] = panel.peers.typical(
        np.abs(found["growth_0"] - found["peer_growth_0"]), own.reliability + 0.1
    )
    peers = panel.peers.count(own.replay.level)
    found["peers"] = 1 - 1 / np.sqrt(np.maximum(peers, 1))
    found["deaths"] = np.full(peers.shape, float(target == "deaths"))
    found["patients"] = np.full(peers.shape, float(target in OCCUPANCY))
    return {name: known_or_zero(values) for name, values in found.items()}


def usual_course(seen: dict[str, Array], steps: int) -> tuple[Array, Array]:
    """From the inputs: the past years' skill, and their change in logs by each week ahead."""
    spans = [span for span in SPANS if span > 0]
    # This undoes the scaling that `_past_years` gives to both.
    changes = np.stack([seen[f"usual_{span}"] / 3 * np.sqrt(span) for span in spans], axis=-1)
    between = [np.interp(np.arange(1, steps + 1), spans, unit) for unit in np.eye(len(spans))]
    return seen["skill"] / 2, changes @ np.array(between)


_SHARED = (
    *("growth_0", "growth_1", "growth_2", "growth_3", "latest", "since_7"),
    *(f"usual_{span}" for span in SPANS),
    *("last_year_2", "last_year_4", "skill", "over_level", "over_usual_peak", "over_peak"),
    *("over_trough", "wave", "leader_growth_0", "momentum_2", "momentum_4", "move_4", "unusual"),
)


def _growth(values: Array) -> Array:
    return _unknown_where(values, 2 * squash(values, WIDEST_GROWTH))


def _level(values: Array) -> Array:
    return _unknown_where(values, squash(values, WIDEST_LEVEL) / 1.5)


def _unknown_where(basis: Array, values: Array | Flags) -> Array:
    """NaN wherever `basis` is unknown, so that such a region has no say in its peers' inputs."""
    return np.where(np.isfinite(basis), values, np.nan)


def _standardised(values: Array, usual: float, sd: float = 1.0) -> Array:
    """Near 0 for a usual value. The figures that are given need only be about right."""
    return values / sd - usual / sd


def _recent(own: Signals) -> dict[str, Array]:
    """The growth, size and noise of the last eight weeks."""
    series, unit = own.replay, scale(own)
    logs = np.log1p(series.weeks)
    daily = ~series.weekly
    found = {f"growth_{week}": _growth(own.growth[..., week]) for week in range(7)}
    found |= {f"steps_{w}": squash(own.growth[..., w] / unit, 4) / 1.5 for w in range(4)}
    found |= {f"since_{w}": _level(series.level - logs[..., w]) for w in (0, 1, 2, 3, 5, 7)}
    week_end = log_rate(series, series.days[..., -LATEST_DAYS:]) - own.logs[..., 0]
    return found | {
        "latest": _growth(own.latest),
        "turn": daily * squash((own.latest - own.growth[..., 0]) / unit, 3),
        "week_end": daily * squash(week_end / unit, 3),
        "daily": _unknown_where(unit, daily),
        "roughness": daily * squash(3 * own.roughness, 2),
        "removed": 2 * series.removed,
        "size": _standardised(np.minimum(series.level, 10), usual=4.5, sd=3),
        "few": 2 * np.exp(-series.level / 2),
        "few_lately": 2 / np.sqrt(1 + known_or_zero(series.weeks).mean(axis=-1)),
        "noise": _standardised(np.log(own.noise + 0.01), usual=-1.8),
        "unit": _standardised(np.log(unit), usual=-1.5),
        "young": np.isnan(logs).mean(axis=-1) * 2,
        "over_low": _level(series.level - np.fmin.reduce(logs, axis=-1)),
        "under_high": _level(np.fmax.reduce(logs, axis=-1) - series.level),
    }


def _past_years(panel: Panel, own: Signals) -> dict[str, Array]:
    """What usually happens at this time of year, and how this year stands against it."""
    series = own.replay
    past = seasons(series.history, panel.reference_date)
    weeks, origins = series.history.shape[1], series.gap.shape[1]
    # The week of the history in which each origin's last report falls.
    at = np.arange(weeks - origins, weeks) - np.round(known_or_zero(series.gap) / 7).astype(int)

    def then(values: Array, weeks_on: int = 0) -> Array:
        """A weekly array's value at each origin, or so many weeks after it."""
        return np.take_along_axis(values, (at + weeks_on).clip(0), axis=1)

    def added(growth: Array, span: int) -> Array:
        """Weekly growth added up over the `span` weeks after each origin, or before if negative."""
        sums = known_or_zero(growth).cumsum(axis=1)
        change = np.sign(span) * (then(sums, span) - then(sums)) / np.sqrt(abs(span))
        return _growth(np.where(np.isfinite(then(growth, 1)), change, np.nan))

    habits = {name: squash(then(values), 3) for name, values in past.habits.items()}
    arrays = {name: then(values) for name, values in vars(past).items() if name != "habits"}
    now = Seasons(**arrays, habits=habits)
    lately = np.log1p(known_or_zero(series.weeks).mean(axis=-1))
    level = np.where(
        np.isfinite(own.logs[..., 1]), np.log1p(series.weeks[..., :2] @ [0.7, 0.3]), series.level
    )
    # The mean of the last 26 weeks: the eight of the window, and the rest from the history.
    half_year = np.log1p((8 * np.expm1(lately) + 18 * np.expm1(now.half)) / 26)
    found = {f"usual_{span}": 1.5 * added(past.growth, span) for span in SPANS}
    found |= {f"last_year_{span}": added(past.last_growth, span) for span in (-3, 2, 4, AHEAD - 1)}
    references = ("level", "peak", "trough", "mean", "usual_peak", "usual_trough", "usual_mean")
    for name in (*references, "record", "quarter", "half"):
        found[f"over_{name}"] = _level(level - getattr(now, name))
    trust = np.maximum(known_or_zero(now.skill), 0)
    found |= {f"trusted_{span}": 2 * trust * found[f"usual_{span}"] for span in (1, 2, 4)}
    return (
        found
        | habits
        | {
            "wave": _level(half_year - now.usual_mean),
            "lately": _level(lately - now.usual_peak),
            "excess": _level(now.excess),
            "skill": 2 * now.skill,
            "slope": squash(now.slope, 2),
            "disagreement": 4
            * squash(np.mean([then(past.disagreement, on) for on in (1, 2, 3, 4)], axis=0)),
            "years": np.sqrt(now.years) / 1.5,
            "has_year": np.isfinite(now.level) * 1.0,
            "weeks": np.log1p(np.minimum(known_or_zero(now.weeks), 260) / 10) / 2,
        }
    )


def _leader(panel: Panel, target: str) -> dict[str, Array]:
    """The incidence that deaths and patients follow, where the region reports it."""
    own = panel.series[target]
    found = np.full((6, *own.noise.shape), np.nan)
    for name in (name for name in LEADERS[target] if name != target and name in panel.series):
        leader = panel.series[name]
        given = [*np.moveaxis(leader.growth[..., :4], -1, 0), leader.latest, leader.reliability]
        found = np.where(np.isfinite(found[0]), found, _unknown_where(given[0], np.stack(given)))
    names = (*(f"growth_{week}" for week in range(4)), "latest", "reliability")
    return {f"leader_{name}": _growth(values) for name, values in zip(names, found, strict=True)}


def _year_end(panel: Panel, own: Signals) -> dict[str, Array]:
    gap = known_or_zero(own.replay.gap)
    today = (panel.reference_date - date(2000, 12, 25)).days
    days = today - 7 * np.arange(gap.shape[1])[::-1] - gap
    weeks = ((days + 182) % 365.25 - 182) / 7
    return {f"year_end_{week}": 2 * np.maximum(1 - np.abs(weeks - week), 0) for week in YEAR_END}
