"""From a date's four-week outlooks to the season: which regions get paths, and what is kept."""

from collections.abc import Sequence
from dataclasses import replace

from forecast.data.region import Known, Region
from forecast.model import generator
from forecast.options import Options
from forecast.outlook import peak_beds
from forecast.outlook.assembly import Outlook
from forecast.past_seasons import FEWEST_SEASONS
from forecast.season import summary
from forecast.season.climatology import climatology
from forecast.season.paths import Paths, Sampler
from forecast.season.summary import Season
from forecast.season.weeks import Weeks, weeks_of

# The series that has a season: the first of these that the headline forecasts.
SEASONAL = ("cases", "admissions")
# A series cannot hold two past seasons in fewer days than this.
FEWEST_DAYS = 550


def with_seasons(
    known: Known, outlooks: Sequence[Outlook], options: Options, summaries: bool, weeks: int | None
) -> list[Outlook]:
    """Each with its season where it has one, and with paths if some `weeks` of them are asked."""
    found = {outlook.region: outlook for outlook in outlooks}
    for target in SEASONAL:
        asked = {
            key: outlook.quantiles[target]
            for key, outlook in found.items()
            if next((name for name in SEASONAL if name in outlook.quantiles), None) == target
            and known.regions[key].usable(target)
            and (weeks or len(known.regions[key].daily[target]) >= FEWEST_DAYS)
        }
        if not asked:
            continue
        series = [
            weeks_of(region, target, asked.get(key), known.reference_date)
            for key, region in sorted(known.regions.items())
            if target in region.reported and region.usable(target)
        ]
        sampler = Sampler(climatology(series))
        for row, own in enumerate(series):
            region = known.regions[own.region]
            has_season = len(own.past.seasons) >= FEWEST_SEASONS and not region.stall(target)
            if own.region in asked and (weeks or (summaries and has_season)):
                paths = sampler.paths(row, own, generator(options.seed, "season", own.region))
                outlook = found[own.region]
                if summaries and has_season:
                    outlook = replace(outlook, season=_season(outlook, region, own, paths, options))
                if weeks:
                    values = paths.values[:, : paths.open_weeks + weeks]
                    outlook = replace(outlook, paths=Paths(target, values, paths.open_weeks))
                found[own.region] = outlook
    return list(found.values())


def _season(
    outlook: Outlook, region: Region, weeks: Weeks, paths: Paths, options: Options
) -> Season:
    standing = outlook.standings.get(weeks.target)
    horizons = summary.horizons_of_season(weeks, paths)
    season = summary.summarise(weeks, paths, horizons, standing.thresholds if standing else {})
    rng = generator(options.seed, "season's beds", region.id)
    season = peak_beds.with_beds(
        season, region, weeks, paths, outlook.quantiles, outlook.capacity, options, rng
    )
    # The next four weeks are part of the season, and their chance is known day by day.
    soon = outlook.chances.get("current", {})
    saturation = {
        percent: replace(own, chance=max(own.chance, float(soon[percent][-1]) if soon else 0))
        for percent, own in season.saturation.items()
    }
    return replace(season, saturation=saturation)
