"""What a run may reuse: the whole site when there is no news, and the scores of settled months."""

import shutil
from datetime import date

import pandas as pd
import pytest

from bot import daily
from bot.site import building, past_scores
from tests.projects import CLOCK, Project, after, epidemic, tree


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Its data end on `DAY`, and it was last built 13 days later."""
    p = Project(tmp_path_factory.mktemp("fresh"), epidemic(days=93))
    p.run(date(2020, 4, 6))
    p.run(after(13), publish=True)
    return p


@pytest.fixture
def p(built, tmp_path):
    own = Project(tmp_path / "project")
    shutil.copytree(built.folder, own.folder, dirs_exist_ok=True)
    return own


def builds(p, monkeypatch, day, **job):
    calls = []
    monkeypatch.setattr(building, "build_site", lambda *arguments: calls.append(arguments))
    p.run(after(day), publish=True, **job)
    return bool(calls)


def test_a_run_with_no_news_builds_nothing_but_records_itself(p, monkeypatch):
    assert not builds(p, monkeypatch, 14)
    assert p.store.state("last_run")["date"] == "2020-06-15"


def test_the_day_on_which_the_data_count_as_stopped_is_news(p):
    p.run(after(15), publish=True)
    assert "The data stopped on 1 June 2020" in p.text("en/index.html")


@pytest.mark.parametrize(
    "change",
    [
        lambda p: p.supply(epidemic(days=94)),
        lambda p: p.add_settings('[site]\ntitle = "Other"'),
        lambda p: (p.public / "regions/a/index.html").unlink(),
        lambda p: (p.folder / "data.csv").unlink(),
        lambda p: shutil.copytree(p.public / "assets", p.folder / "templates"),
    ],
)
def test_any_other_change_is_built(p, monkeypatch, change):
    change(p)
    assert builds(p, monkeypatch, 14)


def test_a_new_address_is_built(p, monkeypatch):
    assert builds(p, monkeypatch, 14, base_url="https://example.org/")


def test_a_note_goes_out_on_its_day_and_no_page_grows_old(p, monkeypatch):
    (p.folder / "notes").mkdir()
    (p.folder / "notes/2020-06-23-later.md").write_text("Later")
    assert builds(p, monkeypatch, 20) and not builds(p, monkeypatch, 21)
    assert builds(p, monkeypatch, 22) and p.notes[-1].kind == "operator"
    assert [builds(p, monkeypatch, day) for day in (26, 27)] == [False, True]


def test_settled_scores_are_reused_until_an_outcome_is_revised(p, monkeypatch, tmp_path):
    days, real = [], past_scores._computed

    def computed(snapshot, editions):
        days.extend(edition.reference_date for edition in editions)
        return real(snapshot, editions)

    def scores():
        return pd.read_csv(p.public / "data/scores-issued.csv.gz")["wis"].tolist()

    monkeypatch.setattr(past_scores, "_computed", computed)
    before = tree(p.public), scores()
    daily.build(daily.Job(p.folder, CLOCK))
    assert date(2020, 4, 6) not in days and tree(p.public) == before[0]

    table = epidemic(days=93)
    table.loc[45:, "cases"] += 100
    p.supply(table)
    p.run(after(14), publish=True)
    assert date(2020, 4, 6) in days and scores() != before[1]


def test_a_site_near_the_limit_of_github_pages_is_warned_of(p, monkeypatch, capfd):
    monkeypatch.setattr(daily, "NEAR_PAGES_LIMIT", 100_000)
    daily.build(daily.Job(p.folder, CLOCK))
    assert "GitHub Pages takes 1 GB" in capfd.readouterr().err


def test_scores_are_the_same_however_many_forecasts_are_scored_at_once(project, monkeypatch):
    p = project(pd.concat([epidemic(), epidemic("B", seed=2, beds=300)]), backtest_weeks=3)
    p.run(publish=True)
    before = (p.public / "data/scores-recomputed.csv.gz").read_bytes(), p.text("accuracy.html")
    shutil.rmtree(p.public)
    monkeypatch.setattr(past_scores, "OUTLOOKS_AT_ONCE", 1)
    daily.build(daily.Job(p.folder, CLOCK))
    scores = (p.public / "data/scores-recomputed.csv.gz").read_bytes()
    assert (scores, p.text("accuracy.html")) == before
