"""A state has too many towns for one feed, so their alerts go to their own, and are summed up."""

from collections.abc import Sequence
from dataclasses import replace

from bot.report.language import Words
from bot.report.project import Snapshot
from bot.report.slugs import plain
from bot.settings import LANGUAGES
from bot.store.notes import Note
from scrapers.values import places

# The towns named for each health region.
NAMED = 4


def is_local(region: str, snapshot: Snapshot) -> bool:
    """Whether only its own feed reports on it: it is lean, or repeats its one health region."""
    if snapshot.settings.forecast.is_lean(region):
        return True
    geography = snapshot.dataset.geography
    if not region.startswith(places.MACROREGION) or region not in geography.towns:
        return False
    within = {geography.parents[town] for town in geography.towns[region]}
    return len(within) == 1 and within <= snapshot.situations.keys()


def for_own_feed(alert: Note) -> Note:
    """The alert as its town's feed carries it, with no page or picture."""
    brief = {language: (alert.title[language], alert.summary[language]) for language in LANGUAGES}
    return replace(alert, body={}, briefs={alert.regions[0]: brief})


def by_health_region(
    alerts: Sequence[Note], snapshot: Snapshot, words: Words
) -> list[tuple[str, str]]:
    """Each region's name, and its towns that have an alert. `alerts` come most pressing first."""
    situations = snapshot.situations
    groups: dict[str, list[str]] = {}
    for town in (situations[key] for key in alerted(alerts)):
        parent = situations.get(town.region.parent or "")
        name = parent.names[words.language] if parent else words("note.others")
        groups.setdefault(name, []).append(town.names[words.language])
    found = []
    for name, towns in sorted(groups.items(), key=lambda group: plain(group[0])):
        if len(towns) > NAMED + 1:
            towns = [*towns[:NAMED], words("changes.more", count=words.number(len(towns) - NAMED))]
        found.append((name, words.listing(towns)))
    return found


def alerted(alerts: Sequence[Note]) -> list[str]:
    regions = (note.regions[0] for note in alerts if note.kind != "recovery")
    return [region for region in dict.fromkeys(regions) if not places.is_health_area(region)]
