"""Everything forecast for one region on one date, and how it follows from the models' answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

import numpy as np

from boletim import VERSION
from boletim.series import EVENTS, OCCUPANCY, TARGETS
from forecast.data.region import Array, Region, Unconfirmed
from forecast.model import (
    LEVELS,
    WEEKS,
    Effect,
    NoForecast,
    Prediction,
    Reason,
    generator,
    weekly,
)
from forecast.models import BASELINE, RIVALS
from forecast.open_weeks import with_open_weeks
from forecast.options import Options
from forecast.outlook import census, saturation
from forecast.outlook.beds import can_estimate, from_cases, recent_occupancy
from forecast.outlook.levels import LEVELLED, Standing, standing
from forecast.outlook.saturation import FULL, WARNING, Capacity
from forecast.outlook.unconfirmed_tail import holding_both, with_both
from forecast.season.paths import Paths
from forecast.season.summary import Season

SCENARIOS = ("optimistic", "current", "pessimistic")

# Where the headline's patients come from: their own history, cases scaled to a recent
# observation, or cases and an assumed share.
Basis = Literal["observed", "anchored", "estimated"]


@dataclass(frozen=True)
class Start:
    """Quantiles of occupancy `age` days before the reference date, from which paths leave."""

    basis: Basis
    age: int
    quantiles: Array


@dataclass(frozen=True)
class Outlook:
    """One region's forecasts on one reference date."""

    region: str
    reference_date: date
    headline: str
    predictions: Mapping[str, Prediction] = field(default_factory=dict)
    declined: Mapping[str, tuple[Reason, str]] = field(default_factory=dict)
    effect: Effect | None = None
    starts: Mapping[str, Start] = field(default_factory=dict)
    capacity: Capacity | None = None
    # model -> chance of reaching the warning level within the four weeks
    saturation: Mapping[str, float] = field(default_factory=dict)
    # scenario -> percent of the beds -> the headline's chance by day
    chances: Mapping[str, Mapping[int, Array]] = field(default_factory=dict)
    # target -> where it stands against past seasons
    standings: Mapping[str, Standing] = field(default_factory=dict)
    # The release of Boletim that made it.
    version: str = VERSION
    unconfirmed: Mapping[str, Unconfirmed] = field(default_factory=dict)
    season: Season | None = None
    # Only on request, and never stored.
    paths: Paths | None = None

    @property
    def quantiles(self) -> Mapping[str, Array]:
        """The headline's quantiles by target; empty if it has no forecast."""
        prediction = self.predictions.get(self.headline)
        return prediction.quantiles if prediction else {}

    @property
    def scenarios(self) -> tuple[str, ...]:
        return SCENARIOS if self.effect else ("current",)

    def ratio(self, scenario: str, target: str) -> Array:
        """A scenario's daily ratio to the headline."""
        if self.effect is None or scenario == "current":
            return np.ones(7 * WEEKS)
        ratios = self.effect.ratios[scenario]
        return ratios[target if target in ratios else "cases"]

    def scenario(self, scenario: str, target: str) -> Array:
        """The headline's quantiles under a scenario. Weeks already past do not change."""
        factor = weekly(target, self.ratio(scenario, target)) / (7 if target in EVENTS else 1)
        quantiles = self.quantiles[target].copy()
        quantiles[-WEEKS:] *= factor[:, None]
        return tidy(quantiles)

    def daily_icu(self, scenario: str) -> Array:
        """(DAYS, LEVELS) ICU patients on each day under a scenario."""
        start = self.starts["icu"]
        days = saturation.daily_quantiles(start.quantiles, start.age, self.quantiles["icu"])
        return tidy(days * self.ratio(scenario, "icu")[:, None])


def horizons(quantiles: Array) -> range:
    """The horizon of each row."""
    return range(WEEKS + 1 - len(quantiles), WEEKS + 1)


def tidy(values: Array) -> Array:
    """Rounded once, so that the files, the store and the site all hold the same numbers."""
    return np.where(values < 100, np.round(values, 1), np.round(values)) + 0.0


def assemble(
    region: Region,
    reference_date: date,
    answers: Mapping[str, Prediction | NoForecast],
    headline: str,
    effect: Effect | None,
    options: Options,
) -> Outlook:
    """Check the models' answers, then add open weeks, beds, levels, scenarios and saturation."""
    checked = {model: _checked(answer, region) for model, answer in answers.items()}
    predictions = {m: answer for m, answer in checked.items() if isinstance(answer, Prediction)}
    declined = {m: (a.reason, a.detail) for m, a in checked.items() if isinstance(a, NoForecast)}
    starts: dict[str, Start] = {}
    if headline in predictions:
        predictions[headline], starts = _with_beds(predictions[headline], headline, region, options)
    both = {m: p if m == BASELINE else _widened(p, region) for m, p in predictions.items()}
    outlook = Outlook(
        region=region.id,
        reference_date=reference_date,
        headline=headline,
        predictions=predictions,
        declined=declined,
        effect=_ordered(effect) if effect and headline in predictions else None,
        starts=starts,
        unconfirmed=region.unconfirmed,
        standings=_standings(region, both, headline, options),
        capacity=saturation.capacity(region, reference_date, options.capacity_max_age_days),
    )
    return replace(_with_saturation(outlook, region, options), predictions=both)


