"""A small neural network from inputs to quantiles, for each of several weeks."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from forecast.data.region import Array
from forecast.model import LEVELS

Floats = NDArray[np.float32]
# Each layer's matrix, then its bias.
Weights = Sequence[Floats]

# It answers at these levels.
KNOTS = np.array([0.01, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.99])
MIDDLE = len(KNOTS) // 2
# No gap between two knots is over e to this power times, or under, a normal distribution's.
WIDEST = 4.0
# Outputs are the median and the gaps between knots; this adds them up from the median outwards.
SUMS = np.zeros((len(KNOTS), len(KNOTS)), np.float32)
SUMS[MIDDLE] = 1
for _knot in range(MIDDLE):
    SUMS[_knot, : _knot + 1] = -np.diff(ndtri(KNOTS))[_knot]
    SUMS[-1 - _knot, -1 - _knot :] = np.diff(ndtri(KNOTS))[_knot]
# From the knots to the hubs' levels, by straight lines between normal scores.
TO_LEVELS: Array = np.stack([np.interp(ndtri(LEVELS), ndtri(KNOTS), e) for e in np.eye(len(KNOTS))])


def layers(weights: Weights, inputs: Floats) -> list[Floats]:
    """The inputs, each hidden layer and the outputs."""
    found = [inputs]
    for matrix, bias in zip(weights[::2], weights[1::2], strict=True):
        values = found[-1] @ matrix + bias
        found.append(values if bias is weights[-1] else np.maximum(values, 0, out=values))
    return found


def parts(outputs: Floats) -> Floats:
    """(rows, weeks, KNOTS): the median, and on each side of it the positive gaps."""
    raw = outputs.reshape(len(outputs), outputs.shape[1] // len(KNOTS), len(KNOTS))
    found = np.exp(raw.clip(-WIDEST, WIDEST))
    found[..., MIDDLE] = raw[..., MIDDLE]
    return np.asarray(found)


def added_up(gaps: Floats) -> Floats:
    """(rows, weeks, KNOTS) the quantiles, in order, from their `parts`."""
    found: Floats = (gaps.reshape(-1, len(KNOTS)) @ SUMS).reshape(gaps.shape)
    return found
