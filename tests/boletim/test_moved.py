import inspect
import pickle
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from operator import attrgetter

import pytest

from boletim.old_names import MODULES
from forecast import Options
from tests.conftest import ROOT

# Undocumented, and used by nothing any more.
GONE = {
    "bot.report.region": "COLLAPSE COLLAPSE_WEEKS",
    "forecast.data.blank_periods": "running_total",
    "forecast.data.cleaning": "running_total",
    "forecast.data.region": "Nowcast(signs) Nowcast.signs",
    "forecast.ensemble.renewal": "POOL DEATH_DELAY BED_DELAY",
    "forecast.nowcast.completion": """
        GROWTH_STEP GROWTH_KEPT WEEK_SCATTER FACTOR_ERROR FACTOR_ERROR_POWER FACTOR_CORRELATION
        FIRST_FACTOR_VARIANCE MISS_MEMORY ASSUMED_MISSES STALL_VARIANCE STALL_ROUNDS SLOWED_LAGS
        SLOWED SLOWED_DEVIATIONS MOST_HELD_UP LEAST_VARIANCE IMAGINED_COUNTS RATE_WEEKS
        HALF_TEACHING TYPICAL_MISSES LEARNED_LAGS RIDGE Completion complete smooth""",
    "forecast.nowcast.methods": "VINTAGES_OVER_PUBLISHER STILL_TO_COME leading_to",
    "forecast.nowcast.triangle": "completion_factors",
    "forecast.open_weeks": "leading_to",
    "forecast.outlook.scenarios": "week_four_ratio",
    "forecast.replay": "Replay(signs)",
    "forecast.usual_year": "trusted_growth",
    "scrapers.harvest.files": "has_new_counts",
    "scrapers.publishers.sivep": "CODED",
}


def missing(module, entry):
    """Of `name`, `Class.attribute` or either with `(its,arguments)`, whatever no longer works."""
    name, _, arguments = entry.removesuffix(")").partition("(")
    try:
        value = attrgetter(name)(module)
    except AttributeError:
        return [name]
    if not arguments:
        return []
    function = value.__init__ if inspect.isclass(value) else value
    known = {*inspect.signature(value).parameters, *getattr(function, "old_arguments", ())}
    return [f"{name}({one})" for one in arguments.split(",") if one not in known]


@pytest.mark.parametrize("release", ["1.0", "1.1"])
def test_every_module_of_a_release_still_has_its_names_and_arguments(release):
    lines = (ROOT / f"tests/fixtures/names-{release}.txt").read_text().splitlines()
    lost = [
        f"{path}.{name}"
        for path, _, entries in (line.partition(":") for line in lines)
        for module in [import_module(path)]
        for entry in entries.split()
        for name in missing(module, entry)
        if name not in GONE.get(MODULES.get(path, path), "").split()
    ]
    assert len(lines) > 100 and lost == []


def test_an_old_argument_or_attribute_means_what_the_new_one_does():
    from forecast import engine

    query = engine.Query(["baseline"], Options(), from_news=True)
    assert query.from_last_update and query.from_news
    assert not replace(query, from_news=False).from_last_update
    assert engine.last_news is engine.last_update
    assert pickle.loads(pickle.dumps(engine.known_by_calendar)) is engine.known_by_calendar


def test_an_old_path_is_the_module_itself_in_any_form_of_import():
    program = """
import scrapers.dates, scrapers.values.dates
from bot import words
from forecast.outlook import assemble, Outlook
from forecast.nowcast import with_nowcasts
assert scrapers.dates is scrapers.values.dates and words.__name__ == "bot.report.language"
assert callable(assemble) and callable(with_nowcasts)
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        from forecast.outlook import nothing  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import_module("forecast.nothing")
