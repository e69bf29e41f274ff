"""The season's outlook in plain words: its peak, its beds, and how past outlooks fared."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from bot.report.language import Words, in_fives
from bot.report.region import Situation
from forecast.outlook.saturation import FULL, WARNING
from forecast.season.summary import LAST_PEAK, Hindcast, Season

# The chances, as printed, from which the peak may have passed, and probably has.
MAYBE_PASSED, PROBABLY_PASSED = 50, 80
# Under this count, last season's peak was mostly chance, and no multiple of it is given.
SMALLEST_TO_COMPARE = 10
# An outlook's error must be under this share of its rival's to count as smaller.
CLEARLY_SMALLER = 0.9


def peak(season: Season, words: Words) -> tuple[str, str]:
    """A heading that says when, and a sentence that says how high."""
    first, last, _ = season.likely_weeks()
    if in_fives(season.passed) >= PROBABLY_PASSED:
        heading = words("season.passed", chance=words.chance(season.passed))
    elif in_fives(season.passed) >= MAYBE_PASSED:
        heading = words("season.maybe_passed", chance=words.chance(season.passed))
    else:
        key = "season.next" if season.upcoming else "season.ahead"
        heading = words(key, when=period(first, last, words))
    low, middle, high = season.peak_points
    key = "season.height" if words.rounded(low) < words.rounded(high) else "season.height_known"
    unit = words.unit(season.target, high)
    parts = [words(key, span=words.span(low, high), value=words.about(middle), unit=unit)]
    parts += [comparison(season, words), "" if season.informed else words("season.uninformed")]
    return heading, " ".join(filter(None, parts))


def comparison(season: Season, words: Words) -> str:
    if not (last := season.thresholds.get(LAST_PEAK)):
        return ""
    if last < SMALLEST_TO_COMPARE:
        return words("season.last", last=words.number(last))
    return words(
        "season.times", ratio=ratio(season.peak_points[1] / last, words), last=words.number(last)
    )


def ratio(value: float, words: Words) -> str:
    return words.number(value, 2 if value < 0.095 else 1 if value < 9.95 else 0)


def period(first: date, last: date, words: Words) -> str:
    """From one week to another, by thirds of months: a peak's date can claim no more."""
    start, end = (_third(day - timedelta(3), words) for day in (first, last))
    if start == end:
        return words("season.around", time=start)
    return words("season.between", first=start, last=end)


def _third(day: date, words: Words) -> str:
    part = ("early", "mid", "late")[min((day.day - 1) // 10, 2)]
    return words(f"season.{part}", month=words.month(day))


def saturation(situation: Situation, words: Words) -> str:
    """Empty unless the beds and all their patients are known."""
    season, outlook = situation.season, situation.outlook
    if not season or not season.saturation or not outlook or not outlook.capacity:
        return ""
    if situation.icu_state == "shared":
        return words("season.shared")
    parts = []
    for percent in (WARNING, FULL):
        if percent in situation.levels_ahead:
            own = season.saturation[percent]
            parts.append(words(f"season.fills_{percent}", chance=words.chance(own.chance)))
            parts += (
                [words("season.fills_when", when=period(*own.weeks, words))] if own.weeks else []
            )
    return " ".join(parts)


@dataclass(frozen=True)
class PastRecord:
    """Past outlooks against the medians of the seasons before them."""

    outlooks: int
    held: int
    # The typical factor by which the peak's height was missed, and the weeks by which its date was.
    factor: float
    usual_factor: float
    weeks: float
    usual_weeks: float

    @property
    def verdict(self) -> str:
        height = np.log(self.factor) < CLEARLY_SMALLER * np.log(self.usual_factor)
        timing = self.weeks < CLEARLY_SMALLER * self.usual_weeks
        return "both" if height and timing else "height" if height else "date" if timing else "no"


def held(own: Hindcast) -> bool:
    return bool(own.peak[0] <= own.observed_peak <= own.peak[-1])


def past_record(seasons: Iterable[Season | None]) -> PastRecord | None:
    past = [own for season in seasons if season for own in season.hindcasts]
    if not past:
        return None

    def factor(said: Sequence[float]) -> float:
        observed = [own.observed_peak for own in past]
        return float(np.exp(np.abs(np.log1p(said) - np.log1p(observed)).mean()))

    def weeks(said: Sequence[date]) -> float:
        days = [(day - own.observed_week).days for day, own in zip(said, past, strict=True)]
        return float(np.abs(days).mean() / 7)

    return PastRecord(
        outlooks=len(past),
        held=sum(map(held, past)),
        factor=factor([own.peak[1] for own in past]),
        usual_factor=factor([own.usual_peak for own in past]),
        weeks=weeks([own.middle_week for own in past]),
        usual_weeks=weeks([own.usual_week for own in past]),
    )
