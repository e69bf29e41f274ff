"""boletim.toml, validated once. docs/settings.md describes every setting."""

import datetime
import difflib
import re
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import urlsplit

import pydantic
from pydantic import AfterValidator, Field, field_validator, model_validator

from boletim.series import SERIES, subject
from bot.holidays import days_off
from bot.typed import LANGUAGES as LANGUAGES
from bot.typed import Count, Day, Number, RegionId, Text
from bot.typed import Language as Language
from bot.typed import read_toml as read_toml
from bot.typed import read_typed as read_typed
from forecast.diseases import DISEASES, disease_named
from forecast.models import BASELINE, HEADLINE, model_ids
from forecast.options import Options
from scrapers import InputError
from scrapers.settings import SourceSettings

FILE_NAME = "boletim.toml"
# The folder that holds a project's topics.
TOPICS = "topics"
# A site's own folders, which no topic may take.
_RESERVED = ("archive", "assets", "data", "en", "examples", "notes", "places", "regions", TOPICS)
MECHANISTIC = ("ufjf-sird", "ufmg-seir", "jf-nine", "seir", "siqr")
_DEFAULT = Options()
# By section: the settings whose default is the disease's, each with its name among the options.
_OF_THE_DISEASE = {
    "forecast": {name: name for name in ("serial_interval_mean", "serial_interval_sd")},
    "scenarios": {name: name for name in ("optimistic", "pessimistic", "ramp_days")}
    | {"model": "scenario_model"},
    "beds": {name: name for name in ("icu_share", "ward_share", "stay_days")},
}


def _filled(text: dict[Language, str]) -> dict[Language, str]:
    if not all(words.strip() for words in text.values()):
        raise ValueError("write something, or remove the setting")
    return text


def _waivable(series: str) -> str:
    known = [name for name in SERIES if name == subject(name)]
    if subject(series) not in known:
        raise ValueError(f"choose one of {', '.join(known)}")
    return subject(series)


def check_disease(flag: str | None) -> None:
    if flag is not None and flag not in DISEASES:
        raise InputError(f"--disease {flag}: unknown; choose from {', '.join(DISEASES)}")


def topic_name(name: str) -> str:
    """It is a folder on any system, and part of an address."""
    if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", name):
        raise ValueError("write lower-case letters, digits and hyphens, with no accents")
    if name in _RESERVED or re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name):
        raise ValueError("the site or Windows uses this name; choose another")
    return name


def web_address(url: str) -> str:
    """A site's address, ending in a slash."""
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or parts.fragment:
        raise ValueError("write a full address, such as https://example.org/boletim/")
    return url.rstrip("/") + "/"


