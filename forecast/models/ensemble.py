"""The headline forecast; forecast/ensemble/ holds its machinery."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import t

from forecast.ensemble.replay import replay
from forecast.known import TARGETS, Array, Known
from forecast.model import LEVELS, Model, NoForecast, Prediction, Predictions
from forecast.options import Options


def _predict(known: Known, region_ids: Sequence[str], options: Options) -> Predictions:
    regions = [known.regions[region_id] for region_id in region_ids]
    found: dict[str, dict[str, Array]] = {region_id: {} for region_id in region_ids}
    for target in TARGETS if regions else ():
        series = replay(target, regions, known, options)
        weeks, ahead = series.weeks[:, -1], series.ahead[:, -1]
        growth = np.nan_to_num(np.log((weeks[:, 0] + 10) / (weeks[:, 1] + 10)))
        centre = series.level[:, -1, None] + growth[:, None] * (1 - 0.6**ahead) / 0.8
        scale = np.sqrt(0.02 * ahead**1.6 + 1 / (weeks[:, :1] + 2))
        quantiles = np.expm1(centre[..., None] + scale[..., None] * t.ppf(LEVELS, 5)).clip(0)
        for region, own in zip(regions, quantiles, strict=True):
            if np.isfinite(own).all():
                found[region.id][target] = own
    return {
        region_id: Prediction(own) if own else NoForecast("too_little_data")
        for region_id, own in found.items()
    }


MODEL = Model("ensemble", _predict, pooled=True)
