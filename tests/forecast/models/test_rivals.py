from datetime import date

import numpy as np
import pandas as pd
import pytest

from forecast import backtest, forecast_table
from forecast.evaluation.scores import against_hardest
from forecast.model import LEVELS
from forecast.stats.paths import quantiles_of
from tests.projects import seasonal


def quantile(table, model, level=0.5):
    rows = forecast_table(table, models=[model]).forecasts.query("target == 'cases'")
    return rows[rows["output_type_id"] == level].set_index("horizon")["value"]


def test_unchanged_repeats_the_estimate_where_the_baseline_repeats_an_older_count():
    counts = [*[1400] * 27, 1300, 900, 300]
    estimate = np.r_[[np.nan] * 27, 1800, 2200, 2500]
    table = pd.DataFrame(
        {"date": pd.date_range(end="2026-02-21", periods=30, freq="7D"), "region": "A"}
    ).assign(
        new_cases=counts,
        cases_estimate=estimate,
        cases_estimate_low=0.8 * estimate,
        cases_estimate_high=1.25 * estimate,
    )
    assert quantile(table, "baseline")[2] == 1400
    nowcast = quantile(table, "ensemble")[0]
    assert 1400 < nowcast < 2500
    assert quantile(table, "unchanged")[2] == pytest.approx(nowcast, rel=0.01)


def test_old_swings_widen_the_baseline_but_not_unchanged():
    table = seasonal(until=date(2025, 12, 27))
    table.loc[10:60:2, "new_cases"] *= 3
    table.loc[10:90, "new_cases"] *= 30
    assert quantile(table, "baseline", 0.975)[1] > 10 * quantile(table, "unchanged", 0.975)[1]


def test_seasonal_gives_what_past_years_had_whatever_this_one_has():
    # Two weeks after 2 May is the peak, of 600.
    assert quantile(seasonal(now=3), "seasonal")[2] == pytest.approx(600, rel=0.1)


def test_seasonal_declines_a_series_with_no_past_seasons():
    declined = forecast_table(seasonal().tail(60), models=["seasonal"]).declined
    assert declined["reason"].tolist() == ["not_applicable"]


def test_a_rival_changes_no_other_forecast():
    def others(*models):
        day = date(2026, 3, 7)
        rows = backtest(seasonal(), day, day, models=["ensemble", "baseline", *models]).forecasts
        return rows[rows["model_id"].isin(["ensemble", "baseline"])].values.tolist()

    assert others("unchanged", "seasonal") == others()


def test_the_hardest_rival_is_quoted_unless_it_made_few_of_the_forecasts():
    scored = pd.DataFrame(
        {
            "location": list("AAAABBBB"),
            "log_wis": 1.0,
            "baseline_log_wis": 4.0,
            "unchanged_log_wis": 2.0,
            "seasonal_log_wis": [0.5, 0.5, 0.5, 0.5, 0.5, *[np.nan] * 3],
        }
    )
    found = against_hardest(scored, ["location"])[["rival", "log_wis_vs_rival"]]
    assert found.values.tolist() == [["seasonal", 2.0], ["unchanged", 0.5]]


def test_the_quick_quantiles_are_numpys_to_the_last_bit():
    draws = np.random.default_rng(0).normal(size=(3, 1000))
    assert (quantiles_of(draws) == np.quantile(draws, LEVELS, axis=1).T).all()
