"""Towns' borders made small enough for a phone.

Every point is moved to the nearest of a grid. Neighbours share their points, so they still meet,
and what is left is a run of small steps that compresses well.
"""

import gzip
import json
import re
from collections.abc import Mapping

import numpy as np

from forecast.data.region import Array

# The grid's cells along the longer side: about two for each pixel of a wide map.
FINEST = 1400
# Compressed bytes. The grid is made coarser until the outlines fit.
BUDGET, COARSER = 95_000, 0.8
# A town that would vanish in the grid is drawn as this diamond.
_DIAMOND = np.array([[0, -1], [1, 0], [0, 1], [-1, 0], [0, -1]])


def packed(borders: Mapping[str, str]) -> str:
    """JSON: each town's rings, as a first point and then the steps in x and y. North is up."""
    rings = {town: _rings(text) for town, text in borders.items()}
    # Far islands, such as Vitória's Trindade, would leave the rest of the map tiny.
    mainland = np.vstack([max(own, key=_area) for own in rings.values()])
    low, high = mainland.min(axis=0), mainland.max(axis=0)
    corner = np.array([low[0], high[1]])
    stretch = np.array([np.cos(np.radians((low[1] + high[1]) / 2)), -1])
    extent = max(np.abs((high - low) * stretch).max(), 1e-9)
    near = {
        town: [
            (ring - corner) * stretch / extent
            for ring in own
            if ((ring >= low) & (ring <= high)).all(axis=1).any()
        ]
        for town, own in rings.items()
    }
    cells = float(FINEST)
    while True:
        steps = {town: _on_grid(own, cells) for town, own in near.items()}
        text = json.dumps(steps, separators=(",", ":"))
        if len(gzip.compress(text.encode(), 6)) <= BUDGET or cells < FINEST / 20:
            return text
        cells *= COARSER


def _rings(text: str) -> list[Array]:
    return [
        np.array(ring.replace(",", " ").split(), float).reshape(-1, 2)
        for ring in re.findall(r"\(([^()]+)\)", text)
    ]


def _area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return float(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)


def _on_grid(rings: list[Array], cells: float) -> list[list[int]]:
    snapped = [np.round(ring * cells) for ring in rings]
    drawn = [ring for ring in snapped if _area(ring)] or [snapped[0][0] + _DIAMOND]
    found = []
    for ring in drawn:
        steps = np.diff(ring, axis=0)
        found.append(np.vstack([ring[:1], steps[steps.any(axis=1)]]).astype(int).ravel().tolist())
    return found
