from datetime import date

import numpy as np
import pandas as pd
import pytest

from forecast import forecast_table
from forecast.options import Options
from forecast.past_seasons import past_seasons
from scrapers import read_file

LAST = date(2026, 1, 10)


def winters(years):
    """Simulated weekly counts that peak at about 500 in early February, and their dates."""
    days = pd.date_range(end=LAST, periods=52 * years + 20, freq="7D")
    apart = (days.day_of_year.to_numpy() - 35 + 182) % 365 - 182
    return (20 + 480 * np.exp(-((apart / 40) ** 2))).round(), days


def test_years_of_zeros_before_the_first_case_are_no_seasons():
    weeks, days = winters(6)
    past = past_seasons(np.where(days < "2023-08-01", 0, weeks), LAST)
    assert [np.nanmax(season) for season in past.seasons] == pytest.approx([500, 500], rel=0.02)


def test_a_year_of_zeros_after_the_first_case_is_a_season():
    weeks, days = winters(4)
    quiet = (days > "2023-07-01") & (days < "2024-09-01")
    past = past_seasons(np.where(quiet, 0, weeks), LAST)
    assert 0 in [np.nanmax(season) for season in past.seasons]


@pytest.mark.parametrize(("first", "last"), [(40, 20), (46, 14)])
def test_a_system_that_reports_only_in_season_has_seasons(first, last):
    weeks, days = winters(4)
    closed = days.isocalendar()["week"].between(last + 1, first - 1).to_numpy(bool)
    past = past_seasons(np.where(closed, np.nan, weeks), LAST)
    assert [np.nanmax(season) for season in past.seasons] == pytest.approx([500] * 3, rel=0.02)
    assert past.usual == pytest.approx(weeks[-1], rel=0.15)


@pytest.mark.parametrize(
    ("name", "disease", "has_level"),
    [
        ("zeros-before-reporting-began", "rsv", False),
        ("season-only-weeks-40-to-20", "influenza", True),
    ],
)
def test_the_cases_levels(shared, name, disease, has_level):
    table = read_file(shared / f"cases/open/{name}.csv")
    levels = forecast_table(table, models=["ensemble"], options=Options(disease=disease)).levels
    assert set(levels.dropna(subset="level_now")["location"]) == (
        {"city", "town"} if has_level else set()
    )
