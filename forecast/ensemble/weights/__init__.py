"""The checkpoints of the network for promptly reported series."""

from datetime import date

from forecast import checkpoints
from forecast.stats.network import Weights


def days() -> list[date]:
    return checkpoints.days(__name__)


def checkpoint_for(day: date) -> date:
    return checkpoints.newest_before(__name__, day)


def networks(checkpoint: date, inputs: tuple[str, ...]) -> list[Weights]:
    return checkpoints.networks(__name__, checkpoint, inputs)
