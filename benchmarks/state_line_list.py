"""A SIMULATED line list of severe respiratory illness for one state, in SIVEP-Gripe's layout.

    python -m benchmarks.state_line_list INBOX STATE DAY

No real list of a whole state is at hand, and this one measures cost only. Its towns, populations
and ICUs are those of the inbox's tables; every patient is drawn at random. A site that is built
from it should set `simulated = true`.
"""

import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from bot.stages.geography import Geography
from scrapers import read_file

FIRST_DAY = "2023-01-01"
# All assumed, and near the sizes that Minas Gerais reports.
YEARLY_PER_100_000, CHILDREN, TO_ICU, DEATHS = 180, 0.45, 0.28, 0.08
PEAK_DAY, PEAK_WIDTH, PEAK_HEIGHT = 135, 50, 2.5


def _hospitals(inbox: Path, geography: Geography, state: str, ages: str) -> dict[str, str]:
    """For each town, itself if it has an ICU, or else the largest in the nearest region."""
    table = read_file(next(inbox.glob("Leitos_*")), settings={"ages": ages})
    beds = table.groupby("region")["icu_beds"].last()
    largest = {
        region: beds.reindex(towns).fillna(0).idxmax() for region, towns in geography.towns.items()
    }
    return {
        town: next(
            (one for one in (town, *map(largest.get, geography.around(town))) if beds.get(one, 0)),
            town,
        )
        or town
        for town in geography.towns[state]
    }


def simulated(inbox: Path, state: str, today: date) -> pd.DataFrame:
    """The patients whose records had been entered by `today`."""
    table = read_file(inbox / "macroregiao_de_saude_csv.zip").set_index("region")
    geography, rng = Geography.of(table), np.random.default_rng(0)
    people = table.loc[list(geography.towns[state]), "population"]
    days = pd.date_range(FIRST_DAY, today)
    season = 1 + PEAK_HEIGHT * np.exp(
        -(((days.day_of_year.to_numpy() - PEAK_DAY) / PEAK_WIDTH) ** 2)
    )
    count = int(YEARLY_PER_100_000 * people.sum() / 1e5 * len(days) / 365)

    def after(start: pd.Series, mean: float) -> pd.Series:
        return start + pd.to_timedelta(rng.geometric(1 / mean, count), "D")

    onset = pd.Series(rng.choice(days, count, p=season / season.sum()))
    home = pd.Series(rng.choice(people.index, count, p=people / people.sum()))
    is_child, in_icu = rng.random(count) < CHILDREN, rng.random(count) < TO_ICU
    adults, children = (
        home.map(_hospitals(inbox, geography, state, ages)) for ages in ("all", "children")
    )
    hospital = children.where(is_child, adults).where(in_icu, home)
    notified = after(onset, 4)
    entry = after(onset, 5).where(in_icu)
    left = after(entry, 8)
    ended = after(left.fillna(notified), 4)
    dates = {
        "DT_SIN_PRI": onset,
        "DT_NOTIFIC": notified,
        "DT_DIGITA": after(notified, 6),
        "DT_ENTUTI": entry,
        "DT_SAIDUTI": left,
        "DT_EVOLUCA": ended,
        "DT_ENCERRA": after(ended, 6),
    }
    known = {name: own.where(own <= pd.Timestamp(today)) for name, own in dates.items()}
    outcome = pd.Series(1 + (rng.random(count) < np.where(is_child, 0.01, 2 * DEATHS)))
    rows = pd.DataFrame(
        {
            "NU_NOTIFIC": 31_700_000_000_000 + np.arange(count),
            **known,
            "CO_MUN_RES": home.str[:6],
            **dict.fromkeys(("CO_MUN_NOT", "CO_MU_INTE"), hospital.str[:6]),
            **dict.fromkeys(("TOSSE", "GARGANTA", "DISPNEIA", "SATURACAO"), 1),
            **dict.fromkeys(("DESC_RESP", "HOSPITAL"), 1),
            "EVOLUCAO": outcome.where(known["DT_EVOLUCA"].notna()).astype("Int64"),
            "CLASSI_FIN": 4,
            "NU_IDADE_N": np.where(
                is_child, rng.integers(1, 15, count), rng.integers(15, 95, count)
            ),
            "TP_IDADE": 3,
        }
    )
    return rows[rows["DT_DIGITA"].notna()]


def write(inbox: Path, state: str, today: date) -> int:
    """Put a file for each year of onset in the inbox, and return the number of patients."""
    rows = simulated(inbox, state, today)
    for year, own in rows.groupby(rows["DT_SIN_PRI"].dt.year):
        own.to_csv(inbox / f"INFLUD{year % 100}-SIMULATED.csv", sep=";", index=False)
    return len(rows)


if __name__ == "__main__":
    patients = write(Path(sys.argv[1]), sys.argv[2], date.fromisoformat(sys.argv[3]))
    print(f"{patients:,} simulated patients")
