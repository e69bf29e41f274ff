"""Released import paths and names, forwarded to where they now live. Our own code uses none."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# A released module -> the module that it is now. Two of them have become packages.
MODULES = {
    "bot.collecting": "bot.stages.scrape",
    "bot.dataset": "bot.stages.select_sources",
    "bot.paper_plots": "bot.commands.paper_plots",
    "bot.preview": "bot.commands.serve",
    "bot.refit": "bot.stages.forecast",
    "bot.reproduce": "bot.commands.reproduce",
    "bot.scaffold": "bot.commands.init",
    "bot.schedule": "bot.commands.schedule",
    "bot.sentences": "bot.report.sentences",
    "bot.situation": "bot.report.region",
    "bot.snapshot": "bot.report.project",
    "bot.standalone": "bot.commands.single_file",
    "bot.status": "bot.report.status",
    "bot.templating": "bot.report.templating",
    "bot.words": "bot.report.language",
    "forecast.cleaning": "forecast.data.cleaning",
    "forecast.delays": "forecast.nowcast.triangle",
    "forecast.demand": "forecast.outlook.beds",
    "forecast.ensemble.calibration": "forecast.stats.intervals",
    "forecast.ensemble.completion": "forecast.nowcast.completion",
    "forecast.ensemble.regression": "forecast.stats.regression",
    "forecast.ensemble.replay": "forecast.replay",
    "forecast.hubverse": "forecast.evaluation.hubverse",
    "forecast.known": "forecast.data.region",
    "forecast.nowcast": "forecast.nowcast.methods",
    "forecast.observed": "forecast.data.targets",
    "forecast.outlook": "forecast.outlook.assembly",
    "forecast.paths": "forecast.stats.paths",
    "forecast.rt": "forecast.outlook.rt",
    "forecast.saturation": "forecast.outlook.saturation",
    "forecast.scores": "forecast.evaluation.scores",
    "forecast.sensitivity": "forecast.outlook.scenarios",
    "forecast.vintage": "forecast.as_of",
    "scrapers.backfill": "scrapers.harvest.bulletins",
    "scrapers.cells": "scrapers.tables.cells",
    "scrapers.collect": "scrapers.harvest.source",
    "scrapers.dates": "scrapers.values.dates",
    "scrapers.documents": "scrapers.formats.documents",
    "scrapers.download": "scrapers.web.download",
    "scrapers.fields": "scrapers.tables.columns",
    "scrapers.figures": "scrapers.readers.layout",
    "scrapers.headers": "scrapers.tables.headers",
    "scrapers.locations": "scrapers.web.locations",
    "scrapers.numbers": "scrapers.values.numbers",
    "scrapers.places": "scrapers.values.places",
    "scrapers.prose": "scrapers.readers.prose",
    "scrapers.rounds": "scrapers.harvest.files",
    "scrapers.rows": "scrapers.tables.rows",
    "scrapers.table": "scrapers.schema",
    "scrapers.tabular": "scrapers.readers.table",
    "scrapers.text": "scrapers.values.text",
    "scrapers.vintages": "scrapers.readers.line_list",
}
# A module -> the names that have left it or changed, each with its home.
NAMES = {
    "bot.commands.publish": {"MOST_LISTED": "scrapers.remarks.MOST_LISTED"},
    "bot.commands.single_file": {"print_table": "bot.commands.reading.print_table"},
    "bot.report.region": {"plain": "bot.report.slugs.plain"},
    "bot.settings": {"Forecast": "bot.settings.Forecasting"},
    "bot.site.chart_data": {"history": "forecast.data.targets.published"},
    "bot.site.region_pages": {"SERIES": "bot.site.region_pages.SECTIONS"},
    "forecast.as_of": {
        "EPIDEMIC": "boletim.series.TARGETS",
        "INHERITED_SHARE": "forecast.data.screening.INHERITED_SHARE",
    },
    "scrapers.formats.pdf": {"sheets": "scrapers.formats.pdf_tables.sheets"},
    "forecast.data.cleaning": {
        name: f"forecast.data.counts.{name}" for name in ("is_weekly", "running_total")
    },
    "forecast.data.region": {
        **{name: f"boletim.series.{name}" for name in ("CUMULATIVE", "OCCUPANCY", "TARGETS")},
        **{name: f"boletim.cadence.{name}" for name in ("MAX_SILENCE_DAILY", "MAX_SILENCE_WEEKLY")},
    },
    "forecast.ensemble.headline": {
        "DRIFT_COUNTS": "forecast.ensemble.widths.DRIFT_COUNTS",
        "DRIFT_OCCUPANCY": "forecast.ensemble.widths.DRIFT_OCCUPANCY",
        "WRONG_POPULATION": "forecast.stats.intervals.WRONG_POPULATION",
    },
    "forecast.ensemble.pretrained": {"TO_LEVELS": "forecast.stats.network.TO_LEVELS"},
    "forecast.engine": {"Request": "forecast.engine.Query"},
    "forecast.nowcast.methods": {"BATCH": "forecast.nowcast.late_series.BATCH"},
    "forecast.nowcast.triangle": {
        name: f"forecast.nowcast.chain_ladder.{name}"
        for name in (
            *("QUICK_LAGS", "QUICK_MEMORY", "SLOW_MEMORY", "TAIL_MEMORY"),
            *("POOLING", "LARGEST_FACTORS"),
        )
    },
    "forecast.papers.figures": {"Figure": "forecast.papers.figures.Comparison"},
    "forecast.papers.first_wave": {"Place": "forecast.papers.first_wave.Outbreak"},
    "scrapers.declaration": {"COUNTS": "boletim.series.SERIES"},
    "scrapers.publishers.sivep": {
        name: f"scrapers.readers.notifications.rows.{name}"
        for name in ("FEW_SHIFTED", "SHIFTED_SHARE")
    },
    "scrapers.readers.patients": {
        "NoneCounted": "scrapers.readers.notifications.judging.NoneCounted",
        "OWN_LIST": "scrapers.readers.notifications.coverage.OWN_LIST",
        **{
            name: f"scrapers.readers.notifications.dating.{name}"
            for name in ("FIRST_SHARE", "LONGEST_DELAY", "STRAY_SHARE", "STRAY_WEEKS")
        },
    },
    "scrapers.schema": {
        "CUMULATIVE": "boletim.series.TOTALS",
        "NEW_COUNTS": "boletim.series.NEW_COUNTS",
        "accumulate": "boletim.counts.with_totals",
    },
    "training.editions": {
        name: f"training.corpus.{name}" for name in ("WAIT_DAILY", "WAIT_WEEKLY")
    },
}


class _Alias(Loader):
    """Puts the module itself under its old path, so that both share one state."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in MODULES and name not in NAMES:
            return None
        if (spec := PathFinder.find_spec(name, path)) is None or spec.loader is None:
            return ModuleSpec(name, _Alias())
        execute = spec.loader.exec_module

        def with_old_names(module: ModuleType) -> None:
            execute(module)
            vars(module)["__getattr__"] = lambda attribute: _old_name(name, attribute)

        vars(spec.loader)["exec_module"] = with_old_names
        return spec


def _old_name(module: str, name: str) -> Any:
    if home := NAMES.get(module, {}).get(name):
        place, _, name = home.rpartition(".")
        return getattr(import_module(place), name)
    # A package is also asked for its own modules, some of them while they are being imported.
    if module in MODULES and not PathFinder.find_spec(name, sys.modules[module].__path__):
        return getattr(import_module(MODULES[module]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


sys.meta_path.insert(0, _Finder())
