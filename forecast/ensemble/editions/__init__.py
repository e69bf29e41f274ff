"""The checkpoints of the network for promptly reported series, which the site calls editions."""

from functools import partial

from forecast import checkpoints
from forecast.checkpoints import SUFFIX

__all__ = ["SUFFIX", "days", "edition_for", "networks"]

days = partial(checkpoints.days, __name__)
edition_for = partial(checkpoints.newest_before, __name__)
networks = partial(checkpoints.networks, __name__)
