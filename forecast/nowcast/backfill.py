"""Small revisions: too slight to call a series late, but enough to pass for a slowing epidemic."""

from collections.abc import Mapping

import numpy as np

from forecast.data.region import Backfill
from forecast.nowcast.triangle import RECENT_VINTAGES, Triangle

# The weeks that are corrected, and the vintages after which most of a revision is in. Assumed.
WEEKS, SETTLED_AFTER = 2, 3
# The vintages that all regions together weigh against a region's own. Assumed.
POOLED_VINTAGES = 4.0
# Added to counts, so that one more case in a small place is no habit.
OFFSET = 10.0
# No single revision counts for more than this on the log scale: larger ones are dumps or errors.
LARGEST = 0.25


def usual_backfill(triangles: Mapping[str, Triangle]) -> dict[str, Backfill]:
    """Each region's recent revisions, drawn toward those of all."""
    if not triangles:
        return {}
    recent = slice(-RECENT_VINTAGES - 1, None)
    logs = np.log(np.stack([triangle.values[recent] for triangle in triangles.values()]) + OFFSET)
    comparable = np.stack([triangle.comparable[recent] for triangle in triangles.values()])
    steps = (logs[:, 1:, 1:] - logs[:, :-1, :-1])[..., :SETTLED_AFTER].clip(-LARGEST, LARGEST)
    steps[~comparable[:, 1:]] = np.nan
    seen = np.isfinite(steps).sum(axis=1)

    def drawn_together(values: np.ndarray) -> np.ndarray:
        sums = np.nansum(values, axis=1)
        usual = sums.sum(axis=0) / (seen.sum(axis=0) + POOLED_VINTAGES)
        return np.asarray((sums + POOLED_VINTAGES * usual) / (seen + POOLED_VINTAGES))

    mean = drawn_together(steps)
    gains = mean[:, ::-1].cumsum(axis=1)[:, ::-1][:, :WEEKS]
    sd = np.sqrt(drawn_together((steps - mean[:, None]) ** 2).sum(axis=1))
    return {
        key: Backfill(gains[row], float(sd[row]))
        for row, (key, triangle) in enumerate(triangles.items())
        # Without news, the newest week is not a first report.
        if triangle.updated[-1] and np.isfinite(triangle.values[-1, 0])
    }
