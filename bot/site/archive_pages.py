"""A permanent page for each past forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bot.settings import Language
from bot.site import downloads
from bot.site.pages import Frame
from bot.store.forecasts import Edition
from forecast.known import TARGETS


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


def write_archive(frame: Frame, task: ArchiveTask) -> None:
    writers = frame.writers()
    for edition in task.editions:
        downloads.write_history(frame, edition)
        outlooks = [edition.outlooks[r] for r in task.regions if r in edition.outlooks]
        by_target = {t: [o for o in outlooks if t in o.quantiles] for t in TARGETS}
        for writer in writers:
            writer.page(
                address(edition),
                "archive-day.html",
                edition=edition,
                by_target={target: own for target, own in by_target.items() if own},
                regions=task.regions,
                shared_beds=task.shared_beds,
                partial=len(outlooks) < len(edition.outlooks),
                download=downloads.history_path(edition),
            )
