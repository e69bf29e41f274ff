"""What the network for promptly reported series answers: the change in log level, weeks ahead."""

import numpy as np

from forecast.stats.network import (
    KNOTS,
    MIDDLE,
    SUMS,
    WIDEST,
    Floats,
    Weights,
    added_up,
    layers,
    parts,
)

__all__ = ["KNOTS", "MIDDLE", "SUMS", "WIDEST", "Floats", "Weights", "layers", "parts"]

# It answers for this many weeks after the last report.
STEPS = 6
# Errors grow about so with the weeks ahead; the network learns what is left.
REACH = np.arange(1, STEPS + 1, dtype=np.float32)[:, None] ** 0.6


def quantiles(gaps: Floats) -> Floats:
    """(rows, STEPS, KNOTS) in order, in units of each row's scale."""
    found: Floats = added_up(gaps) * REACH
    return found
