"""The track record. Forecasts issued at the time and recomputed ones are scored apart, always."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from boletim.series import TARGETS
from bot.report.language import LIKELIHOODS, likelihood
from bot.report.project import Snapshot
from bot.site.past_scores import scored
from bot.store.forecasts import KINDS, ForecastRound, Kind
from forecast.data.region import Array
from forecast.evaluation.scores import against_hardest, summarise
from forecast.models import BASELINE, HEADLINE

# What counts as "lately" on a region's page, and the fewest forecasts that say anything.
LATELY_DAYS = 84
MIN_LATELY = 4
WORST_MISSES = 10
# Under this count, being off by a large factor is being off by very little.
MIN_MISS = 20
# Past dates offered on a region's page: every one of the last two weeks, then one a week.
EVERY_DAY_WITHIN = 14
MAX_PAST_DATES = 104
# Fewer warnings than this say little of how far a word can be trusted.
MIN_WARNINGS = 20
# The weekly values that a region's tables show for each target and horizon.
TABLE_ROWS = 12

Past = Mapping[Kind, Sequence[tuple[date, Mapping[str, Array]]]]


@dataclass(frozen=True)
class Record:
    """All scored forecasts of one kind."""

    scores: pd.DataFrame
    warnings: pd.DataFrame
    levels: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def headline(self) -> pd.DataFrame:
        return self.scores[self.scores["model_id"] == HEADLINE]

    def of(self, regions: Collection[str]) -> "Record":
        """Only what these regions' own pages need."""
        return Record(self.headline[self.headline["location"].isin(regions)], pd.DataFrame())

    def part(self, hindsight: bool) -> "Record":
        """The forecasts that saw whole weeks too soon, or the others, which alone show skill."""
        tables = (self.scores, self.warnings, self.levels)
        return Record(*(own[own["hindsight"] == hindsight] for own in tables))


def records(
    snapshot: Snapshot, rounds: Sequence[ForecastRound], builds: tuple[Path, Path] | None = None
) -> dict[Kind, Record]:
    """The kinds that have at least one scored forecast, issued first."""
    found = {}
    for kind in KINDS:
        vintages = snapshot.first_vintages if kind == "recomputed" else {}
        tables = scored(snapshot, [one for one in rounds if one.kind == kind], builds)
        record = Record(*(own.assign(hindsight=_before(own, vintages)) for own in tables))
        if not record.headline.empty:
            found[kind] = record
    return found


def _before(table: pd.DataFrame, days: Mapping[tuple[str, str], date]) -> np.ndarray:
    if not days:
        return np.zeros(len(table), bool)
    targets = table["target"] if "target" in table else ["icu"] * len(table)
    cells = zip(table["location"].tolist(), list(targets), table["reference_date"], strict=True)
    return np.array([day < days.get((r, target), date.min) for r, target, day in cells], bool)


def with_hindsight(record: Record, max_regions: int) -> dict[str, Any] | None:
    """What can be said of the forecasts that saw whole weeks: their number, and their chances."""
    part = record.part(hindsight=True)
    if part.headline.empty:
        return None
    return {
        "forecasts": len(part.headline),
        "regions": list(part.headline["location"].unique()[:max_regions]),
        "warnings": _warnings(part.warnings),
        "levels": _warnings(part.levels),
    }


def overall(record: Record, max_regions: int) -> dict[str, Any]:
    """What the accuracy page shows for one kind."""
    headline = record.headline
    # Every model of a target is held against one rival: the hardest for the headline.
    rivals = against_hardest(headline, ["target"]).set_index("target")["rival"].fillna(BASELINE)
    ranking = summarise(record.scores, ["target", "model_id"])
    ranking = ranking[ranking["target"].isin(rivals.index)]
    ranking = ranking.assign(rival=ranking["target"].map(rivals))
    for loss in ("wis", "log_wis"):
        ranking[f"{loss}_vs_rival"] = [
            row[f"{loss}_vs_{row['rival']}"] for _, row in ranking.iterrows()
        ]
    ranking = ranking.sort_values("log_wis_vs_rival")
    regions = against_hardest(headline, ["location"]).sort_values(
        "log_wis_vs_rival", ascending=False
    )
    large = headline[headline[["observed", "median"]].max(axis=1) >= MIN_MISS]
    worst = large.sort_values("log_wis", ascending=False, kind="stable")
    return {
        "total": rows(against_hardest(headline, ["model_id"]))[0],
        "first": headline["reference_date"].min(),
        "last": headline["reference_date"].max(),
        "ranking": _by_target(ranking),
        "horizons": _by_target(against_hardest(headline, ["target", "horizon"])),
        "regions": rows(regions.head(max_regions)),
        "more_regions": len(regions) > max_regions,
        "worst": rows(worst.drop_duplicates(["location", "target"]).head(WORST_MISSES)),
        "warnings": _warnings(record.warnings),
        "levels": _warnings(record.levels),
    }


