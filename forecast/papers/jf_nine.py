"""The nine-compartment model of Juiz de Fora's first wave, from 27 March 2020.

The paper has plots and no numbers. Its claim is that the model follows the official series, so
with data those are the published figures.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from forecast.data.region import Array
from forecast.mechanistic import nine
from forecast.mechanistic.solver import solve
from forecast.papers.figures import (
    Comparison,
    Curve,
    Data,
    Need,
    Plot,
    Reproduction,
    carried_forward,
    claim,
    self_check,
    within,
)

POPULATION, _BEDS, DAYS = 573_285.0, 195.0, 260
_FIRST_WAVE_DAYS = 251
_CASES = Need("JF, Ministry", "cases", "2020-03-27", "2020-10-28")
_DEATHS = _CASES._replace(series="deaths")
NEEDS = (_CASES, _DEATHS)
_COMPARED_DAYS = (60, 120, 180, 215)
_TOLERANCE = 0.2


def simulate(ward_counts: bool, sigma: float = nine.SIGMA) -> Array:
    """(day, compartment). The paper's 195 beds include the wards, but its b counts only the ICU."""
    initial = np.zeros(10)
    initial[nine.ICU] = 0.005 / 100 * POPULATION
    initial[nine.SUSCEPTIBLE] = POPULATION - initial[nine.ICU]
    rates = nine.Rates(nine.BETA, POPULATION, sigma=sigma, beds=_BEDS, ward_counts=ward_counts)
    return solve(nine.integrate, initial, rates, DAYS, steps=20)[..., 0]


def printed_total(solution: Array) -> Array:
    """IT as equations (2) and (3) have it, with daily rates added to head counts."""
    _, _, i_a, i_s, i_l, i_m, i_h, _, dead, _ = solution.T
    tested = 0.01 * (i_a + i_s + i_l + nine.G1 * (i_a + i_l))
    return np.asarray(i_m + i_h + nine.G2 * (nine.SIGMA * i_m + nine.ETA * i_h) + dead + tested)


def cumulative_total(solution: Array) -> Array:
    """IT with each daily rate of recovery replaced by its integral."""
    _, _, i_a, i_s, i_l, i_m, i_h, _, dead, _ = solution.T

    def so_far(rate: Array) -> Array:
        return np.asarray(cumulative_trapezoid(rate, initial=0))

    discharged = so_far(nine.G2 * (nine.SIGMA * i_m + nine.ETA * i_h))
    tested = 0.01 * (i_a + i_s + i_l + so_far(nine.G1 * (i_a + i_l)))
    return np.asarray(i_m + i_h + discharged + dead + tested)


def reproduce(data: Data) -> Reproduction:
    """The paper as printed, and our reading of it, against the official series if there is one."""
    printed, ours = simulate(ward_counts=False), simulate(ward_counts=True)
    falls = int((np.diff(printed_total(printed))[:_FIRST_WAVE_DAYS] < 0).sum())
    people = printed[-1, : nine.SYMPTOMATIC_SO_FAR].sum()
    figures = [
        self_check(within(1e-6, "sum of the compartments on day 260", POPULATION, people)),
        claim(
            Comparison(
                "days on which the total infected, IT, falls",
                0,
                falls,
                0,
                "IT is all who ever tested positive, but equation (2) forgets past recoveries.",
            )
        ),
    ]
    calibrated = "Our calibration: b counts ward patients too, and sigma, not given, is 0.9."
    readings = {
        _DEATHS: [
            ("as printed", printed[:, nine.DEAD], "b counts only the ICU; too many for any sigma."),
            ("our reading", ours[:, nine.DEAD], calibrated),
        ],
        _CASES: [
            ("as printed", printed_total(printed), "IT adds daily rates to head counts."),
            ("IT integrated", cumulative_total(printed), "Its deaths are those as printed."),
            ("our reading", ours[:, nine.SYMPTOMATIC_SO_FAR], f"All with symptoms. {calibrated}"),
        ],
    }
    plots = []
    for need, variants in readings.items():
        curves = [Curve(label, values) for label, values, _ in variants]
        if need in data:
            official = carried_forward(data[need])
            curves.append(Curve("official", official, observed=True))
            figures += [
                claim(
                    within(
                        _TOLERANCE,
                        f"{need.series} by day {day}, {label}",
                        official[day],
                        y[day],
                        note,
                    )
                )
                for label, y, note in variants
                for day in _COMPARED_DAYS
            ]
        plots.append(Plot(need.series.capitalize(), "days from 27 March", need.series, curves))
    return Reproduction(figures, plots)
