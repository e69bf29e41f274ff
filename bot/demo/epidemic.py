"""A fictional epidemic, simulated person by person in time, unlike any of the fitted models.

Infections spread in clusters, each case is reported after its own delay, and each patient has an
own length of stay. Day 0 is a Monday.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

DAYS = 152
_SPAN = DAYS + 120
# Offspring vary far more than Poisson: most cases infect nobody and a few infect many.
DISPERSION = 0.5
IMPORTS_A_DAY = 4
REPORTED, TO_WARD, TO_ICU, ICU_DEATHS = 0.4, 0.05, 0.015, 0.4


@dataclass(frozen=True)
class Town:
    name: str
    population: int
    icu_beds: int
    # (day, reproduction number) points, joined by straight lines.
    transmission: tuple[tuple[int, float], ...]


TOWNS = (
    Town(
        "Porto do Ipê",
        920_000,
        175,
        ((0, 1.45), (45, 1.25), (65, 0.88), (92, 0.9), (108, 1.3), (152, 1.3)),
    ),
    Town(
        "Serra do Candeeiro",
        410_000,
        45,
        ((0, 1.3), (55, 1.35), (75, 1.3), (92, 0.85), (152, 0.85)),
    ),
    Town("Lagoa das Garças Azuis", 260_000, 60, ((0, 1.35), (45, 1.2), (65, 1.0), (152, 1.06))),
    Town("Vila Jabuticaba", 60_000, 20, ((0, 0.7), (80, 0.8), (120, 1.1), (152, 1.2))),
)
# One town finds duplicates in its records and lowers its total.
CORRECTION_TOWN, CORRECTION_DAY, CORRECTION_SHARE = 1, 101, 0.06


def simulate(seed: int = 7) -> pd.DataFrame:
    """A row per town and day, with cumulative cases and deaths, and patients in beds."""
    rng = np.random.default_rng(seed)
    tables = [_observe(town, _infection_days(town, rng), rng) for town in TOWNS]
    corrected = tables[CORRECTION_TOWN]
    removed = round(CORRECTION_SHARE * corrected.loc[CORRECTION_DAY, "cases"])
    corrected.loc[CORRECTION_DAY:, "cases"] -= removed
    return pd.concat(tables, ignore_index=True)


def _infection_days(town: Town, rng: np.random.Generator) -> NDArray[np.int64]:
    infections = rng.poisson(IMPORTS_A_DAY, _SPAN)
    knots, values = zip(*town.transmission, strict=True)
    for day in range(DAYS):
        susceptible = max(1 - infections[: day + 1].sum() / town.population, 0)
        rate = np.interp(day, knots, values) * susceptible
        children = rng.poisson(rng.gamma(DISPERSION * infections[day], rate / DISPERSION))
        waits = np.ceil(rng.weibull(2.2, children) * 5).astype(int)
        np.add.at(infections, day + waits, 1)
    return np.repeat(np.arange(DAYS), infections[:DAYS])


def _observe(town: Town, infected: NDArray[np.int64], rng: np.random.Generator) -> pd.DataFrame:
    def after(days: NDArray[np.int64], median: float) -> NDArray[np.int64]:
        return np.ceil(days + rng.lognormal(np.log(median), 0.45, len(days))).astype(np.int64)

    def some(days: NDArray[np.int64], share: float) -> NDArray[np.int64]:
        return days[rng.random(len(days)) < share]

    def total(days: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.bincount(days, minlength=_SPAN)[:DAYS].cumsum()

    ward_in, icu_in = after(some(infected, TO_WARD), 9), after(some(infected, TO_ICU), 11)
    icu_out = after(icu_in, 10)
    return pd.DataFrame(
        {
            "day": np.arange(DAYS),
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
