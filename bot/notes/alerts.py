"""A note when a region's ICU risk crosses the threshold, and one when it has clearly passed."""

from collections.abc import Sequence
from datetime import date

from bot.report import sentences
from bot.report.project import Snapshot
from bot.report.region import Situation
from bot.report.templating import Renderer
from bot.settings import Notes
from bot.store.notes import Note, NoteKind
from forecast.outlook.readings import DOUBT_WEIGHT

# An alert stands at least this long. A new danger, on the other hand, is announced at once.
MIN_ALERT_DAYS = 7


def due(chance: float, last: Note | None, today: date, rules: Notes) -> NoteKind | None:
    """The event, if any. The gap between the two thresholds keeps alerts from flapping."""
    if last is None or last.kind == "recovery":
        repeated = last is not None and last.day == today
        return "alert" if chance >= rules.alert_above and not repeated else None
    settled = (today - last.day).days >= MIN_ALERT_DAYS
    return "recovery" if chance < rules.clear_below and settled else None


def alert_notes(
    snapshot: Snapshot, earlier: Sequence[Note], renderers: Sequence[Renderer]
) -> list[Note]:
    last = {note.regions[0]: note for note in earlier if note.kind in ("alert", "recovery")}
    notes = []
    for situation in snapshot.situations.values():
        if situation.stopped or (chance := situation.icu_chance()) is None:
            continue
        doubts = situation.unconfirmed
        if situation.risk == "full":
            chance = 1.0
        elif "icu" in doubts:
            chance -= DOUBT_WEIGHT
        kind = due(chance, last.get(situation.id), snapshot.today, snapshot.settings.notes)
        if kind and not (kind == "recovery" and doubts.keys() & {"icu", "icu_beds"}):
            notes.append(_note(kind, situation, snapshot, renderers))
    return notes


def _note(
    kind: NoteKind, situation: Situation, snapshot: Snapshot, renderers: Sequence[Renderer]
) -> Note:
    title, summary, body = {}, {}, {}
    for renderer in renderers:
        language, answer = renderer.language, sentences.answer(situation, renderer.words)
        title[language] = renderer.words(f"note.{kind}_title", region=situation.names[language])
        summary[language] = f"{answer.icu}. {answer.icu_detail}"
        body[language] = renderer.render("notes/alert.html", s=situation, answer=answer, kind=kind)
    return Note(
        id=f"{snapshot.today}-{kind}-{situation.slug}",
        day=snapshot.today,
        kind=kind,
        title=title,
        summary=summary,
        body=body,
        regions=(situation.id,),
        rehearsal=snapshot.rehearsal,
    )
