"""Horizons -1 and 0: the weeks before a forecast that are not fully reported yet."""

import numpy as np

from boletim.series import OCCUPANCY
from forecast.data.region import Array, Region
from forecast.model import MEDIAN


def with_open_weeks(region: Region, target: str, ahead: Array) -> Array:
    """The quantiles of horizons 1 to 4, after those of the weeks that are still open."""
    if nowcast := region.nowcasts.get(target):
        return np.vstack([nowcast.quantiles[-2:], ahead])
    usable = region.usable(target)
    if target not in region.reported or not usable or not region.silence(target):
        return ahead
    days, gap = usable
    if target in OCCUPANCY:
        return np.vstack([_between(days[-1], ahead[0], gap / (gap + 7)), ahead])
    missing = min(gap, 7)
    so_far = days[len(days) - 7 + missing :].sum()
    rest = _between(7 * days[-7:].mean(), ahead[0], gap / (gap + 7)) * missing / 7
    return np.vstack([np.round(so_far + rest), ahead])


def _between(last: float, first_week: Array, way: float) -> Array:
    """Quantiles this share of the way from the last value; they widen as a random walk's do."""
    start, end = np.log1p(last), np.log1p(first_week)
    logs = start + way * (end[MEDIAN] - start) + np.sqrt(way) * (end - end[MEDIAN])
    return np.asarray(np.round(np.expm1(np.maximum(logs, 0))))
