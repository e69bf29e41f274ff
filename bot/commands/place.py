"""`boletim init --place`: the topics of `vigilancia` for one municipality or state."""

import difflib
import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from bot.commands import init
from bot.console import say
from bot.report.slugs import plain
from bot.settings import FILE_NAME, TOPICS
from bot.stages.geography import Geography
from scrapers import InputError
from scrapers.harvest.source import collect
from scrapers.settings import SourceSettings
from scrapers.values import places
from scrapers.values.text import key, quoted, tidy

PRESET = "vigilancia"
SUGGESTIONS = 5
# A town with its state's letters: "Ubá, MG", "Ubá - MG", "Ubá/MG" or "Ubá (MG)".
_WITH_STATE = re.compile(r"(.+?)\s*[,/(\u2013 -]\s*([A-Za-z]{2})\)?")


@dataclass(frozen=True)
class Plan:
    """A site's regions in the order of its pages; the first opens it."""

    name: str
    state: str
    regions: Sequence[str]
    # The regions that only the respiratory topics have, whose beds serve a wider area.
    wider: Sequence[str] = ()
    lean: Sequence[str] = ()


def start(
    folder: Path, name: str | None, inbox: Path | None, today: date, prompt: Callable[[str], str]
) -> None:
    """Make the site of the place that is named, or else of the one that `prompt` gives."""
    geography = read_geography(inbox, today)
    create(
        folder, ask(prompt, geography) if name is None else find(name, geography), geography, inbox
    )


def read_geography(inbox: Path | None, today: date) -> Geography:
    if inbox and not inbox.is_dir():
        raise InputError(f"--inbox {inbox}: no such folder")
    if not inbox:
        say("Downloading the Ministry's table of health regions")
    source = SourceSettings(name="regioes-de-saude")
    harvest = collect(source, project=Path(), today=today, regions=None, memory={}, inbox=inbox)
    if harvest.problems:
        raise InputError(harvest.problems[0])
    return Geography.of(harvest.table.set_index("region"))


def find(text: str, geography: Geography) -> str:
    """The id of the one town or state that `text` names."""
    text = tidy(text)
    # The Federal District has one municipality, and InfoGripe's Brasília is only a part of it.
    found = sorted({"DF" if one == places.BRASILIA else one for one in _matches(text, geography)})
    if len(found) == 1:
        return found[0]
    if found:
        choices = "".join(f"\n  {_choice(one, geography)}" for one in found)
        raise InputError(f"{quoted(text)} is the name of {len(found)} places; choose one:{choices}")
    if key(text) in ("br", "brasil", "brazil"):
        raise InputError(f"{quoted(text)}: for the whole country, use --preset {PRESET}")
    near = "".join(f"\n  {_choice(one, geography)}" for one in _nearest(text, geography))
    advice = f"did you mean:{near}" if near else "give a town's name or IBGE code, or a state"
    raise InputError(f"no municipality or state is called {quoted(text)}; {advice}")


def _candidates(geography: Geography) -> list[str]:
    return [region for region in geography.names if not places.is_health_area(region)]


def _matches(text: str, geography: Geography) -> list[str]:
    regions = _candidates(geography)
    if re.fullmatch(r"[\d.-]+", text):
        with suppress(ValueError):
            digits = re.sub(r"\D", "", text)
            code = places.state(digits) if len(digits) == 2 else places.municipality(digits)
            # A code such as 319999 stands for an unknown town, and is no way to name a state.
            return [code] * (code in regions and (len(digits) == 2 or places.is_town(code)))
        return []
    if text.upper() in regions:
        return [text.upper()]
    if named := [region for region in regions if key(geography.names[region]) == key(text)]:
        return named
    name, state = _split(text)
    return [
        r for r in regions if places.parent(r) == state and key(geography.names[r]) == key(name)
    ]


def _split(text: str) -> tuple[str, str | None]:
    """A town's name, and the state that follows it by its letters or, after a comma, its name."""
    lettered = _WITH_STATE.fullmatch(text)
    name, state = lettered.groups() if lettered else text.rpartition(",")[::2]
    with suppress(ValueError):
        return name, places.state(state)
    return text, None


def _nearest(text: str, geography: Geography) -> list[str]:
    name, state = _split(text)
    spellings: dict[str, list[str]] = {}
    for region in _candidates(geography):
        spellings.setdefault(key(geography.names[region]), []).append(region)
    close = difflib.get_close_matches(key(name), spellings, 3 * SUGGESTIONS, 0.75)
    begun = [one for one in spellings if len(key(name)) > 3 and one.startswith(key(name))]
    found = [region for one in dict.fromkeys([*close, *begun]) for region in spellings[one]]
    return sorted(found, key=lambda region: bool(state) and places.parent(region) != state)[
        :SUGGESTIONS
    ]


def _choice(region: str, geography: Geography) -> str:
    """What to type for it, and what it is."""
    name = _printable(geography.names[region])
    if places.is_town(region):
        return f'"{name}, {places.parent(region)}" (the municipality {region})'
    return f"{region} (the state of {name})"


def _printable(name: str) -> str:
    return "".join(filter(str.isprintable, name))


def plan(place: str, geography: Geography) -> Plan:
    def by_name(regions: Sequence[str]) -> list[str]:
        return sorted(regions, key=lambda region: plain(geography.names[region]))

    name = _printable(geography.names[place])
    if places.is_town(place):
        health, macro, state = geography.around(place)
        others = by_name([town for town in geography.towns[health] if town != place])
        return Plan(name, state, [place, health, *others], wider=[macro, state])
    if place == "DF":
        return Plan(name, place, [place])
    towns = geography.towns[place]
    healths, macros = ({geography.around(town)[level] for town in towns} for level in (0, 1))
    regions = [place, *by_name(sorted(macros)), *by_name(sorted(healths)), *by_name(towns)]
    return Plan(name, place, regions, lean=[f"{towns[0][:2]}?????"])


def create(folder: Path, place: str, geography: Geography, inbox: Path | None = None) -> None:
    site = plan(place, geography)

    def text(preset: str, regions: Sequence[str]) -> str:
        return init.rendered(
            f"presets/{preset}.toml.j2",
            None,
            place=site,
            country=f"BR-{site.state}",
            listed={region: _printable(geography.names[region]) for region in regions},
            mapped=any(map(places.is_town, regions)),
            toml=lambda value: json.dumps(value, ensure_ascii=False),
        )

    everywhere = [*site.regions, *site.wider]
    parts = {
        f"{TOPICS}/{name}/{FILE_NAME}": text(
            preset, site.regions if preset == "dengue" else everywhere
        ).encode()
        for name, preset in init.TOPIC_PRESETS[PRESET].items()
    }
    init.write(folder, text(PRESET, everywhere), {}, [], None, parts)
    towns = sum(map(places.is_town, site.regions))
    where = f"{site.name}, {site.state}" if places.is_town(place) else site.name
    extent = f", with {towns:,} municipalities" * (towns > 1)
    flags = f" --inbox {inbox}" * bool(inbox) + " --workers 2" * bool(site.lean)
    print(f"Created {folder} for {where}{extent}. Next: boletim run --project {folder}{flags}")


def ask(prompt: Callable[[str], str], geography: Geography) -> str:
    """Ask until the answer names one place."""
    while True:
        try:
            return find(prompt("Your municipality or state, as in Juiz de Fora or MG"), geography)
        except InputError as error:
            say(str(error))
