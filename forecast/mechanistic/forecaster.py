"""Any set of equations as a probabilistic forecaster: fit, project, observe."""

from dataclasses import dataclass

import numpy as np

from forecast.known import OCCUPANCY, Array, Known, Region
from forecast.mechanistic.chaos import expansion
from forecast.mechanistic.noise import CLUSTERING, counts_around, discrepancy, measure_noise
from forecast.mechanistic.solver import Ramp, solve
from forecast.mechanistic.structure import Structure, total
from forecast.mechanistic.window import Fit, fit_window
from forecast.model import DAYS, LEVELS, Effect, NoForecast, Parameter, Prediction, weekly
from forecast.options import Options

_DRAWS = 1023
# An older occupancy is no starting point.
_OCCUPANCY_MAX_AGE = 14
# Days of data that tie deaths, and occupancy, to the model's compartments.
_DEATHS_DAYS = 21
_OCCUPANCY_DAYS = 7
# Deaths and occupancy follow cases of which most are already known, so less drift reaches them.
_DRIFT = {"deaths": 0.8, "icu": 0.6, "ward": 0.7}
# The share of beds taken to be in use where none is reported: mid-way in the model's widest band.
_ASSUMED_OCCUPANCY = 0.55
_TINY = 1e-9
_WEEK_ENDS = np.arange(7.0, DAYS + 1, 7)


@dataclass(frozen=True)
class Forecaster:
    """The `RegionForecaster` of a model."""

    structure: Structure

    def __call__(
        self, region: Region, known: Known, options: Options, rng: np.random.Generator
    ) -> Prediction:
        structure = self.structure
        fit = fit_window(structure, region, options, rng)
        paths = _project(structure, fit, region, options)
        parameters = _parameters(structure, fit)
        ceiling = region.population or 1e10
        draws = {}
        if region.incidence == "cases":
            expected = paths["cases"] * discrepancy(
                fit.noise.spread, fit.gap + _WEEK_ENDS, _DRAWS, rng
            )
            draws["cases"] = counts_around(np.minimum(expected, ceiling), CLUSTERING, rng)
        history = np.median(fit.solution, axis=2, keepdims=True)
        ahead = _central_run(structure, fit)
        for target, weights in structure.drivers.items():
            # One value for each day from the window's first to the reference date.
            driver = total(np.concatenate([history[1:], ahead[1:]]), weights)[:, 0] + _TINY
            observe = _occupancy if target in OCCUPANCY else _deaths
            outcome = observe(target, region, driver, paths[target], options, rng)
            if outcome is not None:
                draws[target] = outcome
        if not draws:
            raise NoForecast("not_applicable", "needs cases, deaths or a recent occupancy")
        quantiles = {target: _quantiles(values, ceiling) for target, values in draws.items()}
        return Prediction(quantiles, parameters, _effect(structure, fit, ahead[-1], options))


def _central_run(structure: Structure, fit: Fit) -> Array:
    """The median candidate from the end of the window to the reference date."""
    state = np.median(fit.solution[-1], axis=1)
    return structure.run(state, np.median(fit.reproduction), fit.population, fit.gap)


def _project(structure: Structure, fit: Fit, region: Region, options: Options) -> dict[str, Array]:
    """target -> (horizon, draw): weekly cases, and the other targets' drivers.

    The future depends on a candidate through the size of its last state and its reproduction
    number. The logarithms of the two, as a correlated normal, are the inputs of the expansion.
    """
    last = fit.solution[-1]
    size = total(fit.solution[-1:], structure.infectious)[0]
    logs = np.log([size / np.median(size), fit.reproduction])
    factor = np.linalg.cholesky(np.cov(logs) + _TINY * np.eye(2))
    chaos = expansion("normal", 2, 3, _DRAWS)
    # A polynomial cannot follow steps in behaviour, so such a model is run at every draw.
    inputs = chaos.draws if structure.behaviour else chaos.nodes
    scale, reproduction = np.exp(np.median(logs, axis=1, keepdims=True) + factor @ inputs)
    state = np.median(last, axis=1, keepdims=True) * scale
    state[0] = np.median(last[0])
    days = fit.gap + DAYS
    if structure.behaviour:
        transmission = reproduction / structure.infectious_days
        share = _share_of_beds(region, options)
        rates = structure.behaviour(transmission, fit.population, state, share)
        solution = solve(structure.kernel, state, rates, days)
    else:
        solution = structure.run(state, reproduction, fit.population, days)
    paths = {}
    for target, daily in _outputs(structure, solution[fit.gap :]).items():
        # Other targets are tied to their own data, which cancels an error in the state's size.
        values = weekly(target, daily.T).T / (1 if target == "cases" else scale)
        paths[target] = values if structure.behaviour else chaos.propagate(values)
    return paths


def _outputs(structure: Structure, solution: Array) -> dict[str, Array]:
    """target -> (day, lane) on each day after day 0, above zero."""
    outputs = {"cases": structure.cases(solution)}
    outputs |= {name: total(solution[1:], weights) for name, weights in structure.drivers.items()}
    return {target: np.maximum(values, _TINY) for target, values in outputs.items()}


