"""What the season's outlook said, or would have said, at this point of each past season."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from bot.console import say
from bot.store.forecasts import Archive
from forecast import engine
from forecast.data.region import Region
from forecast.data.targets import settled
from forecast.engine import Query
from forecast.model import Mapper
from forecast.outlook.assembly import Outlook
from forecast.outlook.season import FEWEST_DAYS
from forecast.past_seasons import FEWEST_WEEKS
from forecast.season.summary import Hindcast, Season
from forecast.usual_year import YEAR

YEARS = 5
# The columns by which a download says that its newest weeks are still open.
OPEN_WEEKS = ("incomplete_weeks", "cases_estimate", "cases_estimate_low", "cases_estimate_high")


def with_hindcasts(
    outlooks: Sequence[Outlook], table: pd.DataFrame, archive: Archive, query: Query, mapper: Mapper
) -> list[Outlook]:
    """Those that are in `table` and have a season get its past outlooks."""
    present = set(table["region"])
    asked = {o.region: o for o in outlooks if o.season and o.region in present}
    if not asked:
        return list(outlooks)
    today = max(outlook.reference_date for outlook in asked.values())
    earliest = table["date"].min().date() + timedelta(FEWEST_DAYS)
    days = [today - timedelta(weeks=round(YEAR * years)) for years in range(1, YEARS + 1)]
    days = [day for day in days if day >= earliest]
    if days:
        say(f"Recomputing the season's outlook for {len(days)} past years")
    headlines = tuple({outlook.headline for outlook in asked.values()})
    query = replace(
        query, models=headlines, regions=set(asked), scenarios=False, from_last_update=False
    )
    past = replace(query, options=replace(query.options, incomplete_weeks=frozenset()))
    recomputed = engine.replay(_as_final_before_revisions(table, days), days, past, mapper)
    known = engine.known_by_calendar(table, today, query.options, from_last_update=True)
    regions = {key: region for one in known for key, region in one.regions.items()}

    found: dict[str, list[Hindcast]] = {key: [] for key in asked}
    for day, then in zip(days, recomputed, strict=True):
        issued = _issued(archive, day)
        seasons = {o.region: o.season for o in then if o.season} | issued
        for key, season in seasons.items():
            if key in asked and (own := _beside_outcome(season, regions[key], key in issued)):
                found[key].append(own)
    return [
        replace(o, season=replace(o.season, hindcasts=tuple(found[o.region])))
        if o.season and o.region in found
        else o
        for o in outlooks
    ]


def _as_final_before_revisions(table: pd.DataFrame, days: Sequence[date]) -> pd.DataFrame:
    """Weeks from before the first stored revision came whole, and must not be completed again."""
    revised = table.loc[table.sort_values("as_of").duplicated(["region", "date"]), "as_of"]
    whole = table["as_of"] <= pd.Timestamp(max(days, default=date(1970, 1, 1)))
    whole &= table["as_of"] < revised.min() if len(revised) else True
    return table.assign(**{name: table[name].mask(whole) for name in OPEN_WEEKS if name in table})


def _issued(archive: Archive, day: date) -> dict[str, Season]:
    paths = archive.paths.get(("issued", day), [])
    return {o.region: o.season for path in paths for o in archive.read(path) if o.season}


def _beside_outcome(season: Season, region: Region, issued: bool) -> Hindcast | None:
    """None until most of that season's weeks have settled."""
    if season.target not in region.reported:
        return None
    values = settled(region, season.target)
    at = np.array([(day - region.start).days for day in season.weeks])
    weeks = np.where((at >= 0) & (at < len(values)), values.take(at, mode="clip"), np.nan)
    if np.isfinite(weeks).sum() < FEWEST_WEEKS:
        return None
    first, last, _ = season.likely_weeks()
    return Hindcast(
        reference_date=season.reference_date,
        issued=issued,
        peak=season.peak_points,
        likely_weeks=(first, last),
        middle_week=season.middle_week,
        usual_peak=season.usual_peak,
        usual_week=season.usual_week,
        observed_peak=float(np.nanmax(weeks).round()),
        observed_week=season.weeks[int(np.nanargmax(weeks))],
    )
