"""A region against its past seasons, in plain words."""

from boletim.series import ACTIVITY
from bot.report.language import Words
from bot.report.region import Situation
from forecast.outlook.levels import LAST_PEAK, LOW, RECORD

RANKS = (LOW, *ACTIVITY)


def level(situation: Situation, words: Words) -> tuple[str, str]:
    """A heading, and the chances of the next level and of last season's peak."""
    if not (own := situation.standing) or not own.level or not (target := situation.lead):
        return "", ""
    chances, details = situation.level_chances(target), []
    if own.usual is not None:
        details.append(
            words(
                "level.usual",
                value=words.about(own.value),
                unit=words.unit(target, own.value),
                usual=words.about(own.usual),
            )
        )
    if own.value < own.thresholds.get(own.level, 0):
        details.append(words("card.held"))
    for name in RANKS[RANKS.index(own.level) + 1 :][:1]:
        threshold = words.number(own.thresholds[name])
        details.append(
            words(
                "level.next",
                level=words(f"level.{name}"),
                threshold=threshold,
                chance=words.chance(chances[name]),
            )
        )
    if peak := own.thresholds.get(LAST_PEAK):
        key = "level.over_peak" if own.value >= peak else "level.peak"
        details.append(words(key, peak=words.number(peak), chance=words.chance(chances[LAST_PEAK])))
    heading = words(
        "level.now", level=words(f"level.{own.level}"), subject=words(f"subject.{target}")
    )
    return heading, " ".join(details)


def worst_season(situation: Situation, words: Words) -> list[str]:
    """The chance that ICU patients reach their worst past season, or else that cases do."""
    for target in ("icu", "cases"):
        if (own := situation.standings.get(target)) and (record := own.thresholds.get(RECORD)):
            chance = words.chance(situation.level_chances(target)[RECORD])
            return [words(f"level.record_{target}", record=words.number(record), chance=chance)]
    return []


def drivers(situation: Situation, words: Words) -> str:
    sentences = [
        words(
            f"drivers.{kind}",
            groups=words.listing(
                f"{words.optional(f'group.{name}', name)} ({words.percent(round(part, 2))})"
                for name, part in groups.items()
            ),
        )
        for kind, groups in situation.drivers.items()
    ]
    return " ".join(sentences)
