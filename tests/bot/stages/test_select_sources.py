from datetime import date

import pandas as pd
import pytest

from forecast.model import MEDIAN
from tests.projects import Project, seasonal

DAY = date(2026, 5, 2)
SOURCES = """
[[sources]]
name = "cases"
path = "data.csv"
incomplete_weeks = 3

[[sources]]
name = "hospital"
path = "beds.csv"
"""


def test_a_hospitals_count_is_not_taken_to_be_late_because_the_cases_are(tmp_path):
    table = seasonal(until=DAY)
    table.loc[table.index[-3:], "new_cases"] = [420, 330, 150]
    project = Project(tmp_path, table, sources=SOURCES)
    days = pd.date_range(end=DAY, periods=35)
    patients = {"date": days, "region": "A", "icu": [11, 12, 13, 12, 12] * 7, "icu_beds": 20}
    project.supply(pd.DataFrame(patients), "beds.csv")
    assert project.run(DAY) == []
    outlook = project.archive.current()["A"][1]
    # Only the cases have the two open weeks before the four that are forecast.
    assert (len(outlook.quantiles["cases"]), len(outlook.quantiles["icu"])) == (6, 4)
    assert outlook.quantiles["icu"][0, MEDIAN] == pytest.approx(12, abs=2)
