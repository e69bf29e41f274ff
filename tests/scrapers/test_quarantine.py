from datetime import date

import numpy as np
import pandas as pd
import pytest

from boletim.series import SERIES
from scrapers import read_file
from scrapers.quarantine import screen
from scrapers.schema import empty

FIRST = pd.Timestamp("2020-06-01")


def table(start=0, **series):
    frame = pd.DataFrame(series, dtype=float)
    return frame.assign(region="A", date=FIRST + pd.to_timedelta(start + frame.index, unit="D"))


def stored(news):
    return news.assign(as_of=news["date"])


def reasons(doubts):
    return list(zip(doubts["series"], doubts["value"], doubts["reason"], strict=True))


PUBLISHED = {
    "a correction": {"cases": [100, 110, 105, 112]},
    "a flat spell caught up": {"cases": [10, 20, 30, *[30] * 20, 240]},
    "a dump": {"cases": [1_150_000, 1_151_000, 1_152_000, 1_257_000]},
    "weekly batches": {"cases": np.cumsum([0, 0, 0, 0, 0, 0, 700] * 4)},
    "doubling every day": {"cases": 2 ** np.arange(16)},
    "a death with no case": {"cases": [0], "deaths": [1]},
    "an empty ward": {"icu": [80, 0, 82], "ward": [80, np.nan, 0]},
    "a lasting rise in beds": {"icu_beds": [40, 40, 400, 400]},
    "a correction of admissions": {"admissions": [5, -2, 4]},
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_what_is_really_published_passes(name):
    news = table(**PUBLISHED[name])
    accepted, doubts = screen(news, empty())
    assert doubts.empty
    pd.testing.assert_frame_equal(accepted, news)


@pytest.mark.parametrize(
    ("series", "doubted"),
    [
        ({"cases": [11206, 22326, 11147]}, [("cases", 22326, "spike")]),
        ({"cases": [11206, 22326]}, [("cases", 22326, "jump")]),
        ({"cases": [900, 0, 0, 930], "deaths": [50, 51, 52, 53]}, [("cases", 0, "spike")] * 2),
        ({"cases": [1200, 1230, 124]}, [("cases", 124, "drop")]),
        ({"deaths": [250, 253, 3790, 258]}, [("deaths", 3790, "spike")]),
        ({"cases": [30], "deaths": [900]}, [("deaths", 900, "above_cases")]),
        ({"icu": [64, -1, 640, 66]}, [("icu", -1, "negative"), ("icu", 640, "spike")]),
        ({"icu_beds": [398, 398, 39]}, [("icu_beds", 39, "drop")]),
    ],
)
def test_mistakes_are_set_aside_cell_by_cell(series, doubted):
    news = table(**series)
    accepted, doubts = screen(news, empty())
    assert reasons(doubts) == doubted
    assert accepted.isna().sum().sum() == len(doubted)
    assert not news.isna().any().any()


def test_a_deaths_column_that_holds_active_cases_is_judged_against_history():
    history = stored(table(cases=[9000, 9100], deaths=[250, 253]))
    accepted, doubts = screen(table(2, cases=[9200], deaths=[3790]), history)
    assert reasons(doubts) == [("deaths", 3790, "jump")]
    assert accepted["cases"].tolist() == [9200]


def test_a_large_upward_revision_of_a_day_is_kept():
    assert screen(table(2, cases=[611]), stored(table(cases=[79, 80, 83])))[1].empty


def test_one_region_is_not_compared_with_another():
    news = pd.concat([table(cases=[5, 6]), table(cases=[9000]).assign(region="B")])
    assert screen(news, empty())[1].empty


def test_the_same_download_gives_the_same_doubts():
    news = table(cases=[11100, 11206, 22326, 11147, 11300, 40000])
    accepted, doubts = screen(news, empty())
    assert len(doubts) == 2
    pd.testing.assert_frame_equal(screen(news, stored(accepted), pending=doubts)[1], doubts)


@pytest.mark.parametrize(("next_day", "admitted"), [(22400, [22326, 22400]), (11300, [11300])])
def test_the_next_bulletin_settles_a_held_jump(next_day, admitted):
    history = stored(table(cases=[11100, 11206]))
    _, held = screen(table(2, cases=[22326]), history)
    accepted, doubts = screen(table(3, cases=[next_day]), history, pending=held)
    assert accepted["cases"].dropna().tolist() == admitted
    assert len(doubts) == 2 - len(admitted)


def test_a_waiver_admits_a_held_value_with_no_new_download():
    history = stored(table(cases=[11100, 11206]))
    _, held = screen(table(2, cases=[22326]), history)
    accepted, doubts = screen(empty(), history, {("A", "cases", date(2020, 6, 3))}, held)
    assert (accepted["cases"].tolist(), len(doubts)) == ([22326], 0)


def test_only_the_last_vintage_of_history_counts():
    old = stored(table(cases=[100, 101]))
    history = pd.concat([table(cases=[5000, 5010]).assign(as_of=pd.Timestamp("2020-06-03")), old])
    assert screen(table(2, cases=[5020]), history)[1].empty


@pytest.mark.parametrize(
    "name",
    ["cases-brazil-states.csv", "plano_sp_leitos_internacoes.csv"],
)
def test_real_files_lose_under_one_value_in_ten_thousand(shared, name):
    news = read_file(shared / "archive/inbox" / name)
    assert len(screen(news, empty())[1]) < news.filter(SERIES).count().sum() / 10_000


def test_the_impossible_values_in_whos_file_are_found(shared):
    """It gives France 17,430 deaths among 693 cases, and Thailand no deaths for one week."""
    _, doubts = screen(read_file(shared / "archive/inbox/WHO-COVID-19-global-data.csv"), empty())
    found = set(zip(doubts["region"], doubts["reason"], strict=True))
    assert found == {("FRA", "above_cases"), ("MRT", "above_cases"), ("THA", "spike")}
