"""Fit a network by minimising the pinball loss, with Adam."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from forecast.ensemble.network import REACH
from forecast.stats import network
from forecast.stats.network import KNOTS, MIDDLE, SUMS, Floats

BATCH = 512
# Each knot stands for the quantile levels around it, and the tails for a little more than that.
KNOT_WEIGHTS = np.array([1.5, 2.5, 2.5, 3.5, 5, 3.5, 2.5, 2.5, 1.5], np.float32)
_ONE = np.ones((1, 1), np.float32)


@dataclass(frozen=True)
class Recipe:
    hidden: tuple[int, ...]
    learning_rate: float
    weight_decay: float
    # Added to each input, in its standard deviations.
    input_noise: float | Floats
    # (steps, 1) what the outputs are multiplied by, to be in the outcomes' units.
    reach: Floats


# For the network of promptly reported series. Tuned, coarsely, on the mean over all the benchmarks.
# Longer fits learn the seasons by heart.
HIDDEN, UPDATES = (128, 96), 2400
LEARNING_RATE, WEIGHT_DECAY, INPUT_NOISE = 5e-3, 0.55, 0.12
PROMPT = Recipe(HIDDEN, LEARNING_RATE, WEIGHT_DECAY, INPUT_NOISE, REACH)


class Rows(Protocol):
    """Training examples. Outcomes are (rows, steps), NaN where unknown."""

    @property
    def inputs(self) -> NDArray[np.float16]: ...
    @property
    def outcomes(self) -> Floats: ...
    @property
    def weights(self) -> NDArray[np.float64]: ...


def fit(
    examples: Rows,
    rng: np.random.Generator,
    updates: int = UPDATES,
    recipe: Recipe = PROMPT,
    importance: Floats | None = None,
) -> list[Floats]:
    """Rows are drawn in proportion to their weights; `importance` weighs each of their outcomes."""
    sizes = (examples.inputs.shape[1], *recipe.hidden, examples.outcomes.shape[1] * len(KNOTS))
    drawn_weights = []
    for before, after in pairwise(sizes):
        spread = 0.1 if after == sizes[-1] else 1.0
        drawn_weights += [spread * rng.normal(0, before**-0.5, (before, after)), np.zeros(after)]
    weights = [array.astype(np.float32) for array in drawn_weights]
    mean, square = ([np.zeros_like(array) for array in weights] for _ in range(2))
    chances = examples.weights / examples.weights.sum()
    drawn = rng.choice(len(chances), (updates, BATCH), p=chances)
    noise = (
        recipe.input_noise
        * rng.standard_normal((16 * BATCH, sizes[0]), np.float32)
        * examples.inputs[drawn[0]].astype(np.float32).std(axis=0)
    )
    for update, rows in enumerate(drawn, 1):
        rate = np.float32(recipe.learning_rate * min(update / 100, 1 - update / updates))
        inputs = examples.inputs[rows].astype(np.float32)
        inputs += noise[rng.integers(len(noise), size=BATCH)]
        counted = _ONE if importance is None else importance[rows]
        slopes = gradient(weights, inputs, examples.outcomes[rows], counted, recipe.reach)
        for array, slope, first, second in zip(weights, slopes, mean, square, strict=True):
            first += 0.1 * (slope - first)
            second += max(0.01, 1 / update) * (slope**2 - second)
            array -= rate * (
                first / (np.sqrt(second) + 1e-8) + recipe.weight_decay * (array.ndim - 1) * array
            )
    return weights


def loss(
    weights: network.Weights,
    inputs: Floats,
    outcomes: Floats,
    importance: Floats = _ONE,
    reach: Floats = REACH,
) -> float:
    """The mean weighted pinball loss."""
    gaps = network.parts(network.layers(weights, inputs)[-1])
    miss = outcomes[..., None] - network.added_up(gaps) * reach
    losses = miss * (KNOTS - (miss < 0)) * KNOT_WEIGHTS * importance[..., None] / reach
    return float(np.nansum(losses) / len(inputs))


def gradient(
    weights: network.Weights,
    inputs: Floats,
    outcomes: Floats,
    importance: Floats = _ONE,
    reach: Floats = REACH,
) -> list[Floats]:
    """That of `loss`, by each array of the weights."""
    *seen, outputs = network.layers(weights, inputs)
    gaps = network.parts(outputs)
    above = network.added_up(gaps) * reach > outcomes[..., None]
    pull = (above - KNOTS.astype(np.float32)) * KNOT_WEIGHTS
    pull *= (importance * np.isfinite(outcomes))[..., None]
    gaps[..., MIDDLE] = 1
    slope = (pull.reshape(-1, len(KNOTS)) @ SUMS.T).reshape(outputs.shape)
    slope *= gaps.reshape(outputs.shape) / len(inputs)
    slopes: list[Floats] = []
    for values, matrix in zip(seen[::-1], weights[-2::-2], strict=True):
        slopes = [values.T @ slope, slope.sum(axis=0), *slopes]
        if values is not inputs:
            slope = (slope @ matrix.T) * (values > 0)
    return slopes
