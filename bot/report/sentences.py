"""A region's situation in plain words, for its page, the notes and the feeds."""

from dataclasses import dataclass
from datetime import timedelta

from boletim.series import EVENTS
from bot.report import level_sentences
from bot.report.language import Words, likelihood
from bot.report.region import Level, Situation
from forecast.data.region import Array
from forecast.evaluation.scores import BOUNDS
from forecast.model import MEDIAN
from forecast.outlook.assembly import Outlook
from forecast.outlook.saturation import FULL, WARNING, Capacity, likely_days


@dataclass(frozen=True)
class Answer:
    """The first screen: is it rising, what comes in two weeks, will the ICU fill, since when."""

    trend: str
    expectation: str
    icu: str
    icu_detail: str
    age: str
    # Empty where past seasons give no level, and where no age or virus stands out.
    level: str = ""
    level_detail: str = ""
    drivers: str = ""
    unconfirmed: str = ""

    @property
    def text(self) -> str:
        level = (self.level and f"{self.level}.", self.level_detail)
        trend = (f"{self.trend}.", self.expectation, self.drivers)
        parts = (self.unconfirmed, *level, *trend, f"{self.icu}.", self.icu_detail, self.age)
        return " ".join(part for part in parts if part)


def answer(situation: Situation, words: Words) -> Answer:
    icu, icu_detail = _icu(situation, words)
    last = words.date(situation.last_data)
    if not situation.stopped:
        age = words("answer.age", date=last)
        return Answer(
            direction(situation, words),
            _expectation(situation, words),
            icu,
            icu_detail,
            age,
            *level_sentences.level(situation, words),
            level_sentences.drivers(situation, words),
            _unconfirmed(situation, words),
        )
    # An old forecast is quoted as history, never as advice for today.
    then = ""
    if situation.outlook and situation.lead:
        made = words("answer.last_forecast", date=words.date(situation.outlook.reference_date))
        then = f"{made} {_expectation(situation, words)}"
    return Answer(
        words("answer.stopped", date=last),
        then,
        words("icu.stopped"),
        "",
        words("answer.age", date=last),
    )


def interval(quantiles: Array, words: Words) -> str:
    return words.span(quantiles[BOUNDS["low95"]], quantiles[BOUNDS["high95"]])


def when(outlook: Outlook, chance: Array, words: Words) -> dict[str, str] | None:
    """The likely first day and its range, where the chance is worth a date."""
    days = likely_days(chance)
    if days is None or likelihood(chance[-1]) == "very_unlikely":
        return None
    early, middle, late = (words.day(outlook.reference_date + timedelta(day)) for day in days)
    return {"early": early, "middle": middle, "late": late}


def capacity(situation: Situation, beds: Capacity, words: Words) -> str:
    """The record behind a claim of saturation: how many beds, which, when and by whom."""
    parts = [
        words("icu.record", beds=words.counted("beds", beds.beds), date=words.date(beds.recorded))
    ]
    # The settings may have changed since the forecast, and another source must not get the credit.
    reported, at = (
        situation.region.reported.get("icu_beds", ()),
        (beds.recorded - situation.region.start).days,
    )
    if 0 <= at < len(reported) and reported[at] == beds.beds:
        credit = situation.credits["icu_beds"]
        parts.append(words("icu.source", source=credit.source[words.language]))
        scope = credit.scope[words.language] if credit.scope else words("scope.unstated")
        parts.append(words("icu.scope", scope=words.optional(f"scope.{scope}", scope)))
    if beds.others is not None:
        parts.append(words("icu.others", others=words.number(beds.others)))
    return " ".join(parts)


def occupancy(situation: Situation, beds: Capacity, words: Words) -> str:
    """The last count of ICU patients against the beds; empty if there is none that is recent."""
    assert situation.outlook
    patients = situation.region.confirmed("icu")
    if not patients or situation.outlook.starts["icu"].basis == "estimated":
        return ""
    return words(
        "icu.taken" if beds.others is None else "icu.taken_with_others",
        date=words.day(patients[0]),
        patients=words.counted("patients", patients[1]),
        others=words.number(beds.others or 0),
        beds=words.counted("beds", beds.beds),
        share=words.percent((patients[1] + (beds.others or 0)) / beds.beds),
    )


def direction(situation: Situation, words: Words) -> str:
    """The trend with its chance as a number."""
    trend = _trend(situation, words)
    if (chance := situation.rise_chance) is None:
        return trend
    if situation.trend == "unclear":
        return words("card.either", trend=trend, chance=words.chance(chance))
    return words("card.chance", heading=trend, chance=words.chance(max(chance, 1 - chance)))


