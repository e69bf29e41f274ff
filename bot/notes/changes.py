"""What has changed since the last technical note."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from bot.report.language import Words, likelihood
from bot.report.level_sentences import RANKS
from bot.report.region import Situation
from forecast.model import MEDIAN, WEEKS
from forecast.outlook.assembly import Outlook
from forecast.outlook.saturation import WARNING

# The regions named in one sentence.
MOST_NAMED = 8
# A forecast that moves by less than this share has not changed.
LEAST_REVISION = 0.05
# An ICU's chance is news if its word changes and it moves by this much.
LEAST_MOVE = 0.15


def changes(ranked: Sequence[Situation], before: Mapping[str, Outlook], words: Words) -> list[str]:
    """The first region's forecast, then the levels and ICU chances of all, as sentences."""
    moves: dict[str, list[str]] = {key: [] for key in ("up", "icu_up", "down", "icu_down")}
    pairs = [(situation, before[situation.id]) for situation in ranked if situation.id in before]
    for situation, old in pairs:
        name = situation.names[words.language]
        for key, was, now in (*_level(situation, old, words), *_icu(situation, old, words)):
            moves[key].append(words("changes.move", region=name, was=was, now=now))
    found = [sentence for pair in pairs[:1] if (sentence := _revision(*pair, words))]
    for key, named in moves.items():
        if rest := len(named[MOST_NAMED:]):
            named = [*named[:MOST_NAMED], words("changes.more", count=words.number(rest))]
        if named:
            found.append(words(f"changes.{key}", regions=words.listing(named)))
    levelled = any(s.standing and s.lead in old.standings for s, old in pairs)
    if levelled and not moves["up"] and not moves["down"]:
        found.append(words("changes.no_level"))
    return found


def _revision(situation: Situation, old: Outlook, words: Words) -> str:
    """Both forecasts of the last week that they share, to within three days."""
    target, outlook = situation.lead, situation.outlook
    if not target or not outlook or target not in old.quantiles:
        return ""
    horizon = WEEKS - round((outlook.reference_date - old.reference_date).days / 7)
    if not 1 <= horizon <= WEEKS:
        return ""
    was, now = old.quantiles[target][-1, MEDIAN], situation.week(target, horizon)[MEDIAN]
    same = abs(now - was) <= LEAST_REVISION * was or words.rounded(now) == words.rounded(was)
    return words(
        "changes.same" if same else "changes.raised" if now > was else "changes.lowered",
        region=situation.names[words.language],
        date=words.day(outlook.reference_date + timedelta(weeks=horizon)),
        was=words.about(was),
        now=words.about(now),
        unit=words.unit(target, now),
    )


def _level(situation: Situation, old: Outlook, words: Words) -> list[tuple[str, str, str]]:
    now, was = situation.standing, old.standings.get(situation.lead or "")
    if not now or not now.level or not was or was.level in (None, now.level):
        return []
    key = "up" if RANKS.index(now.level) > RANKS.index(was.level) else "down"
    return [(key, words(f"level.{was.level}"), words(f"level.{now.level}"))]


def _icu(situation: Situation, old: Outlook, words: Words) -> list[tuple[str, str, str]]:
    now = situation.icu_chance()
    if situation.risk == "unknown" or now is None or not old.chances:
        return []
    was = float(old.chances["current"][WARNING][-1])
    if abs(now - was) < LEAST_MOVE or likelihood(now) == likelihood(was):
        return []
    return [("icu_up" if now > was else "icu_down", words.chance(was), words.chance(now))]
