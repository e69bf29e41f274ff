"""UFJF technical note 02 (18 April 2020): three scenarios for 1 May, and Juiz de Fora's ICU."""

from dataclasses import replace

import numpy as np

from forecast.data.region import Array
from forecast.mechanistic.chaos import library
from forecast.mechanistic.solver import Ramp
from forecast.model import generator
from forecast.papers.figures import (
    Comparison,
    Curve,
    Data,
    Need,
    Plot,
    Reproduction,
    carried_forward,
    claim,
    mean_and_deviation,
    within,
)
from forecast.papers.first_wave import (
    Outbreak,
    Parameters,
    confirmed,
    deaths,
    exponential,
    needing_care,
    simulate,
)
from forecast.papers.first_wave_fit import Problem, best_candidates, fit

# The means of Table 2.
PUBLISHED = {
    "BR": Parameters(0.201, 0.0184, 0.399, 29.1, 20.8, 12.1, 16.3, 11.3, 5.95e-4, 0.0739),
    "MG": Parameters(0.319, 0.0133, 0.309, 5.94, 27.9, 13.2, 21.2, 8.47, 2.20e-4, 0.0915),
    "JF": Parameters(0.271, 0.0163, 0.404, 3.97, 17.6, 12.0, 18.7, 10.3, 3.68e-4, 0.0808),
}
# The note prints no c0, c1 or first days. These are straight lines through the logarithm of the
# next larger region's cases, but for Brazil's c0, which is tuned to Table 3.
PLACES = {
    "BR": Outbreak(2.09e8, 42_000, 0.0770),
    "MG": Outbreak(2.12e7, 23.24, 0.2241),
    "JF": Outbreak(5.69e5, 6.344, 0.1919),
}
_UNTUNED_C0 = 54_169
_FIRST_DAYS = {"world": "2020-02-26", "BR": "2020-02-26", "MG": "2020-03-08", "JF": "2020-03-14"}
_LARGER = {"BR": "world", "MG": "BR", "JF": "MG"}
# The last day of Figure 5, which draws Brazil and the city one day late.
_LAST_DAYS = {"BR": 64, "MG": 54, "JF": 47}
_DAY_EARLY = ("BR", "JF")
_IMPORTS = {
    "BR": "Not independent: the imports' c0 is tuned to Table 3.",
    "MG": "The note prints no imports. Their window, 26 February to 15 April, was the best of six.",
    "JF": "The note prints no imports; ours follow the state's cases from 8 March to 15 April.",
}

# The text swaps the two factors; Figure 4 and Tables 4 and 5 have them so.
_SCENARIOS = {"current": 1.0, "optimistic": 0.5, "pessimistic": 1.5}
_RAMP_DAYS = 15
# Tables 3 to 5: (cases, deaths) in each scenario. Then the current scenario's deviations.
_TABLES = {
    "BR": ((62_118, 4_942), (51_485, 4_593), (75_788, 5_341)),
    "MG": ((3_059, 101), (2_444, 92), (3_921, 113)),
    "JF": ((294, 16), (222, 14), (400, 18)),
}
_DEVIATIONS = {"BR": (6_557, 438), "MG": (575, 12), "JF": (78, 5)}
# Juiz de Fora on 15 April, its day 32.
_ICU_DAY, _ICU_PATIENTS, _ICU_BEDS, _ICU_HORIZON = 32, 16, 37, 20
_DRAWS_A_START = 511


def _need(name: str, series: str) -> Need:
    return Need(name, series, _FIRST_DAYS[name], "2020-05-01")


NEEDS = (_need("world", "cases"), *(_need(n, s) for n in PUBLISHED for s in ("cases", "deaths")))
# The note had data to 15 April, 16 days before 1 May.
_UNSEEN = 16


def reproduce(data: Data) -> Reproduction:
    """Tables 3 to 5 and the ICU dates from Table 2; with data, fresh fits and what happened."""
    result = Reproduction()
    for name in PUBLISHED:
        result += _tables(name)
    result += _icu()
    for name, larger in _LARGER.items():
        needs = (_need(name, "cases"), _need(name, "deaths"), _need(larger, "cases"))
        if all(need in data for need in needs):
            result += _fresh_fit(name, data)
    return result


