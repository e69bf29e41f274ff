"""Tables turned into what the network learns from, through the forecast's own replay."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from forecast.as_of import known_on
from forecast.ensemble.inputs import inputs, scale
from forecast.ensemble.network import STEPS, Floats
from forecast.ensemble.panel import Panel, build_panel
from forecast.options import Options
from forecast.stats.regression import known_or_zero

# Weeks in the pieces that stand for young tables.
SHORTEST_PIECE, LONGEST_PIECE = 14, 130
# The share of its cases that a place keeps when it stands for a smaller one.
THINNEST = 0.02
# All assumed. The weights of those stand-ins against a table as it is, and the pieces left alone.
ALONE, THINNED, YOUNG, PIECES_ALONE = 0.4, 0.3, 0.6, 0.6
# How an example's weight grows with its level against the usual peak, and with its count.
HEIGHT_WEIGHT, EMPTY_WEIGHT, HALF_WEIGHT_COUNT = 0.4, 0.03, 15.0


@dataclass(frozen=True)
class Examples:
    """A row for each region, origin and target."""

    inputs: NDArray[np.float16]
    # (rows, STEPS) the change of the log level, in units of the row's scale; NaN where unknown.
    outcomes: Floats
    weights: NDArray[np.float64]
    # The last day of the last week reported.
    days: NDArray[np.datetime64]

    def until(self, last: np.datetime64) -> "Examples":
        """Without any outcome dated after a day."""
        late = self.days[:, None] + 7 * np.arange(1, STEPS + 1) > last
        kept = ~late[:, 0]
        outcomes = np.where(late, np.nan, self.outcomes)[kept]
        return Examples(self.inputs[kept], outcomes, self.weights[kept], self.days[kept])


def joined(parts: Sequence[Examples]) -> Examples:
    return Examples(
        *(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Examples))
    )


def examples(table: pd.DataFrame, rng: np.random.Generator) -> Examples:
    """From a table as it is, and as a smaller place, a lone one or a younger one would have it."""
    parts = [*_examples(table, alone=False), *_examples(table, alone=True, weight=ALONE)]
    # A stream each, drawn in order of date, so that later rows change no draw for earlier ones.
    thinning, cutting = rng.spawn(2)
    if "new_cases" in table:
        parts += _examples(
            _thinned(table.sort_values(["date", "region"]), thinning), alone=False, weight=THINNED
        )
    for piece in _pieces(table, cutting):
        parts += _examples(piece, alone=cutting.random() < PIECES_ALONE, weight=YOUNG)
    return joined(parts)


def input_names() -> list[str]:
    """In the order of the training examples' columns."""
    table = pd.DataFrame({"date": pd.date_range("2000-01-01", periods=9), "region": "", "icu": 1})
    return list(inputs(_panel(table, alone=True), "icu"))


def _panel(table: pd.DataFrame, alone: bool) -> Panel:
    known = known_on(table, table["date"].max().date(), Options())
    return build_panel(known, Options(), origins=sys.maxsize, alone=alone)


def _examples(table: pd.DataFrame, alone: bool, weight: float = 1.0) -> Iterator[Examples]:
    panel = _panel(table, alone)
    return (_of_target(panel, target, weight) for target in panel.series)


def _of_target(panel: Panel, target: str, weight: float) -> Examples:
    own = panel.series[target]
    series = own.replay
    later = np.pad(series.history, ((0, 0), (0, STEPS)), constant_values=np.nan)[:, 1:]
    later = np.lib.stride_tricks.sliding_window_view(later, STEPS, axis=1)
    change = np.log1p(np.where(later >= 0, later, np.nan)) - series.level[..., None]
    kept = (series.gap == 0) & np.isfinite(change).any(axis=-1)
    found = inputs(panel, target)
    # Beds are planned for the high weeks, and weeks of next to nothing would swamp the rest.
    count = known_or_zero(series.weeks[..., :3]).mean(axis=-1)
    height = np.exp(HEIGHT_WEIGHT * np.minimum(found["over_usual_peak"], 0.5))
    weights = weight * height * (EMPTY_WEIGHT + count / (count + HALF_WEIGHT_COUNT))
    origins = np.datetime64(panel.reference_date) - 7 * np.arange(kept.shape[1])[::-1]
    return Examples(
        inputs=np.stack([values[kept].astype(np.float16) for values in found.values()], axis=-1),
        outcomes=(change / scale(own)[..., None])[kept].astype(np.float32),
        weights=weights[kept],
        days=np.broadcast_to(origins, kept.shape)[kept],
    )


def _thinned(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    codes, regions = pd.factorize(table["region"], sort=True)
    share = (THINNEST ** rng.random(len(regions)))[codes]
    counts = table["new_cases"]
    kept = rng.binomial(counts.fillna(0).clip(lower=0).round().astype(int), share)
    return table[["date", "region"]].assign(new_cases=np.where(counts.isna(), np.nan, kept))


def _pieces(table: pd.DataFrame, rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    first = table["date"].min()
    while first < table["date"].max():
        weeks = round(SHORTEST_PIECE * (LONGEST_PIECE / SHORTEST_PIECE) ** rng.random() ** 1.5)
        end = first + timedelta(weeks=weeks)
        piece = table[table["date"].between(first, end)]
        if piece["date"].nunique() > STEPS:
            yield piece
        first = end - timedelta(weeks=3)
