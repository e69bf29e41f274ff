"""A season's outlook in a stored forecast: its summaries and bands, never its paths."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from forecast.season.summary import Hindcast, PeakBeds, Saturation, Season


def encode(season: Season) -> dict[str, Any]:
    """Arrays and dates are left for the forecast's own encoder."""
    return vars(season) | {
        "beds": {target: vars(own) for target, own in season.beds.items()},
        "saturation": {percent: vars(own) for percent, own in season.saturation.items()},
        "hindcasts": [vars(own) for own in season.hindcasts],
    }


def decode(record: Mapping[str, Any]) -> Season:
    parts: dict[str, Any] = {
        "weeks_above": {name: np.array(x, float) for name, x in record["weeks_above"].items()},
        "beds": {
            target: PeakBeds(**_revived(own, arrays=("patients",)))
            for target, own in record["beds"].items()
        },
        "saturation": {
            int(percent): Saturation(**_revived(own, dates=("weeks",)))
            for percent, own in record["saturation"].items()
        },
        "hindcasts": tuple(map(_hindcast, record["hindcasts"])),
    }
    dates, arrays = (
        ("reference_date", "start", "usual_week"),
        ("peak", "total", "peak_week", "bands"),
    )
    return Season(**(_revived(record, dates, arrays) | parts))


def _hindcast(record: Mapping[str, Any]) -> Hindcast:
    dates = ("reference_date", "likely_weeks", "middle_week", "usual_week", "observed_week")
    return Hindcast(**_revived(record, dates, ("peak",)))


def _revived(
    record: Mapping[str, Any], dates: tuple[str, ...] = (), arrays: tuple[str, ...] = ()
) -> dict[str, Any]:
    def day(value: Any) -> Any:
        return tuple(map(day, value)) if isinstance(value, list) else date.fromisoformat(value)

    return {
        **record,
        **{name: day(record[name]) for name in dates if record[name]},
        **{name: np.array(record[name], float) for name in arrays},
    }
