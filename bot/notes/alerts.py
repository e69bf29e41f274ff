"""A note when a region's ICU risk crosses the threshold, and one when the alert ends."""

from collections.abc import Sequence
from datetime import date

from bot.report import sentences
from bot.report.project import Snapshot
from bot.report.region import Situation
from bot.report.templating import Renderer
from bot.settings import Notes
from bot.store.notes import Note, NoteKind
from forecast.outlook.unconfirmed_tail import UNCONFIRMED_WEIGHT

# An alert stands at least this long. A new danger, on the other hand, is announced at once.
MIN_ALERT_DAYS = 7
# The `origin` of a recovery that is no all-clear: the risk can no longer be told.
LAPSED = "lapsed"


def due(chance: float, last: Note | None, today: date, rules: Notes) -> NoteKind | None:
    """The event, if any. The gap between the two thresholds keeps alerts from flapping."""
    if last is None or last.kind == "recovery":
        repeated = last is not None and last.day == today
        return "alert" if chance >= rules.alert_above and not repeated else None
    return "recovery" if chance < rules.clear_below and _has_stood(last, today) else None


def _has_stood(alert: Note, today: date) -> bool:
    return (today - alert.day).days >= MIN_ALERT_DAYS


def alert_notes(
    snapshot: Snapshot, earlier: Sequence[Note], renderers: Sequence[Renderer]
) -> list[Note]:
    last = {note.regions[0]: note for note in earlier if note.kind in ("alert", "recovery")}
    notes = []
    for situation in snapshot.situations.values():
        before = last.get(situation.id)
        if situation.stopped or (chance := situation.icu_chance()) is None:
            # Left standing, the alert would keep the next danger from being announced.
            if before and before.kind == "alert" and _has_stood(before, snapshot.today):
                notes.append(_note("recovery", situation, snapshot, renderers, LAPSED))
            continue
        unconfirmed = situation.unconfirmed
        if situation.risk == "full":
            chance = 1.0
        elif "icu" in unconfirmed:
            chance -= UNCONFIRMED_WEIGHT
        kind = due(chance, before, snapshot.today, snapshot.settings.notes)
        unsure = unconfirmed.keys() & {"icu", "icu_beds"} or situation.risk_rests_on_collapse
        if kind and not (kind == "recovery" and unsure):
            notes.append(_note(kind, situation, snapshot, renderers))
    return notes


def _note(
    kind: NoteKind,
    situation: Situation,
    snapshot: Snapshot,
    renderers: Sequence[Renderer],
    origin: str = "",
) -> Note:
    title, summary, body = {}, {}, {}
    for renderer in renderers:
        language, words = renderer.language, renderer.words
        answer = sentences.answer(situation, words)
        title[language] = words(f"note.{origin or kind}_title", region=situation.names[language])
        summary[language] = f"{answer.icu}. {words('note.lapsed') if origin else answer.icu_detail}"
        template = f"notes/{origin or 'alert'}.html"
        body[language] = renderer.render(template, s=situation, answer=answer, kind=kind)
    return Note(
        id=f"{snapshot.today}-{kind}-{situation.slug}",
        day=snapshot.today,
        kind=kind,
        title=title,
        summary=summary,
        body=body,
        regions=(situation.id,),
        rehearsal=snapshot.rehearsal,
        origin=origin,
    )
