"""Set aside values that are probably mistakes, judged against the file and against history.

Dumps, flat spells, corrections and weekly batches are real publications and pass. What is held
back is impossible, or far out of line and not confirmed by the values after it.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from boletim.series import COUNTS, NEW_COUNTS, SERIES, TOTALS, subject
from scrapers.schema import canonical, merge

Reason = Literal[
    "negative",  # below zero
    "above_cases",  # more deaths than cases
    "spike",  # far from the values on both sides, which agree with each other
    "jump",  # the latest value, far above the one before
    "drop",  # the latest value, far below the one before
]
QUARANTINE_COLUMNS = ("date", "region", "series", "value", "reason")

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Tolerance:
    """Two values are far apart if they differ by over `count` and by over `factor` times."""

    count: float
    factor: float
    judges_falls: bool = True

    def above(self, high: Floats, low: Floats) -> Mask:
        return (high - low > self.count) & (high > self.factor * low)


# Our choice; docs/tables.md gives what they cost on real files. Patients can truly fall to zero.
_TOLERANCES = {
    "cases": Tolerance(100, 1.4),
    "suspected": Tolerance(100, 1.4),
    "deaths": Tolerance(20, 1.4),
    "icu": Tolerance(50, 4, judges_falls=False),
    "ward": Tolerance(50, 4, judges_falls=False),
    "icu_beds": Tolerance(50, 4),
    "ward_beds": Tolerance(50, 4),
}
# A total's jump must also be this many times the fastest daily growth in its last reports.
_TIMES_RECENT_GROWTH = 10
_RECENT_REPORTS = 28
_DAYS_PER_REGION = 1 << 20


@dataclass(frozen=True)
class _Line:
    """One series of all regions end to end, each region in order of date.

    `cell` numbers a region and day. `row` is the row of the news that gave the value, or -1 if it
    is already stored. `revises` marks a new value for a stored day.
    """

    cell: NDArray[np.int64]
    value: Floats
    row: NDArray[np.int64]
    revises: Mask

    def without(self, odd: Mask) -> "_Line":
        keep = ~odd
        return _Line(self.cell[keep], self.value[keep], self.row[keep], self.revises[keep])

    def added_up(self) -> "_Line":
        """Counts as each region's running total."""
        totals = pd.Series(self.value).groupby(self.cell // _DAYS_PER_REGION).cumsum()
        return replace(self, value=totals.to_numpy())

    def neighbour(self, steps: int, values: Floats | None = None) -> Floats:
        """The value so many reports later, or NaN beyond the region's ends."""
        values = self.value if values is None else values
        region = self.cell // _DAYS_PER_REGION
        source = np.arange(len(region)) + steps
        clipped = source.clip(0, len(region) - 1)
        return np.where((source == clipped) & (region[clipped] == region), values[clipped], np.nan)


def _latest_rows(table: pd.DataFrame, series: str, cells: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each cell with a value, the row of its last vintage, in order of cell."""
    if series not in table:
        return np.empty(0, dtype=np.int64)
    rows = np.flatnonzero(table[series].notna())
    if "as_of" in table:
        rows = rows[np.argsort(table["as_of"].to_numpy()[rows], kind="stable")]
    _, last = np.unique(cells[rows][::-1], return_index=True)
    return rows[::-1][last]


def _line(
    series: str,
    download: pd.DataFrame,
    history: pd.DataFrame,
    cells: tuple[NDArray[np.int64], NDArray[np.int64]],
) -> _Line:
    new_rows, old_rows = (
        _latest_rows(download, series, cells[0]),
        _latest_rows(history, series, cells[1]),
    )
    new_cells, old_cells = cells[0][new_rows], cells[1][old_rows]
    cell = np.sort(np.concatenate([new_cells, old_cells]))
    cell = cell[np.diff(cell, prepend=-1) != 0]
    stored = np.full(len(cell), np.nan)
    if len(old_rows):
        stored[np.searchsorted(cell, old_cells)] = history[series].to_numpy(float)[old_rows]
    value, row = stored.copy(), np.full(len(cell), -1)
    at = np.searchsorted(cell, new_cells)
    value[at], row[at] = download[series].to_numpy(float)[new_rows], new_rows
    row[value == stored] = -1
    return _Line(cell, value, row, ~np.isnan(stored))


def _spikes(line: _Line, tolerance: Tolerance) -> Mask:
    """One or two values in a row that leave the level of their neighbours and come back."""
    found = np.zeros(len(line.value), dtype=bool)
    near = {steps: line.neighbour(steps) for steps in range(-2, 3)}
    for before, run, after in ((-1, (0,), 1), (-1, (0, 1), 2), (-2, (-1, 0), 1)):
        low, high = np.minimum(near[before], near[after]), np.maximum(near[before], near[after])
        away = np.all([tolerance.above(near[step], high) for step in run], axis=0)
        if tolerance.judges_falls:
            away |= np.all([tolerance.above(low, near[step]) for step in run], axis=0)
        found |= away & ~tolerance.above(high, low)
    return found


def _outruns_recent_growth(line: _Line, position: int) -> bool:
    """Whether a total rose far faster than lately, counting from when it last moved."""
    recent = slice(max(0, position - _RECENT_REPORTS), position)
    own = line.cell[recent] // _DAYS_PER_REGION == line.cell[position] // _DAYS_PER_REGION
    days, totals = line.cell[recent][own], line.value[recent][own]
    rise, wait = (
        line.value[position] - totals[-1],
        line.cell[position] - days[totals == totals[-1]][0],
    )
    if len(days) == 1:
        # With no growth to go by, only a large total that leaps within days is in doubt.
        return bool(wait <= 3 and totals[-1] >= 1_000)
    fastest = (np.diff(totals) / np.diff(days)).max()
    return bool(rise > _TIMES_RECENT_GROWTH * fastest * wait)


def _out_of_line(series: str, line: _Line) -> dict[Reason, NDArray[np.int64]]:
    """The rows of the news in doubt, by reason."""
    tolerance = _TOLERANCES[series]
    line = line.without(line.value < 0)
    spikes = _spikes(line, tolerance)
    calm = line.without(spikes)
    before, is_last = calm.neighbour(-1), np.isnan(calm.neighbour(1))
    # A day that is revised upwards is late reporting, however large.
    jumps = is_last & ~calm.revises
    jumps &= tolerance.above(calm.value, np.fmax(before, calm.neighbour(-2)))
    if series in TOTALS:
        jumps[jumps] = [_outruns_recent_growth(calm, int(i)) for i in np.flatnonzero(jumps)]
    drops = is_last & tolerance.above(before, calm.value) & tolerance.judges_falls
    found: dict[Reason, NDArray[np.int64]] = {
        "spike": line.row[spikes],
        "jump": calm.row[jumps],
        "drop": calm.row[drops],
    }
    return {reason: rows[rows >= 0] for reason, rows in found.items()}


def _cells(
    download: pd.DataFrame, history: pd.DataFrame
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    both = pd.concat([t[["region", "date"]] for t in (download, history) if len(t)])
    days = both["date"].to_numpy("datetime64[D]").astype(np.int64)
    cells = pd.factorize(both["region"])[0] * _DAYS_PER_REGION + days - days.min()
    return cells[: len(download)], cells[len(download) :]


def _with_pending(download: pd.DataFrame, pending: pd.DataFrame) -> pd.DataFrame:
    """Bring back values set aside earlier, except where the news gives the same cell."""
    fresh = []
    for series, held in pending.groupby("series"):
        held = canonical(held.rename(columns={"value": series}))
        if series in download:
            given = pd.MultiIndex.from_frame(
                download.loc[download[series].notna(), ["region", "date"]]
            )
            held = held[~pd.MultiIndex.from_frame(held[["region", "date"]]).isin(given)]
        fresh.append(held)
    return canonical(merge([*fresh, download]))


def screen(
    download: pd.DataFrame,
    history: pd.DataFrame,
    waivers: Collection[tuple[str, str, date]] = frozenset(),
    pending: pd.DataFrame | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The news with doubtful cells emptied, and those cells with a `Reason` each.

    `waivers` are (region, series, date) to admit regardless. `pending` is the doubts of the last
    screening: a bulletin is downloaded only once, so its doubts are judged again from here.
    """
    if pending is not None and len(pending):
        download = _with_pending(download, pending)
    accepted = download.reset_index(drop=True)
    quarantined = []

    def set_aside(series: str, reason: Reason, rows: NDArray[np.int64]) -> None:
        found = accepted.loc[rows, ["date", "region", series]].rename(columns={series: "value"})
        cells = zip(found["region"], found["date"].dt.date, strict=True)
        found = found.loc[[(region, subject(series), day) not in waivers for region, day in cells]]
        if len(found):
            accepted[series] = accepted[series].mask(accepted.index.isin(found.index))
            quarantined.append(found.assign(series=series, reason=reason))

    if len(accepted):
        cells = _cells(accepted, history)
        for series in (series for series in SERIES if series in accepted):
            # A correction can take a count per period below zero.
            if series not in COUNTS:
                set_aside(series, "negative", np.flatnonzero(accepted[series] < 0))
            if series == "deaths" and "cases" in accepted:
                excess = accepted["deaths"] - accepted["cases"] > _TOLERANCES["deaths"].count
                set_aside(series, "above_cases", np.flatnonzero(excess))
            if series in _TOLERANCES:
                line = _line(series, accepted, history, cells)
                for reason, rows in _out_of_line(series, line).items():
                    set_aside(series, reason, rows)
            elif series in NEW_COUNTS:
                line = _line(series, accepted, history, cells).added_up()
                for reason, rows in _out_of_line(subject(series), line).items():
                    # A count that a later one takes back is a correction, for cleaning to absorb.
                    set_aside(series, reason, rows[: 0 if reason == "spike" else None])

    types = dict(
        zip(QUARANTINE_COLUMNS, ("datetime64[ns]", "str", "str", "float64", "str"), strict=True)
    )
    found = pd.concat(quarantined) if quarantined else pd.DataFrame(columns=QUARANTINE_COLUMNS)
    found = found[list(QUARANTINE_COLUMNS)].astype(types).sort_values(["region", "series", "date"])
    return accepted, found.drop_duplicates(["region", "series", "date"], ignore_index=True)
