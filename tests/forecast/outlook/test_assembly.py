import numpy as np
import pandas as pd
import pytest

from forecast import Options, engine, forecast_table
from forecast.model import MEDIAN
from forecast.outlook.scenarios import infections
from tests.projects import DAY, epidemic


def outlook(table, **options):
    (found,) = engine.outlooks(table, DAY, engine.Query(options=Options(**options)))
    return found


def with_one_count(table, patients, beds):
    figure = {"date": pd.Timestamp(DAY), "region": "A", "icu": patients, "icu_beds": beds}
    return pd.concat([table, pd.DataFrame([figure])])


def test_the_three_scenarios_start_together_stay_in_order_and_the_middle_is_the_headline():
    result = forecast_table(epidemic(beds=130), DAY)
    key = ["target", "horizon", "output_type_id"]
    wide = result.scenarios.pivot(index=key, columns="scenario", values="value")
    headline = result.forecasts.query("model_id == 'ensemble'").set_index(key)["value"]
    assert set(wide.index.get_level_values(0)) == {"cases", "deaths", "icu", "ward"}
    assert (wide["optimistic"] <= wide["current"]).all()
    assert (wide["current"] <= wide["pessimistic"]).all()
    assert wide["current"].equals(headline.sort_index())
    first_day = result.icu_daily.groupby("scenario")["q0.5"].first()
    assert first_day.max() - first_day.min() <= 0.02 * first_day.max()
    chances = result.saturation_dates.pivot(
        index="percent", columns="scenario", values="probability"
    )
    assert chances["optimistic"][90] < chances["current"][90] < chances["pessimistic"][90]
    assert (chances.loc[100] <= chances.loc[90]).all()


def test_scenarios_that_change_no_contact_equal_the_headline():
    found = outlook(epidemic(), optimistic=1, pessimistic=1)
    assert found.scenario("pessimistic", "cases") == pytest.approx(found.quantiles["cases"])


def test_80_patients_today_start_the_projection_and_leave_gradually():
    table = epidemic(growth=0)
    table["cases"] = table["cases"].clip(upper=table["cases"][75])
    found = outlook(with_one_count(table, 80, 100))
    days = found.daily_icu("current")[:, MEDIAN]
    assert found.starts["icu"].basis == "anchored"
    assert found.starts["icu"].quantiles.tolist() == [80] * 23
    assert 74 <= days[0] <= 82 and days[6] >= 80 * np.exp(-7 / 12.8) - 2


def test_demand_is_not_capped_by_the_beds():
    found = outlook(epidemic(beds=100))
    assert found.quantiles["icu"][-1, MEDIAN] > 100
    assert found.chances["current"][100][-1] > 0.5


def test_unobserved_demand_follows_littles_law_and_claims_no_saturation():
    # 200 cases a day, 5% of them for 10 days each: 100 beds, plus half a day's for counting daily.
    found = outlook(epidemic(growth=0), icu_share=0.05, stay_days=10)
    assert found.starts["icu"].basis == "estimated"
    assert found.starts["icu"].quantiles[MEDIAN] == pytest.approx(105, rel=0.08)
    assert found.capacity is None and not found.saturation


def test_cases_from_before_the_first_bulletin_also_explain_todays_patients():
    # A level epidemic, seen for only its last ten days, keeps a level ICU.
    found = outlook(with_one_count(epidemic(growth=0).iloc[82:], 80, 100))
    assert found.quantiles["icu"][-1, MEDIAN] == pytest.approx(80, rel=0.2)


def test_a_count_of_beds_that_is_too_old_supports_no_claim():
    table = epidemic(beds=130)
    table.loc[60:, "icu_beds"] = None
    assert outlook(table, capacity_max_age_days=33).capacity.beds == 130
    assert not outlook(table, capacity_max_age_days=32).saturation


def week_four_ratio(*arguments):
    return infections(*arguments)[-7:].mean()


def test_the_size_of_a_what_if_depends_on_the_time_between_infections():
    # With a one-day interval and no ramp, cases are multiplied by Rt every day.
    assert week_four_ratio(1.1, 1, 1, 0.01) == pytest.approx(np.mean(1.1 ** np.arange(22, 29)))
    assert week_four_ratio(1.5, 15, 24, 24) < week_four_ratio(1.5, 15, 4.7, 2.9) / 2
