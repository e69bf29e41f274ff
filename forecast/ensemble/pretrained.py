"""The member that ships with experience: a network trained beforehand on many diseases.

Each origin is answered by the checkpoint that a forecast on that day would have used. So no
replayed error comes from weeks that its checkpoint has learned, and none can narrow the intervals.
"""

from datetime import date, timedelta

import numpy as np
from scipy.special import ndtri

from forecast.data.region import Array, Flags
from forecast.ensemble import network, weights
from forecast.ensemble.inputs import inputs, scale, usual_course
from forecast.ensemble.network import KNOTS, MIDDLE, STEPS
from forecast.ensemble.panel import Panel
from forecast.model import WEEKS
from forecast.stats.regression import known_or_zero

# The network learned from final counts. An error in a nowcast level also tilts the trend, so it
# counts this many times over. Assumed.
NOWCAST_ERROR_KEPT = 1.3
# The inputs that show movement, and the size under which they show none: 1% in eight weeks.
MOVEMENTS = ("growth_", "usual_", "peer_growth_", "leader_growth_")
STILL = 0.02
# The network has seen few very regular seasons. From this correlation of the usual growth with what
# happened, the usual growth gains weight, up to this share. Assumed.
REGULAR, USUAL_SHARE = 0.8, 0.4
# For thousands of regions together, the layers would take a gigabyte.
REGIONS_AT_ONCE = 256


def pretrained(panel: Panel, target: str) -> Array:
    """(regions, origins, WEEKS, KNOTS) quantiles of log(1 + count)."""
    own = panel.series[target]
    series, seen = own.replay, inputs(panel, target)
    regions, origins = series.level.shape
    by_origin = [
        weights.checkpoint_for(panel.reference_date - timedelta(weeks=origins - 1 - origin))
        for origin in range(origins)
    ]
    scales, knots = scale(own), np.empty((regions, origins, WEEKS, len(KNOTS)))
    for first in range(0, regions, REGIONS_AT_ONCE):
        rows = slice(first, first + REGIONS_AT_ONCE)
        some, level = {name: values[rows] for name, values in seen.items()}, series.level[rows]
        steps = _steps(some, np.isfinite(level), by_origin) * scales[rows, :, None, None]
        steps[:, :, 1:] += _toward_the_season(some, steps[:, :, 1:, MIDDLE])[..., None]
        change = _at(steps, known_or_zero(series.ahead[rows]))
        median = change[..., [MIDDLE]]
        nowcast = NOWCAST_ERROR_KEPT * series.standard_error[rows, :, None, None] * ndtri(KNOTS)
        around = np.sign(KNOTS - 0.5) * np.hypot(change - median, nowcast)
        knots[rows] = level[..., None, None] + _has_moved(some) * median + around
    return knots


def _steps(seen: dict[str, Array], known: Flags, by_origin: list[date]) -> Array:
    """(regions, origins, 1 + STEPS, KNOTS) the networks' mean answer, after a step of no change."""
    table = np.stack([values.astype(np.float32) for values in seen.values()], axis=-1)
    steps = np.zeros((*known.shape, 1 + STEPS, len(KNOTS)))
    for checkpoint in set(by_origin):
        asked = known & [one == checkpoint for one in by_origin]
        rows = table[asked]
        answers = [
            network.quantiles(network.parts(network.layers(layers, rows)[-1]))
            for layers in weights.networks(checkpoint, tuple(seen))
        ]
        steps[asked, 1:] = np.mean(answers, axis=0)
    return steps


def _toward_the_season(seen: dict[str, Array], medians: Array) -> Array:
    """(regions, origins, STEPS) how far to move, where past years have foretold nearly all."""
    skill, usual = usual_course(seen, STEPS)
    share = USUAL_SHARE * np.clip((skill - REGULAR) / (1 - REGULAR), 0, 1)
    return np.asarray(share[..., None] * (usual - medians))


def _has_moved(seen: dict[str, Array]) -> Array:
    """1, but toward 0 where nothing has moved at all, which real series never taught it."""
    moved = sum(values**2 for name, values in seen.items() if name.startswith(MOVEMENTS))
    return np.asarray(moved / (moved + STILL**2))[..., None, None]


def _at(steps: Array, ahead: Array) -> Array:
    """Between whole steps, a straight line; past the last, its median and a widening range."""
    reached = np.minimum(ahead, STEPS)[..., None]
    before = np.minimum(reached.astype(int), STEPS - 1)
    low, high = (np.take_along_axis(steps, at, axis=2) for at in (before, before + 1))
    change = low + (reached - before) * (high - low)
    median = change[..., [MIDDLE]]
    return np.asarray(median + (change - median) * np.sqrt(np.maximum(ahead / STEPS, 1))[..., None])
