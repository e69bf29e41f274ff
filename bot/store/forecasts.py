"""Forecasts in the store: one line of JSON per region, written once."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import astuple, dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal

import numpy as np

from bot.store import seasons
from bot.store.ledger import Store
from forecast.data.region import Array, Unconfirmed
from forecast.model import Effect, Parameter, Prediction
from forecast.outlook.assembly import Outlook, Start
from forecast.outlook.levels import Standing
from forecast.outlook.saturation import Capacity

# Issued: published at the time. Recomputed: made later, by a backtest or a rehearsal.
Kind = Literal["issued", "recomputed"]
KINDS: tuple[Kind, ...] = ("issued", "recomputed")
# About 10 MB a file.
REGIONS_PER_FILE = 2000
# It follows the date in the name of a file of lean regions.
LEAN = "-lean"
# No score or table of past forecasts needs these fields, which are most of an outlook.
_WITHOUT_DETAIL: dict[str, Any] = {"parameters": {}, "effect": None, "chances": {}, "season": None}


@dataclass(frozen=True)
class ForecastRound:
    """The forecasts of one kind and reference date, with only what is scored and tabulated."""

    kind: Kind
    reference_date: date
    outlooks: Mapping[str, Outlook]
    checksum: str

    def read(self) -> dict[str, Outlook]:
        """`outlooks`, without keeping them: a large site's rounds do not all fit in memory."""
        return dict(copy(self.outlooks))


class _Outlooks(Mapping[str, Outlook]):
    """A round's forecasts, read when first needed: a build reuses what it made of most."""

    def __init__(self, store: Store, paths: Sequence[str]) -> None:
        self._store, self._paths = store, paths

    @cached_property
    def _by_region(self) -> dict[str, Outlook]:
        """Where a model forecast a region twice for one date, the first is the record."""
        found: dict[str, Outlook] = {}
        for record in (one for path in self._paths for one in _records(self._store, path)):
            outlook = _decode(record | _WITHOUT_DETAIL)
            first = found.setdefault(outlook.region, outlook)
            if outlook.predictions.keys() - first.predictions.keys():
                added = {m: p for m, p in outlook.predictions.items() if m != first.headline}
                found[first.region] = replace(first, predictions=added | {**first.predictions})
        return found

    def __getitem__(self, region: str) -> Outlook:
        return self._by_region[region]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_region)

    def __len__(self) -> int:
        return len(self._by_region)


def _records(store: Store, path: str) -> Iterator[dict[str, Any]]:
    return map(json.loads, store.read(path).splitlines())


