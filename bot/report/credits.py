"""Who published each series that a place's page shows, and what counts as a case there."""

from bot.report.language import Words
from bot.report.region import Credit, Situation

SERIES = ("cases", "deaths", "admissions", "icu", "icu_beds")


def credits(situation: Situation, words: Words) -> list[str]:
    """Its own series, then those of the regions that stand in for it."""
    hospitals = situation.hospitals
    listed = [s for s in SERIES if not situation.wider or s in (situation.lead, "icu", "icu_beds")]
    shown = [(situation, s) for s in listed if not (hospitals and s.startswith("icu"))]
    shown += [(situation.wider, situation.lead)] if situation.wider and situation.lead else []
    shown += [(hospitals, s) for s in SERIES if hospitals and s.startswith("icu")]
    # Series that were counted alike are named together.
    groups: list[tuple[Situation, Credit, list[str]]] = []
    for own, series in shown:
        if not (credit := own.credits.get(series)):
            continue
        if not groups or groups[-1][0] is not own or groups[-1][1] != credit:
            groups.append((own, credit, []))
        groups[-1][2].append(words("area.beds" if series == "icu_beds" else f"series.{series}"))
    sentences = []
    for own, credit, labels in groups:
        text = words(
            "area.credit_sum" if credit.towns > 1 else "area.credit",
            series=", ".join(labels),
            source=credit.source[words.language],
            count=words.number(credit.towns),
        )
        whose = own.names[words.language]
        sentences.append(
            text if own is situation else words("area.heading", region=whose, text=text)
        )
        parts = filter(None, credit.definition.split("+"))
        sentences += [words(f"definition.{part}") for part in parts]
    if "icu" in (hospitals or situation).credits:
        sentences.append(words("area.by_hospital"))
    # A definition that several sources share is given once, after the last of them.
    return list(dict.fromkeys(reversed(sentences)))[::-1]
