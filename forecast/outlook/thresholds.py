"""The levels of activity that a region's past seasons set.

They are the intensity thresholds of the moving epidemic method (Vega et al. 2015), with the
defaults of its R package, mem. One thing differs: the highest begins no later than the record.
"""

import numpy as np
from scipy.special import ndtri

from forecast.data.region import Array
from forecast.past_seasons import FEWEST_SEASONS, LOWEST_THRESHOLD

# mem's: the seasons' highest weeks in all, and each level's place among those.
HIGHEST_WEEKS = 30
QUANTILES = np.array([0.4, 0.9, 0.975])


def intensity_thresholds(seasons: list[Array]) -> tuple[float, ...] | None:
    """Where moderate, high and very high begin, at least a count's own scatter apart."""
    if len(seasons) < FEWEST_SEASONS:
        return None
    each = round(HIGHEST_WEEKS / len(seasons))
    logs = np.log1p([np.sort(season[np.isfinite(season)])[-each:] for season in seasons])
    moderate, high, very_high = logs.mean() + ndtri(QUANTILES) * logs.std(ddof=1)
    # Where seasons differ tenfold, as dengue's do, the method would not call a record very high.
    if very_high > logs.max():
        high, very_high = np.interp(
            [high, very_high], [moderate, very_high], [moderate, logs.max()]
        )
    found, least = [], LOWEST_THRESHOLD
    for value in np.expm1([moderate, high, very_high]):
        found.append(float(np.ceil(round(max(value, least), 6))))
        least = found[-1] + np.sqrt(found[-1])
    return tuple(found)
