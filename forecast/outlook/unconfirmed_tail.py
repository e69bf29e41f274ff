"""A forecast from the confirmed values, with one tail stretched to hold an unconfirmed one."""

import numpy as np

from forecast.data.region import Array, Unconfirmed
from forecast.model import LEVELS

# The chance given to the unconfirmed reading. Assumed.
UNCONFIRMED_WEIGHT = 0.15
# The 95% interval's end, and beyond, allow that the doubtful reports' pace goes on.
OUTER = 0.025 + 1e-9
# A small count's spread would be absurd on a large one, and so would a backlog's pace. Assumed.
MOST_GROWTH, MOST_PACE = 3.0, 4.0


def holding_both(quantiles: Array, newest: Unconfirmed, population: float | None) -> Array:
    """(horizons, LEVELS). The median and the 70% interval do not move."""
    rises = newest.value > newest.confirmed
    beyond = 1 - LEVELS if rises else LEVELS
    tail, outer = beyond < UNCONFIRMED_WEIGHT - 1e-9, beyond < OUTER
    within = 1 - beyond / UNCONFIRMED_WEIGHT if rises else beyond / UNCONFIRMED_WEIGHT
    shape = np.array([np.interp(within, LEVELS, row) for row in quantiles])
    other = (newest.value + 1) * np.clip((shape + 1) / (newest.confirmed + 1), 0, MOST_GROWTH) - 1
    further = np.maximum if rises else np.minimum
    pace = further(newest.value, min(newest.pace, newest.value + MOST_PACE * newest.confirmed))
    other = np.where(outer, further(other, pace), other).clip(0, population or np.inf).round()
    return np.sort(np.where(tail, further(quantiles, other), quantiles), axis=1)


def with_both(paths: Array, newest: Unconfirmed) -> Array:
    """(draws, days) paths of patients, some of which start from the unconfirmed count."""
    moved = np.arange(len(paths)) < UNCONFIRMED_WEIGHT * len(paths)
    return np.asarray(np.maximum(paths + moved[:, None] * (newest.value - newest.confirmed), 0))
