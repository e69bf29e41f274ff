"""What each region is called, so that no two pages share a name and none has a bare code."""

import re
from collections import Counter
from collections.abc import Mapping

from bot.settings import LANGUAGES, Language
from scrapers.values.places import is_health_area
from scrapers.values.places import parent as state_of

Name = Mapping[Language, str]

MUNICIPALITY: Name = {"pt": "Município {}", "en": "Municipality {}"}
CITY: Name = {"pt": "cidade", "en": "city"}


def published_name(region: str, name: str | None) -> Name:
    """The sources' name for a region. A municipality that they do not name is said to be one."""
    if name is None and re.fullmatch(r"\d{7}", region):
        return {language: text.format(region) for language, text in MUNICIPALITY.items()}
    return dict.fromkeys(LANGUAGES, name or region)


def distinct(names: Mapping[str, Name], parents: Mapping[str, str]) -> dict[str, Name]:
    """Namesakes get their parent's id, as in "Bom Jesus (PI)"; one of its own state gets "city"."""
    # The site says "health region" beside such a name, which tells it from its town's.
    uses = Counter(name["pt"] for region, name in names.items() if not is_health_area(region))
    parents = {
        region: state_of(region) or parent if is_health_area(parent) else parent
        for region, parent in parents.items()
        if not is_health_area(region)
    }
    containers = set(parents.values())

    def told_apart(region: str, name: Name) -> Name:
        if uses[name["pt"]] == 1 or region not in parents or region in containers:
            return name
        parent = parents[region]
        is_city = re.fullmatch(r"\d{7}", region) and names.get(parent) == name
        return {key: f"{text} ({CITY[key] if is_city else parent})" for key, text in name.items()}

    return {region: told_apart(region, name) for region, name in names.items()}
