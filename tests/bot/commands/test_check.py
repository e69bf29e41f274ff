import re
from datetime import date

import pytest
import responses

from bot import daily
from bot.commands.check import try_sources
from tests.projects import CLOCK, SOURCE, Project, boletim, epidemic, tree

MOVED = '[[sources]]\nname = "moved"\nurl = "https://example.org/a.csv"\n'


@pytest.fixture
def web():
    with responses.RequestsMock() as mock:
        yield mock


def test_it_says_what_each_source_has_or_why_not_and_stores_nothing(tmp_path, web, capsys):
    absent = '[[sources]]\nname = "cnes"\npath = "none.csv"\noptional = true\n'
    Project(tmp_path, epidemic(days=10), sources=SOURCE + MOVED + absent)
    web.get("https://example.org/a.csv", status=404)
    before = tree(tmp_path)
    assert try_sources(daily.Job(tmp_path, CLOCK)) == ["source moved"]
    own, moved, beds = capsys.readouterr().out.splitlines()
    assert own == "own: answered, newest date 2020-03-10, 1 place"
    assert moved.startswith("moved: FAILED") and "the address may have changed" in moved
    assert beds.startswith("cnes: not available")
    assert tree(tmp_path) == before


def test_it_reads_a_file_that_a_run_has_already_seen(tmp_path):
    daily.scrape(daily.Job(Project(tmp_path, epidemic(days=10)).folder, date(2020, 4, 1)))
    before, done = tree(tmp_path), boletim("check", "--project", tmp_path)
    assert (done.returncode, done.stdout) == (0, "own: answered, newest date 2020-03-10, 1 place\n")
    assert tree(tmp_path) == before


def test_it_tries_only_the_latest_bulletins(tmp_path, web, capsys):
    source = (
        '[[sources]]\nname = "daily"\nurl = "https://example.org/{date}.html"\nsince = 2020-01-01\n'
        'pause = 0\nregion = "A"\nlabels = { cases = "{} casos" }\n'
    )
    Project(tmp_path, sources=source)
    web.get(re.compile("https://example.org/"), body="<html><p>12 casos</p></html>")
    assert try_sources(daily.Job(tmp_path, CLOCK)) == []
    assert "newest date 2026-01-01" in capsys.readouterr().out and len(web.calls) == 14
