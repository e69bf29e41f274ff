"""A permanent page and download for each past forecast, written once and then carried over."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from boletim.series import TARGETS
from bot.report.language import Words
from bot.report.templating import template_sources
from bot.settings import Language
from bot.site import downloads
from bot.site.freshness import own_code
from bot.site.pages import FOLDERS, Frame
from bot.site.publishing import STAMPS
from bot.store.forecasts import Edition
from forecast.data.region import Array
from forecast.evaluation.scores import BOUNDS
from forecast.model import WEEKS


@dataclass(frozen=True)
class ArchiveTask:
    editions: Sequence[Edition]
    # The regions to tabulate, as id -> (folder, names); the download holds all of them.
    regions: Mapping[str, tuple[str, Mapping[Language, str]]]
    # Regions whose beds hold other patients in unknown number: their chances would mislead.
    shared_beds: frozenset[str]


def address(edition: Edition) -> str:
    ending = "" if edition.kind == "issued" else "-recomputed"
    return f"archive/{edition.reference_date}{ending}.html"


def carry_over(frame: Frame, task: ArchiveTask, last_build: Path) -> list[Edition]:
    """Copy what the last build made from the very same inputs, and return the other editions."""
    shared = (
        own_code(),
        template_sources(frame.project),
        frame.settings.site,
        frame.assets,
        frame.front,
        task.regions,
        sorted(task.shared_beds),
    )
    common = hashlib.sha256(repr(shared).encode()).hexdigest()
    before = (
        set((last_build / STAMPS).read_bytes().split()) if (last_build / STAMPS).is_file() else ()
    )
    stamps, left = [], []
    for edition in task.editions:
        stamps.append(hashlib.sha256((common + edition.checksum).encode()).hexdigest().encode())
        pages = [folder + address(edition) for folder in FOLDERS.values()]
        paths = [downloads.history_path(edition), *pages]
        if stamps[-1] in before and all((last_build / path).is_file() for path in paths):
            for path in paths:
                frame.write(path, (last_build / path).read_bytes())
        else:
            left.append(edition)
    frame.write(STAMPS, b"\n".join(stamps))
    return left


def write_archive(frame: Frame, task: ArchiveTask) -> None:
    writers = frame.writers()
    for edition in (replace(one, outlooks=one.read()) for one in task.editions):
        downloads.write_history(frame, edition)
        outlooks = [edition.outlooks[r] for r in task.regions if r in edition.outlooks]
        by_target = {t: [o for o in outlooks if t in o.quantiles] for t in TARGETS}
        for writer in writers:
            writer.page(
                address(edition),
                "archive-day.html",
                edition=edition,
                permanent=True,
                by_target={target: own for target, own in by_target.items() if own},
                regions=task.regions,
                weeks=partial(_weeks, writer.words),
                shared_beds=task.shared_beds,
                partial=len(outlooks) < len(edition.outlooks),
                download=downloads.history_path(edition),
            )


def _weeks(words: Words, quantiles: Array) -> list[tuple[str, str]]:
    """Each week's central value and range. A template would take twice as long."""
    columns = [BOUNDS[name] for name in ("median", "low95", "high95")]
    rows = quantiles[-WEEKS:, columns].tolist()
    return [(words.about(middle), words.span(low, high)) for middle, low, high in rows]
