"""Training examples: what the network saw in some downloads, and the final counts that followed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from forecast.data.region import Array
from forecast.model import WEEKS
from forecast.nowcast.downloads import Downloads, Indices
from forecast.nowcast.inputs import STEPS, inputs
from forecast.stats.network import Floats

# All assumed. How an example's weight grows with its level against the usual peak, and its count.
HEIGHT_WEIGHT, EMPTY_WEIGHT, HALF_WEIGHT_COUNT = 0.4, 0.1, 20.0
# What a week counts for, unless it is one of the forecast's six or needed to reach them.
OTHER_WEEKS = 0.15


@dataclass(frozen=True)
class Examples:
    """A row for each region and origin. Further axes are inputs, or the network's `STEPS`."""

    inputs: NDArray[np.float16]
    # The final count's distance from the first guess, in the guess's unit; NaN where unknown.
    outcomes: Floats
    weights: NDArray[np.float64]
    importance: Floats


@dataclass(frozen=True)
class Questions:
    """Examples without their outcomes, which each checkpoint takes from what it may know."""

    inputs: NDArray[np.float16]
    guess: Floats
    unit: Floats
    weights: NDArray[np.float64]
    importance: Floats
    # Each row's region, and its window's newest week as a position in the regions' final counts.
    regions: Indices
    newest: Indices

    def answered(self, final: Array, rng: np.random.Generator) -> Examples:
        weeks = self.newest[:, None] + STEPS
        inside = (weeks >= 0) & (weeks < final.shape[1])
        counts = final[self.regions[:, None], weeks.clip(0, final.shape[1] - 1)]
        # A count stands for all that would round to it, so that small ones have smooth quantiles.
        counts = np.where(inside, counts, np.nan) + rng.uniform(-0.5, 0.5, weeks.shape)
        outcomes = ((np.log1p(counts) - self.guess) / self.unit).astype(np.float32)
        kept = (np.isfinite(outcomes) & (STEPS >= 0)).any(axis=1)
        return Examples(
            self.inputs[kept], outcomes[kept], self.weights[kept], self.importance[kept]
        )


def questions(downloads: Downloads, origins: Indices) -> Questions:
    """Weeks are positions in `downloads.history`."""
    found = inputs(downloads, origins)
    window = found.window
    guess, unit = window.first_guess(STEPS)
    # A forecast is only ever made for a series that is still being published.
    kept = np.isfinite(window.counts[..., :2]).any(axis=-1)
    height = np.exp(HEIGHT_WEIGHT * np.minimum(1.5 * found.by_name["over_peak"], 0.5))
    size = EMPTY_WEIGHT + window.level / (window.level + HALF_WEIGHT_COUNT)
    first, last = window.shift[..., None] - 1, window.shift[..., None] + WEEKS
    before, after = np.r_[-np.inf, STEPS[:-1]], np.r_[STEPS[1:], np.inf]
    used = (after > first) & (before < last)
    # Between a loss in logs, as the scores have it, and one in units, which is fair to calm series.
    importance = np.where(used, 1, OTHER_WEEKS) * np.sqrt(unit)
    age = downloads.counts.shape[1] - 1 - origins + window.shift
    return Questions(
        inputs=np.stack([x[kept].astype(np.float16) for x in found.by_name.values()], axis=-1),
        guess=guess[kept].astype(np.float32),
        unit=unit[kept].astype(np.float32),
        weights=(height * size)[kept],
        importance=importance[kept].astype(np.float32),
        regions=np.nonzero(kept)[0],
        newest=(downloads.history.shape[1] - 1 - age)[kept],
    )


Rows = TypeVar("Rows", Examples, Questions)


def joined(parts: Sequence[Rows]) -> Rows:
    kind = type(parts[0])
    return kind(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(kind)))
