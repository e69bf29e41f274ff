"""Asking InfoDengue for a whole state, against a mock of it."""

import re
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest

from bot import daily, topics
from bot.commands.check import try_sources
from bot.settings import load
from bot.stages import select_sources
from scrapers.publishers.regioes_de_saude import ADDRESS
from tests import states
from tests.projects import Project
from tests.states import COAST, DAY, NORTH, SOUTH, SOUTHERN, TOWNS, WEST

SOURCES = '[[sources]]\nname = "infodengue"\npause = 0\n[[sources]]\nname = "regioes-de-saude"\n'
REGIONS = ["AP", COAST, NORTH, SOUTH, WEST, *TOWNS]


class State:
    """A project, and the service that it asks."""

    def __init__(self, folder, web):
        self.project = Project(folder, top=f"regions = {REGIONS}", sources=SOURCES)
        self.through, self.broken, self.interrupt_at = DAY, {}, None
        web.get(ADDRESS, body=states.zipped())
        web.add_callback("GET", re.compile("https://info.dengue.mat.br/.*"), self.reply)

    def reply(self, request):
        town = parse_qs(urlsplit(request.url).query)["geocode"][0]
        if town == self.interrupt_at:
            raise self.interruption
        self.asked.append(town)
        table = states.counts(town, DAY + timedelta(14))
        known = table[table["date"].dt.date <= self.through].tail(5)
        return self.broken.get(town, 200), {}, states.infodengue(known)

    def scrape(self, days=0):
        self.asked, self.day = [], DAY + timedelta(days)
        return daily.scrape(daily.Job(self.project.folder, self.day))

    @property
    def last_weeks(self):
        data = select_sources.load(self.project.store, load(self.project.folder), self.day)
        return data.table.groupby("region")["date"].max().dt.date.to_dict()


@pytest.fixture
def state(tmp_path, web):
    return State(tmp_path / "state", web)


def test_the_rest_are_asked_only_when_the_first_three_show_a_new_week(state, capfd):
    assert state.scrape() == [] and state.asked == TOWNS
    assert "infodengue: 10 of 16 municipalities" in capfd.readouterr().err
    assert state.scrape(8) == [] and state.asked == TOWNS[:3]
    state.through += timedelta(7)
    assert state.scrape(9) == [] and state.asked == TOWNS
    assert state.last_weeks == dict.fromkeys(REGIONS, state.through)


@pytest.mark.parametrize(("interruption", "kept"), [(KeyboardInterrupt, 13), (SystemExit, 10)])
def test_a_first_download_resumes_after_ctrl_c_or_from_its_last_batch(state, interruption, kept):
    state.interrupt_at, state.interruption = TOWNS[13], interruption
    with pytest.raises(interruption):
        state.scrape()
    state.interrupt_at = None
    assert state.scrape() == [] and state.asked == TOWNS[:3] + TOWNS[kept:]
    assert state.last_weeks == dict.fromkeys(REGIONS, DAY)


def test_a_failed_town_costs_itself_and_its_sums_until_it_answers(state):
    state.broken = {SOUTHERN: 404}
    (failure,) = state.scrape()
    assert SOUTHERN in failure
    assert set(REGIONS) - state.last_weeks.keys() == {SOUTHERN, SOUTH, COAST, "AP"}
    state.broken = {}
    assert state.scrape(1) == [] and state.asked == [*TOWNS[:3], SOUTHERN]
    assert state.last_weeks == dict.fromkeys(REGIONS, DAY)


def test_a_town_that_misses_a_week_holds_back_only_its_sums(state):
    state.scrape()
    state.through, state.broken = DAY + timedelta(7), {TOWNS[0]: 404}
    assert len(state.scrape(8)) == 1
    behind = {region for region, day in state.last_weeks.items() if day == DAY}
    assert behind == {TOWNS[0], NORTH, COAST, "AP"}


def test_three_towns_that_always_fail_do_not_keep_the_others_waiting(state):
    state.broken = dict.fromkeys(TOWNS[4:7], 403)
    assert "wait for the next run" in state.scrape()[-1] and state.asked == TOWNS[:7]
    state.scrape(1)
    assert set(TOWNS) - state.last_weeks.keys() == set(TOWNS[4:7])


def test_check_asks_for_only_three_towns(state):
    state.asked = []
    assert try_sources(daily.Job(state.project.folder, DAY)) == []
    assert state.asked == TOWNS[:3]


def test_topics_that_share_a_source_download_it_once(tmp_path, web):
    address = "https://example.org/table.csv"
    web.get(address, body="date,region,cases\n2026-05-01,A,5\n", headers={"ETag": '"1"'})
    (tmp_path / "boletim.toml").write_text('[[topics]]\nname = "a"\n[[topics]]\nname = "b"\n')
    source = f'[[sources]]\nname = "own"\nurl = "{address}"\n'
    both = [Project(tmp_path / "topics" / name, sources=source) for name in "ab"]
    assert topics.for_each(daily.scrape, daily.Job(tmp_path, DAY)) == []
    assert len(web.calls) == 1 and all(one.store.paths("observations") for one in both)

    # That nothing has changed is shared too, but not with a topic that never had the file.
    web.replace("GET", address, status=304)
    web.get(address, body="date,region,cases\n2026-05-01,A,5\n")
    new = Project(tmp_path / "topics/c", sources=source)
    with (tmp_path / "boletim.toml").open("a") as settings:
        settings.write('[[topics]]\nname = "c"\n')
    assert topics.for_each(daily.scrape, daily.Job(tmp_path, DAY)) == []
    asked = [call.request.headers.get("If-None-Match") for call in web.calls]
    assert asked == [None, '"1"', None] and new.store.paths("observations")
