"""UFJF technical note 01 (30 March 2020): three countries' fits, and forecasts for 7 April."""

import numpy as np
from scipy.stats import gaussian_kde

from forecast.data.region import Array
from forecast.mechanistic import sird
from forecast.mechanistic.chaos import expansion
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
    self_check,
    within,
)
from forecast.papers.first_wave import (
    BOUNDS,
    Outbreak,
    Parameters,
    active,
    deaths,
    needing_care,
    simulate,
)
from forecast.papers.first_wave_fit import Problem, fit, minimise

# Table 5, and the text for the state and the city. delta is tf - ti.
_BRAZIL = Parameters(0.381, 0.0138, 0.586, 7, 22, 13.8, 21.2, 7.1, 0.46e-6, 0.0812)
PUBLISHED = {
    "Korea": Parameters(0.560, 0.0141, 0.057, 0, 23, 12.9, 9.8, 9.9, 3.1e-6, 0.846),
    "Italy": Parameters(0.269, 0.0334, 0.535, 7, 21, 13.9, 7.5, 16.9, 102.1e-6, 0.0826),
    "BR": _BRAZIL,
    "MG": _BRAZIL._replace(r=0.61, ti=0, delta=9, e=1.6e-6),
    "JF": _BRAZIL._replace(r=0.56, ti=0, delta=8, e=0.0),
}
# The note does not print P(t); this is the one in the authors' repository.
_WORLD = (152_567.0, 0.09612)
PLACES = {
    "Korea": Outbreak(5.147e7, *_WORLD, first_cases=19),
    "Italy": Outbreak(6.048e7, *_WORLD, first_cases=221, first_deaths=7),
    "BR": Outbreak(2.093e8, *_WORLD),
    "MG": Outbreak(2.087e7, *_WORLD),
    "JF": Outbreak(5.68e5, *_WORLD),
}
# Days from day 0 to 7 April; the state's is read from Figure 9.
HORIZONS = {"BR": 41, "MG": 33, "JF": 24}
# Italy's shares of notified cases in a ward and in the ICU, which Table 2 uses everywhere.
_H, _C = 0.534, 0.085
_UNCERTAINTY = 0.1
_FLEX_DAYS, _FLEX = 10, 1.5
_VALIDATION_SEEDS = 9
_TI, _TF = (0.0, 7.0), (8.0, 30.0)

_CHOSEN = (
    "Chosen to give Table 2: its 10% as ten independent uniforms, and the imports of the authors'"
    " repository, which the note does not print."
)
_ITALYS_SHARES = "Table 2 comes out only with Italy's shares in beds, not those given for Brazil."
_FIGURE_9 = "Day 0 is read off Figure 9, before the first case, so 20% is allowed."

_QUANTITIES = ("active cases", "deaths", "ward", "ICU")
# Table 2: the means of _QUANTITIES, then the deviation of the first.
_TABLE_2 = {
    ("BR", "current"): (33_005, 838, 14_483, 2_322, 24_688),
    ("BR", "relaxed"): (52_691, 1_005, 21_231, 3_348, 34_717),
    ("MG", "current"): (1_298, 32, 566, 91, 845),
    ("MG", "relaxed"): (2_425, 43, 951, 149, 1_690),
    ("JF", "current"): (112, 3, 50, 8, 48),
    ("JF", "relaxed"): (192, 4, 78, 12, 97),
}

# The state and the city published no active cases; so early, their totals are nearly the same.
_SPANS = {
    "Korea": ("Korea", "active", "2020-02-15", "2020-03-21"),
    "Italy": ("Italy", "active", "2020-02-24", "2020-03-24"),
    "BR": ("BR, Worldometers", "active", "2020-02-26", "2020-03-27"),
    "MG": ("MG", "cases", "2020-03-08", "2020-03-27"),
    "JF": ("JF", "cases", "2020-03-14", "2020-03-28"),
}
_FITTED = {
    name: (Need(place, series, first, last), Need(place, "deaths", first, last))
    for name, (place, series, first, last) in _SPANS.items()
}
_BEDS = tuple(Need("Italy", series, "2020-02-24", "2020-03-24") for series in ("ward", "icu"))
NEEDS = (*(need for pair in _FITTED.values() for need in pair), *_BEDS)
# Figure 9 starts the state three days before its first case.
_MG_HEAD_START = 3


def reproduce(data: Data) -> Reproduction:
    """Table 2 from the note's own parameters; with data, its fits and its validation too."""
    result = Reproduction()
    for name in HORIZONS:
        result += _forecast(name)
    for name, needs in _FITTED.items():
        if all(need in data for need in needs):
            observed = np.array([carried_forward(data[need]) for need in needs])
            result += (_inherited if name in ("MG", "JF") else _country)(name, observed)
            if name in ("Korea", "Italy"):
                result += _validation(name, observed)
    if all(need in data for need in _BEDS):
        result += _bed_shares(*(carried_forward(data[need]) for need in _BEDS))
    return result


