"""The one engine for line lists: SINAN's, SIVEP-Gripe's, and any whose columns are declared.

`read` reduces a file to what is counted. `combine` then accounts for every row of all the files:
it is counted, or left out for one reason.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from scrapers.errors import InputError
from scrapers.formats.documents import Document
from scrapers.readers import line_list
from scrapers.readers.notifications import coverage, dating, judging, parts
from scrapers.readers.notifications import rows as reading
from scrapers.readers.notifications.coverage import Coverage
from scrapers.readers.notifications.form import (
    DECLARED_FIELDS,
    STAMPS,
    Form,
    declared_form,
)
from scrapers.readers.notifications.parts import Part
from scrapers.readers.notifications.rows import Origin, origin
from scrapers.remarks import account, leave_out, listed, remark
from scrapers.schema import empty
from scrapers.source import Request
from scrapers.values import places
from scrapers.values.text import quoted

# Rows are turned into events so many at a time.
BLOCK_ROWS = 50_000


def read(document: Document, request: Request, optional: Collection[str] = ()) -> pd.DataFrame:
    """A declared line list's rows, for `combine`. The `optional` columns may be absent."""
    form = declared_form(request.declared)
    required = set(form.required) - {DECLARED_FIELDS.get(name) for name in optional}
    return reading.read(document, request, replace(form, required=sorted(required)))


def combine(
    tallies: Sequence[pd.DataFrame], request: Request, form: Form | None = None
) -> pd.DataFrame:
    """The table of what `read` gave for each file, with its vintages if entries are dated."""
    declared, form = request.declared, form or declared_form(request.declared)
    files = sorted((_prepared(rows, request, form) for rows in tallies), key=_age)
    origins = [origin(rows) for rows in files]
    remembered = [Part.from_json(saved) for saved in request.memory.get("parts", ())]
    present = _parts(files, remembered, request, form)
    rows = judging.judged(
        judging.joined(files, request, form), origins, present, form, request.today
    )
    del files
    rows, present = _known_by_today(rows, present, request)
    if rows.empty:
        return empty()

    removed = [old for old in remembered if _is_gone(old, present)]
    speakers = _speakers(rows, [*present, *removed], request, form)
    wanted = frozenset(r for r in speakers if request.regions is None or r in request.regions)
    by_file = [_tally(rows, number, wanted, request, form) for number in range(len(present))]
    counts = pd.concat([*by_file, *(old.tally(declared.period) for old in removed if old.counts)])
    tables = []
    periods: dict[str, pd.DatetimeIndex] = {}
    for numbers, regions in _grouped(speakers).items():
        own = [[*present, *removed][number] for number in numbers]
        last_day = max(part.end for part in own if not part.removed)
        ends = _periods(rows.loc[rows["file"].isin(numbers), "day"], own, last_day, request)
        periods |= dict.fromkeys(regions, ends)
        table = line_list.weekly_table(
            counts, wanted & regions, last_day.date(), declared.period, _is_coded(form), ends
        )
        tables += [table] if len(table) else []

    _account_for_the_rest(rows, periods, declared.period, _is_coded(form))
    _report(origins, present, removed, speakers, request, form)
    _remember(request, removed, present, by_file, wanted)
    table = pd.concat(tables, ignore_index=True) if tables else empty()
    return table.rename(columns={"new_cases": declared.counts})


def _is_coded(form: Form) -> bool:
    return "municipality" in form.columns


def _prepared(rows: pd.DataFrame, request: Request, form: Form) -> pd.DataFrame:
    file = origin(rows)
    absent = {
        name: pd.Series(pd.NaT, rows.index, "datetime64[ns]") for name in STAMPS if name not in rows
    }
    rows = dating.believed(
        rows.drop(columns="as_of").assign(**absent), form.national, request.declared.period
    )
    if 2 * rows.loc[rows["day"].isna(), "rows"].sum() > rows["rows"].sum():
        raise InputError(
            f"{file.place}: most rows are dated after their notification or entry, or over a year "
            "before it; check the columns and date_order"
        )
    rows.attrs["origin"] = file
    return rows


def _sound(rows: pd.DataFrame) -> pd.DataFrame:
    """The dates of the rows that can be believed."""
    return rows.loc[rows["day"].notna() & ~rows["stray"], [*STAMPS, "rows"]]


