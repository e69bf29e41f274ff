"""A late series as each weekly download showed it: all that the late-reporting network is given.

Arrays are (regions, vintages, lags). Vintages are a week apart, and the last is the newest. Lag 0
is the newest week of a vintage, lag 1 the week before, and so on. Real tables and the simulator
of reporting both end in this form, so training and forecasting share every later step.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from forecast.data.region import Array, Flags

Indices = NDArray[np.int64]

# The weeks that the network sees one by one, and the longest stall that it forecasts across.
WINDOW, LONGEST_STALL = 16, 30
DEPTH = WINDOW + LONGEST_STALL + 2
# The newest weeks for which a publisher's estimate is used.
ESTIMATED = 8
# The weeks of a series that are read: ten past years, and the months around each.
HISTORY = 600


class Families:
    """Regions that are reported through the same system, and so are late together."""

    def __init__(self, labels: Indices) -> None:
        self._family = np.unique(labels, return_inverse=True)[1]
        regions = np.arange(len(labels))
        self._members = csr_array((np.ones(len(labels)), (self._family, regions)))

    def sums(self, values: Array) -> Array:
        """For each region, the sum over its family. The first axis is regions."""
        sums = self._members @ values.reshape(len(values), -1)
        return np.asarray(sums[self._family].reshape(values.shape))


@dataclass(frozen=True)
class Downloads:
    """NaN means unknown throughout."""

    # (regions, vintages, DEPTH) each week's count so far.
    counts: Array
    # (regions, vintages) whether the vintage shows one week's worth of revisions. The history in
    # a first download shows none, and the first download after a gap shows too many.
    comparable: Flags
    # (regions, vintages, ESTIMATED) the publisher's estimate, and its standard error in logs.
    estimates: Array
    errors: Array
    # (regions,) the number of newest weeks that the source declares incomplete.
    incomplete_weeks: Array
    # (regions, weeks) the whole series, up to the newest week of the last vintage. A vintage is
    # shown only the weeks that are older than its `WINDOW`.
    history: Array
    # (regions,) the ordinal of that newest week's last day.
    last_days: Indices
    family: Indices

    @cached_property
    def families(self) -> Families:
        return Families(self.family)


def vintage_before(values: Array) -> Array:
    """The same weeks as the vintage before had them. The newest week did not exist then."""
    before = np.full(values.shape, np.nan)
    before[:, 1:, 1:] = values[:, :-1, :-1]
    return before
