from datetime import date

import numpy as np
import pandas as pd
import pytest

from forecast import LEVELS, Model, NoForecast, Prediction, backtest, forecast_table
from tests.projects import DAY, after, epidemic

TABLE = pd.concat([epidemic(beds=130), epidemic("B", level=40, growth=-0.01, seed=2)])


def constant(value):
    rows = np.broadcast_to(value, (4, len(LEVELS)))
    return Model("mine", lambda known, ids, options: {i: Prediction({"cases": rows}) for i in ids})


def test_a_backtest_on_a_date_equals_the_forecast_on_it():
    past, alone = backtest(TABLE, after(-7), DAY), forecast_table(TABLE, DAY)
    for name in ("forecasts", "saturation"):
        rows = getattr(past, name)
        rows = rows[rows["reference_date"] == DAY].reset_index(drop=True)
        pd.testing.assert_frame_equal(rows, getattr(alone, name), check_exact=True)


def test_later_rows_revisions_and_row_order_change_no_output():
    known = TABLE[TABLE["date"] <= pd.Timestamp(DAY)]
    revised = TABLE.assign(cases=TABLE["cases"] * 3, icu_beds=9, as_of=pd.Timestamp(after(1)))
    everything = pd.concat([TABLE, revised]).sample(frac=1, random_state=1)
    first, second = forecast_table(known), forecast_table(everything, DAY)
    for name, table in vars(first).items():
        pd.testing.assert_frame_equal(table, getattr(second, name), check_exact=True)


def test_a_plug_in_model_is_used_like_any_other():
    rows = forecast_table(TABLE, DAY, models=[constant(7.0)]).forecasts
    assert set(rows.query("target == 'cases'")["value"]) == {7}


@pytest.mark.parametrize("value", [np.nan, -1.0, LEVELS[::-1]])
def test_missing_negative_or_crossed_quantiles_fail_that_model_alone(value):
    result = forecast_table(TABLE, DAY, models=["baseline", constant(value)])
    assert set(result.forecasts["model_id"]) == {"baseline"}
    assert result.declined[["model_id", "reason"]].values.tolist() == [["mine", "failed"]] * 2


def test_a_model_may_decline_a_region():
    shy = Model("shy", lambda known, ids, options: dict.fromkeys(ids, NoForecast("not_applicable")))
    assert set(forecast_table(TABLE, DAY, models=[shy]).declined["reason"]) == {"not_applicable"}


def test_weekly_data_are_forecast_from_the_end_of_a_week():
    saturdays = TABLE[TABLE["date"].dt.day_of_week == 5]
    rows = forecast_table(saturdays, date(2020, 6, 3), models=["baseline"]).forecasts
    assert set(rows["reference_date"]) == {date(2020, 5, 30)}
    late = saturdays.assign(as_of=saturdays["date"] + pd.Timedelta(days=4))
    rows = forecast_table(late, date(2020, 6, 3), models=["baseline"]).forecasts
    assert set(rows["reference_date"]) == {date(2020, 6, 6)}


def test_long_after_the_data_end_the_forecast_starts_from_their_last_day():
    rows = forecast_table(TABLE, date(2025, 1, 1), models=["baseline"]).forecasts
    assert set(rows["reference_date"]) == {date(2020, 7, 28)}