def _age(rows: pd.DataFrame) -> tuple[pd.Timestamp, int, str]:
    """Of two exports, the later one has the later dates, or else more rows, or the later name."""
    last = _sound(rows)[list(STAMPS)].max().max()
    closed = rows["closed"].quantile(0.99) if "closed" in rows else pd.NaT
    return max(last, closed), rows["rows"].sum(), origin(rows).place


def _parts(
    files: Sequence[pd.DataFrame], remembered: Sequence[Part], request: Request, form: Form
) -> list[Part]:
    declared = request.declared
    areas: list[Coverage]
    if declared.covers and _is_coded(form):
        if unknown := [quoted(area) for area in declared.covers if not places.parent(area)]:
            raise InputError(
                f"covers: {listed(unknown)} is not BR, a state or a municipality's IBGE code"
            )
        areas = [frozenset(declared.covers)] * len(files)
    elif _is_coded(form):
        own = [coverage.inferred(rows, form) for rows in files]
        known = {*own, *(old.coverage for old in remembered)}
        areas = [coverage.widened(*pair, known) for pair in zip(own, files, strict=True)]
    else:
        areas = [frozenset()] * len(files)
    began = pd.Timestamp(request.memory["began"]) if "began" in request.memory else None
    found = []
    for rows, area in zip(files, areas, strict=True):
        sound = _sound(rows)
        part = Part.of(sound, area, declared.period, by_onset=form.national)
        if request.whole_weeks:
            part = parts.from_first_whole_week(part, sound, began, declared.period)
        found.append(part)
    return found


def _known_by_today(
    rows: pd.DataFrame, present: Sequence[Part], request: Request
) -> tuple[pd.DataFrame, list[Part]]:
    """Without the rows that a run on this day cannot have seen, and the files cut to match."""
    if not request.today:
        return rows, list(present)
    today = pd.Timestamp(request.today)
    stamps = reading.last_stamp(rows)
    later = stamps > today
    judging.set_aside(rows, "later", later)
    found = []
    for number, part in enumerate(present):
        own = rows["file"] == number
        # A date or two in the future are mistyped, and do not show that the file reaches today.
        is_ahead = rows.loc[own & later, "rows"].sum() > dating.FEW_STRAYS
        seen = stamps[own & ~later].max()
        found.append(part.until(today if is_ahead or pd.isna(seen) else seen))
    return judging.without(rows, later), found


def _is_gone(old: Part, present: Sequence[Part]) -> bool:
    """Whether a remembered file has been removed, rather than replaced by a later export."""
    is_recent = old.end > min(part.split[0] for part in present) - parts.MISSING_YEAR
    return is_recent and all(old.is_apart_from(part) for part in present)


def _speakers(
    rows: pd.DataFrame, files: Sequence[Part], request: Request, form: Form
) -> dict[str, tuple[int, ...]]:
    """For each region that gets a series, the numbers of the files that speak for it."""
    seen = {str(place) for place in rows["place"].dropna().unique()}
    seen |= {region for part in files for region in part.counts}
    if not _is_coded(form):
        regions = seen & set(request.declared.covers or seen)
        return {
            region: tuple(n for n, p in enumerate(files) if not p.removed or region in p.counts)
            for region in regions
        }
    # A place that is covered and has no row has had no case.
    asked = {r for r in (*(request.regions or ()), *request.in_use) if places.parent(r)}
    seen |= asked | {area for part in files for area in part.coverage}
    regions = {region for place in seen for region in coverage.lineage(place)}
    found = {}
    for region in regions:
        # The Federal District has one municipality.
        same = places.BRASILIA if region == "DF" and region in asked else region
        numbers = [n for n, p in enumerate(files) if p.speaks_for(region if p.removed else same)]
        if any(not files[number].removed for number in numbers):
            found[region] = tuple(numbers)
    return found


def _grouped(speakers: dict[str, tuple[int, ...]]) -> dict[tuple[int, ...], frozenset[str]]:
    regions = defaultdict(set)
    for region, numbers in speakers.items():
        regions[numbers].add(region)
    return {numbers: frozenset(regions[numbers]) for numbers in sorted(regions)}


