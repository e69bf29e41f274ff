import io
from datetime import date, timedelta

import pandas as pd

from bot import daily
from bot.settings import load
from bot.stages import definitions, select_sources
from bot.stages.sums import add_up
from scrapers.schema import to_csv
from tests import states
from tests.states import CAPITAL, DAY, NORTH, SOUTH, TOWNS

PARTS = {"R": ["a", "b"]}
TABLE_SOURCE = '[[sources]]\nname = "regioes-de-saude"\npath = "regions.csv"\n'


def summed(text):
    rows = pd.read_csv(io.StringIO(text), parse_dates=["date", "as_of"])
    return to_csv(add_up(rows, PARTS).rows).splitlines()[1:]


def test_a_sum_begins_with_its_last_town_and_has_each_later_version():
    assert summed(
        "region,date,as_of,new_cases,icu\n"
        "a,2026-01-03,2026-01-03,1,4\n"
        "a,2026-01-03,2026-01-05,2,\n"
        "b,2026-01-03,2026-01-06,10,\n"
        "b,2026-01-03,2026-01-13,9,3\n"
        "a,2026-01-03,2026-01-20,5,\n"
        "a,2026-01-10,2026-01-13,7,\n"
    ) == [
        "2026-01-03,R,,12,2026-01-06",
        "2026-01-03,R,7,11,2026-01-13",
        "2026-01-03,R,,14,2026-01-20",
    ]


def test_a_settled_town_adds_its_count_to_the_estimate_and_to_both_its_ends():
    assert summed(
        "region,date,as_of,new_cases,cases_estimate,cases_estimate_low,cases_estimate_high\n"
        "a,2026-01-03,2026-01-13,5,5,,\n"
        "b,2026-01-03,2026-01-13,6,,,\n"
        "a,2026-01-10,2026-01-13,2,20,10,50\n"
        "b,2026-01-10,2026-01-13,3,,,\n"
    ) == ["2026-01-03,R,11,,,11,2026-01-13", "2026-01-10,R,23,13,53,5,2026-01-13"]


def test_a_region_that_the_source_gives_is_not_summed_and_one_that_lacks_a_town_is_named():
    day = pd.Timestamp(DAY)
    rows = pd.DataFrame({"region": ["a", "b", "R"], "date": day, "as_of": day, "new_cases": 1.0})
    totals = add_up(rows, PARTS | {"S": ["a", "c"], "T": ["d"]})
    assert (totals.rows.empty, totals.gaps) == (True, {"S": ("c",)})


def scraped(p, table=states.TABLE, day=DAY):
    (p.folder / "regions.csv").write_text(table, "utf-8")
    assert daily.scrape(daily.Job(p.folder, day)) == []
    return select_sources.load(p.store, load(p.folder), day)


def everywhere(cases=1):
    weeks = pd.date_range(end=DAY, periods=3, freq="7D")
    return pd.concat(pd.DataFrame({"date": weeks, "region": t, "new_cases": cases}) for t in TOWNS)


def test_an_earlier_source_keeps_the_places_it_has_and_the_sums_come_from_one_source(project):
    first = '[[sources]]\nname = "first"\npath = "first.csv"\n'
    own = '[[sources]]\nname = "own"\npath = "data.csv"\nincomplete_weeks = 2\n'
    top = f"regions = {[CAPITAL, NORTH, 'AP']}"
    p = project(everywhere(), top=top, sources=first + own + TABLE_SOURCE)
    capital = everywhere(500).query("region == @CAPITAL")
    p.supply(pd.concat([capital, capital.assign(region="AP")]), "first.csv")
    data = scraped(p)
    last = data.table.groupby("region").last()
    assert last["new_cases"].to_dict() == {CAPITAL: 500, "AP": 500, NORTH: 6}
    assert last.loc[NORTH, ["population", "incomplete_weeks"]].tolist() == [81_000, 2]
    assert last.loc[CAPITAL, "parent"] == NORTH and data.summed == {(NORTH, "cases")}


def test_a_state_is_not_summed_from_a_table_that_lacks_one_of_its_towns(project):
    own = '[[sources]]\nname = "own"\npath = "data.csv"\n'
    p = project(everywhere(), top=f"regions = {[*TOWNS, NORTH, 'AP']}", sources=own + TABLE_SOURCE)
    short = "".join(states.TABLE.splitlines(keepends=True)[:-1])
    assert set(scraped(p, short).published) == {*TOWNS, NORTH}
    assert "AP" in scraped(p).published


def test_a_redrawn_region_is_summed_anew_and_not_scored_against_its_old_forecasts(project):
    own = '[[sources]]\nname = "own"\npath = "data.csv"\n'
    p = project(everywhere(), top=f"regions = {[*TOWNS[:6], NORTH]}", sources=own + TABLE_SOURCE)
    settings, later = load(p.folder), DAY + timedelta(1)
    before = scraped(p)
    definitions.note_changes(p.store, settings, before, DAY)
    assert definitions.redefined(p.store) == {(NORTH, "cases"): date.min}
    data = scraped(p, states.TABLE.replace("16001;MACAPA;160031", "16002;SUL;160031"), later)
    definitions.note_changes(p.store, settings, data, later)
    assert set(data.table.query("region == @NORTH")["new_cases"]) == {5}
    assert definitions.redefined(p.store) == {(NORTH, "cases"): later}
    assert data.geography.warnings(settings, data.gaps) == [
        f"the health region {SOUTH} holds a town of this site; add it to regions"
    ]
