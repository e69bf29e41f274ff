"""Counts per period, from the table to the forecast."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from boletim.counts import with_totals
from forecast import Options, backtest, forecast_table
from forecast.as_of import known_on
from forecast.data.targets import published

SATURDAY = date(2025, 6, 7)


def counts(values, step=7, column="new_cases", region="A", end=SATURDAY):
    days = pd.date_range(end=end, periods=len(values), freq=f"{step}D")
    return pd.DataFrame({"date": days, "region": region, column: np.asarray(values, float)})


def medians(table, target="cases", as_of=None, region="A"):
    rows = forecast_table(table, as_of, models=["ensemble"]).forecasts
    rows = rows.query("output_type_id == 0.5 and target == @target and location == @region")
    return rows.set_index("horizon")["value"]


def region(table):
    return known_on(table, SATURDAY, Options()).regions["A"]


@pytest.mark.parametrize("form", [lambda rows: rows, with_totals, pd.DataFrame.dropna])
@pytest.mark.parametrize(
    ("step", "level", "blank"),
    [(7, 35, [-2]), (7, 9000, [-4, -3, -2]), (1, 12, [-2]), (1, 800, [-6, -5, -4, -3, -2])],
)
def test_a_blank_or_missing_period_is_no_fall(form, step, level, blank):
    values = np.full(210 // step, float(level))
    values[blank] = np.nan
    assert medians(form(counts(values, step)))[1] == pytest.approx(level * 7 / step, rel=0.08)


def test_a_blank_week_is_neither_shown_nor_scored_and_a_zero_is_both():
    table = counts([50, 50, 50, 50, np.nan, 52, 0, 51])
    weeks = published(region(table), "cases")[::-7][:8][::-1]
    np.testing.assert_array_equal(weeks, table["new_cases"])
    day = SATURDAY - timedelta(weeks=4)
    scores = backtest(table, day, day, models=["baseline"]).scores
    assert scores.set_index("horizon")["observed"].to_dict() == {2: 52, 3: 0, 4: 51}


def test_models_still_see_days_and_a_running_total():
    own = region(counts([70, np.nan, 70]))
    assert own.usable("cases")[0].tolist() == [10] * 21
    assert own.latest("cases") == (SATURDAY, 140)


def test_a_publishers_own_total_prevails_over_the_counts_beside_it():
    table = counts([70, 70, np.nan, 280]).assign(cases=[1070, 1140, 1140, 1420])
    assert published(region(table), "cases")[-8] == 0


def test_counts_follow_on_from_earlier_totals():
    table = counts([np.nan, np.nan, np.nan, 70, 70]).assign(cases=[1000, 1070, 1140, None, None])
    own = region(table.astype({"cases": float}))
    assert own.usable("cases")[0].tolist() == [10] * 28 and own.latest("cases")[1] == 1280


def test_weekdays_only_add_up_to_their_week():
    table = counts([30] * 70, 1).query("date.dt.day_of_week < 5")
    assert medians(table)[1] == pytest.approx(150, rel=0.08)


def test_a_list_of_the_days_with_a_case_is_not_filled_in_with_more():
    table = counts([1] * 120, 1).iloc[::-1].iloc[np.cumsum([0, *[3, 5, 4, 6, 2] * 5])]
    assert medians(table)[1] < 4


def test_weekly_admissions_alone_get_forecasts_scenarios_and_scores():
    table = counts([300] * 20, column="admissions")
    result = forecast_table(table)
    week = result.scenarios.query("horizon == 4 and output_type_id == 0.5")
    optimistic, current, pessimistic = week["value"]
    assert set(week["target"]) == {"admissions"} and optimistic < current < pessimistic
    assert current == pytest.approx(300, rel=0.15)
    day = SATURDAY - timedelta(weeks=4)
    assert backtest(table, day, day).scores["observed"].tolist() == [300] * 8


def test_revised_counts_are_nowcast_as_their_totals_would_be():
    final = counts([1000] * 30)
    vintages = pd.concat(
        final.assign(new_cases=1000 * share, as_of=final["date"] + pd.Timedelta(weeks=lag))
        for lag, share in enumerate([0.4, 0.8, 1.0])
    )
    as_totals = with_totals(vintages).drop(columns="new_cases")
    own = medians(vintages, as_of=SATURDAY)
    assert own[0] == pytest.approx(1000, rel=0.03)
    assert own.tolist() == pytest.approx(medians(as_totals, as_of=SATURDAY).tolist(), rel=0.03)
