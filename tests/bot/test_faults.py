"""Runs that are killed, starved of disk, or left alone for months."""

import errno
import os
import random
import shutil
import subprocess
import time
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd
import pytest

from bot import daily, settings
from bot.commands import init
from bot.site.publishing import LEDGER, STAGING, STAMPS
from bot.stages import select_sources
from bot.store import notes
from bot.store.forecasts import Archive
from bot.store.ledger import Store
from bot.store.observations import latest
from forecast.as_of import visible
from tests.projects import DAY, Project, after, boletim, command, epidemic, soup, tree

NEXT = after(7)
KILLS = 60
# They are compared with those of another process.
REAL_PICTURES = True


def site(folder):
    files = tree(folder / "public")
    return {
        name: data for name, data in files.items() if not name.startswith((STAGING, "." + LEDGER))
    }


def result(folder):
    return tree(folder / "store"), site(folder)


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """A project after one run, and a copy of it after the next, undisturbed."""
    table = pd.concat([epidemic(beds=128), epidemic("B", seed=2)])
    start = Project(tmp_path_factory.mktemp("start"), table, backtest_weeks=1)
    start.run(DAY, publish=True, rehearsal=True)
    calm = shutil.copytree(start.folder, tmp_path_factory.mktemp("calm") / "p")
    began = time.monotonic()
    assert boletim("run", "--project", calm, "--as-of", NEXT).returncode == 0
    return start.folder, calm, time.monotonic() - began


def assert_whole(folder, start, calm):
    """The store reads, each site file is of the last build or the next, and links resolve."""
    Store(folder).verify()
    old, new = site(start), site(calm)
    for name, content in site(folder).items():
        assert name == LEDGER or content in (old.get(name), new.get(name)), name
    assert (old.keys() & new.keys()) - {STAMPS} <= site(folder).keys()
    for page in ("index.html", "regions/a/index.html", "notes/index.html"):
        path = folder / "public" / page
        for tag in soup(path).select("[href], [src]"):
            assert (path.parent / urlsplit(tag.get("href") or tag["src"]).path).exists()


@pytest.mark.parametrize("stage", ["observations", "forecasts", "notes", "regions"])
def test_a_full_disk_loses_nothing_and_the_next_run_ends_the_same(week, tmp_path, invoke, stage):
    start, calm, _ = week
    folder = shutil.copytree(start, tmp_path / "p")
    real = Path.open

    def open_on_a_full_disk(path, mode="r", *args, **kwargs):
        file = real(path, mode, *args, **kwargs)
        if "w" in mode and stage in path.parts:
            file.close()
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path))
        return file

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "open", open_on_a_full_disk)
        status, _, messages = invoke("run", "--project", folder, "--as-of", NEXT)
    assert status == 1 and "No space left on device" in messages
    Store(folder).verify()
    assert site(folder) == site(start)
    assert invoke("run", "--project", folder, "--as-of", NEXT)[0] == 0
    assert result(folder) == result(calm)


@pytest.mark.slow
def test_a_run_killed_at_random_ends_the_same_when_run_again(week, tmp_path):
    start, calm, seconds = week
    rng, kills, stages = random.Random(1), 0, set()
    markers = ["Reading", "Forecasting", "Backtesting", "Building"]
    while kills < KILLS:
        folder = shutil.copytree(start, tmp_path / "p")
        marker = markers[kills % len(markers)]
        arguments = command("run", "--project", folder, "--as-of", NEXT)
        with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
            next(line for line in process.stderr if line.startswith(marker))
            time.sleep(seconds * rng.random() * (0.04 if marker in markers[::2] else 0.4))
            process.kill()
        if process.returncode < 0:
            kills += 1
            stages.add((tuple(Store(folder).paths("forecasts")), len(notes.load(Store(folder)))))
            assert_whole(folder, start, calm)
            assert daily.run(daily.Job(folder, date(2026, 1, 1), NEXT)) == []
            assert result(folder) == result(calm)
        shutil.rmtree(folder)
    assert len(stages) >= 3


def wcota_file(table, day):
    """The file of a day, cut from the next weekly vintage."""
    vintage = table.loc[table["as_of"] >= pd.Timestamp(day), "as_of"].min()
    rows = latest(visible(table, vintage.date())).reset_index()
    return rows[rows["date"] <= pd.Timestamp(day)]


@pytest.mark.slow
def test_ninety_days_of_brasil_with_outages_lose_and_repeat_nothing(shared, tmp_path):
    table = pd.read_csv(shared / "benchmarks/brazil/table.csv.gz", parse_dates=["date", "as_of"])
    project, inbox = tmp_path / "p", tmp_path / "inbox"
    init.create(project, "brasil")
    inbox.mkdir()
    file, rng = inbox / "cases-brazil-states.csv", random.Random(2)
    first, kept, seen, outages = date(2020, 11, 1), {}, {}, 0
    for day in (first + timedelta(step) for step in range(90)):
        trouble = (
            rng.choice(["gone", "page", "stale", "skipped", *[None] * 12]) if day > first else None
        )
        if trouble is None:
            rows = wcota_file(table, day)
            published = rows.rename(columns={"region": "state", "cases": "totalCases"})
            published.replace({"state": {"BR": "TOTAL"}}).assign(city="TOTAL").to_csv(
                file, index=False
            )
            good = file.read_bytes()
        elif trouble == "skipped":
            continue
        elif trouble == "gone":
            file.unlink(missing_ok=True)
        else:
            file.write_bytes(good if trouble == "stale" else b"<html><h1>503</h1></html>")

        failures = daily.run(daily.Job(project, day, inbox=inbox), publish=day.day in (1, 15, 29))
        assert len(failures) == (trouble in ("gone", "page")), (day, failures)
        outages += bool(trouble)
        files = {p: data for p, data in tree(project / "store").items() if "/" in p}
        lasting = {p: data for p, data in files.items() if not p.startswith("doubts/")}
        assert kept.items() <= lasting.items()
        assert not trouble or kept == lasting
        kept, seen[day] = lasting, rows

    store, own = Store(project), settings.load(project)
    for day, rows in seen.items():
        stored = latest(select_sources.load(store, own, day).table)
        assert stored.equals(rows.set_index(["region", "date"]).astype(float)), day
    written = notes.load(store)
    gaps = pd.Series([note.day for note in written]).diff().dropna()
    assert outages >= 8 and len(written) >= 11 and gaps.min() >= timedelta(7)
    assert len({note.guid("pt") for note in written}) == len(written)
    issued = [day for kind, day in Archive(store).paths if kind == "issued"]
    assert len(issued) == len(seen) - outages
