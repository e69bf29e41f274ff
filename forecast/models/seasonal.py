"""A fair rival, "usual for the season": what past seasons had around each week.

It takes the seasons that set the levels, so the pandemic and older definitions of a case are out.
"""

import numpy as np
from scipy.special import stdtrit

from forecast.data.region import Array, Known, Region
from forecast.model import LEVELS, WEEKS, NoForecast, Prediction, by_target, regional_model
from forecast.options import Options
from forecast.past_seasons import FEWEST_SEASONS, seasons_of

# The weeks on either side that count as the same time of year; assumed.
NEAR = 2
_SCORES = stdtrit(8, LEVELS)


def predict(region: Region, known: Known, options: Options, rng: np.random.Generator) -> Prediction:
    refusal = NoForecast("not_applicable", "needs two past seasons")
    return by_target(lambda target: _usual(region, target), refusal)


def _usual(region: Region, target: str) -> Array | None:
    if target not in region.reported or not region.usable(target):
        return None
    past = seasons_of(region, target)
    if len(past.seasons) < FEWEST_SEASONS:
        return None
    now = past.weeks_in + round(region.silence(target) / 7)
    rows = []
    for horizon in range(-1 if target in region.nowcasts else 1, WEEKS + 1):
        weeks = now + horizon + np.arange(-NEAR, NEAR + 1)
        logs = np.log1p(np.concatenate([own.take(weeks, mode="wrap") for own in past.seasons]))
        if (logs := logs[np.isfinite(logs)]).size < FEWEST_SEASONS:
            return None
        rows.append(logs.mean() + logs.std(ddof=1) * _SCORES)
    return np.asarray(np.expm1(rows).clip(0))


MODEL = regional_model("seasonal", predict)
