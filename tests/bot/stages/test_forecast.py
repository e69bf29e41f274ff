from datetime import timedelta

import pandas as pd

from tests.forecast.data.test_blank_periods import SATURDAY, counts
from tests.projects import SOURCE

SOURCES = SOURCE + '[[sources]]\nname = "hospital"\npath = "hospital.csv"\n'
CASES, DEATHS = counts([300] * 20), counts([30] * 20, column="new_deaths")
MONDAY = SATURDAY + timedelta(2)


def week_with_deaths_first(project):
    p = project(CASES[:-1], sources=SOURCES)
    p.supply(DEATHS[:-1], "hospital.csv")
    p.run(MONDAY - timedelta(7))
    p.supply(DEATHS, "hospital.csv")
    p.run(MONDAY)
    assert len(p.archive.paths) == len(p.notes) == 1
    return p


def test_the_weeks_forecast_and_note_wait_for_the_headlines_source(project):
    p = week_with_deaths_first(project)
    p.supply(pd.concat([CASES[:-1], CASES[-1:].assign(new_cases=444.0)]))
    p.run(MONDAY + timedelta(2))
    kind, outlook = p.archive.current()["A"]
    assert (kind, outlook.reference_date) == ("issued", SATURDAY + timedelta(7))
    assert "444" in p.notes[-1].summary["en"]


def test_they_wait_no_longer_than_the_limit(project):
    p = week_with_deaths_first(project)
    p.run(MONDAY + timedelta(2))
    assert len(p.notes) == 1
    p.run(MONDAY + timedelta(3))
    assert len(p.notes) == 2 and p.archive.current()["A"][0] == "issued"
