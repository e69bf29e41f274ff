"""Stores written by released versions. Every later version must open them; never regenerate one."""

import contextlib
import io
import itertools
import shutil
import subprocess
import tarfile
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from bot import daily, settings
from bot.report import status
from bot.stages import select_sources
from bot.store import notes, observations
from bot.store.forecasts import Archive
from bot.store.ledger import Store
from tests.conftest import ROOT, absent
from tests.projects import Project, boletim, page_text, tree

RELEASE = "da61144"


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(ROOT / "tests/fixtures/format-1", tmp_path / "project")


def test_format_1_opens_whole_and_takes_another_day(project):
    before = {path: data for path, data in tree(project / "store").items() if "/" in path}
    store = Store(project)
    issued = Archive(store).forecast_round("issued", date(2020, 4, 6)).outlooks["A"]
    assert issued.quantiles["cases"][0, 11] == 2120
    assert (issued.capacity.beds, issued.saturation["ensemble"]) == (60, 0.999)
    assert [note.kind for note in notes.load(store)] == ["operator", "periodic", "alert"]
    assert "2020-04-07 A deaths = 7000: jump" in status.report(project)

    with (project / "data.csv").open("a") as table:
        table.write("2020-04-13,A,5000000,11048,202,58,60\n")
    assert daily.run(daily.Job(project, date(2020, 4, 13))) == []
    lasting = {path: data for path, data in before.items() if not path.startswith("doubts/")}
    assert lasting.items() <= tree(project / "store").items()
    assert (
        "urn:uuid:6ce2fb25-7662-50ed-962a-76c0c50f9e7c" in (project / "public/feed.xml").read_text()
    )
    assert "A: forecast of note 1" in page_text(project / "public/en/notes/2020-04-13-2.html")
    observed = pd.read_csv(project / "public/data/observations.csv")
    assert observed.query("date == '2020-04-05'")["as_of"].tolist() == ["2020-04-05", "2020-04-07"]


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """Runs the command of release 1.0, taken from the repository's history."""
    folder = tmp_path_factory.mktemp("release")
    packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if packed.returncode:
        absent(f"this checkout's history lacks the commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")
    run = partial(boletim, cwd=folder, check=True)
    run.folder = folder
    return run


def test_the_rivals_join_an_older_project_and_change_none_of_its_forecasts(release, tmp_path):
    def stored():
        return {
            (edition.kind, edition.reference_date, model): own.quantiles["cases"].tolist()
            for edition in p.archive.rounds()
            for model, own in edition.outlooks["A"].predictions.items()
        }

    p = Project(tmp_path, backtest_weeks=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bot.stages.forecast.RIVALS", ("baseline",))
        p.run(rehearsal=True)
    before, shown = stored(), p.store.state("current")
    # An operator's copies of release 1.0's templates go on working, too.
    shutil.copytree(release.folder / "site_templates", tmp_path / "templates")
    assert p.run(rehearsal=True, publish=True) == []
    assert before.items() < stored().items() and p.store.state("current") == shown
    assert {model for *_, model in stored().keys() - before.keys()} == {"unchanged"}
    assert "likely to rise" in p.text("en/regions/a/index.html")


def scraped(project, day, inbox=None):
    assert daily.scrape(daily.Job(project, date(2026, 12, 1), day, inbox)) == []
    return select_sources.load(Store(project), settings.load(project), day).table


def test_a_real_srag_project_of_1_0_turns_to_counts_with_no_revision(release, shared, tmp_path):
    inbox, day = shared / "archive/inbox", date(2026, 2, 18)
    (tmp_path / "boletim.toml").write_text('[[sources]]\nname = "infogripe"\n')
    for as_of in (day - timedelta(14), day - timedelta(7)):
        release("scrape", "--project", tmp_path, "--inbox", inbox, "--as-of", as_of)
    old = observations.history(Store(tmp_path), "infogripe")
    assert "new_cases" not in old

    table = scraped(tmp_path, day, inbox)
    keys = ["region", "date", "as_of", "cases"]
    before = table[table["as_of"] < pd.Timestamp(day)].dropna(subset="cases")
    assert sorted(before[keys].values.tolist()) == sorted(old[keys].values.tolist())
    assert before["new_cases"].notna().all()
    assert set(table.query("as_of == @pd.Timestamp(@day)")["date"]) == {pd.Timestamp("2026-02-14")}


@pytest.fixture(scope="module")
def old_weeks(release, tmp_path_factory):
    """A project of 1.0 whose weeks are stored under their first day, with a new row waiting."""
    folder = tmp_path_factory.mktemp("weeks")
    (folder / "boletim.toml").write_text(
        '[[sources]]\nname = "own"\npath = "data.csv"\nregion = "A"\n'
        'columns = { date = "data_iniSE", new_cases = "casos" }\n'
    )
    rows = ["data_iniSE,casos", "2025-01-05,10", "2025-01-12,12", "2025-01-19,", "2025-01-26,15"]
    (folder / "data.csv").write_text("\n".join(rows))
    release("scrape", "--project", folder, "--as-of", "2025-02-01")
    (folder / "data.csv").write_text("\n".join([*rows, "2025-02-02,17"]))
    return folder


@pytest.mark.parametrize("renames", range(4))
def test_an_upgrade_killed_at_any_step_ends_the_same(old_weeks, tmp_path, monkeypatch, renames):
    whole, killed = (shutil.copytree(old_weeks, tmp_path / name) for name in ("whole", "killed"))
    day = date(2025, 2, 11)

    # The first two renames only note the day of the run.
    left, rename = itertools.count(renames + 2, -1), Path.replace

    def dying(path, target):
        if next(left) <= 0:
            raise KeyboardInterrupt
        return rename(path, target)

    with monkeypatch.context() as patch, contextlib.suppress(KeyboardInterrupt):
        patch.setattr(Path, "replace", dying)
        scraped(killed, day)
    table = scraped(whole, day)
    scraped(killed, day)
    assert tree(killed / "store") == tree(whole / "store")
    assert table["date"].dt.strftime("%m-%d").tolist() == ["01-11", "01-18", "02-01", "02-08"]
    assert table["new_cases"].tolist() == [10, 12, 15, 17]
    assert (table["as_of"] == pd.Timestamp(day)).sum() == 1
