"""A network's weights, in checkpoints named after the last day of the data that they learned from.

`make train` writes them. Each holds several networks of one shape, and no row of data.
"""

from bisect import bisect_left
from datetime import date
from functools import cache
from importlib import resources

import numpy as np

from forecast.stats.network import Weights

SUFFIX = ".npz"


@cache
def days(package: str) -> list[date]:
    """Every checkpoint in a package, oldest first. The first learned from simulations alone."""
    names = (file.name for file in resources.files(package).iterdir())
    return sorted(date.fromisoformat(n.removesuffix(SUFFIX)) for n in names if n.endswith(SUFFIX))


def newest_before(package: str, day: date) -> date:
    """The newest checkpoint whose data end before a day."""
    return days(package)[max(bisect_left(days(package), day) - 1, 0)]


@cache
def networks(package: str, checkpoint: date, inputs: tuple[str, ...]) -> list[Weights]:
    """An array that is stored in whole numbers has a `scale_` array to multiply it by."""
    with (
        (resources.files(package) / f"{checkpoint}{SUFFIX}").open("rb") as file,
        np.load(file) as saved,
    ):
        if tuple(saved["inputs"]) != inputs:
            raise ValueError(f"the checkpoint of {checkpoint} has other inputs; run `make train`")
        count = sum(name.startswith("arr_") for name in saved)
        arrays = [
            saved[f"arr_{n}"].astype(np.float32) * saved.get(f"scale_{n}", 1) for n in range(count)
        ]
    return list(zip(*arrays, strict=True))
