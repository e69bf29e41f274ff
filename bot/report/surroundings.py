"""A place among its health regions: whose forecast it leads with, and whose ICUs serve it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bot.report.language import Words
from bot.report.region import Situation
from bot.settings import LANGUAGES, Settings
from bot.stages.select_sources import Dataset
from scrapers.values import places
from scrapers.values.text import fold

# With no count of beds, a place has an ICU if its hospitals had a patient in one so lately.
ICU_USED_WITHIN_DAYS = 365
MOST_NAMED = 3


def linked(
    situations: Mapping[str, Situation], dataset: Dataset, settings: Settings, project: Path
) -> dict[str, Situation]:
    """The situations with the regions that stand in for them, and health regions named as such."""
    geography = dataset.geography
    if not geography.parents:
        return dict(situations)
    words = [Words(language, settings.site, project) for language in LANGUAGES]
    found: dict[str, Situation] = {}
    # The widest go first, so that a town is linked to regions that have their own links.
    for key in sorted(situations, key=lambda key: len(geography.around(key))):
        own = situations[key]
        around = [found[region] for region in geography.around(key) if region in found]
        around = [region for region in around if not region.stopped]
        names = own.names
        if not (key in settings.places and settings.places[key].name):
            names = {one.language: area_name(key, names[one.language], one) for one in words}
        found[key] = replace(
            own,
            names=names,
            within=tuple(geography.around(key)),
            wider=_wider(own, around),
            hospitals=_hospitals(own, around),
        )
    return {key: found[key] for key in situations}


def comparable(situations: Sequence[Situation]) -> dict[str, list[Situation]]:
    """The health regions and the towns, to be counted apart. It is empty on any other site."""
    placed = [situation for situation in situations if situation.within is not None]
    kinds = {
        "regions": [s for s in placed if s.id.startswith(places.HEALTH_REGION)],
        "towns": [s for s in placed if places.is_town(s.id)],
    }
    return {kind: own for kind, own in kinds.items() if len(own) > 1}


def gaps(dataset: Dataset, words: Words) -> list[str]:
    """A sentence for each of the first regions that has no total, with the towns that it lacks."""
    names, sentences = dataset.geography.names, []
    for region, towns in list(dataset.gaps.items())[:MOST_NAMED]:
        named = [names[town] for town in towns[:MOST_NAMED]]
        if rest := len(towns[MOST_NAMED:]):
            named.append(words("changes.more", count=words.number(rest)))
        name = area_name(region, names[region], words)
        sentences.append(words("area.gap", region=name, towns=words.listing(named)))
    return sentences


def area_name(region: str, name: str, words: Words) -> str:
    """A health region is often named after a town, so its name says what it is."""
    if not places.is_health_area(region) or re.search(r"regiao|macro", fold(name)):
        return name
    return words(f"area.{region.partition('-')[0]}", name=name)


def _wider(own: Situation, around: Sequence[Situation]) -> Situation | None:
    """The nearest region with enough cases, or else the widest."""
    if own.stopped or own.trend != "low":
        return None
    alike = [region for region in around if region.lead == own.lead and not region.collapse]
    return next((region for region in alike if region.trend != "low"), alike[-1] if alike else None)


def has_icu(situation: Situation) -> bool | None:
    """By its count of beds, or else by its hospitals' patients. None if neither is known."""
    region = situation.region
    if beds := region.latest("icu_beds"):
        return beds[1] > 0
    if "icu" not in region.reported:
        return None
    return bool(np.nansum(region.reported["icu"][-ICU_USED_WITHIN_DAYS:]) > 0)


def _hospitals(own: Situation, around: Sequence[Situation]) -> Situation | None:
    if own.stopped or has_icu(own) is not False:
        return None
    return next((region for region in around if has_icu(region)), None)
