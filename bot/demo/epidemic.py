"""A fictional epidemic, simulated person by person in time, unlike any of the fitted models.

Infections spread in clusters, each case is reported after its own delay, and each patient has an
own length of stay. Day 0 is a Monday. Two earlier seasons of other sizes come before it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

DAYS = 152
# Room for the delays of the last infections.
_TAIL = 120
# Offspring vary far more than Poisson: most cases infect nobody and a few infect many.
DISPERSION = 0.5
IMPORTS_A_DAY = 4
REPORTED, TO_WARD, TO_ICU, ICU_DEATHS = 0.4, 0.02, 0.005, 0.4

# (day, reproduction number) points, joined by straight lines.
Transmission = tuple[tuple[int, float], ...]


@dataclass(frozen=True)
class Town:
    name: str
    population: int
    icu_beds: int
    transmission: Transmission


TOWNS = (
    Town(
        "Porto do Ipê",
        920_000,
        185,
        ((0, 0.85), (35, 0.9), (60, 1.32), (152, 1.27)),
    ),
    Town(
        "Serra do Candeeiro",
        410_000,
        110,
        ((0, 1.0), (20, 1.35), (95, 1.3), (115, 0.85), (152, 0.85)),
    ),
    Town("Lagoa das Garças Azuis", 260_000, 90, ((0, 0.85), (45, 0.9), (70, 1.3), (152, 1.15))),
    Town("Vila Jabuticaba", 60_000, 20, ((0, 0.7), (80, 0.8), (120, 1.1), (152, 1.2))),
)
# Each earlier year's reproduction numbers at the height of its season, by town, oldest first.
PAST_SEASONS = ((1.29, 1.33, 1.3, 1.2), (1.35, 1.29, 1.35, 1.25))
YEAR = 364
# One town finds duplicates in its records and lowers its total.
CORRECTION_TOWN, CORRECTION_DAY, CORRECTION_SHARE = 1, 101, 0.06


def simulate(seed: int = 7) -> pd.DataFrame:
    """A row per town and day, with cumulative cases and deaths, and patients in beds.

    The earlier seasons' days are negative.
    """
    rng = np.random.default_rng(seed)
    tables = []
    for number, town in enumerate(TOWNS):
        present = _infection_days(town, town.transmission, DAYS, rng)
        past = [
            YEAR * year + _infection_days(town, _season(heights[number]), YEAR, rng)
            for year, heights in enumerate(PAST_SEASONS)
        ]
        before = YEAR * len(PAST_SEASONS)
        table = _observe(town, np.concatenate([*past, before + present]), before + DAYS, rng)
        tables.append(table.set_axis(table.index - before).assign(day=lambda own: own.index))
    corrected = tables[CORRECTION_TOWN]
    season = corrected.loc[CORRECTION_DAY, "cases"] - corrected.loc[0, "cases"]
    removed = round(CORRECTION_SHARE * season)
    corrected.loc[CORRECTION_DAY:, "cases"] -= removed
    return pd.concat(tables, ignore_index=True)


def _season(height: float) -> Transmission:
    return ((0, 0.85), (45, 0.9), (70, height), (135, height), (165, 0.8), (YEAR, 0.75))


def _infection_days(
    town: Town, transmission: Transmission, days: int, rng: np.random.Generator
) -> NDArray[np.int64]:
    infections = rng.poisson(IMPORTS_A_DAY, days + _TAIL)
    knots, values = zip(*transmission, strict=True)
    for day in range(days):
        susceptible = max(1 - infections[: day + 1].sum() / town.population, 0)
        rate = np.interp(day, knots, values) * susceptible
        children = rng.poisson(rng.gamma(DISPERSION * infections[day], rate / DISPERSION))
        waits = np.ceil(rng.weibull(2.2, children) * 5).astype(int)
        np.add.at(infections, day + waits, 1)
    return np.repeat(np.arange(days), infections[:days])


def _observe(
    town: Town, infected: NDArray[np.int64], length: int, rng: np.random.Generator
) -> pd.DataFrame:
    def after(days: NDArray[np.int64], median: float) -> NDArray[np.int64]:
        return np.ceil(days + rng.lognormal(np.log(median), 0.45, len(days))).astype(np.int64)

    def some(days: NDArray[np.int64], share: float) -> NDArray[np.int64]:
        return days[rng.random(len(days)) < share]

    def total(days: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.bincount(days, minlength=length)[:length].cumsum()

    ward_in, icu_in = after(some(infected, TO_WARD), 9), after(some(infected, TO_ICU), 11)
    icu_out = after(icu_in, 10)
    return pd.DataFrame(
        {
            "name": town.name,
            "population": town.population,
            "cases": total(after(some(infected, REPORTED), 6)),
            "deaths": total(some(icu_out, ICU_DEATHS)),
            # A full unit cannot show the patients that it turns away.
            "icu": np.minimum(total(icu_in) - total(icu_out), town.icu_beds),
            "icu_beds": town.icu_beds,
            "ward": total(ward_in) - total(after(ward_in, 6)),
        }
    )
