"""Examples from final series, passed through the simulator of reporting."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from forecast.nowcast.downloads import HISTORY, Downloads
from training.late.examples import Examples, joined, questions
from training.late.reporting import draw_reporting, report
from training.late.series import Family, Weekly, draw_family

# The origins that are taken from each family, and the families whose inputs are made together.
ORIGINS, FAMILIES_AT_ONCE = 6, 30
# All assumed. The chance that a source declares its incomplete weeks, where it need not.
DECLARED = 0.6
# The chance that a download is read as of an earlier day, as in a rehearsal, and the most weeks.
REHEARSED, LONGEST_REHEARSAL = 0.04, 5.0


@dataclass(frozen=True)
class Project:
    """How long a project has been downloading."""

    # Its vintages, the last of them that are origins, and whether it has kept the earlier ones.
    vintages: int
    span: int
    remembers: bool


# A project's first day, its first two months, and its second half-year, each with its chance.
PROJECTS = {Project(24, 24, False): 0.42, Project(10, 9, True): 0.18, Project(50, 30, True): 0.4}


def simulated_examples(
    sources: Sequence[Weekly], shares: Sequence[float], rows: int, rng: np.random.Generator
) -> Examples:
    """About `rows` examples, with each source's share of the weight."""
    chances = np.array(shares) / sum(shares)
    parts = []
    for project, chance in PROJECTS.items():
        made = 0
        while made < chance * rows:
            drawn = rng.choice(len(sources), FAMILIES_AT_ONCE, p=chances)
            families = [draw_family(sources[n], project.span, rng) for n in drawn]
            own = [_downloads(family, project, label, rng) for label, family in enumerate(families)]
            downloads = Downloads(
                *(np.concatenate([getattr(x, f.name) for x in own]) for f in fields(Downloads))
            )
            origins = project.vintages - 1 - rng.choice(project.span, ORIGINS, replace=False)
            asked = questions(downloads, origins)
            # A family's regions tell much the same story, so a large one counts less per region.
            sizes = np.bincount(downloads.family)[downloads.family[asked.regions]]
            asked = replace(asked, weights=asked.weights / np.sqrt(sizes))
            parts.append(asked.answered(np.concatenate([x.final for x in families]), rng))
            made += len(parts[-1].weights) + 1
    return joined(parts)


def _downloads(family: Family, project: Project, label: int, rng: np.random.Generator) -> Downloads:
    how, regions = draw_reporting(rng), len(family.final)
    history = family.final[:, :HISTORY]
    if rehearsed := not project.remembers and rng.random() < REHEARSED:
        how = replace(how, head_start=rng.uniform(1, LONGEST_REHEARSAL))
    shown = report(history, family.last_day, project.vintages, how, rng)
    counts, estimated = shown.counts, how.publisher_skill is not None
    comparable = np.zeros(project.vintages, bool)
    if project.remembers:
        comparable[1:] = shown.downloaded[1:] & shown.downloaded[:-1]
        counts[:, ~shown.downloaded] = shown.estimates[:, ~shown.downloaded] = np.nan
    # InfoGripe's way: no count of the newest weeks, only an estimate.
    if estimated and rng.random() < 0.25:
        counts[..., : rng.integers(1, 7)] = np.nan
    # Operators and publishers know the delays only roughly, and often give a round figure.
    declared = float(max(round(shown.incomplete_weeks * rng.lognormal(0, 0.3)), 1))
    if rehearsed or rng.random() < 0.5:
        declared = float(rng.choice([3, 4, 6, 8]))
    if project.remembers and not estimated and rng.random() >= DECLARED:
        declared = np.nan
    return Downloads(
        counts=counts,
        comparable=np.tile(comparable, (regions, 1)),
        estimates=shown.estimates,
        errors=shown.errors,
        incomplete_weeks=np.full(regions, declared),
        history=history,
        last_days=np.full(regions, family.last_day.toordinal()),
        family=np.full(regions, label),
    )
