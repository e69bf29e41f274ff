"""A project that release 1.1 wrote, which is run from the repository's history, goes on."""

import io
import subprocess
import tarfile
from datetime import date
from functools import partial

import pandas as pd
import pytest

from bot.report import status
from bot.store import observations
from tests.conftest import ROOT, absent
from tests.projects import Project, boletim, tree
from tests.scrapers.readers.test_patients import UBA, cases_by_week, notifications

RELEASE = "23f62f5"
SOURCES = (
    '[[sources]]\nname = "sinan"\npath = "data.csv"\n[[sources]]\nname = "own"\npath = "own.csv"\n'
)


@pytest.fixture
def release(tmp_path):
    packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if packed.returncode:
        absent(f"this checkout's history lacks the commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(tmp_path / "release", filter="data")
    return partial(boletim, cwd=tmp_path / "release", check=True)


def test_its_files_pages_and_weeks_all_stay_while_the_years_file_changes(release, tmp_path):
    rows = notifications(count=3000)
    old, new = (own for _, own in rows.groupby(rows["DT_NOTIFIC"].dt.year))
    p = Project(tmp_path / "project", old.drop(columns="DT_DIGITA"), sources=SOURCES)
    weeks = pd.date_range("2025-10-04", "2026-03-21", freq="7D")
    names = (["Norte", "Norte", "NORTE"] * 9)[: len(weeks)]
    p.supply(pd.DataFrame({"date": weeks, "region": names, "new_cases": 30}), "own.csv")
    release("run", "--project", p.folder, "--as-of", "2026-01-03")
    # It took the sum of the two towns for their state.
    stored, pages = p.stored(), tree(p.public)
    assert "rows" not in p.store.state("sources")["sinan"] and "regions/mg/index.html" in pages
    before = observations.latest(observations.history(p.store, "sinan"))["new_cases"]

    p.supply(new.drop(columns="DT_DIGITA"))
    assert p.run(date(2026, 3, 22), publish=True) == []
    assert stored.items() <= p.stored().items()
    assert {path for path in pages if not path.startswith("assets/")} <= tree(p.public).keys()
    after = observations.latest(observations.history(p.store, "sinan"))["new_cases"]
    assert (after[before.index] >= before).all() and after["MG"].equals(before["MG"])
    expected = {week: n for (town, week), n in cases_by_week(rows).items() if town == UBA[:6]}
    assert after[UBA].to_dict() == expected
    assert set(observations.history(p.store, "own")["region"]) == {"Norte", "NORTE"}
    report = status.report(p.folder)
    assert "are kept apart" in report and "whose stored weeks stay" in report
