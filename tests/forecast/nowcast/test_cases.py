"""Invented files that once led to a confident fall, with the outcomes that they were made from."""

from datetime import date

import pytest

from forecast import backtest
from scrapers import read_file


def forecast(shared, name, day):
    """A row for each horizon, and a column for each quantile level."""
    table = read_file(shared / "cases/open" / f"{name}.csv")
    rows = backtest(table, day, day, models=["ensemble"]).forecasts.query("target == 'cases'")
    return rows.pivot(index="horizon", columns="output_type_id", values="value")


def test_an_outbreak_that_doubles_every_few_weeks_is_not_forecast_to_fall(shared):
    weeks = forecast(shared, "rising-outbreak", date(2026, 2, 7))
    assert weeks.loc[0, 0.025] < 6400 < weeks.loc[0, 0.975]
    assert 3200 < weeks.loc[0, 0.5] < 12800
    assert weeks.loc[2, 0.6] > weeks.loc[0, 0.5]


def test_seven_weeks_with_no_new_version_do_not_halve_the_nowcast(shared):
    weeks = forecast(shared, "missed-releases", date(2026, 3, 28))
    assert weeks.loc[0, 0.5] == pytest.approx(3750, rel=0.1)
