"""The first screen: the level, the direction, the peak and the beds, each in a few lines."""

from dataclasses import dataclass, replace

from boletim.series import EVENTS, OCCUPANCY
from bot.report import season_sentences, sentences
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
    """A place's own, but with its region's forecast if it has few cases, or its region's ICUs."""
    own = _own(situation, answer, words)
    wider, hospitals = situation.wider, situation.hospitals
    if situation.collapse or not (wider or hospitals):
        return own
    course, beds = _apart(own)
    if wider:
        theirs = _apart(_borrowed(wider, words))
        course = [_few(situation, words), *theirs[0]]
        # Beds that are only worked out from a handful of cases say no more than those do.
        beds = _named(beds, situation, words) if situation.region.usable("icu") else theirs[1]
    if hospitals:
        why = _why_no_icu(situation, words)
        beds = [replace(c, text=f"{why} {c.text}") for c in _apart(_borrowed(hospitals, words))[1]]
    return [*course, *beds]


def brief(situation: Situation, answer: Answer, words: Words) -> tuple[str, str]:
    """The title and text of a place's item in its own feed."""
    trend, text = answer.trend, answer.text
    if situation.wider or situation.hospitals:
        shown = cards(situation, answer, words)
        text = " ".join([*(f"{card.heading}. {card.text}" for card in shown), answer.age])
        trend = words("area.few") if situation.wider else trend
    return words("note.brief_title", region=situation.names[words.language], trend=trend), text


def _apart(shown: list[Card]) -> tuple[list[Card], list[Card]]:
    """The cards of the epidemic's course, and the last one if it is of the beds."""
    has_beds = len(shown) > 1 and shown[-1].style.startswith("risk-")
    return (shown[:-1], shown[-1:]) if has_beds else (shown, [])


def _borrowed(region: Situation, words: Words) -> list[Card]:
    return _named(_own(region, sentences.answer(region, words), words), region, words)


def _named(shown: list[Card], region: Situation, words: Words) -> list[Card]:
    name = region.names[words.language]
    return [replace(c, heading=words("area.heading", region=name, text=c.heading)) for c in shown]


def _few(situation: Situation, words: Words) -> Card:
    now = situation.level(situation.lead or "")
    assert situation.lead and now
    value = words.counted(situation.lead, words.rounded(now.value))
    key = "area.few_count" if words.rounded(now.value) else "area.few_none"
    parts = [words(key, name=situation.names[words.language], value=value)]
    # A handful of cases can be an outbreak for a small town, whatever its region does.
    if situation.standing and situation.standing.level != RANKS[0]:
        parts.append(words("area.few_level", level=words(f"level.{situation.standing.level}")))
    is_nearest = situation.wider and situation.wider.id == situation.region.parent
    parts.append(words("area.few_nearest" if is_nearest else "area.few_wider"))
    return Card("trend-low", words("area.few"), " ".join(parts))


def _why_no_icu(situation: Situation, words: Words) -> str:
    key = "no_patients"
    if credit := situation.credits.get("icu_beds"):
        is_childrens = (credit.scope or {}).get(words.language, "").startswith("children_")
        key = "no_childrens_icu" if is_childrens else "no_icu"
    return words(f"area.{key}", name=situation.names[words.language])


def _own(situation: Situation, answer: Answer, words: Words) -> list[Card]:
    if situation.stopped:
        return [Card("trend-none", answer.trend, answer.expectation)]
    if situation.collapse:
        return [Card("risk-medium", answer.trend, f"{answer.unconfirmed} {answer.expectation}")]
    warning = Card("risk-medium", words("unconfirmed.title"), answer.unconfirmed)
    found = [
        warning if answer.unconfirmed else None,
        _level(situation, answer, words),
        _direction(situation, answer, words),
        situation.season and Card("season", *season_sentences.peak(situation.season, words)),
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
            unit=words.unit(situation.lead, own.value),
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
    # After an odd week, the direction is measured from an average, which the reader must be given.
    if not answer.level or now.kind == "average":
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
        if situation.trend.startswith("falling") and situation.risk == "high":
            parts.append(words("icu.despite_fall"))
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
