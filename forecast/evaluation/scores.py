"""Forecasts held against what was later published."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import product

import numpy as np
import pandas as pd

from boletim.series import TARGETS
from forecast.data.region import Array, Known, Region
from forecast.data.targets import settled
from forecast.evaluation.hubverse import KEY, model_blocks, wide
from forecast.model import DAYS, LEVELS, MEDIAN
from forecast.models import BASELINE, RIVALS
from forecast.outlook.assembly import Outlook
from forecast.outlook.saturation import WARNING

# Columns of the quantiles that bound the central 50% and 95% intervals.
BOUNDS = {"low95": 1, "low50": 6, "median": MEDIAN, "high50": 16, "high95": 21}


def wis(quantiles: Array, observed: Array) -> Array:
    """The weighted interval score of each row: twice the mean pinball loss."""
    error = observed[:, None] - quantiles
    return np.asarray(2 * np.mean(error * (LEVELS - (error < 0)), axis=1))


class Truth:
    """Each region's settled targets, worked out once.

    `first_days` names the regions whose weeks were once dated by their first day, with that
    weekday. A forecast made then is held against the week that it meant. `redefined` gives, for
    a (region, target) that now counts something else, the first reference date that is scored.
    """

    def __init__(
        self,
        known: Known,
        *others: Known,
        first_days: Mapping[str, int] | None = None,
        redefined: Mapping[tuple[str, str], date] | None = None,
    ) -> None:
        self._regions = {key: own for one in (known, *others) for key, own in one.regions.items()}
        self._redefined = redefined or {}
        self._first_days = first_days or {}
        self._series: dict[tuple[str, str], Array] = {}

    def days(self, outlook: Outlook, target: str, offsets: Iterable[int]) -> Array:
        """The target on days counted from the outlook's reference date; NaN where unknown."""
        wanted = np.fromiter(offsets, int)
        region = self._regions.get(outlook.region)
        outdated = outlook.reference_date < self._redefined.get((outlook.region, target), date.min)
        if region is None or target not in region.reported or outdated:
            return np.full(len(wanted), np.nan)
        series = self._settled(region, target)
        wanted += (outlook.reference_date - region.start).days
        wanted += 6 * (self._first_days.get(region.id) == outlook.reference_date.weekday())
        inside = (wanted >= 0) & (wanted < len(series))
        return np.where(inside, series[np.where(inside, wanted, 0)], np.nan)

    def digest(self, first: date, last: date) -> str:
        """Changes with anything that bears on the scores of the forecasts made on these days."""
        digest = hashlib.sha256(repr((self._first_days, self._redefined)).encode())
        for region in self._regions.values():
            start, stop = (first - region.start).days - 7, (last - region.start).days + DAYS + 7
            for name in (name for name in (*TARGETS, "icu_other") if name in region.reported):
                values = self._settled(region, name)[max(start, 0) : max(stop, 0)]
                digest.update(f"{region.id} {name} {min(start, 0)}".encode() + values.tobytes())
        return digest.hexdigest()

    def _settled(self, region: Region, target: str) -> Array:
        if (key := (region.id, target)) not in self._series:
            self._series[key] = settled(region, target)
        return self._series[key]


def score(outlooks: Iterable[Outlook], truth: Truth) -> pd.DataFrame:
    """A row per forecast whose outcome is known, with its scores and each rival's."""
    blocks, outcomes = [], [np.empty(0)]
    for block in model_blocks(outlooks):
        outlook, _, target, rows = block
        outcome = truth.days(outlook, target, range(DAYS - 7 * (len(rows) - 1), DAYS + 1, 7))
        if np.isfinite(outcome).any():
            blocks.append(block)
            outcomes.append(outcome)
    tasks, quantiles = wide(blocks)
    observed = np.concatenate(outcomes)
    bounds = {name: quantiles[:, column] for name, column in BOUNDS.items()}
    scored = tasks.assign(
        observed=observed,
        **bounds,
        wis=wis(quantiles, observed),
        log_wis=wis(np.log1p(quantiles), np.log1p(observed)),
        cover50=(bounds["low50"] <= observed) & (observed <= bounds["high50"]),
        cover95=(bounds["low95"] <= observed) & (observed <= bounds["high95"]),
        # From -1 (every quantile too low) to 1 (every quantile too high).
        bias=np.sign(quantiles - observed[:, None]).mean(axis=1),
    )[np.isfinite(observed)]
    return _beside_rivals(scored, [*KEY[1:], "target", "horizon"], ["wis", "log_wis"])


