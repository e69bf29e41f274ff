"""The technical note: the situation, what has changed, the last note's score, and scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from bot.notes.changes import changes
from bot.notes.towns import is_local
from bot.report import sentences, surroundings
from bot.report.cards import brief
from bot.report.project import Snapshot
from bot.report.region import Situation, usual_lead
from bot.report.templating import Renderer
from bot.settings import Language
from bot.store.notes import Note
from forecast.data.region import Array
from forecast.evaluation.scores import BOUNDS
from forecast.model import DAYS
from forecast.outlook.assembly import Outlook, horizons

# Regions told in full; the next most urgent get a row of a table each.
FEATURED = 4
TABULATED = 60
# Where the newest weeks are still being reported, an older note is the last that can be checked.
NOTES_CHECKED = 12
# A weekly bulletin that comes a little early must not have to wait a week for its note.
EARLY_DAYS = 3


@dataclass(frozen=True)
class Check:
    """A forecast of an earlier note, and what happened."""

    number: int
    target: str
    day: date
    quantiles: Array
    observed: float

    @property
    def held(self) -> bool:
        low, high = self.quantiles[[BOUNDS["low95"], BOUNDS["high95"]]]
        return bool(low <= self.observed <= high)


def periodic_note(
    snapshot: Snapshot,
    current: Mapping[str, Any],
    earlier: Sequence[Note],
    renderers: Sequence[Renderer],
) -> Note | None:
    """The next note, if there is news since the last and the cadence has come round."""
    series = [note for note in earlier if note.kind == "periodic"]
    live = [s for s in snapshot.situations.values() if s.outlook and not s.stopped]
    if not live:
        return None
    if series:
        waited = (snapshot.today - series[-1].day).days + EARLY_DAYS * snapshot.lead.region.weekly
        if current["news"] <= series[-1].origin or waited < snapshot.settings.notes.every_days:
            return None

    lead = snapshot.lead
    # A state's note reports by health region, and its towns get only their own feeds' items.
    told = [s for s in live if not is_local(s.id, snapshot)] or live
    ranked = [lead, *sorted((s for s in told if s is not lead), key=lambda s: s.urgency)]
    checks = _checks(snapshot, series, ranked[: FEATURED + TABULATED])
    before = _quoted(snapshot, series[-1]) if series else {}
    number = len(series) + 1
    title, summary, body = {}, {}, {}
    briefs: dict[str, dict[Language, tuple[str, str]]] = {s.id: {} for s in live}
    for renderer in renderers:
        language, words = renderer.language, renderer.words
        answers = {s.id: sentences.answer(s, words) for s in (lead, *live)}
        for s in live:
            briefs[s.id][language] = brief(s, answers[s.id], words)
        title[language] = words("note.title", number=number, date=words.date(snapshot.today))
        summary[language] = f"{lead.names[language]}. {brief(lead, answers[lead.id], words)[1]}"
        body[language] = renderer.render(
            "notes/periodic.html",
            featured=ranked[:FEATURED],
            others=ranked[FEATURED : FEATURED + TABULATED],
            live=told,
            counted=surroundings.comparable(live),
            usual=usual_lead(live),
            answers=answers,
            checks=checks,
            first=not series,
            changes=changes([s for s in ranked if not s.stopped], before, words),
        )
    return Note(
        id=f"{snapshot.today}-{number}",
        day=snapshot.today,
        kind="periodic",
        title=title,
        summary=summary,
        body=body,
        briefs=briefs,
        rehearsal=snapshot.rehearsal,
        origin=current["news"],
        forecasts=tuple(current["files"]),
    )


def _quoted(snapshot: Snapshot, note: Note) -> dict[str, Outlook]:
    """The forecasts behind a note, unless retention has dropped them."""
    kept = {path for paths in snapshot.archive.paths.values() for path in paths}
    return {o.region: o for p in note.forecasts if p in kept for o in snapshot.archive.read(p)}


def _checks(
    snapshot: Snapshot, series: Sequence[Note], situations: Sequence[Situation]
) -> dict[str, list[Check]]:
    """For each region, the newest note whose forecast can be held against an outcome."""
    found: dict[str, list[Check]] = {situation.id: [] for situation in situations}
    for number in range(len(series), max(len(series) - NOTES_CHECKED, 0), -1):
        if all(found.values()):
            break
        outlooks = _quoted(snapshot, series[number - 1])
        for region, checks in found.items():
            if not checks and region in outlooks:
                checks += _against_outcomes(outlooks[region], number, snapshot)
    return found


def _against_outcomes(outlook: Outlook, number: int, snapshot: Snapshot) -> list[Check]:
    checks = []
    for target, quantiles in outlook.quantiles.items():
        offsets = range(7 * horizons(quantiles)[0], DAYS + 1, 7)
        outcomes = snapshot.truth.days(outlook, target, offsets)
        known = [row for row in np.flatnonzero(np.isfinite(outcomes)) if offsets[row] > 0]
        if known:
            day = outlook.reference_date + timedelta(offsets[known[-1]])
            checks.append(Check(number, target, day, quantiles[known[-1]], outcomes[known[-1]]))
    return checks