class Section(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", frozen=True)


class Link(Section):
    title: Text
    url: str

    @field_validator("url")
    @classmethod
    def _is_a_page(cls, url: str) -> str:
        if urlsplit(url.strip()).scheme not in ("", "http", "https"):
            raise ValueError("write an http(s) address or a path inside the site")
        return url.strip()


class Site(Section):
    title: Annotated[Text, AfterValidator(_filled)] = {"pt": "Boletim", "en": "Boletim"}
    organisation: Text = {"pt": "", "en": ""}
    disease: Text = {"pt": "COVID-19", "en": "COVID-19"}
    base_url: Annotated[str, AfterValidator(web_address)] = "http://localhost:8000/"
    simulated: bool = False
    links: tuple[Link, ...] = ()
    # Older forecasts and notes stay in the store, but not on the site.
    history_days: Annotated[Count, Field(ge=35)] | None = None


class Forecasting(Section):
    models: tuple[str, ...] = (HEADLINE, BASELINE, "ufjf-sird")
    disease: str | None = None
    backtest_weeks: Count = 12
    wait_days: Annotated[Count, Field(le=6)] = 3
    every_days: Annotated[Count, Field(ge=1)] = 1
    keep_days: Annotated[Count, Field(ge=35)] | None = None
    economy: bool = _DEFAULT.economy
    season: bool = True
    # Ids, or patterns such as "31?????", of the regions that are too many to keep everything of.
    lean: tuple[RegionId, ...] = ()
    seed: Count = _DEFAULT.seed
    serial_interval_mean: Annotated[Number, Field(gt=1, le=30)] = _DEFAULT.serial_interval_mean
    serial_interval_sd: Annotated[Number, Field(gt=0, le=30)] = _DEFAULT.serial_interval_sd
    holidays: tuple[Day, ...] = ()
    country: str | None = None

    def is_lean(self, region: str) -> bool:
        return any(fnmatchcase(region, pattern) for pattern in self.lean)

    @field_validator("country")
    @classmethod
    def _has_holidays(cls, country: str) -> str:
        days_off(country)
        return country.upper()

    @field_validator("disease")
    @classmethod
    def _has_a_profile(cls, disease: str) -> str:
        if disease.lower() not in DISEASES:
            raise ValueError(f"choose one of {', '.join(DISEASES)}")
        return disease.lower()

    @field_validator("models")
    @classmethod
    def _are_known(cls, models: tuple[str, ...]) -> tuple[str, ...]:
        for model in models:
            if model not in model_ids():
                raise ValueError(f"no model {model!r}; choose from {', '.join(model_ids())}")
        # The site is built on the headline and measures it against the baseline.
        return tuple(dict.fromkeys((HEADLINE, BASELINE, *models)))


class Scenarios(Section):
    optimistic: Annotated[Number, Field(ge=0, le=1)] = _DEFAULT.optimistic
    pessimistic: Annotated[Number, Field(ge=1, le=5)] = _DEFAULT.pessimistic
    ramp_days: Annotated[Count, Field(ge=1, le=365)] = _DEFAULT.ramp_days
    model: str = _DEFAULT.scenario_model

    @field_validator("model")
    @classmethod
    def _is_mechanistic(cls, model: str) -> str:
        if model not in MECHANISTIC:
            raise ValueError(f"choose a model of contact: {', '.join(MECHANISTIC)}")
        return model


class Beds(Section):
    icu_share: Annotated[Number, Field(gt=0, le=1)] = _DEFAULT.icu_share
    ward_share: Annotated[Number, Field(gt=0, le=1)] = _DEFAULT.ward_share
    stay_days: Annotated[Number, Field(ge=1, le=90)] = _DEFAULT.stay_days
    capacity_max_age_days: Count = _DEFAULT.capacity_max_age_days


class Notes(Section):
    every_days: Annotated[Count, Field(ge=1)] = 7
    alert_above: Annotated[Number, Field(gt=0, le=1)] = 0.5
    clear_below: Annotated[Number, Field(gt=0, le=1)] = 0.2

    @model_validator(mode="after")
    def _leave_a_gap(self) -> Self:
        if self.clear_below >= self.alert_above:
            raise ValueError("clear_below must be under alert_above, or alerts would flap")
        return self


class Schedule(Section):
    time_utc: datetime.time = datetime.time(9, 17)


class Place(Section):
    name: Text | None = None
    parent: RegionId | None = None
    population: Annotated[Count, Field(gt=0)] | None = None
    thresholds: tuple[Count, Count, Count] | None = None

    @field_validator("thresholds")
    @classmethod
    def _rise(cls, counts: tuple[int, int, int]) -> tuple[int, int, int]:
        if not 0 < counts[0] < counts[1] < counts[2]:
            raise ValueError("give the weekly cases at which moderate, high and very high begin")
        return counts


class Figure(Section):
    """A dated figure that no source publishes as data, such as a count of beds."""

    region: RegionId
    date: Day
    source: Text
    scope: Text | None = None
    icu: Count | None = None
    icu_beds: Count | None = None
    icu_other: Count | None = None
    ward: Count | None = None
    ward_beds: Count | None = None

    @property
    def values(self) -> dict[str, int]:
        return self.model_dump(exclude={"region", "date", "source", "scope"}, exclude_none=True)

    @model_validator(mode="after")
    def _holds_a_value(self) -> Self:
        if not self.values:
            raise ValueError("give at least one of icu, icu_beds, icu_other, ward, ward_beds")
        return self


class Waiver(Section):
    """A person's word that a doubtful value is real."""

    region: RegionId
    series: Annotated[str, AfterValidator(_waivable)]
    date: Day
    reason: Text = {"pt": "", "en": ""}


class Topic(Section):
    name: Annotated[str, AfterValidator(topic_name)]


class Settings(Section):
    regions: tuple[RegionId, ...] = ()
    learn_from: tuple[RegionId, ...] = ()
    site: Site = Site()
    forecast: Forecasting = Forecasting()
    scenarios: Scenarios = Scenarios()
    beds: Beds = Beds()
    notes: Notes = Notes()
    schedule: Schedule = Schedule()
    sources: tuple[SourceSettings, ...] = ()
    topics: tuple[Topic, ...] = ()
    places: dict[str, Place] = {}
    figures: tuple[Figure, ...] = ()
    waivers: tuple[Waiver, ...] = ()

    @field_validator("sources")
    @classmethod
    def _are_consistent(cls, sources: tuple[SourceSettings, ...]) -> tuple[SourceSettings, ...]:
        earlier: list[str] = []
        for source in sources:
            if source.name in earlier:
                raise ValueError(f"two sources are named {source.name!r}; keep or rename one")
            if source.fallback_for and source.fallback_for not in earlier:
                raise ValueError(f"{source.name}: fallback_for must name a source listed above it")
            earlier.append(source.name)
        return sources

    @model_validator(mode="after")
    def _have_something_to_publish(self) -> Self:
        if not self.sources and not self.topics:
            raise ValueError("sources: this setting is required; add a [[sources]] entry")
        if len({topic.name for topic in self.topics}) < len(self.topics):
            raise ValueError("topics: two have the same name; remove one")
        return self

    @property
    def waived(self) -> frozenset[tuple[str, str, datetime.date]]:
        return frozenset((waiver.region, waiver.series, waiver.date) for waiver in self.waivers)

    @model_validator(mode="after")
    def _take_the_diseases_defaults(self) -> Self:
        """Each section then shows what is in force, and still tells what the operator set."""
        options = self.options
        filled: dict[str, dict[str, Any]] = {
            section: {name: getattr(options, option) for name, option in names.items()}
            for section, names in _OF_THE_DISEASE.items()
        }
        if "disease" not in self.site.model_fields_set:
            filled["site"] = {"disease": dict(zip(LANGUAGES, options.profile.names, strict=True))}
        for section, values in filled.items():
            own = getattr(self, section)
            vars(self)[section] = own.model_construct(own.model_fields_set, **dict(own) | values)
        return self

    @property
    def disease(self) -> str:
        """The id of the disease's profile: as set, or as the site's name for it suggests."""
        return self.forecast.disease or disease_named(" ".join(self.site.disease.values()))

    @property
    def options(self) -> Options:
        country = self.forecast.country
        given = {
            option: getattr(own, name)
            for section, names in _OF_THE_DISEASE.items()
            for own in [getattr(self, section)]
            for name, option in names.items()
            if name in own.model_fields_set
        }
        return Options(
            disease=self.disease,
            seed=self.forecast.seed,
            capacity_max_age_days=self.beds.capacity_max_age_days,
            holidays=frozenset(self.forecast.holidays) | (days_off(country) if country else set()),
            waivers=self.waived,
            economy=self.forecast.economy,
            **given,
        )


def load(project: Path) -> Settings:
    path = project / FILE_NAME
    if not path.is_file():
        raise InputError(
            f"{path}: no such file. Name a project with --project, or run `boletim init`."
        )
    try:
        return Settings.model_validate(read_toml(path))
    except pydantic.ValidationError as error:
        raise InputError(f"{path}: {_explain(error.errors()[0])}") from None


def _explain(problem: Any) -> str:
    place = "".join(
        f" #{part + 1}" if isinstance(part, int) else f".{part}" for part in problem["loc"]
    ).lstrip(".")
    if problem["type"] == "missing":
        return f"{place}: this setting is required; add it"
    if problem["type"] == "extra_forbidden":
        key = str(problem["loc"][-1])
        if key in Settings.model_fields:
            return f"{place}: `{key}` belongs at the top of the file, before any [section]"
        sections: list[type[pydantic.BaseModel]] = [SourceSettings, *Section.__subclasses__()]
        names = {name for section in sections for name in section.model_fields} - {key}
        close = difflib.get_close_matches(key, sorted(names), 1)
        return f"{place}: no such setting; " + (
            f"did you mean {close[0]}?" if close else "remove it"
        )
    found = "" if isinstance(problem["input"], dict | list) else f" (found {problem['input']!r})"
    return f"{place}: {problem['msg'].removeprefix('Value error, ')}{found}".removeprefix(": ")
