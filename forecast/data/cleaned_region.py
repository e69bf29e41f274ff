"""A region's series cleaned for the models, with a mark wherever a value is not taken as it is."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from boletim.series import CUMULATIVE, EVENTS, OCCUPANCY, TARGETS
from forecast.data import cleaning, reporting_faults
from forecast.data.region import Array, Flags, Mark, MarkKind, Region

# A part's dump is taken out of its parent's day once it makes up this share of it.
INHERITED_SHARE = 0.2


@dataclass(frozen=True)
class Cleaner:
    """The steps of cleaning, with the operator's holidays and waivers up to a reference date."""

    reference_date: date
    holidays: frozenset[date]
    waivers: frozenset[tuple[str, str, date]]
    days: int

    @cached_property
    def _holidays(self) -> Flags:
        return cleaning.on_days(self.holidays, self.reference_date, self.days)

    @cached_property
    def _waivers(self) -> Mapping[tuple[str, str], list[date]]:
        found = defaultdict(list)
        for region_id, series, day in self.waivers:
            found[region_id, series].append(day)
        return found

    def waived(self, region: Region, name: str) -> Flags:
        days = self._waivers.get((region.id, name), ())
        return cleaning.on_days(days, self.reference_date, len(region.reported[name]))

    def cleaned(self, region: Region) -> Region:
        daily, mended, marks = {}, {}, list[Mark]()
        for name in (name for name in TARGETS if name in region.reported):
            waived = self.waived(region, name)
            if name in OCCUPANCY:
                values = region.reported[name]
                daily[name], codes = cleaning.occupancy(values, waived)
                kinds: dict[int, MarkKind] = {}
            else:
                values = region.total(name)
                total, kinds = reporting_faults.continued(values, region.start)
                if name in region.counts or any(waived[day] for day in kinds):
                    total, kinds = values, {}
                elif kinds:
                    mended[name] = total
                daily[name], codes = cleaning.new_counts(
                    total, self._holidays[-len(total) :], waived
                )
            kinds |= {int(day): cleaning.KINDS[codes[day]] for day in np.flatnonzero(codes)}
            marks += [Mark(region.day(d), name, k, _change(values, d)) for d, k in kinds.items()]
        marks.sort(key=lambda mark: mark.day)
        return replace(region, daily=daily, mended=mended, marks=tuple(marks))

    def without_faults(self, region: Region) -> Region:
        """Without backlogs, dips and lone values, unless it is reported late and so nowcast."""
        for name in (n for n in EVENTS if n in region.reported and n not in region.nowcasts):
            excess = reporting_faults.excess(region.total(name), region.is_weekly(name))
            excess[self.waived(region, name)] = 0
            marks = {(m.day - region.start).days: m.kind for m in region.marks if m.series == name}
            excess[[day for day, kind in marks.items() if kind == "suspect"]] = 0
            if np.delete(excess, [day for day, kind in marks.items() if kind == "dump"]).any():
                region = self._without(region, name, excess)
        return region

    def without_dumps_of_parts(self, regions: Mapping[str, Region]) -> dict[str, Region]:
        """Parents cleaned again without their parts' dumps, which their own size would hide."""
        result = dict(regions)
        for name in CUMULATIVE:
            for key, excess in _dumps_of_parts(regions, name).items():
                parent = result[key]
                change = np.diff(parent.total(name), prepend=np.nan)
                # If it did not grow by that much, it has another source or another day for them.
                shared = (excess < change) & (excess > INHERITED_SHARE * change)
                shared &= ~self.waived(parent, name)
                if shared.any() and name not in parent.nowcasts:
                    own = parent.inherited.get(name, 0.0)
                    result[key] = self._without(parent, name, np.where(shared, excess, own))
        return result

    def _without(self, region: Region, name: str, excess: Array) -> Region:
        total = region.total(name)
        daily, _ = cleaning.new_counts(
            total - excess.cumsum(), self._holidays[-len(total) :], self.waived(region, name)
        )
        marks = {(mark.day, mark.series): mark for mark in region.marks}
        for at in map(int, np.flatnonzero(excess)):
            day, change = region.day(at), _change(total, at)
            after_dip = (excess[max(at - reporting_faults.CATCH_UP_DAYS, 0) : at] < 0).any()
            marks[day, name] = Mark(
                day, name, "dip" if excess[at] < 0 else "catch_up" if after_dip else "dump", change
            )
        return replace(
            region,
            daily={**region.daily, name: daily},
            marks=tuple(marks[key] for key in sorted(marks)),
            inherited={**region.inherited, name: excess},
        )


def _change(values: Array, day: int) -> float:
    before = values[:day][np.isfinite(values[:day])]
    return float(values[day] - before[-1]) if before.size else 0.0


def _dumps_of_parts(regions: Mapping[str, Region], name: str) -> dict[str, Array]:
    """For each parent, the counts that cleaning took out of its parts on each day."""
    excess: dict[str, Array] = {}
    for region in regions.values():
        parent = regions.get(region.parent or "")
        if parent is None or parent is region or name not in parent.reported:
            continue
        for mark in region.marks:
            if mark.series == name and mark.kind == "dump" and mark.day > parent.start:
                days = excess.setdefault(parent.id, np.zeros(len(parent.reported[name])))
                kept = region.daily[name][(mark.day - region.start).days]
                kept *= 7 if region.is_weekly(name) else 1
                days[(mark.day - parent.start).days] += np.nan_to_num(mark.size - kept)
    return excess
