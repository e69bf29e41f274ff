"""The real series that the network learns from, read in place."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from boletim.series import TARGETS
from scrapers import read_file

# Earlier rows are a few scattered outbreaks.
FIRST_DAY = "2008-01-01"
# Of the world's countries, those with fewer cases in all report too seldom to learn from.
FEWEST_CASES = 100_000
# A file of final data does not say when each row came out. It counts as known this many days late.
WAIT_DAILY, WAIT_WEEKLY = 14, 56


@dataclass(frozen=True)
class Collection:
    """A table, and the family of diseases with which it shares its weight."""

    name: str
    family: str
    table: pd.DataFrame


def collections(shared: Path) -> Iterator[Collection]:
    inbox = shared / "archive" / "inbox"
    weekly = {
        "ili-us": "influenza",
        "flu-admissions-us": "influenza",
        "flu-srag-brazil": "srag",
        "rsv-admissions-us": "rsv",
        "covid-admissions-us": "covid-weekly",
        "dengue-countries": "arboviruses",
        "chikungunya-brazil": "arboviruses",
    }
    for name, family in weekly.items():
        table = pd.read_csv(
            shared / "corpus" / f"{name}.csv.gz", dtype={"region": str}, parse_dates=["date"]
        )
        yield Collection(
            name, family, table.loc[table["date"] >= FIRST_DAY, ["date", "region", "new_cases"]]
        )
    benchmarks = {
        "flusight-2024-25": "influenza",
        "covid-2024-25": "covid-weekly",
        "sari-forecast": "sari",
        "dengue": "arboviruses",
        "srag-states": "srag",
        "srag-infants": "srag",
        "germany-icu": "beds",
        "porto-alegre-icu": "beds",
    }
    for name, family in benchmarks.items():
        yield Collection(name, family, _targets(shared / "benchmarks" / name / "table.csv.gz"))
    capitals = read_file(inbox / "capitais_serie_estimativas_tendencia_sem_filtro_febre.csv")
    yield Collection("infogripe-capitals", "srag", capitals[["date", "region", "new_cases"]])
    admitted = _targets(inbox / "WHO-COVID-19-global-hosp-icu-data.csv")
    yield Collection("who", "covid-weekly", admitted.rename(columns={"admissions": "new_cases"}))
    yield Collection("seade", "beds", _targets(inbox / "plano_sp_leitos_internacoes.csv"))
    yield Collection("wcota", "covid-daily", _targets(inbox / "cases-brazil-states.csv"))
    cases, deaths = (
        _targets(inbox / f"time_series_covid19_{name}_global.csv")
        for name in ("confirmed", "deaths")
    )
    world = cases.merge(deaths)
    large = world.groupby("region")["cases"].transform("max") >= FEWEST_CASES
    yield Collection("jhu", "covid-daily", world[large])


def municipalities(shared: Path) -> Collection:
    """Dengue in every Brazilian town. Only the late-reporting network learns from it."""
    name = "dengue-municipalities"
    table = pd.read_csv(
        shared / "corpus" / f"{name}.csv.gz", dtype={"region": str}, parse_dates=["date"]
    )
    return Collection(name, "towns", table[["date", "region", "new_cases"]])


def _targets(path: Path) -> pd.DataFrame:
    table = read_file(path)
    return table[[name for name in ("date", "region", "as_of", *TARGETS) if name in table]]


def wait(table: pd.DataFrame) -> int:
    """The days after its date from which a row counts as known, in its final form."""
    prompt = "as_of" in table or table["date"].dt.day_of_week.nunique() == 7
    return WAIT_DAILY if prompt else WAIT_WEEKLY


def as_known(table: pd.DataFrame, day: date) -> pd.DataFrame:
    """A table's last values among those published by a day; weekly totals become counts."""
    if "as_of" in table:
        rows = table[table["as_of"].dt.date <= day].sort_values("as_of", kind="stable")
        table = rows.groupby(["region", "date"], as_index=False).last().drop(columns="as_of")
    if "cases" in table and table["date"].dt.day_of_week.nunique() == 1:
        table = table.assign(new_cases=table.groupby("region")["cases"].diff()).drop(
            columns="cases"
        )
    return table
