"""What a person typed: files in any encoding, and dates, counts and text as written in Brazil."""

import datetime
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from scrapers import InputError
from scrapers.values.dates import parse_date
from scrapers.values.numbers import parse_count
from scrapers.values.text import decode

Language = Literal["pt", "en"]
LANGUAGES: tuple[Language, ...] = ("pt", "en")


def _day(value: Any) -> Any:
    return parse_date(value) if isinstance(value, str) else value


def _count(value: Any) -> Any:
    if isinstance(value, float):
        # TOML has already read 573.285 as a fraction, and 1.000 as one.
        raise ValueError("write a count without dots, or in quotes")
    return parse_count(value) if isinstance(value, str) else value


def _region_id(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _decimal(value: Any) -> Any:
    return value.replace(",", ".") if isinstance(value, str) else value


def _in_both(value: Any) -> Any:
    if isinstance(value, dict) and value:
        return dict.fromkeys(LANGUAGES, next(iter(value.values()))) | value
    return dict.fromkeys(LANGUAGES, value)


Day = Annotated[datetime.date, BeforeValidator(_day)]
Count = Annotated[int, BeforeValidator(_count), Field(ge=0)]
Number = Annotated[float, BeforeValidator(_decimal), Field(allow_inf_nan=False)]
RegionId = Annotated[str, BeforeValidator(_region_id), Field(min_length=1)]
# One string for both languages, or { pt = "...", en = "..." }.
Text = Annotated[dict[Language, str], BeforeValidator(_in_both)]


def read_typed(path: Path, name: str) -> str:
    """A file that a person wrote, in any encoding. Text pasted from the web has no-break spaces."""
    text = decode(path.read_bytes(), name)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_typed(path, str(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: {error}. Text goes in straight quotes, a date is 2020-07-15 or in quotes, "
            "a decimal is 0.5, and a path is written with / instead of \\."
        ) from None
