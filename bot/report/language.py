"""The catalogue's wording, and numbers and dates as each language writes them."""

import math
import string
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from fnmatch import fnmatch
from functools import cache, lru_cache
from importlib import resources
from pathlib import Path
from typing import Any

from babel import dates, lists, numbers

from bot.settings import LANGUAGES, Language, Site, read_toml
from scrapers import InputError

LOCALES: Mapping[Language, str] = {"pt": "pt_BR", "en": "en_GB"}
CATALOGUE = "catalogue.toml"
# Each word's range of probability, in the steps of five points that the site prints. After the
# IPCC's scale.
LIKELIHOODS = {
    "very_likely": (90, 100),
    "likely": (65, 85),
    "even": (35, 60),
    "unlikely": (10, 30),
    "very_unlikely": (0, 5),
}


def in_fives(probability: float) -> int:
    return 5 * round(20 * probability)


def likelihood(probability: float) -> str:
    """The word for a probability as it is printed, so that the two never disagree."""
    return next(word for word, (low, _) in LIKELIHOODS.items() if in_fives(probability) >= low)


class _Formatter(string.Formatter):
    """Beside the usual blanks, `{days:day|days}` is the word that agrees with a number."""

    def format_field(self, value: Any, format_spec: str) -> str:
        one, bar, many = format_spec.partition("|")
        return (one if str(value) == "1" else many) if bar else format(value, format_spec)


_FORMATTER = _Formatter()


class Words:
    """Speaks one language. A project's `templates/catalogue.toml` overrides single entries."""

    def __init__(self, language: Language, site: Site, project: Path) -> None:
        self.language = language
        self.locale = LOCALES[language]
        self._disease = site.disease[language]
        self._entries = {
            key.removesuffix(f".{language}"): text
            for key, text in (built_in() | _overrides(project / "templates" / CATALOGUE)).items()
            if key.endswith(f".{language}")
        }

    def __call__(self, key: str, **values: object) -> str:
        # Templates of release 1.0 know one rival, and do not name it.
        values.setdefault("rival", self._entries["rival.baseline"])
        text = self._entries[key]
        filled = _FORMATTER.format(text, disease=self._disease, **values)
        return filled[:1].upper() + filled[1:] if text.startswith("{disease}") else filled

    def section(self, name: str) -> dict[str, str]:
        prefix = f"{name}."
        return {k.removeprefix(prefix): self(k) for k in self._entries if k.startswith(prefix)}

    def model(self, model_id: str) -> str:
        return self.optional(f"model_name.{model_id}", model_id)

    def unit(self, series: str, count: float) -> str:
        """What follows a rounded count of a series, as in "1 case a week"."""
        return self(f"short.{series}_one" if _rounded(count) == 1 else f"short.{series}")

    def optional(self, key: str, otherwise: str) -> str:
        """An entry that exists only for built-in names, such as a model's description."""
        return self(key) if key in self._entries else otherwise

    def number(self, value: float, digits: int = 0) -> str:
        return _number(round(float(value), digits) + 0.0, digits, self.locale)

    def rounded(self, value: float) -> int:
        """A forecast count, to the two significant digits that it can claim."""
        return _rounded(value)

    def about(self, value: float) -> str:
        return _about(value, self.locale)

    def counted(self, noun: str, count: float) -> str:
        """A whole number with its noun, singular or plural."""
        return self(f"counted.{noun}_{'one' if count == 1 else 'other'}", count=self.number(count))

    def significant(self, value: float) -> str:
        """A parameter, to three significant digits."""
        digits = 2 - math.floor(math.log10(abs(value))) if value else 0
        return self.number(round(value, digits), min(max(digits, 0), 9))

    def rate(self, value: float) -> str:
        return self.number(value, 1) if value < 10 else self.about(value)

    def span(self, low: float, high: float) -> str:
        """A range. One that rounding would shrink to a point is rounded outwards instead."""
        if high - low >= 1 and _rounded(low) == _rounded(high):
            low, high = low - low % _step(low), high + -high % _step(high)
        return self("format.span", low=self.about(low), high=self.about(high))

    def percent(self, share: float) -> str:
        return ">99%" if 0.99 < share < 1 else f"{self.number(100 * share)}%"

    def share(self, share: float) -> str:
        """A forecast share, which is never said to be nothing."""
        return "<1%" if share < 0.005 else f"{self.about(100 * share)}%"

    def change(self, share: float) -> str:
        return self.signed(round(100 * share), self.percent(round(abs(share), 2)))

    def signed(self, value: float, size: str) -> str:
        return ("+" if value > 0 else "\N{MINUS SIGN}" if value < 0 else "") + size

    def chance(self, probability: float) -> str:
        """A probability to the nearest five points; never a certainty."""
        if probability < 0.05:
            return "<5%"
        return ">95%" if probability > 0.95 else f"{in_fives(probability)}%"

    def month(self, day: date) -> str:
        return _date(day, "MMMM", self.locale)

    def day(self, day: date) -> str:
        return _date(day, self("format.day"), self.locale)

    def date(self, day: date) -> str:
        return _date(day, self("format.date"), self.locale)

    def listing(self, items: Iterable[str]) -> str:
        return lists.format_list(list(items), locale=self.locale)


@cache
def built_in() -> dict[str, str]:
    """Every entry of the shipped catalogue, by `section.key.language`."""
    files = sorted(resources.files("site_templates").iterdir(), key=lambda file: file.name)
    parts = (file for file in files if fnmatch(file.name, "catalogue*.toml"))
    return dict(
        entry for part in parts for entry in _flatten(tomllib.loads(part.read_text("utf-8")))
    )


def placeholders(text: str) -> set[str]:
    return {name for _, name, _, _ in string.Formatter().parse(text) if name is not None}


def _overrides(path: Path) -> dict[str, str]:
    entries = dict(_flatten(read_toml(path))) if path.is_file() else {}
    for key, text in entries.items():
        if key not in built_in():
            raise InputError(f"{path}: {key}: no such entry; keys end in {' or '.join(LANGUAGES)}")
        allowed = placeholders(built_in()[key]) | {"disease"}
        try:
            if not placeholders(text) <= allowed:
                raise ValueError(text)
        except (ValueError, TypeError):
            names = ", ".join(f"{{{name}}}" for name in sorted(allowed))
            raise InputError(f"{path}: {key}: write text that uses only {names}") from None
    return entries


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _step(value: float) -> int:
    """What a unit of the second significant digit is worth."""
    return 1 if value < 100 else int(10 ** (int(math.log10(value)) - 1))


def _rounded(value: float) -> int:
    step = _step(value)
    return step * round(float(value) / step)


@lru_cache(maxsize=1 << 16)
def _about(value: float, locale: str) -> str:
    return _number(float(_rounded(value)), 0, locale)


# Babel takes tens of microseconds a call, and a large site repeats the same values often.
@lru_cache(maxsize=1 << 16)
def _number(value: float, digits: int, locale: str) -> str:
    pattern = "#,##0" + (f".{'0' * digits}" if digits else "")
    return numbers.format_decimal(value, pattern, locale).replace("-", "\N{MINUS SIGN}")


@lru_cache(maxsize=1 << 14)
def _date(day: date, pattern: str, locale: str) -> str:
    # Portuguese abbreviates months with a full stop, which would double at a sentence's end.
    text = dates.format_date(day, pattern, locale).replace(".", "")
    return text.replace("1 ", "1º ", 1) if day.day == 1 and locale == LOCALES["pt"] else text
