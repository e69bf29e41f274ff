"""The late-reporting network's answer: the final counts of the open weeks and the weeks ahead."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecast.data.region import Array, Flags
from forecast.nowcast.downloads import WINDOW, Indices
from forecast.nowcast.inputs import STEPS, Inputs
from forecast.stats import network
from forecast.stats.network import MIDDLE, TO_LEVELS, Weights

# No quantile lies further above the median, in logs. Training scores logs, so it hardly restrains
# a far tail that would be absurd as a count.
FARTHEST = 3.5


@dataclass(frozen=True)
class Completed:
    """Arrays are (regions, weeks), for the weeks that were asked for."""

    # With a last axis of the hubs' levels: quantiles of log(1 + count).
    logs: Array
    # The share of each week that the chain ladder takes to be in.
    shares: Array
    # (regions,) whether reports have stopped, and how many of the newest weeks are empty.
    stalled: Flags
    empty: Indices


def final_counts(found: Inputs, networks: Sequence[Weights], weeks: Indices) -> Completed:
    """`weeks` are (regions, weeks), counted from the newest week of the last origin."""
    table = np.stack([values[:, -1] for values in found.by_name.values()], -1).astype(np.float32)
    answers = [network.added_up(network.parts(network.layers(w, table)[-1])) for w in networks]
    steps = weeks + found.window.shift[:, -1:]
    every = np.arange(steps.min(), steps.max() + 1)
    # Between the network's steps, and past its last, the corrections are in the guess's own unit.
    between = np.stack([np.interp(every, STEPS, one) for one in np.eye(len(STEPS))], axis=-1)
    guess, unit = (values[:, -1, :, None] for values in found.window.first_guess(every))
    knots = guess + unit * (between @ np.mean(answers, axis=0))
    knots = np.minimum(knots, knots[..., [MIDDLE]] + FARTHEST)
    logs = np.take_along_axis(knots, (steps - every[0])[..., None], axis=1) @ TO_LEVELS
    shares = np.take_along_axis(found.window.shares[:, -1], (-steps).clip(0, WINDOW - 1), axis=1)
    return Completed(logs, np.where(steps > 0, 0, shares), found.stalled[:, -1], found.empty[:, -1])