def problem(name: str, data: Data) -> Problem:
    """A place's fit to 15 April, with imports that follow the next larger region's cases."""
    observed = _observed(name, data)[:, :-_UNSEEN]
    larger = carried_forward(data[_need(_LARGER[name], "cases")])[:-_UNSEEN]
    c0, c1 = exponential(np.maximum(larger, 1))
    days = observed.shape[1]
    place = replace(PLACES[name], c0=c0 * np.exp(c1 * (len(larger) - days)), c1=c1)
    return Problem(place, observed, confirmed, ti=(0, days - 1 - 14), delta=(2, 30))


def _observed(name: str, data: Data) -> Array:
    return np.array([carried_forward(data[_need(name, series)]) for series in ("cases", "deaths")])


def _project(place: Outbreak, p: Parameters, days: int, factor: float | Array = 1.0) -> Array:
    """(cases or deaths, day, lane), with contact moving by `factor` over the last 15 days."""
    solution = simulate(place, p, days, Ramp(days - _RAMP_DAYS, _RAMP_DAYS, factor), steps=2)
    return np.array([confirmed(solution, p), deaths(solution)])


def _tables(name: str) -> Reproduction:
    p, days = PUBLISHED[name], _LAST_DAYS[name]
    paths = _project(PLACES[name], p, days, np.array(list(_SCENARIOS.values())))
    a_day_later = _project(PLACES[name], p, days + 1, np.array(list(_SCENARIOS.values())))[:, -1]
    figures = []
    for lane, (scenario, printed) in enumerate(zip(_SCENARIOS, _TABLES[name], strict=True)):
        for row, series in enumerate(("cases", "deaths")):
            figure = Comparison(
                f"{name} {scenario}, 1 May: {series}",
                printed[row],
                paths[row, -1, lane],
                max(0.03 * printed[row], 1),
                _IMPORTS[name],
            )
            figures.append(_dated(figure, a_day_later[row, lane]) if name in _DAY_EARLY else figure)
    if name == "BR":
        current = _TABLES[name][0][0]
        untuned = _project(replace(PLACES[name], c0=_UNTUNED_C0), p, days)[0, -1]
        note = "c0 from the world's cases, as the note describes; it does not print its own."
        note += " Computed for 30 April, as the other rows of Brazil are."
        label = "BR current, 1 May: cases with untuned imports"
        figures.append(within(0.03, label, current, untuned[0], note))
        # Unlike the level, these hardly depend on the imports.
        for lane, scenario in list(enumerate(_SCENARIOS))[1:]:
            published, ours = _TABLES[name][lane][0] / current, paths[0, -1, lane] / paths[0, -1, 0]
            figures.append(
                claim(Comparison(f"BR {scenario} over current cases", published, ours, 0.02))
            )
    plots = [
        Plot(f"{name} {series}", "day", series, [*map(Curve, _SCENARIOS, values.T)])
        for series, values in zip(("cases", "deaths"), paths, strict=True)
    ]
    return Reproduction(figures, plots)


def _dated(figure: Comparison, on_1_may: float) -> Comparison:
    verdict = "within" if replace(figure, reproduced=on_1_may).holds else "outside"
    note = (
        "Computed for 30 April, since Figure 5 draws this series a day late. On 1 May the model"
        f" gives {on_1_may:,.0f}, {verdict} the tolerance. {figure.note}"
    )
    return replace(figure, note=note)


