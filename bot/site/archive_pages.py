"""A permanent page and download for each past forecast, written once and then carried over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from boletim.series import TARGETS
from bot.report.language import Words
from bot.report.templating import template_sources
from bot.settings import Language
from bot.site import downloads
from bot.site.pages import FOLDERS, Frame
from bot.site.publishing import STAMPS
from bot.site.reuse import cache_key, copy_all
from bot.store.forecasts import ForecastRound
from forecast.data.region import Array
from forecast.evaluation.scores import BOUNDS
from forecast.model import WEEKS


@dataclass(frozen=True)
class ArchiveTask:
    rounds: Sequence[ForecastRound]
    # The regions to tabulate, as id -> (folder, names); the download holds all of them.
    regions: Mapping[str, tuple[str, Mapping[Language, str]]]
    # Regions whose beds hold other patients in unknown number: their chances would mislead.
    shared_beds: frozenset[str]


def address(forecast_round: ForecastRound) -> str:
    ending = "" if forecast_round.kind == "issued" else "-recomputed"
    return f"archive/{forecast_round.reference_date}{ending}.html"


def carry_over(frame: Frame, task: ArchiveTask, last_build: Path) -> list[ForecastRound]:
    """Copy what the last build made from the very same inputs, and return the other rounds."""
    common = cache_key(
        template_sources(frame.project),
        frame.settings.site,
        frame.assets,
        frame.front,
        task.regions,
        sorted(task.shared_beds),
    )
    before = (
        set((last_build / STAMPS).read_bytes().split()) if (last_build / STAMPS).is_file() else ()
    )
    stamps, left = [], []
    for forecast_round in task.rounds:
        stamps.append(cache_key(common, forecast_round.checksum).encode())
        pages = [folder + address(forecast_round) for folder in FOLDERS.values()]
        paths = [downloads.history_path(forecast_round), *pages]
        if not (stamps[-1] in before and copy_all(paths, last_build, frame.folder)):
            left.append(forecast_round)
    frame.write(STAMPS, b"\n".join(stamps))
    return left


def write_archive(frame: Frame, task: ArchiveTask) -> None:
    writers = frame.writers()
    for forecast_round in (replace(one, outlooks=one.read()) for one in task.rounds):
        downloads.write_history(frame, forecast_round)
        outlooks = [
            forecast_round.outlooks[r] for r in task.regions if r in forecast_round.outlooks
        ]
        by_target = {t: [o for o in outlooks if t in o.quantiles] for t in TARGETS}
        for writer in writers:
            writer.page(
                address(forecast_round),
                "archive-day.html",
                edition=forecast_round,
                permanent=True,
                by_target={target: own for target, own in by_target.items() if own},
                regions=task.regions,
                weeks=partial(_weeks, writer.words),
                shared_beds=task.shared_beds,
                partial=len(outlooks) < len(forecast_round.outlooks),
                download=downloads.history_path(forecast_round),
            )


def _weeks(words: Words, quantiles: Array) -> list[tuple[str, str]]:
    """Each week's central value and range. A template would take twice as long."""
    columns = [BOUNDS[name] for name in ("median", "low95", "high95")]
    rows = quantiles[-WEEKS:, columns].tolist()
    return [(words.about(middle), words.span(low, high)) for middle, low, high in rows]
