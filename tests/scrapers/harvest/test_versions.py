"""InfoGripe's past versions, from a mock of GitHub's "List commits" and of its raw files."""

import json
import re
from datetime import date, timedelta
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

from bot import daily
from bot.stages import scrape
from bot.store import observations
from bot.store.ledger import Store
from tests.scrapers.infogripe_files import version

RAW = "https://raw.githubusercontent.com/infogripe/Boletim_InfoGripe"
COMMITS = "https://api.github.com/repos/infogripe/Boletim_InfoGripe/commits"
# Week 40 of 2025 ends on 4 October, and its version is committed on the Tuesday after.
LAST, TODAY = 40, date(2025, 10, 9)


def tuesday(week):
    return date(2025, 10, 7) - timedelta(weeks=LAST - week)


@pytest.fixture
def github(web):
    """`broken` maps a commit's number to what is served in place of its file."""

    def listing(request):
        query = parse_qs(urlsplit(request.url).query)
        assert query["path"][0].startswith("Dados/InfoGripe/") and int(query["per_page"][0]) <= 100
        # Each week also has an earlier commit, on Monday, which the later one corrects.
        commits = [
            {"sha": f"{number:040x}", "commit": {"committer": {"date": f"{day}T22:10:00Z"}}}
            for week in range(LAST, 3, -1)
            for number, day in ((week, tuesday(week)), (999, tuesday(week) - timedelta(1)))
        ]
        return web.refusal or (200, {}, json.dumps(commits))

    def file(request):
        commit = request.url.split("/")[5]
        week = LAST if commit == "main" else int(commit, 16)
        content = version(week, ["MG"], 310620) if "capitais" in request.url else version(week)
        return web.broken.get(commit.lstrip("0"), (200, {}, content))

    web.refusal, web.broken = None, {}
    web.add_callback("GET", COMMITS, listing)
    web.add_callback("GET", re.compile(re.escape(RAW)), file)
    return web


def scraped(folder, day=TODAY):
    (folder / "boletim.toml").write_text('[[sources]]\nname = "infogripe"\npause = 0\n')
    assert daily.scrape(daily.Job(folder, day)) == []
    return observations.history(Store(folder), "infogripe")


def test_a_first_run_stores_26_weekly_versions_as_known_on_their_commits_days(github, tmp_path):
    rows = scraped(tmp_path)
    assert set(rows["as_of"].dt.date) == {tuesday(week) for week in range(15, 41)}
    for region in ("MG", "3106200"):
        week = rows[(rows["region"] == region) & (rows["date"] == "2025-07-26")]
        assert week["new_cases"].tolist() == [40, 80, 100]
        assert week["as_of"].dt.date.tolist() == [tuesday(30), tuesday(31), tuesday(32)]
    assert set(observations.places(Store(tmp_path), "infogripe")["incomplete_weeks"]) == {2}
    asked = [call.request for call in github.calls]
    assert sum(one.url.startswith(COMMITS) for one in asked) == 2 and len(asked) == 2 + 2 + 52
    assert not any("Authorization" in one.headers for one in asked)

    assert scraped(tmp_path, TODAY + timedelta(1)).equals(rows)
    assert len(github.calls) == len(asked) + 2


@pytest.mark.parametrize(
    "refusal",
    [
        (403, {"x-ratelimit-remaining": "0"}, '{"message": "API rate limit exceeded"}'),
        (429, {"Retry-After": "3000"}, ""),
        (200, {}, '{"message": "Moved"}'),
    ],
)
def test_the_run_goes_on_without_them(github, tmp_path, refusal):
    github.refusal = refusal
    rows = scraped(tmp_path)
    assert len(rows) == 3 * LAST and (rows["as_of"] == rows["date"]).all()
    assert "goes on without" in scrape.health(Store(tmp_path))["infogripe"].remarks[0]
    assert len(github.calls) == 3


def test_an_unreadable_version_is_passed_over_and_a_refusal_ends_the_search(github, tmp_path):
    github.broken = {f"{38:x}": (200, {}, "a;b\n1;2\n"), f"{35:x}": (403, {}, "")}
    rows = scraped(tmp_path)
    known = rows.loc[rows["region"] == "MG", "as_of"]
    assert set(known.dt.date) == set(map(tuesday, (36, 37, 39, 40)))
    capital = rows[rows["region"] == "3106200"]
    assert capital["as_of"].min() == pd.Timestamp("2025-01-04")
