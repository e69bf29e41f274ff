"""Whether a backtest's intervals hold at onsets and peaks, and its chances mean what they say."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from forecast import Options
from forecast.data.targets import published
from forecast.engine import known_by_calendar, last_update
from scrapers import read_file

# Forecasts by the weeks from their date to the next peak.
PHASES = {"onset": range(5, 13), "peak": range(5)}
# A peak is the highest week of the half year around it, and at least this count and this many
# times the lowest of the quarter before.
AROUND_WEEKS, SMALLEST_PEAK, RISE = 13, 30, 2
CHANCES = {"0-5%": 0.05, "5-20%": 0.2, "20-50%": 0.5, "50-80%": 0.8, "80-100%": 1.0}
_TASK = ["reference_date", "location", "target", "horizon"]


def _read(path: Path) -> pd.DataFrame:
    return pd.read_csv(
        path,
        dtype={"location": str},
        keep_default_na=False,
        na_values=[""],
        parse_dates=["reference_date"],
    )


def peaks(weeks: pd.Series) -> pd.DatetimeIndex:
    """Of weekly counts by date."""
    smooth = weeks.rolling(3, center=True).mean()
    highest = smooth.rolling(2 * AROUND_WEEKS + 1, center=True, min_periods=AROUND_WEEKS + 3).max()
    lowest = smooth.rolling(AROUND_WEEKS, min_periods=1).min()
    return weeks.index[(smooth == highest) & (smooth >= SMALLEST_PEAK) & (smooth >= RISE * lowest)]


def phases(benchmark: Path, backtest: Path) -> list[str]:
    """For each phase, the share of cases inside the 95% interval, and of how many forecasts."""
    table = read_file(benchmark / "table.csv.gz")
    last = table["date"].max()
    before = []
    for region in known_by_calendar(table, last.date(), Options())[0].regions.values():
        days = pd.Series(published(region, "cases"), pd.date_range(region.start, last))
        before += [
            (region.id, peak - pd.Timedelta(weeks=weeks), phase)
            for peak in peaks(days[::-7][::-1])
            for phase, span in PHASES.items()
            for weeks in span
        ]
    rows = _read(backtest / "forecasts.csv").query("target == 'cases' and horizon > 0")
    bounds = rows.pivot(index=_TASK, columns="output_type_id", values="value")[[0.025, 0.975]]
    tasks = _read(benchmark / "tasks.csv.gz").join(bounds, on=_TASK, how="inner")
    tasks = tasks.merge(pd.DataFrame(before, columns=["location", "reference_date", "phase"]))
    held = tasks["observed"].between(tasks[0.025], tasks[0.975])
    return [
        f"{own.mean():.2f} of {len(own):,}" for own in (held[tasks["phase"] == p] for p in PHASES)
    ]


def chances(benchmark: Path, backtest: Path) -> list[str]:
    """For each range of the chance given, how often the ICU reached 90%, and of how many."""
    events = _read(benchmark / "events.csv.gz").merge(_read(backtest / "saturation.csv"))
    bins = pd.cut(events["probability"], [-1, *CHANCES.values()])
    groups = events.groupby(bins, observed=False)["happened"]
    return [f"{own.mean():.0%} of {len(own):,}" if len(own) else "" for _, own in groups]


HELD = ("forecasts with a value in doubt", "surges", "of those, held back")
# A surge is a week of at least so many, twice the week before, that the next week does not undo.
SURGE_COUNT, SURGE_RATIO = 20, 2


def held_back(folder: Path, out: Path) -> tuple[str, str, str]:
    """How often the newest value was doubted, and how often that was a real surge's."""
    table = read_file(folder / "table.csv.gz")
    regions = known_by_calendar(table, last_update(table) or date.max, Options())[0].regions
    made = pd.read_csv(out / "forecasts.csv", usecols=["reference_date", "location"], dtype=str)
    unconfirmed = pd.read_csv(out / "unconfirmed.csv", dtype={"location": str})
    unconfirmed = unconfirmed[unconfirmed["series"] == "cases"].set_index(
        ["reference_date", "location"]
    )
    rises = set(unconfirmed.index[unconfirmed["value"] > unconfirmed["confirmed"]])
    weeks = {key: published(region, "cases") for key, region in regions.items()}
    tasks = set(zip(made["reference_date"], made["location"], strict=True))
    surges = set()
    for day, key in tasks:
        at = (date.fromisoformat(day) - regions[key].start).days
        before, week, after = np.r_[weeks[key], np.full(7, np.nan)][[at - 7, at, at + 7]]
        if after >= week >= max(SURGE_COUNT, SURGE_RATIO * before):
            surges.add((day, key))
    return f"{len(unconfirmed) / len(tasks):.1%}", str(len(surges)), str(len(surges & rises))
