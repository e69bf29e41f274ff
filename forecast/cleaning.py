"""Published series made fit for the models. The published values themselves are never changed."""

import numpy as np

from forecast.known import Array


def fill_gaps(values: Array) -> Array:
    """Linear interpolation between known values; the ends stay unknown."""
    seen = np.flatnonzero(np.isfinite(values))
    days = np.arange(len(values))
    return np.interp(days, seen, values[seen], left=np.nan, right=np.nan)


def new_counts(cumulative: Array) -> Array:
    """Non-negative daily counts that reach the last published total."""
    rising = np.fmin.accumulate(cumulative[::-1])[::-1]
    rising[np.isnan(cumulative)] = np.nan
    return np.diff(fill_gaps(rising), prepend=np.nan)
