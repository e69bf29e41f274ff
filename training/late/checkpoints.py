"""Which examples each checkpoint of the late-reporting network learns from, and its file."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from forecast.checkpoints import SUFFIX
from forecast.model import generator
from forecast.nowcast.inputs import FROM_PAST_YEARS, input_names
from forecast.stats.network import Floats
from training import fitting
from training.corpus import Collection
from training.late.examples import Examples, joined
from training.late.series import Weekly, weekly
from training.late.simulated import simulated_examples
from training.late.versions import Versions
from training.simulation import simulated

# Each family's share of the examples with simulated reporting. Round figures, with more for the
# diseases that are reported late in Brazil.
FAMILIES = {
    "towns": 3.0,
    "arboviruses": 2.5,
    "srag": 2.0,
    "influenza": 1.5,
    "rsv": 0.3,
    "sari": 0.5,
    "covid-weekly": 0.7,
    "covid-daily": 1.0,
    "beds": 0.3,
    "simulated": 2.0,
}
# A family with this many weeks of all its regions gets half its share, so that a few are not
# learned by heart. The same goes for one table of real downloads, and its examples.
HALF_SHARE_WEEKS, HALF_SHARE_EXAMPLES = 2000.0, 4000.0
# The most that one table of real downloads weighs, against all simulated reporting together.
REAL_SHARE = 0.25
SIMULATED_TABLES, ROWS = 110, 60_000
# Longer fits learn the real epidemics by heart, and do worse on the next ones.
NETWORKS, UPDATES = 4, 750
# Past years are few, and a network that reads them exactly takes each for a sure sign. So they get
# much more noise than the counts do. Chosen on dengue and SRAG after the checkpoints' days.
_NOISE = np.array([0.5 if n.startswith(FROM_PAST_YEARS) else 0.04 for n in input_names()], "f4")
RECIPE = fitting.Recipe((128, 96), 4e-3, 0.6, _NOISE, np.ones((1, 1), np.float32))


def simulated_epidemics(tables: int = SIMULATED_TABLES) -> list[Weekly]:
    streams = (generator(0, "simulated", str(number)) for number in range(tables))
    invented = (Collection("simulated", "simulated", simulated(rng)) for rng in streams)
    return [next(weekly(own, date(2100, 1, 1))) for own in invented]


def build_checkpoint(
    folder: Path,
    collections: Sequence[Collection],
    invented: Sequence[Weekly],
    versions: Sequence[Versions],
    day: date,
) -> int:
    """Fit and write one checkpoint. Returns how many examples it learned from.

    Each network gets its own draw of simulated reporting, so that their mean depends on none.
    """
    networks, examples = [], 0
    # Sums over threads differ in their last digits with the number of threads.
    with threadpool_limits(1):
        for number in range(NETWORKS):
            rng = generator(0, "late", str(day), str(number))
            known = examples_until(day, collections, invented, versions, rng)
            networks.append(fitting.fit(known, rng, UPDATES, RECIPE, known.importance))
            examples += len(known.weights)
    write_checkpoint(folder, day, networks)
    return examples


def examples_until(
    day: date,
    collections: Sequence[Collection],
    invented: Sequence[Weekly],
    versions: Sequence[Versions],
    rng: np.random.Generator,
    rows: int = ROWS,
) -> Examples:
    """All that was known on a day, each source with its share of the weight."""
    families = {"simulated": list(invented)}
    for collection in collections:
        families.setdefault(collection.family, []).extend(weekly(collection, day))
    sources, shares = [], []
    for family, members in families.items():
        sizes = np.array([np.isfinite(member.counts).sum() for member in members])
        share = FAMILIES[family] * sizes.sum() / (sizes.sum() + HALF_SHARE_WEEKS)
        # Within a family, a collection four times as large counts twice.
        sources += members
        shares += [share * np.sqrt(size) / np.sqrt(sizes).sum() for size in sizes]
    parts = [_weighing(simulated_examples(sources, shares, rows, rng), 1)]
    for own in versions:
        if real := own.examples(day):
            count = len(real.weights)
            parts.append(_weighing(real, REAL_SHARE * count / (count + HALF_SHARE_EXAMPLES)))
    return joined(parts)


def write_checkpoint(folder: Path, day: date, networks: Sequence[Sequence[Floats]]) -> None:
    """Each matrix is stored in a byte a weight, with a scale for each column."""
    saved: dict[str, np.ndarray] = {"inputs": np.array(input_names())}
    for number, same in enumerate(zip(*networks, strict=True)):
        array = np.stack(same)
        if array.ndim == 3:
            scale = np.abs(array).max(axis=1, keepdims=True) / 127 + np.float32(1e-12)
            saved[f"scale_{number}"], array = scale, np.round(array / scale).astype(np.int8)
        saved[f"arr_{number}"] = array
    np.savez_compressed(folder / f"{day}{SUFFIX}", allow_pickle=False, **saved)


def _weighing(examples: Examples, total: float) -> Examples:
    return replace(examples, weights=examples.weights * total / examples.weights.sum())