class Archive:
    """All stored forecasts, each file read when first needed."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._files: dict[str, list[Outlook]] = {}

    @cached_property
    def paths(self) -> dict[tuple[Kind, date], list[str]]:
        """The files of each round, by date."""
        found: dict[tuple[Kind, date], list[str]] = {}
        for kind in KINDS:
            for path in self._store.paths(f"forecasts/{kind}"):
                day = date.fromisoformat(path.rpartition("/")[2][:10])
                found.setdefault((kind, day), []).append(path)
        return dict(sorted(found.items(), key=lambda item: item[0][::-1]))

    def read(self, path: str) -> list[Outlook]:
        if path not in self._files:
            self._files[path] = [_decode(record) for record in _records(self._store, path)]
        return self._files[path]

    def forecast_round(self, kind: Kind, day: date) -> ForecastRound:
        paths = self.paths.get((kind, day), [])
        checksum = "".join(map(self._store.checksum, paths))
        return ForecastRound(kind, day, _Outlooks(self._store, paths), checksum)

    def rounds(self) -> list[ForecastRound]:
        return [self.forecast_round(kind, day) for kind, day in self.paths]

    def current(self) -> dict[str, tuple[Kind, Outlook]]:
        """The forecast that the site shows for each region."""
        return {
            outlook.region: ("issued" if "/issued/" in path else "recomputed", outlook)
            for path in self._store.state("current", {}).get("files", ())
            for outlook in self.read(path)
        }


def as_files(
    store: Store, kind: Kind, outlooks: Sequence[Outlook], lean: bool = False
) -> dict[str, bytes]:
    """Outlooks as new files for `Store.commit`. Lean regions have files of their own."""
    files = {}
    for day in sorted({outlook.reference_date for outlook in outlooks}):
        lines = [_line(outlook) for outlook in outlooks if outlook.reference_date == day]
        names = store.fresh_paths(f"forecasts/{kind}/{day.year}/{day}{LEAN * lean}", ".jsonl")
        for first in range(0, len(lines), REGIONS_PER_FILE):
            files[next(names)] = "".join(lines[first : first + REGIONS_PER_FILE]).encode()
    return files


def are_same(first: Outlook, second: Outlook) -> bool:
    """Whether two outlooks would be stored alike."""
    return bool(json.loads(_line(first)) == json.loads(_line(second)))


def _line(outlook: Outlook) -> str:
    effect, beds = outlook.effect, outlook.capacity
    record = {
        "region": outlook.region,
        "reference_date": outlook.reference_date,
        "headline": outlook.headline,
        "version": outlook.version,
        "editions": {model: p.edition for model, p in outlook.predictions.items() if p.edition},
        "quantiles": {model: p.quantiles for model, p in outlook.predictions.items()},
        "parameters": {
            model: [_rounded(astuple(parameter)) for parameter in p.parameters]
            for model, p in outlook.predictions.items()
            if p.parameters
        },
        "declined": outlook.declined,
        "effect": effect and vars(effect),
        "starts": {target: vars(start) for target, start in outlook.starts.items()},
        "capacity": beds and vars(beds),
        "saturation": outlook.saturation,
        "chances": outlook.chances,
        "standings": {target: vars(own) for target, own in outlook.standings.items()},
        "unconfirmed": {series: astuple(own) for series, own in outlook.unconfirmed.items()},
    }
    if outlook.season:
        record["season"] = seasons.encode(outlook.season)
    text = json.dumps(record, separators=(",", ":"), ensure_ascii=False, default=_plain)
    return text + "\n"


def _rounded(values: Iterable[Any]) -> list[Any]:
    return [float(f"{value:.4g}") if isinstance(value, float) else value for value in values]


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    if value.ndim > 1:
        return list(value)
    numbers = value.tolist()
    return [int(n) if n % 1 == 0 else n for n in numbers] if value.ndim else numbers


def _arrays(values: Mapping[str, Any]) -> dict[str, Array]:
    return {key: np.array(value, dtype=float) for key, value in values.items()}


def _decode(record: dict[str, Any]) -> Outlook:
    effect, beds = record["effect"], record["capacity"]
    checkpoints = {
        model: date.fromisoformat(day) for model, day in record.get("editions", {}).items()
    }
    return Outlook(
        region=record["region"],
        reference_date=date.fromisoformat(record["reference_date"]),
        headline=record["headline"],
        # The first release did not record itself.
        version=record.get("version", "1.0.0"),
        predictions={
            model: Prediction(
                _arrays(quantiles),
                tuple(Parameter(*row) for row in record["parameters"].get(model, ())),
                edition=checkpoints.get(model),
            )
            for model, quantiles in record["quantiles"].items()
        },
        declined={model: (why[0], why[1]) for model, why in record["declined"].items()},
        effect=effect
        and Effect(
            {scenario: _arrays(ratios) for scenario, ratios in effect["ratios"].items()},
            effect["rt"],
            effect["period_days"],
            effect.get("delay_days", 0.0),
        ),
        starts={
            target: Start(start["basis"], start["age"], np.array(start["quantiles"], dtype=float))
            for target, start in record["starts"].items()
        },
        capacity=beds
        and Capacity(beds["beds"], date.fromisoformat(beds["recorded"]), beds["others"]),
        saturation=record["saturation"],
        season=seasons.decode(record["season"]) if record.get("season") else None,
        standings={target: Standing(**own) for target, own in record.get("standings", {}).items()},
        unconfirmed={
            series: Unconfirmed(date.fromisoformat(since), date.fromisoformat(day), *figures)
            for series, (since, day, *figures) in record.get("unconfirmed", {}).items()
        },
        chances={
            scenario: {int(percent): days for percent, days in _arrays(by_percent).items()}
            for scenario, by_percent in record["chances"].items()
        },
    )