def _icu() -> Reproduction:
    p = PUBLISHED["JF"]
    scenario = Ramp(_ICU_DAY, _RAMP_DAYS, np.array(list(_SCENARIOS.values())))
    solution = simulate(PLACES["JF"], p, _ICU_DAY + 2 * _ICU_HORIZON, scenario, steps=2)
    care = needing_care(solution, p)[_ICU_DAY:]
    # c is whatever gives the observed 16 patients: 0.27, far above the 1 to 10% of note 01.
    patients = dict(zip(_SCENARIOS, (_ICU_PATIENTS * care / care[0]).T, strict=True))

    def days_to_fill(scenario: str) -> float:
        highest = np.maximum.accumulate(patients[scenario])
        return float(np.interp(_ICU_BEDS, highest, np.arange(len(highest))))

    share = "The share in ICU is set to give the 16 patients of 15 April."
    label = "JF ICU, days from 15 April until full:"
    excess = max(0.0, patients["optimistic"][: _ICU_HORIZON + 1].max() - _ICU_BEDS)
    figures = [
        claim(
            Comparison(
                f"{label} current",
                12,
                days_to_fill("current"),
                2,
                f"The last week of April. {share}",
            )
        ),
        Comparison(
            f"{label} pessimistic", 11, days_to_fill("pessimistic"), 2, f"26 April. {share}"
        ),
        claim(
            Comparison(
                "JF ICU, patients beyond the beds within 20 days: optimistic",
                0,
                excess,
                0,
                f"Marginal: the beds fill after {days_to_fill('optimistic'):.1f} days.",
            )
        ),
    ]
    curves = [Curve(name, values[: _ICU_HORIZON + 1]) for name, values in patients.items()]
    curves.append(Curve("beds", np.full(_ICU_HORIZON + 1, float(_ICU_BEDS))))
    return Reproduction(figures, [Plot("JF ICU", "days from 15 April", "patients", curves)])


def _fresh_fit(name: str, data: Data) -> Reproduction:
    task, observed = problem(name, data), _observed(name, data)
    rng = generator(0, "ufjf-02", name)
    fitted, cost = fit(task, rng)
    days = observed.shape[1] - 1
    # One start understates the spread. One normal through all of them would leave the curved
    # valley in which they lie, so each has its own, and the draws are pooled.
    sample = np.hstack([_correlated_draws(start) for start in best_candidates(task, rng)])
    draws = _project(task.place, Parameters(*sample), days)
    pooled = "The best 15% measure the search as much as the data, and its settings are not given."
    published_cost = replace(task, place=PLACES[name]).cost(PUBLISHED[name])[0]
    (cases, _), (deviation, _) = _TABLES[name][0], _DEVIATIONS[name]
    label = f"{name} fresh fit"
    figures = [
        claim(
            within(
                0.1,
                f"{label}: objective",
                published_cost,
                cost,
                "The note prints none: this is that of its means, which are no minimum.",
            )
        ),
        within(
            0.1,
            f"{label}: theta",
            float(PUBLISHED[name].theta),
            float(fitted.theta),
            "Not identifiable: the data see only beta / theta and e theta.",
        ),
        Comparison(
            f"{label}, 1 May: cases",
            cases,
            _project(task.place, fitted, days)[0, -1, 0],
            deviation,
            "r, ti and Delta trade off, and they drive the forecast.",
        ),
        Comparison(
            f"{name} best 15%, 1 May: mean cases", cases, draws[0, -1].mean(), deviation, pooled
        ),
        within(0.2, f"{name} best 15%, 1 May: SD of cases", deviation, draws[0, -1].std(), pooled),
        claim(
            Comparison(
                f"{name} forecast against the cases observed on 1 May",
                cases,
                observed[0, -1],
                deviation,
                "The second figure is what happened; the tolerance is the note's SD.",
            )
        ),
    ]
    plots = [
        Plot(
            f"{name} fresh fit {series}",
            "day",
            f"{series} (mean and SD)",
            [
                mean_and_deviation("fitted to 15 April", ours),
                Curve("observed", seen, observed=True),
            ],
        )
        for series, ours, seen in zip(("cases", "deaths"), draws, observed, strict=True)
    ]
    return Reproduction(figures, plots)


def _correlated_draws(candidates: Array) -> Array:
    """Monte Carlo draws with the candidates' means and covariance, kept within their range."""
    mean, scale = candidates.mean(axis=1), candidates.std(axis=1) + 1e-12
    standard = (candidates - mean[:, None]) / scale[:, None]
    # The ridge keeps the matrix invertible when a parameter sits on its bound in every candidate.
    covariance = np.cov(standard) + 1e-9 * np.eye(len(mean))
    with library() as chaospy:
        joint = chaospy.MvNormal(np.zeros(len(mean)), covariance)
        normal = joint.sample(_DRAWS_A_START, rule="sobol")
    draws = mean[:, None] + scale[:, None] * normal
    low, high = candidates.min(axis=1, keepdims=True), candidates.max(axis=1, keepdims=True)
    return np.asarray(np.clip(draws, low, high))
