"""A region's series as the sum of its towns' in one source, with every past version.

A figure exists from the day on which the last of its towns gave one, and changes on each day that
any of them is revised. The ends of the towns' intervals are added up too, since reports are late
in all of them at once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from boletim.series import EPIDEMIC, ESTIMATES, SERIES

_CELL = ["region", "date"]
_VERSION = [*_CELL, "as_of"]
ESTIMATE, *BOUNDS = ESTIMATES
# Whether a town's week has an interval, which it lacks once it is settled.
_OPEN = "open"


@dataclass(frozen=True)
class Totals:
    """One source's sums. `parts` has the towns of each, and `gaps` those that a region lacks."""

    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    parts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    gaps: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def after(self, rows: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([rows, self.rows], ignore_index=True) if len(self.rows) else rows

    def described(self, places: pd.DataFrame) -> pd.DataFrame:
        """The source's places with the sums, whose weeks are incomplete while any town's are."""
        if not self.parts:
            return places
        weeks = places["incomplete_weeks"].astype(float)
        own = {region: weeks.reindex(towns).max() for region, towns in self.parts.items()}
        return pd.concat([places, pd.DataFrame({"incomplete_weeks": own})])


def add_up(rows: pd.DataFrame, parts: Mapping[str, Sequence[str]]) -> Totals:
    """The sums of those regions in `parts` that the source does not give itself."""
    present = set(rows["region"].unique()) if parts else set()
    lacking = {
        region: tuple(town for town in towns if town not in present)
        for region, towns in parts.items()
        if region not in present and not present.isdisjoint(towns)
    }
    whole = {region: parts[region] for region, towns in lacking.items() if not towns}
    tells_of_epidemic = any(name in rows for name in EPIDEMIC)
    gaps = {region: towns for region, towns in lacking.items() if towns and tells_of_epidemic}
    if not whole:
        return Totals(gaps=gaps)
    changes, firsts = _changes(rows[rows["region"].isin(set().union(*whole.values()))])
    positions = changes.groupby(level="region").indices
    tables = []
    for region, towns in whole.items():
        own = [at for town in towns for at in positions[town]]
        table = _running(changes.iloc[own]).where(_running(firsts.iloc[own]) == len(towns))
        tables.append(_only_changes(table).reset_index().assign(region=region))
    return Totals(pd.concat(tables, ignore_index=True), whole, gaps)


def _changes(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What each version of a town's figure adds to the one before, and whether it is the first."""
    series = [name for name in SERIES if name in rows]
    known = rows.groupby(_VERSION)[series].last().groupby(level=_CELL).ffill()
    if ESTIMATE in known:
        known = _with_settled_weeks(known)
    before = known.groupby(level=_CELL).shift()
    return (known - before.fillna(0)).fillna(0), (known.notna() & before.isna()).astype("int32")


def _with_settled_weeks(known: pd.DataFrame) -> pd.DataFrame:
    """A town with no estimate for a week, or no interval, adds what it does have."""
    estimate = known[ESTIMATE].fillna(known.get("new_cases", known[ESTIMATE]))
    low, high = (known.get(name, estimate * float("nan")) for name in BOUNDS)
    # The store keeps a week's last interval, which its settled count may lie outside of.
    ends = (low.fillna(estimate).clip(upper=estimate), high.fillna(estimate).clip(lower=estimate))
    is_open = (low.notna() | high.notna()).astype(float).where(estimate.notna())
    filled = dict(zip(ESTIMATES, (estimate, *ends), strict=True))
    return known.assign(**filled, **{_OPEN: is_open})


def _running(changes: pd.DataFrame) -> pd.DataFrame:
    return changes.groupby(level=["date", "as_of"]).sum().groupby(level="date").cumsum()


def _only_changes(table: pd.DataFrame) -> pd.DataFrame:
    """As in the store, a version holds only the values that it changed."""
    # Adding and taking away fractions leaves noise in the last digits.
    table = table.round(6) + 0.0
    if _OPEN in table:
        table[BOUNDS] = table[BOUNDS].where(table.pop(_OPEN) > 0)
    return table.where(table != table.groupby(level="date").shift()).dropna(how="all")
