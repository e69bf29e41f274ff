from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from forecast import backtest, forecast_table
from tests.forecast.data.test_blank_periods import SATURDAY, counts, medians

RNG = np.random.default_rng(0)
WEEKLY = pd.concat(
    [counts(RNG.poisson(300, 20), region=region) for region in "AB"], ignore_index=True
)
TOTALS = WEEKLY.assign(cases=WEEKLY.groupby("region")["new_cases"].cumsum()).drop(
    columns="new_cases"
)


def forecasts(table, as_of=None):
    rows = forecast_table(table, as_of).forecasts
    return rows[rows["location"].isin(["A", "B"])].reset_index(drop=True)


@pytest.mark.parametrize("table", [WEEKLY, TOTALS])
@pytest.mark.parametrize(("row", "days"), [(17, 1), (19, 1), (19, -1), (3, 2)])
def test_a_bulletin_a_little_early_or_late_changes_nothing(table, row, days):
    late = table.copy()
    late.loc[row, "date"] += timedelta(days)
    tuesday = SATURDAY + timedelta(3)
    pd.testing.assert_frame_equal(forecasts(late, tuesday), forecasts(table, tuesday))


@pytest.mark.parametrize("days", [3, 7])
def test_a_daily_region_changes_nothing_for_the_weekly_ones(days):
    end = SATURDAY + timedelta(days)
    both = pd.concat([WEEKLY, counts([40] * 90, 1, region="D", end=end)])
    pd.testing.assert_frame_equal(forecasts(both), forecasts(WEEKLY))
    assert set(forecast_table(both).forecasts.query("location == 'D'")["reference_date"]) == {end}


def test_each_calendar_is_scored_on_its_own_weeks():
    both = pd.concat([WEEKLY, counts([90] * 20, region="I", end=SATURDAY + timedelta(1))])
    first = SATURDAY - timedelta(weeks=6)
    scores = backtest(both, first, first + timedelta(7), 1, models=["baseline"]).scores
    weekdays = pd.to_datetime(scores["target_end_date"]).dt.day_of_week.groupby(scores["location"])
    assert weekdays.agg(set).to_dict() == {"A": {5}, "B": {5}, "I": {6}}
    assert not scores.duplicated(["reference_date", "location", "horizon"]).any()


def test_a_weekly_region_that_stopped_is_not_forecast_beside_a_daily_one():
    both = pd.concat([WEEKLY, counts([40] * 90, 1, region="D", end=SATURDAY + timedelta(60))])
    assert set(forecast_table(both).forecasts["location"]) == {"D"}


def test_the_week_under_way_is_horizon_0():
    late = counts([500] * 20).assign(as_of=lambda rows: rows["date"] + timedelta(3))
    weeks = medians(late)
    assert list(weeks.index) == [0, 1, 2, 3, 4] and weeks[0] == pytest.approx(500, rel=0.05)
    daily = medians(counts([10] * 56 + [20] * 4, 1), as_of=SATURDAY + timedelta(3))
    assert 80 + 3 * 8 < daily[0] < 80 + 3 * 30
    assert list(medians(counts([500] * 20)).index) == [1, 2, 3, 4]
