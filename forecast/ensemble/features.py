"""What the learners see of a region at an origin. Zero means ordinary or unknown."""

import numpy as np

from boletim.series import OCCUPANCY
from forecast.data.region import Array
from forecast.ensemble.panel import LARGEST_TURN, LATEST_DAYS, OFFSET, Panel, Signals, log_rate
from forecast.ensemble.peers import lookalike_means
from forecast.stats.regression import fading_mean, known_or_zero, squash

# Per head, in a week or in a bed: the round figures from which rates are measured.
ORDINARY_RATE = {"cases": 1e-3, "deaths": 2e-5, "icu": 1e-4, "ward": 2e-4, "admissions": 1e-4}
# The rest were tuned on the daily benchmarks. Limits, on the log scale, that keep a wild value from
# steering: a day against its week, the week's last days against it, and a region's surprise.
LARGEST_DAY, LARGEST_WEEK_END, LARGEST_SURPRISE = 0.5, 0.7, 0.6
# For each measure of the level: its limit, and the divisor that brings it to the size of a growth.
LEVEL_RANGES = {
    "per_head": (10, 5),
    "over_peers": (2, 3),
    "over_own_past": (3, 3),
    "over_trough": (3, 2),
    "under_peak": (3, 2),
}
# A week's weight against the next: in what cleaning removes, the level, and two series' ratio.
REMOVED_MEMORY, LEVEL_MEMORY, RATIO_MEMORY = 0.8, 0.93, 0.75
# A day's count is padded by this share of its week's mean, so that an empty Sunday is no cliff.
DAY_FLOOR = 0.1
# Even a noisy region says something of the level.
LEAST_LEVEL_WEIGHT = 0.5
# Deaths are compared with the other series of this many weeks before.
DEATH_LAG_WEEKS = 2


def features(panel: Panel, target: str) -> dict[str, Array]:
    """(regions, origins) arrays by name, each of about the size of a weekly log growth."""
    own = panel.series[target]
    found = {**_growth(own), **_last_week(own), **_position(panel, own)}
    for name in ("per_head", "over_own_past", "over_trough"):
        found[f"growth_by_{name}"] = found["growth_0"] * found[name]
    for name, other in panel.series.items():
        if name != target:
            found |= {f"{name}_{key}": x for key, x in _other_series(panel, own, other).items()}
    found = {name: known_or_zero(values) for name, values in found.items()}
    if not panel.options.economy:
        found |= _lookalikes(panel, own, found["over_peers"])
    return found


def _growth(own: Signals) -> dict[str, Array]:
    found = {"peer_growth": squash(own.peer_growth), "peer_latest": squash(own.peer_latest)}
    for week in range(3):
        found[f"growth_{week}"] = squash(own.growth[..., week])
        found[f"reliable_growth_{week}"] = own.reliability * found[f"growth_{week}"]
    found["steep_growth"] = found["growth_0"] * np.abs(found["growth_0"])
    found["turn"] = squash(own.latest - own.growth[..., 0], LARGEST_TURN)
    found["reliable_turn"] = own.reliability * found["turn"]
    return found


def _last_week(own: Signals) -> dict[str, Array]:
    """The shape of the last seven days, and what cleaning did to them."""
    series = own.replay
    week = series.days[..., -7:]
    mean = week.mean(axis=-1, keepdims=True)
    floor = OFFSET / (1 if series.name in OCCUPANCY else 7) + DAY_FLOOR * mean
    shape = np.log((week + floor) / (mean + floor))
    centre = shape.mean(axis=-1)
    found = {
        f"day_{d}": own.reliability * squash(shape[..., d] - centre, LARGEST_DAY) for d in range(7)
    }
    return found | {
        "uneven": squash(centre),
        "week_end": squash(
            log_rate(series, week[..., -LATEST_DAYS:]) - own.logs[..., 0], LARGEST_WEEK_END
        ),
        # Forecasts are scored on published counts, which hold the dumps and the catching up.
        "removed": series.removed,
        "usually_removed": fading_mean(series.removed, REMOVED_MEMORY),
        "silence": own.silence,
        "few": np.exp(-own.logs[..., 0] / 2),
    }


def _position(panel: Panel, own: Signals) -> dict[str, Array]:
    """Where the level stands: waves turn when they are high, and restart when they are low."""
    level, now = own.replay.level, own.logs[..., 0]
    per_head = level - np.log(panel.population)
    peers = panel.peers.typical(per_head, own.reliability + LEAST_LEVEL_WEIGHT)
    found = {
        "per_head": per_head - np.log(ORDINARY_RATE[own.replay.name]),
        "over_peers": per_head - peers,
        "over_own_past": level - fading_mean(level, LEVEL_MEMORY),
        "over_trough": now - np.fmin.reduce(own.logs, axis=-1),
        "under_peak": np.fmax.reduce(own.logs, axis=-1) - now,
    }
    return {name: squash(found[name], limit) / size for name, (limit, size) in LEVEL_RANGES.items()}


def _other_series(panel: Panel, own: Signals, other: Signals) -> dict[str, Array]:
    trust = other.trust
    ratio = (
        own.logs[..., 0] - other.logs[..., DEATH_LAG_WEEKS if own.replay.name == "deaths" else 0]
    )
    week_end = log_rate(other.replay, other.replay.days[..., -LATEST_DAYS:]) - other.logs[..., 0]
    return {
        "growth_0": trust * squash(other.growth[..., 0]),
        "growth_1": trust * squash(other.growth[..., 1]),
        "turn": other.reliability * squash(other.latest - other.growth[..., 0], LARGEST_TURN),
        "week_end": trust * squash(week_end, LARGEST_WEEK_END),
        "peer_growth": squash(other.peer_growth),
        "peer_latest": squash(other.peer_latest),
        "ratio_over_past": squash(ratio - fading_mean(ratio, RATIO_MEMORY)),
        "ratio_over_peers": squash(ratio - panel.peers.typical(ratio, own.reliability)) / 2,
    }


def _lookalikes(panel: Panel, own: Signals, over_peers: Array) -> dict[str, Array]:
    last = squash(own.growth[..., 0] - own.peer_growth)
    before = squash(own.growth[..., 1] - panel.peers.typical(own.growth[..., 1], own.reliability))
    means = lookalike_means(
        squash(last + before, LARGEST_SURPRISE), own.reliability, [last, before, over_peers]
    )
    names = ("lookalike_growth_0", "lookalike_growth_1", "lookalike_level")
    return dict(zip(names, means, strict=True))
