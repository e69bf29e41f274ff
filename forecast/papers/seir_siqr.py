"""The SEIR and SIQR models of Belo Horizonte, driven by weekly Rt from 27 April 2020 (t = 1)."""

from typing import NamedTuple

import numpy as np

from forecast.data.region import Array
from forecast.mechanistic import seir_siqr
from forecast.mechanistic.seir_siqr import ALPHA, ETA, GAMMA, SIGMA
from forecast.mechanistic.solver import Kernel, solve
from forecast.outlook.rt import estimate_rt
from forecast.papers.figures import (
    Comparison,
    Curve,
    Data,
    Need,
    Plot,
    Reproduction,
    claim,
    self_check,
    within,
)
from forecast.stats.delays import serial_interval


class Variant(NamedTuple):
    """One of the two models."""

    kernel: Kernel
    infectious: int
    beta_per_rt: float
    published_peak: int


VARIANTS = {
    "SEIR": Variant(seir_siqr.seir, seir_siqr.SEIR_INFECTIOUS, GAMMA, 112),
    "SIQR": Variant(seir_siqr.siqr, seir_siqr.SIQR_INFECTIOUS, ALPHA + ETA, 111),
}
POPULATION, _FIRST_INFECTIOUS, _DAYS = 2_501_576.0, 21.43, 249
# The city's own bulletins are at hand from 15 May; before that, the Ministry's figures.
NEEDS = (
    Need("BH, Ministry", "cases", "2020-03-28", "2020-05-14"),
    Need("BH", "cases", "2020-05-15", "2020-12-31"),
)
_STEPS = 4


def simulate(variant: Variant, weekly_rt: Array) -> Array:
    """(day, compartment), with Rt constant within each week."""
    solution = np.zeros((1, 4, 1))
    solution[0, 0] = POPULATION - _FIRST_INFECTIOUS
    solution[0, variant.infectious] = _FIRST_INFECTIOUS
    for rt in weekly_rt:
        rates = (rt * variant.beta_per_rt, POPULATION)
        week = solve(variant.kernel, solution[-1], rates, 7, steps=_STEPS)
        solution = np.concatenate([solution, week[1:]])
    return solution[..., 0]


def weekly_mean(cumulative: Array) -> Array:
    """New cases a day over the last 7, once days with no bulletin are filled in linearly."""
    days = np.arange(len(cumulative))
    seen = np.isfinite(cumulative)
    filled = np.interp(days, days[seen], cumulative[seen])
    return np.asarray(np.maximum(filled - filled[np.maximum(days - 7, 0)], 0) / 7)


def reproduce(data: Data) -> Reproduction:
    """The threshold of equations (2) and (4); with the city's series, the peaks."""
    result = Reproduction()
    for name, variant in VARIANTS.items():
        result += _threshold(name, variant)
    if all(need in data for need in NEEDS):
        result += _city(np.concatenate([data[need] for need in NEEDS]))
    return result


def _threshold(name: str, variant: Variant) -> Reproduction:
    """At Rt = 1 an epidemic holds its level: each removal is replaced by one infection."""
    solution = simulate(variant, np.ones(36))
    last_week = solution[-1] - solution[-8]
    removals = variant.beta_per_rt * solution[-7:, variant.infectious].sum()
    reproduction = -last_week[0] / removals
    figures = [
        self_check(
            within(1e-6, f"{name}: sum of the compartments", POPULATION, solution[-1].sum())
        ),
        self_check(within(0.01, f"{name}: R0 by its equation, without N", 1.0, reproduction)),
        claim(
            within(
                0.01,
                f"{name}: R0 by its equation, as printed",
                1 / POPULATION,
                reproduction,
                "The printed division by N holds for fractions of the population, not head counts.",
            )
        ),
    ]
    return Reproduction(figures)


def _weekly_rt(incidence: Array, mean: float, sd: float) -> Array:
    """Cori's median for each week from 27 April; the last week is short."""
    rt = estimate_rt(incidence, serial_interval(mean, sd, len(incidence)), (0.5,))[-_DAYS:, 0]
    return rt[np.minimum(np.arange(6, _DAYS + 6, 7), _DAYS - 1)]


def _city(cumulative: Array) -> Reproduction:
    incidence = weekly_mean(cumulative)
    observed = incidence[-_DAYS:]
    # The SEIR's own generation time: one exponential stage after another.
    own = _weekly_rt(incidence, 1 / SIGMA + 1 / GAMMA, np.hypot(1 / SIGMA, 1 / GAMMA))
    usual = _weekly_rt(incidence, 4.7, 2.9)
    other_series = "The paper's series is not printed; ours is the Ministry's until 14 May."
    figures = [
        within(0.02, "cases by 31 December", 63_000, np.nanmax(cumulative)),
        Comparison("data: day of the peak", 96, int(observed.argmax()) + 1, 7),
        within(0.1, "data: 7-day mean on 27 April", _FIRST_INFECTIOUS, observed[0], other_series),
    ]
    chosen = "A chosen setting: the paper only plots its Rt. Ours uses the SEIR's own 19 days."
    t = np.arange(1.0, _DAYS + 1)
    curves = [Curve("new cases, 7-day mean", observed, t, observed=True)]
    for name, variant in VARIANTS.items():
        solution = simulate(variant, own)[:_DAYS]
        stock = solution[:, variant.infectious]
        low = simulate(variant, usual)[:_DAYS, variant.infectious]
        figures += [
            Comparison(
                f"{name}: day of the peak",
                variant.published_peak,
                int(stock.argmax()) + 1,
                7,
                chosen,
            ),
            claim(
                Comparison(
                    f"{name}: correlation with the data",
                    1.0,
                    np.corrcoef(stock, observed)[0, 1],
                    0.25,
                    "The paper claims one trend. It compares I, a stock, with daily cases.",
                )
            ),
            claim(
                within(
                    0.25,
                    f"{name}: height of the peak with the usual Rt",
                    observed.max(),
                    low.max(),
                    "Against the data's peak. A 4.7-day interval is too short for this model.",
                )
            ),
        ]
        curves.append(Curve(f"{name} I (infectious that day)", stock, t))
        curves.append(Curve(f"{name} new infections", -np.diff(solution[:, 0]), t[1:]))
    plots = [
        Plot("Models and data", "t (27 April is 1)", "people", curves),
        Plot("Weekly Rt", "week", "Rt", [Curve("19 days", own), Curve("4.7 days", usual)]),
    ]
    return Reproduction(figures, plots)
