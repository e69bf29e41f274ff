"""Where a source's files are and how they are laid out: what built-ins and operators declare."""

import re
from contextlib import suppress
from datetime import date
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from boletim.series import SERIES
from scrapers import limits
from scrapers.schema import COLUMNS, FIRST_DAY
from scrapers.values import places
from scrapers.values.dates import DateOrder, parse_date

LINE_LIST = ("event_date", "known_date", "notification_date", "notification_number")
FIELDS = (
    *COLUMNS,
    "municipality",
    "state",
    "year",
    "week",
    "iso_week",
    FIRST_DAY,
    "variable",
    "value",
    *LINE_LIST,
)
DATE_PATTERN = re.compile(r"\{date(?::([^{}]+))?\}")


def _listed(value: Any) -> Any:
    return (str(value),) if isinstance(value, str | int) else value


def _address(text: str) -> str:
    parts = urlsplit(DATE_PATTERN.sub("0", text))
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError(f"{text!r} is not an http(s) address; for a file on disk, use path")
    if "{" in parts.geturl():
        raise ValueError(f"{text!r}: write a date pattern as in {{date:%d-%m-%Y}}")
    return text


def _among(names: Any, known: tuple[str, ...]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{name!r} is not one of {', '.join(known)}")


Text = Annotated[str, Field(min_length=1)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_listed)]
Format = Literal[
    "csv", "xlsx", "xls", "ods", "dbf", "dbc", "json", "parquet", "html", "pdf", "text"
]
Address = Annotated[str, AfterValidator(_address)]


class Declaration(BaseModel):
    """Every key is explained in docs/tables.md."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    # Where the files are.
    url: Annotated[tuple[Address, ...], BeforeValidator(_listed)] = ()
    path: Text | None = None
    index: Address | None = None
    links: Texts = ()
    latest: bool = False
    hosts: Texts = ()
    files: Texts = ()
    name_date: Text | None = None
    since: date | None = None
    until: date | None = None
    recheck_days: int = Field(default=7, ge=0, le=366)
    pause: float = Field(default=1.0, ge=0, le=60)
    max_megabytes: int = Field(default=limits.DOWNLOAD_MEGABYTES, ge=1)

    # How they are laid out.
    format: Format | None = None
    member: Text | None = None
    sheet: Text | None = None
    records: Text | None = None
    selector: Text | None = None
    pages: Annotated[tuple[Annotated[int, Field(ge=1)], ...], BeforeValidator(_listed)] = ()
    columns: dict[str, Texts] = {}
    labels: dict[str, Texts] = {}
    where: dict[str, Texts] = {}
    exclude: dict[str, Texts] = {}
    wide: Literal["dates", "regions", "weeks", "years"] | None = None
    values: str | None = None
    add_rows: bool = False
    total: Text | None = None
    date_order: DateOrder | None = None
    week_dated_by: Literal["first_day", "last_day"] | None = None
    year: int | None = Field(default=None, ge=2000, le=2099)
    # For a line list: the period that it is counted by, and what each row is.
    per: Literal["week", "day"] = "week"
    counts: Literal["new_cases", "new_deaths", "admissions"] = "new_cases"

    # What they describe.
    region: Text | None = None
    parent: Text | None = None
    # For a line list: the places that it holds every case of.
    covers: Texts = ()
    rename: dict[str, Text] = {}
    series: Texts = ()
    incomplete_weeks: int | None = Field(default=None, ge=0, le=52)

    # Choices that some built-in sources offer.
    application_id: str = Field(default="", repr=False, pattern=r"^[!-~]*$")
    level: Literal["states", "cities"] = "states"
    causes: Literal["covid", "all"] = "covid"
    beds: Literal["all", "sus"] = "all"
    definition: Literal["notified", "infogripe"] = "notified"
    ages: Literal["all", "children"] = "all"
    disease: Literal["dengue", "chikungunya", "zika"] = "dengue"

    @field_validator("since", "until", mode="before")
    @classmethod
    def _any_spelling(cls, value: Any) -> Any:
        return parse_date(value) if isinstance(value, str) else value

    @field_validator("columns")
    @classmethod
    def _known_fields(cls, columns: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        _among(columns, FIELDS)
        for field, headers in columns.items():
            if len(headers) != 1 and not (headers and field in SERIES):
                raise ValueError(f"{field} takes one header; only counts can be added up")
        return columns

    @field_validator("labels")
    @classmethod
    def _one_blank(cls, labels: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        _among(labels, ("date", *SERIES))
        for label in (label for wordings in labels.values() for label in wordings):
            if label.count("{}") != 1 or not re.search(r"\w", label) or label.count("...") > 2:
                raise ValueError(
                    f'{label!r} needs words, one {{}} and at most two "...", as in "{{}} óbitos"'
                )
        return labels

    @field_validator("covers")
    @classmethod
    def _as_ids(cls, areas: tuple[str, ...]) -> tuple[str, ...]:
        """A list with names of its own, such as a town's districts, covers those."""

        def as_id(area: str) -> str:
            with suppress(ValueError):
                return places.municipality(area) if area.isdigit() else places.state(area)
            return area

        return tuple(map(as_id, areas))

    @field_validator("series")
    @classmethod
    def _known_series(cls, series: tuple[str, ...]) -> tuple[str, ...]:
        _among(series, SERIES)
        return series

    @model_validator(mode="after")
    def _wide_tables_say_what_they_hold(self) -> Self:
        if bool(self.wide) != bool(self.values):
            raise ValueError('wide and values go together, as in wide = "dates", values = "cases"')
        _among([self.values] if self.values else [], SERIES)
        return self

    @property
    def reads_prose(self) -> bool:
        return bool(self.labels.keys() - {"date"})

    @property
    def is_line_list(self) -> bool:
        return "event_date" in self.columns

    @property
    def period(self) -> int:
        return 7 if self.per == "week" else 1

    @property
    def has_date_pattern(self) -> bool:
        return any(DATE_PATTERN.search(address) for address in self.url)