def score_warnings(outlooks: Iterable[Outlook], truth: Truth) -> pd.DataFrame:
    """A row per saturation chance whose four weeks have passed, for units not yet at 90%.

    Other patients count as they turned out, on the days when they were reported.
    """
    rows = []
    for outlook in outlooks:
        start = outlook.starts.get("icu")
        if not outlook.capacity or not outlook.saturation:
            continue
        room = outlook.capacity.room(WARNING)
        patients = truth.days(outlook, "icu", range(1, DAYS + 1))
        if np.isnan(patients[-1]) or (start and start.quantiles[MEDIAN] >= room):
            continue
        if (others := outlook.capacity.others) is not None:
            later = truth.days(outlook, "icu_other", range(1, DAYS + 1))
            patients += np.nan_to_num(later - others)
        happened = bool(np.nanmax(patients) >= room)
        rows += [
            (model, outlook.reference_date, outlook.region, p, happened, (p - happened) ** 2)
            for model, p in outlook.saturation.items()
        ]
    table = pd.DataFrame(rows, columns=[*KEY, "probability", "happened", "brier"])
    return _beside_rivals(table, KEY[1:], ["brier"])


def score_levels(outlooks: Iterable[Outlook], truth: Truth) -> pd.DataFrame:
    """A row per chance of a level whose four weeks have passed, where it had not been reached."""
    rows = []
    for outlook in outlooks:
        for target, own in outlook.standings.items():
            highest = truth.days(outlook, target, range(7, DAYS + 1, 7)).max()
            rows += [
                (
                    model,
                    outlook.reference_date,
                    outlook.region,
                    target,
                    level,
                    threshold,
                    chances[level],
                    highest >= threshold,
                )
                for level, threshold in own.thresholds.items()
                for model, chances in own.chances.items()
                if np.isfinite(highest) and own.value < threshold
            ]
    table = pd.DataFrame(
        rows, columns=[*KEY, "target", "level", "threshold", "probability", "happened"]
    )
    table["brier"] = (table["probability"].astype(float) - table["happened"].astype(float)) ** 2
    return _beside_rivals(table, [*KEY[1:], "target", "level"], ["brier"])


def summarise(scored: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Mean scores of `score`, `score_warnings` or `score_levels` by the given columns.

    Skill is a ratio of means over the forecasts that a rival also made; under 1 beats it.
    """
    losses = [name for name in ("wis", "log_wis", "brier") if name in scored]
    others = [name for name in ("cover50", "cover95", "bias") if name in scored]
    keys = [scored[name] for name in by]
    groups = scored[[*losses, *others]].astype(float).groupby(keys)
    summary = groups.mean()
    summary.insert(0, "forecasts", groups.size())
    for model, name in product(RIVALS, losses):
        if f"{model}_{name}" in scored:
            rival = scored[f"{model}_{name}"].astype(float)
            own = scored[name].astype(float).where(rival.notna())
            total = rival.groupby(keys).sum()
            summary[f"{name}_vs_{model}"] = own.groupby(keys).sum() / total.where(total > 0)
    return summary.reset_index()


def against_hardest(scored: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """`summarise`, with the `rival` that did best in each group and each `…_vs_rival`.

    The rivals are ranked on logs, or by the Brier score. One that made under half of a group's
    forecasts is passed over.
    """
    summary = summarise(scored, by)
    losses = [name for name in ("log_wis", "wis", "brier") if name in scored]
    models = [model for model in RIVALS if f"{model}_{losses[0]}" in scored]
    made = scored.groupby(list(by))[[f"{model}_{losses[0]}" for model in models]].count()
    ratios = {
        name: summary[[f"{name}_vs_{model}" for model in models]].to_numpy(float) for name in losses
    }
    enough = 2 * made.to_numpy() >= summary[["forecasts"]].to_numpy()
    ranks = np.where(enough & np.isfinite(ratios[losses[0]]), ratios[losses[0]], -np.inf)
    hardest, found = ranks.argmax(axis=1), np.isfinite(ranks).any(axis=1)
    return summary.assign(
        rival=pd.Series(np.array(models)[hardest]).where(found),
        **{
            f"{name}_vs_rival": np.where(found, own[np.arange(len(own)), hardest], np.nan)
            for name, own in ratios.items()
        },
    )


def _beside_rivals(scored: pd.DataFrame, task: list[str], losses: list[str]) -> pd.DataFrame:
    for model in RIVALS:
        rival = scored.loc[scored["model_id"] == model, [*task, *losses]].drop_duplicates(task)
        if model == BASELINE or len(rival):
            rival = rival.rename(columns={name: f"{model}_{name}" for name in losses})
            scored = scored.merge(rival, on=task, how="left")
    return scored
