"""A source's observations in the store: only what is new or revised is ever appended."""

import io
from datetime import date

import numpy as np
import pandas as pd

from boletim.series import NEW_COUNTS, SERIES, THRESHOLDS
from bot.store.ledger import Store
from scrapers.schema import BORDER

CELL = ["region", "date"]
PLACE = ["name", "parent", "population", "incomplete_weeks", *THRESHOLDS, BORDER]
QUARANTINE_COLUMNS = ["date", "region", "series", "value", "reason"]
# About 10 MB a file, far from GitHub's limit of 100.
ROWS_PER_FILE = 250_000
# In the manifest's state: the sources whose oldest files date weeks by their first day.
FIRST_DAYS = "first_days"
_REST_OF_WEEK = pd.Timedelta(days=6)
_TEXT = dict.fromkeys(("region", "name", "parent", "series", "reason", BORDER), "str")


def history(store: Store, source: str) -> pd.DataFrame:
    """Every row stored for a source, in the order in which it became known."""
    paths, columns = store.paths(f"observations/{source}"), ["date", "region", "as_of"]
    if not (old := store.state(FIRST_DAYS, {}).get(source)):
        return _read(store, paths, columns)
    early, late = (
        _read(store, own, columns) for own in (paths[: old["files"]], paths[old["files"] :])
    )
    early = by_last_days(early, old["weekday"])
    return pd.concat([early, late], ignore_index=True) if len(late) else early


def by_last_days(rows: pd.DataFrame, weekday: int) -> pd.DataFrame:
    """Rows with the weeks that begin on a weekday dated by their last day."""
    dates = rows["date"].mask(rows["date"].dt.day_of_week == weekday, rows["date"] + _REST_OF_WEEK)
    return rows.assign(date=dates, as_of=rows["as_of"].clip(lower=dates))


def last_days(store: Store, source: str) -> dict[str, date]:
    last = history(store, source).groupby("region")["date"].max()
    return {region: day.date() for region, day in last.items()}


def forms(store: Store, source: str) -> frozenset[str]:
    """The columns in which a source last stored each series: `cases` or `new_cases`, say."""
    last: dict[str, str] = {}
    for path in store.paths(f"observations/{source}"):
        header = store.read(path).partition(b"\n")[0].decode().strip().split(",")
        last |= {NEW_COUNTS.get(name, name): name for name in SERIES if name in header}
    return frozenset(last.values())


def places(store: Store, source: str) -> pd.DataFrame:
    """What the source last said of each region, indexed by region."""
    return _last_by_region(_read(store, store.paths(f"places/{source}"), ["region"]))


def quarantined(store: Store, source: str) -> pd.DataFrame:
    """The values of a source that are set aside."""
    return _read(store, store.paths(f"doubts/{source}"), QUARANTINE_COLUMNS)


def latest(rows: pd.DataFrame) -> pd.DataFrame:
    """Each series' newest value for each region and date, indexed by those two."""
    if "as_of" in rows:
        rows = rows.sort_values("as_of", kind="stable")
    return rows.groupby(CELL)[[name for name in SERIES if name in rows]].last()


def new_or_revised(download: pd.DataFrame, stored: pd.DataFrame, today: date) -> pd.DataFrame:
    """The values of a download that the store lacks, each with the day it became known.

    A region's first download counts as known on its own dates, or when the file says. From then
    on, whatever is new became known today, so that no past day ever looks different.
    """
    series = [name for name in SERIES if name in download]
    seen = download["region"].isin(stored["region"].unique())
    first = download[~seen]
    own = first["as_of"].fillna(first["date"]) if "as_of" in first else first["date"]
    first = first.assign(as_of=own.clip(lower=first["date"]))

    current = latest(download[seen])
    before = latest(stored).reindex(index=current.index, columns=series)
    changed = (
        current.where(~np.isclose(current, before, rtol=1e-12, atol=0))
        .reset_index()
        .assign(as_of=pd.Timestamp(today))
    )

    rows = pd.concat([part for part in (first, changed) if len(part)] or [changed])
    rows = rows[rows[series].notna().any(axis=1) & (rows["as_of"] <= pd.Timestamp(today))]
    kept = ["date", "region", "as_of", *(name for name in series if rows[name].notna().any())]
    return rows[kept].sort_values(["region", "date", "as_of"], kind="stable")


def changed_places(download: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """The regions of which a download says something new."""
    current = _last_by_region(download.sort_values("date", kind="stable"))
    differs = current.notna() & (current.astype(object) != stored.reindex(current.index))
    return current[differs.any(axis=1)].dropna(axis=1, how="all").reset_index()


def as_files(store: Store, folder: str, rows: pd.DataFrame, today: date) -> dict[str, bytes]:
    """Rows as new files for `Store.commit`."""
    names = store.fresh_paths(f"{folder}/{today.year}/{today}", ".csv")
    return {
        next(names): encode(rows.iloc[first : first + ROWS_PER_FILE])
        for first in range(0, len(rows), ROWS_PER_FILE)
    }


def encode(rows: pd.DataFrame) -> bytes:
    text: str = rows.to_csv(
        index=False, lineterminator="\n", float_format="%.15g", date_format="%Y-%m-%d"
    )
    return text.encode()


def _last_by_region(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.reindex(columns=["region", *PLACE]).groupby("region").last()


def _read(store: Store, paths: list[str], columns: list[str]) -> pd.DataFrame:
    contents = [store.read(path) for path in paths]
    # Years of daily files share a few headers, and parsing them together is far quicker.
    runs: list[tuple[bytes, list[bytes]]] = []
    for content in contents or [",".join(columns).encode() + b"\n"]:
        header, _, body = content.partition(b"\n")
        if not runs or runs[-1][0] != header:
            runs.append((header, []))
        runs[-1][1].append(body)
    rows = pd.concat(
        pd.read_csv(
            io.BytesIO(b"".join([header, b"\n", *bodies])),
            dtype=_TEXT | dict.fromkeys((*SERIES, "population", "value"), "float"),
            keep_default_na=False,
            na_values=[""],
        )
        for header, bodies in runs
    ).reset_index(drop=True)
    dates = {
        name: pd.to_datetime(rows[name], format="%Y-%m-%d")
        for name in ("date", "as_of")
        if name in rows
    }
    return rows.assign(**dates)
