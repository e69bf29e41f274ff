"""Learners pooled over all regions' past. Each predicts how a simple forecast will be wrong.

With little history their coefficients stay near zero and the simple forecast stands.
"""

from collections.abc import Callable, Mapping

import numpy as np

from forecast.data.region import Array
from forecast.ensemble.panel import Panel
from forecast.model import WEEKS, generator
from forecast.stats.regression import Ridge, corrections, known_or_zero, squash

# All tuned on the daily benchmarks.
# How errors grow with the horizon, and the size, one week ahead in logs, of a large one.
ERROR_POWER = 0.8
ERROR_GROWTH: Array = np.power(np.arange(1, WEEKS + 1, dtype=np.float64), ERROR_POWER)
TYPICAL_ERROR = 0.25
# No correction goes beyond this on the log scale, however strange the features.
LARGEST_CORRECTION = 3.0

LINEAR = Ridge(penalty=0.4, memory=0.98, shared=4.0)
KERNEL = Ridge(penalty=1.0, memory=0.98, shared=1.0)
# The noise, and the weekly count, at either of which a region teaches half as much.
HALF_TEACHING_NOISE, HALF_TEACHING_COUNT = 0.2, 4.0
RANDOM_FEATURES = 120
SLOPES = ("growth_0", "peer_latest", "per_head")


def linear(panel: Panel, target: str, start: Array, features: Mapping[str, Array]) -> Array:
    """A robust ridge regression whose slopes change with the features in `SLOPES`."""
    table = np.stack(list(features.values()), axis=-1)
    slopes = [] if panel.options.economy else [features[name] for name in SLOPES]

    def design(origin: int) -> Array:
        now = table[:, origin]
        return np.hstack([now, *(now * slope[:, [origin]] for slope in slopes)])

    return _corrected(panel, target, start, design, LINEAR)


def kernel(panel: Panel, target: str, start: Array, features: Mapping[str, Array]) -> Array:
    """What followed in like situations: a Gaussian kernel, by random Fourier features."""
    table = np.stack(list(features.values()), axis=-1)
    # A fixed basis, not a draw from the forecast's distribution: the seed does not change it.
    waves = np.stack([generator(0, name).standard_normal(RANDOM_FEATURES) for name in features])
    phases = generator(0, "phases").uniform(0, 2 * np.pi, RANDOM_FEATURES)

    def design(origin: int) -> Array:
        now = table[:, origin]
        return np.hstack([now, np.cos(now @ waves + phases) / np.sqrt(RANDOM_FEATURES)])

    return _corrected(panel, target, start, design, KERNEL)


def example_weights(panel: Panel, target: str) -> Array:
    """How much each region's error at each origin teaches: little if it is noisy or empty."""
    own = panel.series[target]
    alive = known_or_zero(own.replay.weeks).any(axis=-1)
    few = np.sqrt(HALF_TEACHING_COUNT / np.exp(own.logs[..., 0]))
    return known_or_zero(alive / (1 + (own.noise / HALF_TEACHING_NOISE) ** 2 + few))


def _corrected(
    panel: Panel, target: str, start: Array, design: Callable[[int], Array], ridge: Ridge
) -> Array:
    series = panel.series[target].replay
    weights, typical = example_weights(panel, target), TYPICAL_ERROR * ERROR_GROWTH
    change = corrections(design, series.outcome - start, weights, series.delays, typical, ridge)
    return np.maximum(start + squash(change, LARGEST_CORRECTION), 0)
