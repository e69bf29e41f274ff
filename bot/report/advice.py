"""What the operator should look into when a forecast holds a value in doubt."""

from collections.abc import Iterable
from datetime import date

from boletim.series import EVENTS

MOST_NAMED = 10


def on_unconfirmed(unconfirmed: Iterable[tuple[str, str, date, float, float]]) -> list[str]:
    """A line for each (region, series, day, value, confirmed value), and a question if due."""
    found = list(unconfirmed)
    lines = [
        f"Unconfirmed: {region} has {value:.0f} {series} "
        f"{'in the week to' if series in EVENTS else 'on'} {day}, against {confirmed:.0f}. "
        "The forecast's range holds both."
        for region, series, day, value, confirmed in found[:MOST_NAMED]
    ]
    if len(found) > MOST_NAMED:
        lines.append(f"Unconfirmed: {len(found) - MOST_NAMED} more.")
    if any(series in EVENTS and value < confirmed for _, series, _, value, confirmed in found):
        lines.append(
            "Are the latest weeks reported late, and still incomplete? Then say how many, with "
            "incomplete_weeks in the source's settings or as a column."
        )
    return lines
