"""The files under data/: today's forecast, the observations, the scores and every past forecast."""

import gzip
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from bot.files import csv_bytes
from bot.report.project import Snapshot
from bot.site.pages import Frame
from bot.site.record import Record
from bot.store.forecasts import ForecastRound, Kind
from forecast import api
from forecast.evaluation import hubverse
from forecast.evaluation.scores import summarise
from forecast.model import LEVELS
from forecast.outlook.assembly import Outlook
from scrapers.schema import to_csv

# More regions than this make files of tens of megabytes, so they are split and gzipped.
REGIONS_PER_PART = 300
TABLES = (
    "forecasts",
    "saturation",
    "scenarios",
    "saturation_dates",
    "icu_daily",
    "occupancy",
    "levels",
    "season",
    "observations",
)


@dataclass(frozen=True)
class Part:
    """Some regions' share of the downloads. `number` is 0 where there is only one."""

    number: int
    outlooks: Sequence[Outlook]
    observations: pd.DataFrame

    def path(self, table: str) -> str:
        return f"data/{table}-{self.number}.csv.gz" if self.number else f"data/{table}.csv"


def parts(snapshot: Snapshot) -> list[Part]:
    regions = snapshot.dataset.published
    made = [(s, s.outlook) for s in snapshot.situations.values() if s.outlook]
    latest = max((outlook.reference_date for _, outlook in made), default=None)
    # Regions on another calendar have a reference date of their own; stopped ones, an old one.
    outlooks = [o for s, o in made if o.reference_date == latest or not s.stopped]
    starts = range(0, len(regions), REGIONS_PER_PART)
    table = snapshot.dataset.table
    found = []
    for number, first in enumerate(starts, 1):
        own = set(regions[first : first + REGIONS_PER_PART])
        found.append(
            Part(
                number if len(starts) > 1 else 0,
                [o for o in outlooks if o.region in own],
                table[table["region"].isin(own)],
            )
        )
    return found


def write_part(frame: Frame, part: Part) -> None:
    tables = vars(api.as_tables(part.outlooks))
    for name in TABLES[:-1]:
        _write(frame, part.path(name), csv_bytes(tables[name]))
    rows = part.observations.sort_values(["region", "date", "as_of"], kind="stable")
    _write(frame, part.path("observations"), to_csv(rows).encode())


def write_regions(frame: Frame, snapshot: Snapshot) -> None:
    rows = [
        (s.id, s.names["pt"], s.region.parent, s.region.population, s.last_data, s.kind, s.slug)
        for s in snapshot.situations.values()
    ]
    columns = ["region", "name", "parent", "population", "last_data", "forecast_kind", "folder"]
    frame.write("data/regions.csv", csv_bytes(pd.DataFrame(rows, columns=columns)))
    if frame.settings.site.simulated:
        frame.write(
            "data/SIMULATED.txt", "\n".join(w.words("banner.simulated") for w in frame.writers())
        )


def write_scores(frame: Frame, records: Mapping[Kind, Record]) -> None:
    for kind, record in records.items():
        by = ["model_id", "location", "target", "horizon"]
        table = summarise(record.scores, by)
        table["hindsight"] = record.scores.groupby(by)["hindsight"].mean().to_numpy()
        _write(frame, f"data/scores-{kind}.csv.gz", csv_bytes(table.round(4)))


def history_path(forecast_round: ForecastRound) -> str:
    return f"data/history/{forecast_round.reference_date}-{forecast_round.kind}.csv.gz"


def write_history(frame: Frame, forecast_round: ForecastRound) -> None:
    """A round of forecasts, compactly: a row per forecast, a column per quantile."""
    tasks, quantiles = hubverse.wide(hubverse.model_blocks(forecast_round.outlooks.values()))
    levels = pd.DataFrame(quantiles, columns=[f"q{level}" for level in LEVELS])
    _write(frame, history_path(forecast_round), csv_bytes(tasks.join(levels)))


def _write(frame: Frame, path: str, content: bytes) -> None:
    # With no time stamp, the same content gives the same bytes.
    frame.write(path, gzip.compress(content, 4, mtime=0) if path.endswith(".gz") else content)
