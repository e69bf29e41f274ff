"""Quantiles around a median: learned from the table's own errors, or the network's, adapted."""

import numpy as np

from boletim.series import OCCUPANCY
from forecast.data.region import Array
from forecast.ensemble.network import KNOTS, MIDDLE
from forecast.ensemble.panel import LARGEST_TURN, Panel, Signals
from forecast.model import LEVELS, WEEKS
from forecast.stats import intervals
from forecast.stats.network import TO_LEVELS
from forecast.stats.regression import earlier, fading_mean, known_or_zero, squash

# Tuned on the daily benchmarks. The usual error of the log level for each week ahead, before any
# has been seen, and the power of the weeks by which it grows.
DRIFT_COUNTS, DRIFT_OCCUPANCY, DRIFT_POWER = 0.16, 0.1, 0.9
# The weight of a week's miss against the next, for "lately" and for "usually". Tuned likewise.
LATELY, USUALLY = 0.6, 0.92
# Ordinary values, which put each feature of the error's size near zero. Read off those benchmarks.
ORDINARY_ROUGHNESS, LEAST_ROUGHNESS = np.exp(-1.5), 0.05
ORDINARY_ERROR, ORDINARY_HORIZON = np.exp(-1.3), np.exp(0.8)
ORDINARY_LOG_COUNT, LOG_COUNT_RANGE = 4.8, 6.0

# The network's range is scaled by the ratio of its replayed errors to what it expected, to this
# power. Tuned on the weekly benchmarks, as is the allowance for surprises in its tails.
ADAPTATION = 0.6
TAIL_ALLOWANCE: Array = 1 + 0.04 * np.abs(2 * LEVELS - 1) ** 6
# Assumed: the weight of a week's errors against the next, and the weeks that no error yet weighs.
ADAPTATION_MEMORY, ASSUMED_WEEKS = 0.95, 6.0
# A table is less familiar than the training data. Tuned on the coverage of young tables alone.
ASSUMED_RATIO = 1.2
# The mean absolute error for each unit between the 10% and 90% points, with tails a little heavy.
ERROR_PER_RANGE, LEAST_ERROR = 0.33, 0.02


def adapted(panel: Panel, target: str, centre: Array, knots: Array) -> Array:
    """(regions, WEEKS, LEVELS) the shape of the network's `knots`, around `centre`."""
    low, high = (knots[..., np.searchsorted(KNOTS, level)] for level in (0.1, 0.9))
    expected = np.maximum(ERROR_PER_RANGE * (high - low), LEAST_ERROR)
    misses = np.abs(panel.series[target].replay.outcome - centre) / expected
    seen = np.isfinite(misses) & (centre > intervals.SMALL)
    # Each week counts once, however many regions it has: they err together.
    weights = seen * ADAPTATION_MEMORY ** np.arange(centre.shape[1])[::-1, None]
    weights /= np.maximum(seen.sum(axis=0), 1) * WEEKS
    ratio = (weights * np.fmin(misses, intervals.LARGEST_MISS)).sum()
    ratio += ASSUMED_RATIO * ASSUMED_WEEKS
    ratio /= weights.sum() + ASSUMED_WEEKS
    shape = (knots[:, -1] - knots[:, -1, :, MIDDLE, None]) @ TO_LEVELS
    shape *= ratio**ADAPTATION * TAIL_ALLOWANCE
    return np.asarray(np.maximum(centre[:, -1, :, None] + shape, 0))


def learned(panel: Panel, target: str, centre: Array) -> Array:
    """(regions, WEEKS, LEVELS) from the errors that `centre` has made at earlier origins."""
    own = panel.series[target]
    series = own.replay
    calm = DRIFT_OCCUPANCY if target in OCCUPANCY else DRIFT_COUNTS
    # Fast change, up or down, is harder to follow.
    drift = calm * np.hypot(1, squash(own.pace()))
    expected = np.sqrt(
        (drift[..., None] * series.ahead**DRIFT_POWER) ** 2
        + (own.noise**2 + series.standard_error**2)[..., None]
        + np.exp(-centre) / 2
    )
    missed = earlier((np.abs(series.outcome - centre) / expected)[..., 0], series.delays[0])
    of_horizon = {
        "expected": np.log(expected / ORDINARY_ERROR),
        "horizon": np.log(np.arange(1, WEEKS + 1) / ORDINARY_HORIZON),
        "first_week": np.eye(WEEKS)[0],
        "small": (ORDINARY_LOG_COUNT - centre) / LOG_COUNT_RANGE,
        "chance": 2 * np.exp(-centre / 2),
        "change": np.abs(squash(centre - series.level[..., None])),
    }
    of_origin = (values[..., None] for values in _of_origin(panel, own, missed).values())
    # A series that has never counted anything teaches nothing about one that has, but a region
    # with cases and no deaths yet does.
    begun = np.any([known_or_zero(s.replay.weeks).any(-1) for s in panel.series.values()], axis=0)
    outcome = np.where(begun[..., None], series.outcome, np.nan)
    return intervals.log_quantiles(centre, outcome, expected, [*of_origin, *of_horizon.values()])


def _of_origin(panel: Panel, own: Signals, missed: Array) -> dict[str, Array]:
    """Features of the error's size that are the same at every horizon."""
    lately = fading_mean(np.minimum(missed, intervals.LARGEST_MISS), LATELY)
    peers = panel.peers.typical(lately, own.reliability)
    growth = own.growth[..., 0]
    return {
        "missed_lately": intervals.recent_misses(missed, LATELY),
        "missed_usually": intervals.recent_misses(missed, USUALLY),
        "peers_missed": np.log(peers + intervals.LEAST_MISS) * np.isfinite(lately),
        "roughness": np.log((own.roughness + LEAST_ROUGHNESS) / ORDINARY_ROUGHNESS),
        "cleaned": np.abs(own.replay.removed),
        "silence": own.silence,
        "bend": np.abs(squash(growth - own.growth[..., 1])),
        "turn": np.abs(squash(own.latest - growth, LARGEST_TURN)),
        "peers_turn": np.abs(squash(own.peer_latest - earlier(own.peer_growth))),
        "unlike_peers": np.abs(squash(growth - own.peer_growth)),
    }
