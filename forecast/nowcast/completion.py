"""The late-reporting network's answer: the final counts of the open weeks and the weeks ahead."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from forecast import checkpoints
from forecast.data.region import Array
from forecast.model import MEDIAN
from forecast.nowcast import smoothing, weights
from forecast.nowcast.downloads import WINDOW, Downloads, Indices
from forecast.nowcast.inputs import STEPS, Inputs, inputs
from forecast.stats import network
from forecast.stats.network import MIDDLE, TO_LEVELS, Weights

# No quantile lies further above the median, in logs. Training scores logs, so it hardly restrains
# a far tail that would be absurd as a count.
FARTHEST = 3.5


@dataclass(frozen=True)
class Completed:
    """One region. Its window is the newest `WINDOW` weeks that hold reports."""

    # (weeks, LEVELS) quantiles of log(1 + count), from the window's oldest week to the last asked.
    logs: Array
    # The share of each of the window's weeks, the newest first, that is taken to be in.
    shares: Array
    # The weekly count in the window, and the weeks from its end to the newest that was published.
    level: float
    shift: int
    # Whether reports have stopped, and how many of the newest weeks are empty.
    stalled: bool
    empty: int


def final_counts(downloads: Downloads, today: date, ahead: Indices) -> list[Completed]:
    """Each region, up to `ahead` weeks after its newest, by the checkpoint in force on a day."""
    found = inputs(downloads, np.array([downloads.counts.shape[1] - 1]))
    checkpoint = checkpoints.newest_before(weights.__name__, today)
    networks = checkpoints.networks(weights.__name__, checkpoint, tuple(found.by_name))
    window = found.window
    last = ahead + window.shift[:, 0]
    logs = log_quantiles(found, networks, np.arange(1 - WINDOW, last.max() + 1))
    smoothed_until = WINDOW + smoothing.AHEAD
    newest_first = logs[:, WINDOW - smoothing.BACK : smoothed_until][:, ::-1]
    moves = smoothing.toward_the_chain_ladder(found, newest_first[..., MEDIAN])
    newest_first += moves[..., None]
    logs[:, smoothed_until:] += moves[:, :1, None]
    logs[:, WINDOW - 1 :: -1] = smoothing.toward_the_publishers_width(
        found, logs[:, WINDOW - 1 :: -1]
    )
    return [
        Completed(
            logs=logs[row, : WINDOW + last[row]],
            shares=window.shares[row, 0],
            level=float(window.level[row, 0]),
            shift=int(window.shift[row, 0]),
            stalled=bool(found.stalled[row, 0]),
            empty=int(found.empty[row, 0]),
        )
        for row in range(len(last))
    ]


def log_quantiles(found: Inputs, networks: Sequence[Weights], steps: Indices) -> Array:
    """(regions, steps, LEVELS) at the last origin; steps count from each window's newest week."""
    table = np.stack([values[:, -1] for values in found.by_name.values()], -1).astype(np.float32)
    answers = [network.added_up(network.parts(network.layers(w, table)[-1])) for w in networks]
    # Between the network's steps, and past its last, the corrections are in the guess's own unit.
    between = np.stack([np.interp(steps, STEPS, one) for one in np.eye(len(STEPS))], axis=-1)
    guess, unit = (values[:, -1, :, None] for values in found.window.first_guess(steps))
    # The median, since on a kind of data that none has seen, one network may go far astray.
    knots = guess + unit * (between @ np.median(answers, axis=0))
    return np.asarray(np.minimum(knots, knots[..., [MIDDLE]] + FARTHEST) @ TO_LEVELS)
