"""A note when a region reaches a level of activity, or is likely to: once in an episode."""

from collections.abc import Sequence
from datetime import date, timedelta

from boletim.series import ACTIVITY
from bot.report import sentences
from bot.report.cards import cards
from bot.report.level_sentences import RANKS
from bot.report.project import Snapshot
from bot.report.region import FEW, Situation
from bot.report.templating import Renderer
from bot.store.notes import Note

# A level that was announced as likely, and never came, is not announced again for this long.
REPEAT_AFTER = timedelta(weeks=13)


def due(situation: Situation, earlier: Sequence[Note], today: date, likely: float) -> str | None:
    """The highest level that is reached or `likely`, unless this episode has had its alert."""
    if not (own := situation.standing) or not own.level or not situation.lead:
        return None
    chances = situation.level_chances(situation.lead)
    if situation.lead in situation.unconfirmed:
        chances = dict.fromkeys(chances, 0.0)
    # Where a handful of cases makes a level, some week will reach it by chance.
    levels = [
        name
        for name in ACTIVITY
        if own.thresholds[name] >= FEW
        and (RANKS.index(name) <= RANKS.index(own.level) or chances[name] >= likely)
    ]
    since = today - timedelta(weeks=own.episode_weeks) - REPEAT_AFTER
    told = max((RANKS.index(note.origin) for note in earlier if note.day >= since), default=0)
    return levels[-1] if levels and RANKS.index(levels[-1]) > told else None


def level_notes(
    snapshot: Snapshot, earlier: Sequence[Note], renderers: Sequence[Renderer]
) -> list[Note]:
    told: dict[str, list[Note]] = {}
    for note in earlier:
        if note.kind == "level":
            told.setdefault(note.regions[0], []).append(note)
    found = [
        (level, situation)
        for situation in snapshot.situations.values()
        if (
            level := due(
                situation,
                told.get(situation.id, ()),
                snapshot.today,
                snapshot.settings.notes.alert_above,
            )
        )
    ]
    return [_note(level, situation, snapshot, renderers) for level, situation in found]


def _note(
    level: str, situation: Situation, snapshot: Snapshot, renderers: Sequence[Renderer]
) -> Note:
    assert situation.standing and situation.lead
    state = "reached" if situation.standing.level == level else "likely"
    title, summary, body = {}, {}, {}
    for renderer in renderers:
        language, words = renderer.language, renderer.words
        answer = sentences.answer(situation, words)
        title[language] = words(
            f"note.level_{state}", region=situation.names[language], level=words(f"level.{level}")
        )
        summary[language] = " ".join(
            f"{card.heading}. {card.text}"
            for card in cards(situation, answer, words)
            if not card.style.startswith("risk")
        )
        # The cards give only the next level's chance, and the title may name the one after it.
        if RANKS.index(level) > RANKS.index(situation.standing.level or RANKS[0]) + 1:
            chance = words.chance(situation.level_chances(situation.lead)[level])
            named = words("card.next", level=words(f"level.{level}"), chance=chance)
            summary[language] = f"{named} {summary[language]}"
        body[language] = renderer.render("notes/level.html", s=situation, answer=answer)
    return Note(
        id=f"{snapshot.today}-{level.replace('_', '-')}-{situation.slug}",
        day=snapshot.today,
        kind="level",
        title=title,
        summary=summary,
        body=body,
        regions=(situation.id,),
        rehearsal=snapshot.rehearsal,
        origin=level,
    )
