"""The one interface between models and the rest: what was known goes in, quantiles come out."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

import numpy as np

from boletim.series import EVENTS, TARGETS
from forecast.data.region import Array, Known, Region
from forecast.options import Options

# The forecast hubs' 23 quantile levels.
LEVELS: Array = np.r_[0.01, 0.025, np.arange(1, 20) / 20, 0.975, 0.99]
MEDIAN = 11
WEEKS = 4
DAYS = 7 * WEEKS

# Like the built-in `map`: results in the order of the items, wherever they are computed.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Parameter:
    """A model's parameter with its 90% range. `assumed` marks what the data cannot identify."""

    name: str
    low: float
    median: float
    high: float
    assumed: bool = False


@dataclass(frozen=True)
class Effect:
    """What a mechanistic model expects a change of contact to do."""

    # scenario (optimistic, pessimistic) -> target -> ratio to the current scenario on each of
    # the `DAYS` days after the reference date. A target that is absent follows cases.
    ratios: Mapping[str, Mapping[str, Array]]
    # Reproduction number of each of the three scenarios once contact has finished moving, where
    # a fitted model gives one.
    rt: Mapping[str, float]
    # The mean time from one infection to the next that the model assumes.
    period_days: float
    # The days from infection to a case that the ratios allow for.
    delay_days: float = 0.0


@dataclass(frozen=True)
class Prediction:
    """One model's predictive distribution for one region."""

    # target -> (horizons, LEVELS). The last row is horizon 4, so four rows are horizons 1 to 4,
    # five are 0 to 4, and six -1 to 4. Targets that the model cannot forecast here are absent.
    quantiles: Mapping[str, Array]
    parameters: tuple[Parameter, ...] = ()
    effect: Effect | None = None
    # The checkpoint of the shipped weights behind it, if it used any; the store has this name.
    edition: date | None = None


Reason = Literal["not_applicable", "too_little_data", "failed"]


class NoForecast(Exception):
    """Why a model has nothing to say of a region. Only `failed` counts as a failure of the run."""

    def __init__(self, reason: Reason, detail: str = "") -> None:
        super().__init__(reason, detail)
        self.reason = reason
        self.detail = detail


Predictions = dict[str, Prediction | NoForecast]


@dataclass(frozen=True)
class Model:
    """A forecaster. `predict(known, region_ids, options)` answers for each id asked.

    A `pooled` model learns from all regions and is called once. Any other may be called on a
    part of the regions, with only those and their parents in `known`.
    """

    id: str
    predict: Callable[[Known, Sequence[str], Options], Predictions] = field(repr=False)
    pooled: bool = False


RegionForecaster = Callable[[Region, Known, Options, np.random.Generator], Prediction]


@dataclass(frozen=True)
class _EachRegion:
    model_id: str
    forecaster: RegionForecaster

    def __call__(self, known: Known, region_ids: Sequence[str], options: Options) -> Predictions:
        predictions: Predictions = {}
        for region_id in region_ids:
            rng = generator(options.seed, self.model_id, region_id)
            try:
                predictions[region_id] = self.forecaster(
                    known.regions[region_id], known, options, rng
                )
            except NoForecast as refusal:
                predictions[region_id] = refusal
            except Exception as error:  # a failure stays with its region
                predictions[region_id] = NoForecast("failed", f"{type(error).__name__}: {error}")
        return predictions


def regional_model(model_id: str, forecaster: RegionForecaster) -> Model:
    """A model that fits each region apart. `forecaster` raises NoForecast to decline one."""
    return Model(model_id, _EachRegion(model_id, forecaster))


def by_target(quantiles: Callable[[str], Array | None], refusal: NoForecast) -> Prediction:
    """The targets for which there are `quantiles`; with none, the refusal is raised."""
    found = {target: rows for target in TARGETS if (rows := quantiles(target)) is not None}
    if not found:
        raise refusal
    return Prediction(found)


def generator(seed: int, *labels: str) -> np.random.Generator:
    """Random numbers that depend on names alone, not on the order or place of the work."""
    digest = hashlib.sha256("\0".join([str(seed), *labels]).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:8]))


def weekly(target: str, days: Array) -> Array:
    """Daily values (last axis, whole weeks) as targets: weekly sums, or the weeks' last days."""
    weeks = days.reshape(*days.shape[:-1], -1, 7)
    return np.asarray(weeks.sum(axis=-1) if target in EVENTS else weeks[..., -1])


def last_weeks(target: str, days: Array) -> Array:
    """`weekly` for the whole weeks that end on the last day."""
    return weekly(target, days[len(days) % 7 :]) if len(days) >= 7 else np.empty(0)
