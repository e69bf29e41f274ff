from datetime import timedelta

import pandas as pd

from tests.forecast.data.test_blank_periods import SATURDAY, counts

PLACE = "[places.A]\nthresholds = [100, 500, 50000]\n"


def test_each_level_is_announced_once_in_an_episode(project):
    weeks = [70] * 10 + [110, 95, 115, 600, 650] + [70] * 24 + [110]
    table = counts(weeks)
    p = project(table, top='[site]\ndisease = "Sarampo"', rest=PLACE)
    days = [
        SATURDAY - timedelta(weeks=len(weeks) - 1 - week) for week in (9, 10, 11, 12, 13, 14, 39)
    ]
    for day in days:
        assert p.run(day, publish=day == days[-1]) == []
    alerts = [(days.index(note.day), note.origin) for note in p.notes if note.kind == "level"]
    # The leap to 600 waits for the next week to confirm it.
    assert alerts == [(1, "moderate"), (5, "high"), (6, "moderate")]
    assert "Sarampo at a moderate level: A" in (p.public / "en/alerts.xml").read_text()
    assert list(pd.read_csv(p.public / "data/levels.csv"))[:6] == [
        *("reference_date", "location", "target", "level", "threshold", "probability")
    ]
    # A disease that has no profile borrows nothing from another.
    page = p.text("en/regions/a/index.html")
    assert not any(word in page for word in ("Rt", "isolation", "Scenarios", "Wards", "nan"))
