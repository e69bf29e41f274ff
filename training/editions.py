"""Which lessons each edition may learn from, and how much each weighs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from forecast.checkpoints import SUFFIX
from forecast.ensemble import editions as shipped
from forecast.model import generator
from training import corpus, fitting
from training.corpus import Collection
from training.lessons import Lessons, input_names, joined, lessons
from training.simulation import simulated

# Those that are shipped. `training.days` chooses them anew from the data.
DAYS = tuple(shipped.days())
# Each family's share of the lessons. Round figures, with more for what has long and varied records.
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
# A family with this weight of lessons gets half its share, so that a few are not learned by heart.
HALF_SHARE = 5000.0
SIMULATED_TABLES = 110
NETWORKS = 5


@dataclass(frozen=True)
class Course:
    """A collection with its lessons, unless those depend on the edition's vintage of it."""

    collection: Collection
    lessons: Lessons | None


def course(collection: Collection) -> Course:
    final = "as_of" not in collection.table
    return Course(collection, _lessons(collection, date.max) if final else None)


def courses(shared: Path) -> Iterator[Course]:
    return map(course, corpus.collections(shared))


def simulated_lessons() -> Lessons:
    streams = (generator(0, "simulated", str(number)) for number in range(SIMULATED_TABLES))
    return joined([lessons(simulated(rng), rng) for rng in streams])


def lessons_until(day: date, real: Sequence[Course], invented: Lessons) -> Lessons:
    """All that was known on a day, each family with its share of the weight."""
    families = {"simulated": [invented]}
    for one in real:
        if own := one.lessons or _lessons(one.collection, day):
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


def write_edition(folder: Path, day: date, known: Lessons, networks: int = NETWORKS) -> None:
    fitted = [fitting.fit(known, generator(0, "network", str(n))) for n in range(networks)]
    arrays = [np.stack(same).astype(np.float16) for same in zip(*fitted, strict=True)]
    np.savez_compressed(folder / f"{day}{SUFFIX}", *arrays, inputs=input_names())


def _lessons(collection: Collection, day: date) -> Lessons | None:
    table = corpus.as_known(collection.table, day)
    return lessons(table, generator(0, collection.name)) if len(table) else None
