"""Members' medians combined with weights that follow their recent errors."""

from collections.abc import Mapping

import numpy as np

from forecast.data.region import Array
from forecast.ensemble.learners import ERROR_GROWTH, TYPICAL_ERROR, example_weights
from forecast.ensemble.panel import Panel
from forecast.stats.regression import known_or_zero

# All tuned on the daily benchmarks. Weights before any error is known; the learners already start
# from the renewal model.
FIRST_WEIGHTS = {"trend": 0.05, "renewal": 0.1, "pooled-linear": 0.5, "pooled-kernel": 0.35}
# Pull towards those, in errors, and the weight of a week's errors against the next week's.
PENALTY = 1.5
MEMORY = 0.7
# Only keeps the weights from adding up to nothing.
LEAST_WEIGHT = 1e-6


def combine(
    panel: Panel, target: str, members: Mapping[str, Array], first: Array | None = None
) -> Array:
    """The weighted mean at each origin, by least squares on the errors known then.

    Weights start from `first`, are never negative and add up to one.
    """
    series = panel.series[target].replay
    first = np.array([FIRST_WEIGHTS[name] for name in members]) if first is None else first
    first = first / first.sum()
    medians = np.stack(list(members.values()), axis=-1)
    combined = medians @ first
    x = known_or_zero((medians - combined[..., None]) / ERROR_GROWTH[:, None])
    y = (series.outcome - combined) / ERROR_GROWTH
    trust = known_or_zero(
        example_weights(panel, target)[..., None] / np.hypot(1, y / TYPICAL_ERROR)
    )
    grams = np.einsum("roh,rohi,rohj->ohij", trust, x, x)
    moments = np.einsum("roh,rohi->ohi", trust * known_or_zero(y), x)
    gram, moment = np.zeros((len(first), len(first))), np.zeros(len(first))
    for origin in range(medians.shape[1]):
        gram, moment = MEMORY * gram, MEMORY * moment
        for horizon, delay in enumerate(series.delays):
            if origin >= delay:
                gram += grams[origin - delay, horizon]
                moment += moments[origin - delay, horizon]
        shift = np.linalg.solve(gram + PENALTY * np.eye(len(first)), moment)
        weights = np.maximum(first * (1 - shift.sum()) + shift, LEAST_WEIGHT)
        combined[:, origin] = medians[:, origin] @ (weights / weights.sum())
    return np.asarray(combined)