def _widened(prediction: Prediction, region: Region) -> Prediction:
    quantiles = {
        target: holding_both(rows, newest, region.population)
        if (newest := region.unconfirmed.get(target))
        else rows
        for target, rows in prediction.quantiles.items()
    }
    return replace(prediction, quantiles=quantiles)


def _checked(answer: Prediction | NoForecast, region: Region) -> Prediction | NoForecast:
    if isinstance(answer, NoForecast):
        return answer
    quantiles = {}
    for target in (name for name in TARGETS if name in answer.quantiles):
        rows = np.asarray(answer.quantiles[target], dtype=float)
        if rows.shape not in [(WEEKS + past, len(LEVELS)) for past in range(3)]:
            return NoForecast("failed", f"{target} quantiles have the shape {rows.shape}")
        # The allowance is for floating-point noise alone.
        if not np.isfinite(rows).all() or rows.min() < -1e-6 or np.diff(rows).min() < -1e-6:
            return NoForecast("failed", f"{target} quantiles are missing, negative or crossed")
        if len(rows) == WEEKS:
            rows = with_open_weeks(region, target, np.maximum(rows, 0))
        quantiles[target] = tidy(np.maximum.accumulate(np.maximum(rows, 0), axis=1))
    if not quantiles:
        return NoForecast("not_applicable")
    return Prediction(quantiles, answer.parameters, edition=answer.edition)


def _ordered(effect: Effect) -> Effect:
    """Less contact never shows as more illness, even where a model's wave would burn out."""
    bounds = {"optimistic": np.minimum, "pessimistic": np.maximum}
    ratios: dict[str, dict[str, Array]] = {
        scenario: {t: bound(days, 1).round(3) for t, days in effect.ratios[scenario].items()}
        for scenario, bound in bounds.items()
    }
    rt = {scenario: round(float(value), 2) for scenario, value in effect.rt.items()}
    return Effect(ratios, rt, round(float(effect.period_days), 1), effect.delay_days)


def _standings(
    region: Region, predictions: Mapping[str, Prediction], headline: str, options: Options
) -> dict[str, Standing]:
    found = {}
    for target in LEVELLED:
        forecasts = {
            model: predictions[model].quantiles[target]
            for model in (headline, *RIVALS)
            if model in predictions and target in predictions[model].quantiles
        }
        if headline in forecasts and target in region.reported and not region.stall(target):
            rng = generator(options.seed, "levels", target, region.id)
            if own := standing(region, target, forecasts, rng):
                found[target] = own
    return found


def _observed_start(region: Region, target: str, quantiles: Array) -> Start | None:
    if target in region.nowcasts and len(quantiles) > WEEKS:
        return Start("observed", 0, quantiles[-WEEKS - 1])
    recent = recent_occupancy(region, target)
    return Start("observed", recent[0], np.full(len(LEVELS), recent[1])) if recent else None


def _with_beds(
    prediction: Prediction, model: str, region: Region, options: Options
) -> tuple[Prediction, dict[str, Start]]:
    quantiles = {t: rows for t, rows in prediction.quantiles.items() if t in EVENTS}
    starts: dict[str, Start] = {}
    for target in OCCUPANCY:
        own = prediction.quantiles.get(target)
        if own is not None and (start := _observed_start(region, target, own)):
            quantiles[target], starts[target] = own, start
        elif "cases" in quantiles and model != BASELINE and can_estimate(region, target, options):
            rng = generator(options.seed, "demand", target, region.id)
            rows = tidy(from_cases(region, target, quantiles["cases"], options, rng))
            basis: Basis = "anchored" if recent_occupancy(region, target) else "estimated"
            quantiles[target], starts[target] = rows[1:], Start(basis, 0, rows[0])
    return replace(prediction, quantiles=quantiles), starts


def _with_saturation(outlook: Outlook, region: Region, options: Options) -> Outlook:
    if (beds := outlook.capacity) is None:
        return outlook
    probabilities: dict[str, float] = {}
    chances: dict[str, dict[int, Array]] = {}
    for model, prediction in outlook.predictions.items():
        if (icu := prediction.quantiles.get("icu")) is None:
            continue
        is_headline = model == outlook.headline
        start = outlook.starts["icu"] if is_headline else _observed_start(region, "icu", icu)
        # A disease's usual share of cases in ICU has been off tenfold, so it supports no claim.
        if start is None or (start.basis == "estimated" and not options.is_given("icu_share")):
            continue
        # The baseline is the hubs': it keeps the other patients as they are, and learns no scatter.
        plain = model == BASELINE
        rng = generator(options.seed, "saturation", region.id)
        scatter = None if plain or start.basis == "estimated" else census.scatter(region)
        paths = saturation.daily_paths(start.quantiles, start.age, icu, rng, scatter)
        if not plain and (newest := region.unconfirmed.get("icu")):
            paths = with_both(paths, newest)
        by_scenario = {}
        for scenario in outlook.scenarios if is_headline else ("current",):
            patients = paths * outlook.ratio(scenario, "icu")
            if beds.others and not plain:
                rng = generator(options.seed, "other patients", region.id)
                patients = patients + census.other_patients(region, patients, rng)
            by_scenario[scenario] = {
                percent: saturation.chance_by_day(patients, beds.room(percent)).round(3)
                for percent in (WARNING, FULL)
            }
        probabilities[model] = float(by_scenario["current"][WARNING][-1])
        if is_headline:
            chances = by_scenario
    return replace(outlook, saturation=probabilities, chances=chances)
