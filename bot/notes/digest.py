"""One note for a day's alerts, which takes their place in the main feed."""

from collections.abc import Sequence

from bot.notes import towns
from bot.report.project import Snapshot
from bot.report.templating import Renderer
from bot.store.notes import Note

# Alerts named in the summary, and told in the body.
NAMED, TOLD = 3, 60


def digest(
    alerts: Sequence[Note],
    snapshot: Snapshot,
    earlier: Sequence[Note],
    renderers: Sequence[Renderer],
    local: Sequence[Note] = (),
) -> Note | None:
    """`alerts` come most pressing first. A single one needs no digest.

    `local` are the alerts that only their towns' feeds carry, which it sums up by health region.
    """
    alerted = towns.alerted(local)
    if len(alerts) < 2 and not alerted:
        return None
    title, summary, body = {}, {}, {}
    for renderer in renderers:
        language, words = renderer.language, renderer.words
        title[language] = words(
            "note.digest_title", count=words.number(len(alerts)), date=words.date(snapshot.today)
        )
        named = "; ".join(note.title[language] for note in alerts[:NAMED])
        summary[language] = named + ("; \N{HORIZONTAL ELLIPSIS}" if alerts[NAMED:] else ".")
        towns_said = words("area.digest_towns", count=words.number(len(alerted)))
        if len(alerts) < 2:
            title[language] = words("area.digest_title", date=words.date(snapshot.today))
            summary[language] = towns_said
        body[language] = renderer.render(
            "notes/digest.html",
            alerts=alerts[:TOLD] if len(alerts) > 1 else (),
            more=len(alerts[TOLD:]),
            towns=towns.by_health_region(local, snapshot, words),
            towns_said=towns_said,
        )
    number = 1 + sum(note.kind == "digest" and note.day == snapshot.today for note in earlier)
    return Note(
        id=f"{snapshot.today}-alerts-{number}",
        day=snapshot.today,
        kind="digest",
        title=title,
        summary=summary,
        body=body,
        rehearsal=snapshot.rehearsal,
        parts=tuple(note.id for note in alerts) if len(alerts) > 1 else (),
    )
