"""The first screen: the level, the direction and the beds, each in a heading and a line or two."""

from dataclasses import dataclass

from boletim.series import EVENTS, OCCUPANCY
from bot.report import sentences
from bot.report.language import Words
from bot.report.level_sentences import RANKS
from bot.report.region import Situation
from bot.report.sentences import Answer
from forecast.model import MEDIAN
from forecast.outlook.saturation import FULL, WARNING


@dataclass(frozen=True)
class Card:
    # A class of the style sheet.
    style: str
    heading: str
    text: str


def cards(situation: Situation, answer: Answer, words: Words) -> list[Card]:
    if situation.stopped:
        return [Card("trend-none", answer.trend, answer.expectation)]
    if situation.collapse:
        return [Card("risk-medium", answer.trend, f"{answer.unconfirmed} {answer.expectation}")]
    doubt = Card("risk-medium", words("unconfirmed.title"), answer.unconfirmed)
    found = [
        doubt if answer.unconfirmed else None,
        _level(situation, answer, words),
        _direction(situation, answer, words),
        _saturation(situation, answer, words) or _demand(situation, answer, words),
    ]
    return [card for card in found if card]


def _level(situation: Situation, answer: Answer, words: Words) -> Card | None:
    if not (own := situation.standing) or not own.level or not situation.lead:
        return None
    parts = [
        words(
            f"card.usual_{situation.against_usual or 'unknown'}",
            value=words.about(own.value),
            unit=words(f"short.{situation.lead}"),
            usual=words.about(own.usual or 0),
        )
    ]
    if own.value < own.thresholds.get(own.level, 0):
        parts.append(words("card.held"))
    for name in RANKS[RANKS.index(own.level) + 1 :][:1]:
        chance = words.chance(situation.level_chances(situation.lead)[name])
        parts.append(words("card.next", level=words(f"level.{name}"), chance=chance))
    return Card(f"level-{own.level}", answer.level, " ".join(parts))


def _direction(situation: Situation, answer: Answer, words: Words) -> Card:
    style, target = f"trend-{situation.trend}", situation.lead
    if not target or not (now := situation.level(target)):
        return Card(style, answer.trend, answer.expectation)
    week = situation.week(target, 2)
    text = words(
        "card.expect_week" if target in EVENTS else "card.expect_day",
        value=words.counted(target, words.rounded(week[MEDIAN])),
        span=sentences.interval(week, words),
    )
    if not answer.level:
        text += " " + sentences.latest(now, target, words)
    return Card(style, answer.trend, text)


def _saturation(situation: Situation, answer: Answer, words: Words) -> Card | None:
    """Where the data support a claim about filling."""
    outlook = situation.outlook
    if situation.risk == "unknown" or not outlook or not outlook.capacity:
        return None
    heading, chances = answer.icu, outlook.chances["current"]
    parts = [sentences.occupancy(situation, outlook.capacity, words) or words("icu.estimated")]
    beds = words.number(outlook.capacity.beds)
    if situation.icu_state == "over":
        parts.append(sentences.demand(situation, words))
    elif situation.icu_state == "warning":
        parts.append(words("icu.chance_full", beds=beds, chance=words.chance(chances[FULL][-1])))
    else:
        if situation.risk != "medium":
            heading = words(
                "card.chance", heading=heading, chance=words.chance(chances[WARNING][-1])
            )
        dates = sentences.when(outlook, chances[WARNING], words)
        parts.append(words("icu.when", **dates) if dates else sentences.demand(situation, words))
    if situation.icu_state == "shared":
        parts.append(words("icu.shared_beds", beds=beds))
    return Card(f"risk-{situation.risk}", heading, " ".join(parts))


def _demand(situation: Situation, answer: Answer, words: Words) -> Card | None:
    """The beds needed, where filling cannot be told. A rough estimate leads with its range."""
    outlook = situation.outlook
    if not outlook or not (target := next((t for t in OCCUPANCY if t in outlook.starts), None)):
        return Card("risk-unknown", answer.icu, answer.icu_detail) if answer.icu_detail else None
    week = situation.week(target, 2)
    basis = "estimated" if outlook.starts[target].basis == "estimated" else "observed"
    values = {
        "series": words(f"series.{target}"),
        "beds": words.counted("beds", words.rounded(week[MEDIAN])),
        "span": sentences.interval(week, words),
    }
    parts = [words(f"card.{basis}_detail", **values)]
    if situation.icu_state == "shared" and outlook.capacity:
        share = words.share(week[MEDIAN] / outlook.capacity.beds)
        parts.append(words("card.shared", share=share, beds=words.number(outlook.capacity.beds)))
    elif situation.icu_state != "none":
        parts.append(words(f"card.{situation.icu_state}"))
    return Card("risk-unknown", words(f"card.{basis}", **values), " ".join(parts))