def _unconfirmed(situation: Situation, words: Words) -> str:
    sentences = []
    for series, newest in situation.unconfirmed.items():
        kind = "day" if series not in EVENTS else "week" if newest.value else "pause"
        sentences.append(
            words(
                f"unconfirmed.{kind}",
                series=words(f"unconfirmed.{series}"),
                since=words.day(newest.since),
                date=words.day(newest.day),
                value=words.number(newest.value),
                confirmed=words.number(newest.confirmed),
            )
        )
    sentences += [words("unconfirmed.meanwhile")] * bool(sentences)
    if situation.collapse:
        day, before, after = situation.collapse
        figures = {"before": words.about(before), "after": words.number(after)}
        sentences.append(words("unconfirmed.collapse", date=words.day(day), **figures))
    return " ".join(sentences)


def _trend(situation: Situation, words: Words) -> str:
    if not situation.lead:
        return words("trend.none")
    if situation.collapse:
        return words("trend.stalled")
    return words(f"trend.{situation.trend}", subject=words(f"subject.{situation.lead}"))


def _expectation(situation: Situation, words: Words) -> str:
    target, outlook = situation.lead, situation.outlook
    if not target or not outlook or not (level := situation.level(target)):
        if not outlook:
            return words("answer.not_yet")
        reason, _ = outlook.declined.get(outlook.headline, ("too_little_data", ""))
        return words(f"answer.{reason}")
    week = situation.week(target, 2)
    if situation.collapse:
        return words("answer.expect_stalled", span=interval(week, words))
    unit = "week" if target in EVENTS else "day"
    expected = words(
        f"answer.expect_{unit}",
        date=words.day(outlook.reference_date + timedelta(weeks=2)),
        value=words.counted(target, words.rounded(week[MEDIAN])),
        span=interval(week, words),
    )
    return f"{expected} {latest(level, target, words)}"


def latest(level: Level, target: str, words: Words) -> str:
    value = words.number(level.value) if level.kind == "published" else words.about(level.value)
    unit = "week" if target in EVENTS else "day"
    return words(f"answer.now_{unit}_{level.kind}", value=value, date=words.day(level.day))


def demand(situation: Situation, words: Words) -> str:
    """The ICU's patients in two weeks."""
    assert situation.outlook
    week = situation.week("icu", 2)
    return words(
        "icu.demand",
        value=words.counted("beds", words.rounded(week[MEDIAN])),
        span=interval(week, words),
        date=words.day(situation.outlook.reference_date + timedelta(weeks=2)),
    )


def _icu(situation: Situation, words: Words) -> tuple[str, str]:
    state, outlook = situation.icu_state, situation.outlook
    if state == "none" or not outlook:
        if not (patients := situation.region.latest("icu")):
            return words("icu.none"), ""
        count = words.counted("icu", patients[1])
        return words("icu.no_forecast"), words(
            "icu.last", date=words.date(patients[0]), count=count
        )
    week, needed = situation.week("icu", 2), demand(situation, words)
    basis = outlook.starts["icu"].basis
    caveat = [words("icu.estimated")] if basis == "estimated" else []
    if (beds := outlook.capacity) is None:
        if state == "old_beds" and (record := situation.region.latest("icu_beds")):
            caveat.append(words("icu.old_record", date=words.date(record[0])))
        return words(f"icu.{state}"), " ".join([needed, *caveat])

    details = [sentence] if (sentence := occupancy(situation, beds, words)) else []
    if state == "rough":
        return words("icu.rough"), " ".join([needed, *caveat])
    if state == "over":
        patients = situation.region.confirmed("icu")
        above = patients and patients[1] + (beds.others or 0) > beds.beds
        details += [capacity(situation, beds, words), needed]
        return words("icu.over" if above else "icu.full"), " ".join(details)
    if state == "shared":
        details += [needed, words("icu.shared_beds", beds=words.number(beds.beds))]
        if situation.risk == "unknown":
            low, middle, high = (
                words.share(week[BOUNDS[name]] / beds.beds)
                for name in ("low95", "median", "high95")
            )
            details.insert(0, words("icu.share_range", low=low, high=high))
            details += level_sentences.worst_season(situation, words)
            return words("icu.share", share=middle), " ".join(details + caveat)
    chances = outlook.chances["current"]
    for percent in (FULL,) if state == "warning" else (WARNING, FULL):
        sentence = words(
            "icu.chance_full" if state == "warning" else f"icu.chance_{percent}",
            chance=words.chance(chances[percent][-1]),
            beds=words.number(beds.beds),
        )
        # One date is enough for a first screen; the page's table has them all.
        is_next = (percent == FULL) == (state == "warning")
        dates = when(outlook, chances[percent], words) if is_next else None
        details.append(f"{sentence} {words('icu.when', **dates)}" if dates else sentence)
    if state == "warning":
        return words("icu.warning"), " ".join(details + caveat)
    chance = chances[WARNING][-1]
    return words(f"icu.open_{likelihood(chance)}", chance=words.chance(chance)), " ".join(
        details + caveat
    )