def by_region(found: Mapping[Kind, Record]) -> dict[str, dict[Kind, dict[str, Any]]]:
    """For each region and kind: summaries by target, the recent one, and the last weeks' rows."""
    result: dict[str, dict[Kind, dict[str, Any]]] = {}
    for kind, record in found.items():
        if (headline := record.headline).empty:
            continue
        fair = headline[~headline["hindsight"]]
        ends = pd.to_datetime(fair["target_end_date"])
        last = ends.groupby(fair["location"]).transform("max")
        recent = fair[ends > last - timedelta(LATELY_DAYS)]
        parts = {
            "targets": against_hardest(fair, ["location", "target"]),
            "lately": against_hardest(recent, ["location", "target"]).query(
                f"forecasts >= {MIN_LATELY}"
            ),
            "hindsight": headline[headline["hindsight"]].drop_duplicates(["location", "target"]),
            "rows": headline.sort_values("reference_date", ascending=False, kind="stable")
            .groupby(["location", "target", "horizon"])
            .head(TABLE_ROWS),
        }
        for name, table in parts.items():
            for row in rows(table):
                empty: dict[str, Any] = {part: {} for part in parts}
                own = result.setdefault(row["location"], {}).setdefault(kind, empty)[name]
                if name == "rows":
                    own.setdefault(row["target"], {}).setdefault(row["horizon"], []).append(row)
                else:
                    own[row["target"]] = row
    return result


def by_word(found: Mapping[Kind, Record]) -> dict[str, dict[str, Any]]:
    """How often ICUs filled after each word of chance: by issued forecasts, if they are enough."""
    return {
        one["word"]: one | {"kind": kind}
        for kind, record in reversed(list(found.items()))
        for one in (_warnings(record.part(hindsight=False).warnings) or {}).get("bins", ())
        if one["forecasts"] >= MIN_WARNINGS
    }


def past_forecasts(rounds: Sequence[ForecastRound]) -> dict[str, Past]:
    """By region and kind, the headline's past forecasts that a page offers, newest first."""
    result: dict[str, dict[Kind, list[tuple[date, Mapping[str, Array]]]]] = {}
    for kind in KINDS:
        own = [forecast_round for forecast_round in reversed(rounds) if forecast_round.kind == kind]
        weeks, offered = set(), []
        for forecast_round in own:
            day = forecast_round.reference_date
            week = day.toordinal() // 7
            if (own[0].reference_date - day).days < EVERY_DAY_WITHIN or week not in weeks:
                offered.append(forecast_round)
            weeks.add(week)
        for forecast_round in offered[:MAX_PAST_DATES]:
            for region, outlook in forecast_round.read().items():
                if outlook.quantiles:
                    dates = result.setdefault(region, {}).setdefault(kind, [])
                    dates.append((forecast_round.reference_date, outlook.quantiles))
    return dict(result)


def rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows for a template, where a score that cannot be computed is None."""
    columns = {name: table[name].astype(object).where(table[name].notna(), None) for name in table}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _by_target(table: pd.DataFrame) -> dict[str, list[dict[str, Any]]]:
    present = [target for target in TARGETS if (table["target"] == target).any()]
    return {target: rows(table[table["target"] == target]) for target in present}


def _warnings(chances: pd.DataFrame) -> dict[str, Any] | None:
    if chances.empty or (warnings := chances[chances["model_id"] == HEADLINE]).empty:
        return None
    said, happened = warnings["probability"].astype(float), warnings["happened"].astype(bool)
    words = said.map(likelihood)
    warned = said >= 0.5
    return {
        "total": rows(against_hardest(warnings, ["model_id"]))[0],
        "hits": int((warned & happened).sum()),
        "false_alarms": int((warned & ~happened).sum()),
        "misses": int((~warned & happened).sum()),
        "quiet": int((~warned & ~happened).sum()),
        "bins": [
            {
                "word": word,
                "forecasts": int(own.sum()),
                "said": float(said[own].mean()),
                "happened": float(happened[own].mean()),
            }
            for word in LIKELIHOODS
            if (own := words == word).any()
        ],
    }
