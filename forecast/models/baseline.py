"""The forecast hubs' "same as last week", or for a late series the count of three weeks before.

The median is the last weekly value. The spread is a random walk whose steps are all past weekly
changes, with either sign, cut at zero.
"""

import numpy as np

from forecast.data.region import Array, Known, Region
from forecast.data.targets import published
from forecast.model import WEEKS, NoForecast, Prediction, by_target, regional_model
from forecast.options import Options
from forecast.stats.paths import of_ordered

DRAWS = 2000
# A series reported late is repeated from this many weeks back, where it is nearly complete.
LATE_WEEKS = 3


def predict(region: Region, known: Known, options: Options, rng: np.random.Generator) -> Prediction:
    refusal = NoForecast("too_little_data", "needs two weekly values")
    return by_target(lambda target: _walk(region, target, rng), refusal)


def _walk(region: Region, target: str, rng: np.random.Generator) -> Array | None:
    if not region.usable(target):
        return None
    values = published(region, target)
    late = target in region.nowcasts
    seen = np.flatnonzero(np.isfinite(values[: len(values) - 7 * LATE_WEEKS * late]))
    if not seen.size:
        return None
    weeks = np.maximum(values[seen[-1] :: -7], 0)
    changes = np.diff(weeks)
    changes = changes[np.isfinite(changes)]
    if not changes.size:
        return None
    behind = round((len(values) - 1 - int(seen[-1])) / 7)
    steps = rng.choice(np.r_[changes, -changes], size=(behind + WEEKS, DRAWS))
    walk = steps.cumsum(axis=0)[-(WEEKS + 2 * late) :]
    # Mirrored draws put the median exactly on the last value.
    sizes = np.sort(np.abs(walk), axis=1)
    spread = of_ordered(np.hstack([-sizes[:, ::-1], sizes]))
    return np.asarray(np.maximum(weeks[0] + spread, 0))


MODEL = regional_model("baseline", predict)