def outcomes(name: str, relaxed: bool, inputs: Array) -> Array:
    """(quantity, day, lane), with each parameter off its published value by 10% times its input."""
    p = PUBLISHED[name]
    # The note's parameter is the ramp's last day, not its length.
    values = np.array(p._replace(delta=p.ti + p.delta))[:, None] * (1 + _UNCERTAINTY * inputs)
    p = Parameters(*values)
    p = p._replace(delta=p.delta - p.ti)
    days = HORIZONS[name]
    scenario = Ramp(days - _FLEX_DAYS, _FLEX_DAYS, _FLEX) if relaxed else None
    solution = simulate(PLACES[name], p, days, scenario, steps=2)
    care = needing_care(solution, p)
    return np.array([active(solution, p), deaths(solution), _H * care, _C * care])


def by_chaos(name: str, relaxed: bool) -> Array:
    """(quantity, day, draw) from a second-order expansion: 198 runs of the model."""
    chaos = expansion("uniform", len(Parameters._fields), 2, 8191)
    return chaos.propagate(np.maximum(outcomes(name, relaxed, chaos.nodes), 1e-9))


def by_monte_carlo(name: str, relaxed: bool, draws: int = 20_000) -> Array:
    """(quantity, draw) on the last day, by running the model at every draw."""
    inputs = generator(0, "ufjf-01", name).uniform(-1, 1, (len(Parameters._fields), draws))
    batches = np.array_split(inputs, max(1, draws // 1000), axis=1)
    return np.hstack([outcomes(name, relaxed, batch)[:, -1] for batch in batches])


def _forecast(name: str) -> Reproduction:
    draws = {scenario: by_chaos(name, scenario == "relaxed") for scenario in ("current", "relaxed")}
    share = 0.2 if name == "MG" else 0.1
    chosen = f"{_CHOSEN} {_FIGURE_9}" if name == "MG" else _CHOSEN
    figures = []
    for scenario, values in draws.items():
        *means, deviation = _TABLE_2[name, scenario]
        label = f"{name} {scenario}, 7 April:"
        for quantity, published, last in zip(_QUANTITIES, means, values[:, -1], strict=True):
            note = f"{chosen} {_ITALYS_SHARES}" if quantity in ("ward", "ICU") else chosen
            figures.append(within(share, f"{label} mean {quantity}", published, last.mean(), note))
        note = chosen
        if (name, scenario) == ("BR", "relaxed"):
            note += " With more contact the note's SD shrinks against its mean; the model's grows."
        spread = values[0, -1].std()
        figures.append(within(0.2, f"{label} SD of active cases", deviation, spread, note))
    chaos, sampled = draws["current"][0, -1], by_monte_carlo(name, relaxed=False)[0]
    note = "Our own check: the first figure is Monte Carlo's, the second the expansion's."
    figures += [
        self_check(
            within(
                0.02, f"{name} chaos against Monte Carlo: mean", sampled.mean(), chaos.mean(), note
            )
        ),
        self_check(
            within(0.05, f"{name} chaos against Monte Carlo: SD", sampled.std(), chaos.std(), note)
        ),
    ]
    plots = []
    for row, quantity in enumerate(_QUANTITIES):
        paths = [mean_and_deviation(scenario, values[row]) for scenario, values in draws.items()]
        last = [_density(scenario, values[row, -1]) for scenario, values in draws.items()]
        plots.append(Plot(f"{name} {quantity}", "day", f"{quantity} (mean and SD)", paths))
        plots.append(Plot(f"{name} {quantity} on 7 April", quantity, "density", last))
    return Reproduction(figures, plots)


def _density(label: str, draws: Array) -> Curve:
    """Smoothed on the logarithm, so that no mass falls below zero."""
    x = np.linspace(draws.min() / 2, np.quantile(draws, 0.995), 100)
    return Curve(label, gaussian_kde(np.log(draws))(np.log(x)) / x, x)


def _problem(name: str, observed: Array) -> Problem:
    return Problem(PLACES[name], observed, active, _TI, tf=_TF)


def _country(name: str, observed: Array) -> Reproduction:
    problem, published = _problem(name, observed), PUBLISHED[name]
    fitted, _ = fit(problem, generator(0, "ufjf-01", name))
    note = _fresh_fit_note(name, problem, fitted)
    figures = [
        within(_UNCERTAINTY, f"{name} fit: {symbol}", value, _summary(fitted)[symbol], note)
        for symbol, value in _summary(published).items()
    ]
    # The note prints the parameters of this ratio, but not the ratio.
    figures[-1] = claim(figures[-1])
    solution = simulate(PLACES[name], published, observed.shape[1] - 1, steps=2)
    note = "The observed value, then the note's parameters, whose fit is no closer than this."
    for quantity, seen, modelled in zip(
        _QUANTITIES, observed, (active(solution, published), deaths(solution)), strict=False
    ):
        label = f"{name} last day fitted: {quantity}"
        figures.append(claim(within(_UNCERTAINTY, label, seen[-1], modelled[-1, 0], note)))
    return Reproduction(figures, [_fit_plot(f"{name} fit", name, observed, fitted)])


def _summary(p: Parameters) -> dict[str, float]:
    beta, _ = sird.removal(p.m, p.tau1, p.tau2, p.tau3)
    return {"b": float(p.b), "r": float(p.r), "beta / theta": float(beta / p.theta)}


def _fresh_fit_note(name: str, problem: Problem, fitted: Parameters) -> str:
    ours, theirs = problem.cost(fitted)[0], problem.cost(PUBLISHED[name])[0]
    return (
        "The parameters trade off, and the note does not give its norm. By that of note 02, our"
        f" fit scores {ours:.3f} and the note's {theirs:.3f}."
    )


def inherit(problem: Problem, country: Parameters, rng: np.random.Generator) -> Parameters:
    """Fit a state or a city: the disease is the country's; contact and imports are its own."""

    def parameters(own: Array) -> Parameters:
        r, ti, tf, root = own
        return country._replace(r=r, ti=ti, delta=tf - ti, e=root**3)

    bounds = {"r": BOUNDS["r"], "ti": _TI, "tf": _TF, "cube root of e": (0.0, 0.1)}
    best, _ = minimise(lambda own: problem.errors(parameters(own)), bounds, rng)
    return parameters(best)


def _inherited(name: str, observed: Array) -> Reproduction:
    if name == "MG":
        observed = np.pad(observed, ((0, 0), (_MG_HEAD_START, 0)), mode="edge")
    problem = _problem(name, observed)
    fitted = inherit(problem, _BRAZIL, generator(0, "ufjf-01", name))
    note = f"{_fresh_fit_note(name, problem, fitted)} Total cases stand in for active ones."
    published, ours = float(PUBLISHED[name].r), float(fitted.r)
    figure = within(_UNCERTAINTY, f"{name} fit with Brazil's disease: r", published, ours, note)
    return Reproduction([figure], [_fit_plot(f"{name} fit", name, observed, fitted)])


def _validation(name: str, observed: Array) -> Reproduction:
    """Fit 20 days and forecast the next 10. Near-equal fits forecast apart, so several are run."""
    problem = _problem(name, observed[:, :20])
    fits = [fit(problem, generator(seed, "ufjf-01", name))[0] for seed in range(_VALIDATION_SEEDS)]
    p = Parameters(*np.array(fits).T)
    forecasts = active(simulate(PLACES[name], p, 29), p)[20:]
    errors = np.abs(forecasts / observed[0, 20:30, None] - 1).max(axis=0)
    median = int(errors.argsort()[len(fits) // 2])
    note = (
        f"The note claims at most 10%. This is the median of {len(fits)} fits, from"
        f" {errors.min():.0%} to {errors.max():.0%}: 20 days do not show where contact will settle."
    )
    figure = claim(
        Comparison(f"{name} 20+10 days: largest relative error", 0.0, errors[median], 0.1, note)
    )
    plot = _fit_plot(f"{name} fitted to 20 days", name, observed[:, :30], fits[median])
    return Reproduction([figure], [plot])


def _fit_plot(title: str, name: str, observed: Array, fitted: Parameters) -> Plot:
    curves = [Curve("observed", observed[0], observed=True)]
    for label, p in (("published", PUBLISHED[name]), ("fresh fit", fitted)):
        solution = simulate(PLACES[name], p, observed.shape[1] - 1)
        curves.append(Curve(label, active(solution, p)[:, 0]))
    return Plot(title, "day", "notified active cases", curves)


def _bed_shares(ward: Array, icu: Array) -> Reproduction:
    """h and c by least squares, with the note's other parameters for Italy."""
    p = PUBLISHED["Italy"]
    care = needing_care(simulate(PLACES["Italy"], p, len(ward) - 1, steps=2), p)[:, 0]
    h, c = (float(patients @ care / (care @ care)) for patients in (ward, icu))
    figures = [
        within(_UNCERTAINTY, "Italy fit: h", _H, h),
        within(_UNCERTAINTY, "Italy fit: c", _C, c),
    ]
    curves = [
        Curve("ward", h * care),
        Curve("ICU", c * care),
        Curve("ward", ward, observed=True),
        Curve("ICU", icu, observed=True),
    ]
    return Reproduction(figures, [Plot("Italy beds", "day", "patients", curves)])