def _share_of_beds(region: Region, options: Options) -> float:
    patients, beds = region.latest("icu"), region.latest("icu_beds")
    if patients is None or beds is None or beds[1] <= 0:
        return _ASSUMED_OCCUPANCY
    today = region.day(len(region.reported["icu"]) - 1)
    fresh = (today - patients[0]).days <= _OCCUPANCY_MAX_AGE
    if not fresh or (today - beds[0]).days > options.capacity_max_age_days:
        return _ASSUMED_OCCUPANCY
    return patients[1] / beds[1]


def _deaths(
    target: str,
    region: Region,
    driver: Array,
    paths: Array,
    options: Options,
    rng: np.random.Generator,
) -> Array | None:
    """Weekly deaths, at the recent ratio of deaths to their driver."""
    usable = region.usable(target)
    if usable is None:
        return None
    deaths, gap = usable
    days = min(_DEATHS_DAYS, len(deaths), len(driver) - gap)
    if days < 7:
        return None
    # The posterior of a Poisson rate under Jeffreys' prior.
    ratio = rng.gamma(deaths[-days:].sum() + 0.5, size=_DRAWS)
    ratio /= driver[: len(driver) - gap][-days:].sum()
    spread = measure_noise(deaths).spread
    expected = ratio * paths * discrepancy(spread, gap + _WEEK_ENDS, _DRAWS, rng, _DRIFT[target])
    return rng.poisson(np.minimum(expected, 1e10)).astype(float)


def _occupancy(
    target: str,
    region: Region,
    driver: Array,
    paths: Array,
    options: Options,
    rng: np.random.Generator,
) -> Array | None:
    """Patients at the end of each week, starting from the last count.

    As in UFJF note 02, occupancy is proportional to its driver. What today's count has above or
    below that proportion fades as those patients leave.
    """
    usable = region.usable(target)
    if usable is None or usable[1] > min(_OCCUPANCY_MAX_AGE, len(driver) - 1):
        return None
    patients, gap = usable
    driver = driver[: len(driver) - gap]
    days = min(_OCCUPANCY_DAYS, len(patients), len(driver))
    # Half a patient keeps an empty unit from being forecast as empty for certain.
    ratio = max(patients[-days:].mean(), 0.5) / driver[-days:].mean()
    staying = np.exp(-(gap + _WEEK_ENDS) / options.stay_days)[:, None]
    expected = np.maximum(ratio * paths + (patients[-1] - ratio * driver[-1]) * staying, 0)
    expected *= discrepancy(0.0, gap + _WEEK_ENDS, _DRAWS, rng, _DRIFT[target])
    # Chance acts only through those who leave and arrive: the variance of an infinite queue.
    chance = np.sqrt(expected * (1 - staying**2)) * rng.standard_normal(_DRAWS)
    return np.asarray(np.maximum(expected + chance, 0).round())


def _quantiles(draws: Array, ceiling: float) -> Array:
    positions = np.rint(LEVELS * (draws.shape[1] - 1)).astype(int)
    return np.minimum(np.sort(draws, axis=1)[:, positions], ceiling)


def _effect(structure: Structure, fit: Fit, state: Array, options: Options) -> Effect:
    """The median candidate under the three scenarios. These dictate contact: no behaviour."""
    factors = {"optimistic": options.optimistic, "current": 1.0, "pessimistic": options.pessimistic}
    reproduction = float(np.median(fit.reproduction))
    ramp = Ramp(structure.lag_days, options.ramp_days, np.array(list(factors.values())))
    solution = structure.run(state, reproduction, fit.population, DAYS, [ramp])
    outputs = _outputs(structure, solution)
    # A wave that burns out sooner can cross below a slower one; the scenarios stay in order.
    ratios = {
        "optimistic": {name: np.minimum(v[:, 0] / v[:, 1], 1) for name, v in outputs.items()},
        "pessimistic": {name: np.maximum(v[:, 2] / v[:, 1], 1) for name, v in outputs.items()},
    }
    rt = reproduction * float(state[0, 0]) / fit.population
    return Effect(ratios, {name: rt * f for name, f in factors.items()}, structure.period_days)


def _parameters(structure: Structure, fit: Fit) -> tuple[Parameter, ...]:
    rt = fit.reproduction * fit.solution[-1, 0] / fit.population
    fitted = {
        "Rt": rt,
        structure.symbol: rt / structure.infectious_days,
        "r": fit.ramp.factor,
        "ti": fit.days + fit.gap - fit.ramp.start,
        "Delta": fit.ramp.days,
    }
    ranges = np.quantile(np.array(list(fitted.values())), [0.05, 0.5, 0.95], axis=1).T.tolist()
    assumed = {"theta": fit.notified, **structure.assumed}
    return (
        *(Parameter(name, *values) for name, values in zip(fitted, ranges, strict=True)),
        *(Parameter(name, value, value, value, assumed=True) for name, value in assumed.items()),
    )
