"""Examples from real downloads, read as the forecast reads them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from forecast.as_of import published_by
from forecast.model import generator
from forecast.nowcast.downloads import HISTORY, Downloads
from forecast.nowcast.late_series import batches, late_series, live_regions, revision_triangles
from forecast.nowcast.stalls import find_stalls
from forecast.options import Options
from scrapers import read_file
from training.corpus import Collection
from training.late.examples import Examples, Questions, joined, questions
from training.late.series import weekly

# The benchmarks whose tables hold each week's download of a late series.
NAMES = ("srag", "dengue-live", "dengue-towns-live", "sari-forecast", "covid-2024-25")
# A week's count is taken as final when it is this old, unless it is nearly empty after a stall.
SETTLED_WEEKS = 8


@dataclass(frozen=True)
class Versions:
    collection: Collection
    regions: list[str]
    # Weeks are counted from this day.
    origin: date
    questions: Questions
    # (regions,) how many of the newest weeks were empty, on each day of a download.
    empty: dict[date, np.ndarray]

    def examples(self, day: date) -> Examples | None:
        """Those whose outcomes had settled by a day."""
        known = [own for own in self.empty if own <= day]
        series = next(weekly(self.collection, day, wait=0), None) if known else None
        if series is None:
            return None
        final = np.full((len(self.regions), (series.last_day - self.origin).days // 7 + 1), np.nan)
        rows = [self.regions.index(region) for region in series.regions]
        final[rows, -series.counts.shape[1] :] = series.counts
        age = np.arange(final.shape[1])[::-1]
        final[age < np.maximum(self.empty[max(known)] + 2, SETTLED_WEEKS)[:, None]] = np.nan
        found = self.questions.answered(final, generator(0, self.collection.name))
        # An outcome that had settled cannot have been asked about after the day.
        return found if len(found.weights) else None


def real_versions(shared: Path) -> Iterator[Versions]:
    for name in NAMES:
        yield versions(name, read_file(shared / "benchmarks" / name / "table.csv.gz"))


def versions(name: str, table: pd.DataFrame) -> Versions:
    regions, origin = sorted(set(table["region"])), table["date"].min().date()
    rng, parts, empty = generator(0, name, "versions"), [], {}
    for day in sorted(set(table["as_of"].dt.date)):
        found = published_by(table, day, Options())
        live = live_regions(found.regions, "cases")
        triangles = revision_triangles(live, "cases", found.revisions["cases"])
        late = late_series(live, "cases", triangles, found.incomplete_weeks)
        empty[day] = np.zeros(len(regions), int)
        for members, downloads in batches(late, "cases"):
            rows = np.array([regions.index(own.region.id) for own in members])
            empty[day][rows] = find_stalls(downloads).empty[:, -1]
            start = (downloads.last_days - origin.toordinal()) // 7 - (HISTORY - 1)
            for seen in _as_projects_have_it(downloads, rng):
                asked = questions(seen, np.array([seen.counts.shape[1] - 1]))
                newest = asked.newest + start[asked.regions]
                parts.append(replace(asked, regions=rows[asked.regions], newest=newest))
    columns = [name for name in ("date", "region", "as_of", "cases", "new_cases") if name in table]
    return Versions(Collection(name, "", table[columns]), regions, origin, joined(parts), empty)


def _as_projects_have_it(downloads: Downloads, rng: np.random.Generator) -> Iterator[Downloads]:
    """As it is; in a younger project, with other neighbours; and on a first day, in both ways."""
    regions, vintages = downloads.comparable.shape
    unknown = np.full(downloads.estimates.shape, np.nan)
    for kept, regrouped in ((vintages, False), (rng.integers(2, 12), True), (1, False), (1, True)):
        comparable = downloads.comparable[:, -kept:].copy()
        comparable[:, 0] = False
        estimated = rng.random() < (0.5 if regrouped or kept == 1 else 1)
        declared = downloads.incomplete_weeks
        if regrouped or kept == 1:
            declared = np.full(regions, float(rng.choice([4, 6, 8])))
        family = downloads.family
        if regrouped:
            family = family * regions + rng.integers(round(regions ** rng.random()), size=regions)
        yield replace(
            downloads,
            counts=downloads.counts[:, -kept:],
            comparable=comparable,
            estimates=(downloads.estimates if estimated else unknown)[:, -kept:],
            errors=(downloads.errors if estimated else unknown)[:, -kept:],
            incomplete_weeks=declared,
            family=family,
        )
