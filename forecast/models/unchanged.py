"""A fair rival, "latest estimate, unchanged".

Unlike `baseline`, it starts from the cleaned and nowcast week that the headline starts from, and
its range comes from recent changes alone, on the log scale.
"""

import numpy as np
from scipy.special import stdtrit

from forecast.data.region import Array, Known, Region
from forecast.model import (
    LEVELS,
    MEDIAN,
    WEEKS,
    NoForecast,
    Prediction,
    by_target,
    last_weeks,
    regional_model,
)
from forecast.options import Options
from forecast.stats.intervals import capped

# Both assumed. The weeks whose changes set the range, and the weight of its tails.
RECENT_WEEKS = 26
_SCORES = stdtrit(8, LEVELS)


def predict(region: Region, known: Known, options: Options, rng: np.random.Generator) -> Prediction:
    refusal = NoForecast("too_little_data", "needs two weekly values")
    return by_target(lambda target: _walk(region, target), refusal)


def _walk(region: Region, target: str) -> Array | None:
    if not (usable := region.usable(target)) or len(usable[0]) < 14:
        return None
    days, gap = usable
    logs = np.log1p(last_weeks(target, days)[-RECENT_WEEKS:])
    start, standard_error = logs[-1], 0.0
    nowcast = region.nowcasts.get(target)
    if nowcast and nowcast.gap // 7 < len(nowcast.quantiles):
        latest = np.log1p(nowcast.quantiles[-1 - nowcast.gap // 7])
        start, standard_error = latest[MEDIAN], (latest[-2] - latest[1]) / 3.92
    variances = []
    for ahead in np.arange(1, WEEKS + 1) + gap / 7:
        lag = min(round(ahead), len(logs) // 2)
        variances.append(np.mean((logs[lag:] - logs[:-lag]) ** 2) * ahead / lag)
    # No count is steadier than chance allows.
    variance = np.maximum.accumulate(variances).clip(1 / (np.exp(start) + 3)) + standard_error**2
    counts = np.expm1(start + np.sqrt(variance)[:, None] * _SCORES).clip(0)
    # After a long stall, the top of so wide a range would pass the population.
    return capped(counts, float(np.expm1(start)), region.population or np.nan)


MODEL = regional_model("unchanged", predict)
