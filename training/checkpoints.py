"""Which training examples each checkpoint may learn from, and how much each weighs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from forecast.checkpoints import SUFFIX
from forecast.ensemble import weights as shipped
from forecast.model import generator
from training import corpus, fitting
from training.corpus import Collection
from training.examples import Examples, examples, input_names, joined
from training.simulation import simulated

# Those that are shipped. `training.days` chooses them anew from the data.
DAYS = tuple(shipped.days())
# Each family's share of the examples. Round figures, with more for long and varied records.
FAMILIES = {
    "influenza": 3.0,
    "arboviruses": 2.5,
    "srag": 1.5,
    "rsv": 0.5,
    "sari": 0.7,
    "covid-weekly": 1.0,
    "covid-daily": 2.0,
    "beds": 1.0,
    "simulated": 3.5,
}
# A family with this weight of examples gets half its share, so that a few are not learned by heart.
HALF_SHARE = 5000.0
SIMULATED_TABLES = 110
NETWORKS = 5


@dataclass(frozen=True)
class DataSet:
    """A collection with its examples, unless those depend on the vintage that is read."""

    collection: Collection
    examples: Examples | None


def data_set(collection: Collection) -> DataSet:
    final = "as_of" not in collection.table
    return DataSet(collection, _examples(collection, date.max) if final else None)


def data_sets(shared: Path) -> Iterator[DataSet]:
    return map(data_set, corpus.collections(shared))


def simulated_examples() -> Examples:
    streams = (generator(0, "simulated", str(number)) for number in range(SIMULATED_TABLES))
    return joined([examples(simulated(rng), rng) for rng in streams])


def examples_until(day: date, real: Sequence[DataSet], invented: Examples) -> Examples:
    """All that was known on a day, each family with its share of the weight."""
    families = {"simulated": [invented]}
    for one in real:
        if own := one.examples or _examples(one.collection, day):
            own = own.until(np.datetime64(day) - corpus.wait(one.collection.table))
            families.setdefault(one.collection.family, []).append(own)
    parts = []
    for family, members in families.items():
        sizes = np.array([member.weights.sum() for member in members])
        share = FAMILIES[family] * sizes.sum() / (sizes.sum() + HALF_SHARE)
        # Within a family, a collection four times as large counts twice.
        parts += [
            replace(member, weights=member.weights * share / np.sqrt(size) / np.sqrt(sizes).sum())
            for member, size in zip(members, sizes, strict=True)
            if size
        ]
    return joined(parts)


def write_checkpoint(folder: Path, day: date, known: Examples, networks: int = NETWORKS) -> None:
    fitted = [fitting.fit(known, generator(0, "network", str(n))) for n in range(networks)]
    arrays = [np.stack(same).astype(np.float16) for same in zip(*fitted, strict=True)]
    np.savez_compressed(folder / f"{day}{SUFFIX}", *arrays, inputs=input_names())


def _examples(collection: Collection, day: date) -> Examples | None:
    table = corpus.as_known(collection.table, day)
    return examples(table, generator(0, collection.name)) if len(table) else None
