"""Final weekly series, as far as they were known on a day, and random families drawn from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from boletim.series import CUMULATIVE, TARGETS
from forecast.data.region import Array
from forecast.nowcast.downloads import HISTORY, WINDOW, Indices
from forecast.nowcast.inputs import STEPS
from training import corpus
from training.corpus import Collection

AHEAD = int(STEPS[-1])
# All assumed. The chance that a family is one region, and the most regions in one.
ALONE, LARGEST_FAMILY = 0.2, 30
# The chance that a family stands for smaller places, and the least share of cases that one keeps.
THINNED, THINNEST = 0.35, 0.01
# The chance that its table is young, and the most weeks that it then has before the first origin.
YOUNG, OLDEST_YOUNG = 0.3, 160
# The chance that its course is bent, and the largest standard deviation of the bend, in logs.
BENT, LARGEST_BEND = 0.8, 1.35
# Under this count, a week's scatter is mostly chance.
SMALL = 20


@dataclass(frozen=True)
class Weekly:
    """One column of a collection."""

    # (regions, weeks) NaN where unknown.
    counts: Array
    regions: list[str]
    last_day: date
    # Families are drawn within one of these groups: for towns, their state.
    groups: Indices


@dataclass(frozen=True)
class Family:
    """Some related regions up to the week of their last download, and `AHEAD` weeks past it."""

    # (regions, HISTORY + AHEAD)
    final: Array
    last_day: date


def weekly(collection: Collection, day: date, wait: int | None = None) -> Iterator[Weekly]:
    """Each series of a collection by the week, without what was not yet known on a day."""
    wait = corpus.wait(collection.table) if wait is None else wait
    table = corpus.as_known(collection.table, day)
    table = table[table["date"] <= pd.Timestamp(day - timedelta(days=wait))]
    for name in (name for name in ("new_cases", *TARGETS) if name in table):
        rows = table.dropna(subset=name).drop_duplicates(["region", "date"])
        if rows.empty:
            continue
        wide = rows.pivot(index="date", columns="region", values=name).astype(float)
        ends = pd.date_range(end=wide.index[-1], periods=len(wide.resample("7D")), freq="7D")
        if name == "admissions" and wide.index.to_series().dt.day_of_week.nunique() == 7:
            wide = wide.rolling("7D", min_periods=7).sum()
        wide = wide.reindex(ends)
        if name in CUMULATIVE:
            wide = wide.diff()
        regions = [str(region) for region in wide.columns]
        states = [region[:2] if collection.family == "towns" else "" for region in regions]
        if len(ends) > WINDOW // 2:
            yield Weekly(
                counts=wide.where(wide >= 0).to_numpy().T,
                regions=regions,
                last_day=ends[-1].date(),
                groups=pd.factorize(pd.Series(states))[0],
            )


def around(counts: Array, newest: int) -> Array:
    """The `HISTORY` weeks that end at a position, and the `AHEAD` after it."""
    weeks = np.arange(newest + 1 - HISTORY, newest + 1 + AHEAD)
    inside = (weeks >= 0) & (weeks < counts.shape[1])
    return np.where(inside, counts[:, weeks.clip(0, counts.shape[1] - 1)], np.nan)


def draw_family(series: Weekly, span: int, rng: np.random.Generator) -> Family:
    """A family whose last `span` weeks will be the origins of examples."""
    weeks = series.counts.shape[1]
    week = int(rng.integers(weeks))
    # Large places are fewer than small ones, and more people depend on their forecasts.
    nearby = series.counts[:, max(week - span, 0) : week + 1]
    chances = np.isfinite(nearby).any(axis=1) * (1 + np.nansum(nearby, axis=1)) ** 0.25 + 1e-9
    group = series.groups[rng.choice(len(chances), p=chances / chances.sum())]
    members = np.flatnonzero(series.groups == group)
    size = 1 if rng.random() < ALONE else int(rng.integers(2, LARGEST_FAMILY + 1))
    rows = rng.choice(
        members, min(size, len(members)), replace=False, p=chances[members] / chances[members].sum()
    )
    newest = week + int(rng.integers(span))
    final = around(series.counts[rows], newest)
    if rng.random() < BENT:
        final = _bent(final, rng)
    if rng.random() < THINNED:
        share = THINNEST ** (rng.random() * rng.uniform(0.5, 1, len(rows)))
        kept = rng.binomial(np.nan_to_num(final).round().astype(int), share[:, None])
        final = np.where(np.isnan(final), np.nan, kept)
    if rng.random() < YOUNG:
        final[:, : HISTORY - span - round(4 * (OLDEST_YOUNG / 4) ** rng.random())] = np.nan
    last_day = series.last_day + timedelta(weeks=newest - weeks + 1)
    return Family(final.round(), last_day)


def _bent(final: Array, rng: np.random.Generator) -> Array:
    """The same epidemics under a slow, random factor, partly shared by the family.

    Real seasons are few. Unbent, the network learns them by heart, and learns too that no season
    goes far past the record.
    """
    memory, common = rng.uniform(8, 30), rng.uniform(0.3, 0.9)
    shape = (len(final), final.shape[1])
    steps = np.sqrt(common) * rng.normal(size=shape[1]) + np.sqrt(1 - common) * rng.normal(
        size=shape
    )
    bend = gaussian_filter1d(steps, memory, mode="wrap") * np.sqrt(2 * np.sqrt(np.pi) * memory)
    factor = np.exp(rng.uniform(0, LARGEST_BEND) * bend)
    # Cases are thinned or added at random, so that small counts stay as noisy as chance makes them.
    cases = np.nan_to_num(final).round().astype(np.int64)
    added = rng.poisson(uniform_filter1d(cases * 1.0, 3).clip(0) * np.maximum(factor - 1, 0))
    added = np.where(cases < SMALL, added, cases * np.maximum(factor - 1, 0))
    return np.where(np.isnan(final), np.nan, rng.binomial(cases, np.minimum(factor, 1)) + added)