def _tally(
    rows: pd.DataFrame, file: int, regions: frozenset[str], request: Request, form: Form
) -> pd.DataFrame:
    tallies: list[pd.DataFrame] = []
    own = np.flatnonzero(rows["file"] == file)
    for first in range(0, max(len(own), 1), BLOCK_ROWS):
        block = rows.iloc[own[first : first + BLOCK_ROWS]]
        block = block.astype({name: "str" for name in ("place", *form.places) if name in block})
        cases = block.assign(series="cases", change=block["rows"] * block["counted"])
        events = pd.concat([cases[line_list.EVENT], *form.events(block[block["counted"]])])
        tally = line_list.tally(
            events, regions, request.today, request.declared.period, _is_coded(form)
        )
        tallies = [line_list.add([*tallies, tally])]
    return tallies[0]


def _periods(
    days: pd.Series, files: Sequence[Part], last_day: pd.Timestamp, request: Request
) -> pd.DatetimeIndex:
    period = request.declared.period
    filled = line_list.period_end(days.drop_duplicates(), period)
    ends = parts.covered_periods(
        files, filled.drop_duplicates().sort_values(), last_day, period, request.whole_weeks
    )
    return ends[ends <= pd.Timestamp(request.today)] if request.today else ends


def _account_for_the_rest(
    rows: pd.DataFrame, periods: dict[str, pd.DatetimeIndex], period: int, coded: bool
) -> None:
    """A row is counted if its municipality, its state or Brazil has a figure for its week."""
    counts = rows["rows"] * rows["counted"]
    ends = line_list.period_end(rows["day"], period)
    names = rows["place"].cat.categories.tolist()
    for code, at in counts.groupby(rows["place"].cat.codes).indices.items():
        place = names[code] if code >= 0 else ""
        holders = coverage.lineage(place or places.BRAZIL) if coded else [place]
        own = counts.to_numpy()[at]
        if theirs := [periods[region] for region in holders if region in periods]:
            leave_out("part_week", own[~np.isin(ends.to_numpy()[at], np.concatenate(theirs))].sum())
        else:
            is_unknown = not place or (coded and not place.isdigit())
            leave_out("no_place" if is_unknown else "outside", own.sum())


def _report(
    origins: Sequence[Origin],
    present: Sequence[Part],
    removed: Sequence[Part],
    speakers: Collection[str],
    request: Request,
    form: Form,
) -> None:
    declared = request.declared
    if _is_coded(form):
        account().covers = areas = sorted({area for part in present for area in part.coverage})
        how = (
            "as declared"
            if declared.covers
            else "judging by its rows; if that is wrong, set covers"
        )
        remark(f"The line list covers {listed(areas) or 'no place'}, {how}.")
        if dropped := sorted(request.stored_through.keys() - set(speakers)):
            remark(f"It does not cover {listed(dropped)}, whose stored weeks stay as they are.")
    if any(old.counts.keys() & set(speakers) for old in removed):
        remark("The counts of an earlier file, which is no longer there, are added to these.")
    for (one, first), (other, second) in combinations(zip(origins, present, strict=True), 2):
        if not first.is_apart_from(second) and "number" not in one.fields & other.fields:
            remark(
                f"{one.name} and {other.name} overlap in their dates, and have no notification "
                "numbers to tell repeats by. They are added up; if one replaces the other, "
                "remove the older."
            )
    if declared.incomplete_weeks is None and not any("known" in part.spans for part in present):
        remark(
            f"{origins[-1].place}: its last weeks may be incomplete; set incomplete_weeks or "
            "known_date."
        )


def _remember(
    request: Request,
    removed: Sequence[Part],
    present: Sequence[Part],
    by_file: Sequence[pd.DataFrame],
    regions: frozenset[str],
) -> None:
    kept = [
        part.remembering(
            counts,
            [region for region in regions if not part.coverage or part.speaks_for(region)],
            request.declared.period,
        )
        for part, counts in zip(present, by_file, strict=True)
    ]
    began = str(min(part.split[0] for part in present).date())
    request.memory["began"] = min(request.memory.get("began", began), began)
    request.memory["parts"] = [part.to_json() for part in (*removed, *kept)]
