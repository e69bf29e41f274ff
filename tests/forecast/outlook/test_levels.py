from datetime import timedelta

import numpy as np
import pytest
from scipy.stats import norm

from forecast import backtest, engine, forecast_table
from forecast.outlook.thresholds import intensity_thresholds
from forecast.past_seasons import past_seasons
from tests.forecast.data.test_blank_periods import SATURDAY, counts


def seasons(peaks, weeks_to_peak, floor=20):
    """Weekly counts; the last of `peaks` is the present season's."""
    weeks = np.arange(-52 * len(peaks) + 26 + weeks_to_peak, 1)
    tops = weeks_to_peak - 52.18 * np.arange(len(peaks))[::-1, None]
    return (
        floor + (np.array(peaks)[:, None] * np.exp(-(((weeks - tops) / 7) ** 2))).sum(0)
    ).round()


def standing(table):
    (outlook,) = engine.outlooks(table, SATURDAY, engine.Query(["ensemble"], scenarios=False))
    return outlook.standings.get("cases")


def test_thresholds_are_those_of_the_moving_epidemic_method():
    past = [np.r_[np.zeros(40), np.linspace(300, top, 12)] for top in (500, 700, 2500)]
    logs = np.log1p([season[-10:] for season in past])
    expected = np.expm1(norm.ppf([0.4, 0.9, 0.975], logs.mean(), logs.std(ddof=1)))
    assert intensity_thresholds(past) == pytest.approx(expected, abs=1)
    assert intensity_thresholds(past[:1]) is None


def test_a_record_is_very_high_however_unlike_the_seasons_are():
    past = [np.full(52, top) for top in (30.0, 20_000, 60, 9000)]
    assert intensity_thresholds(past)[-1] == 20_000


@pytest.mark.parametrize("weeks_to_peak", [-12, 0, 15])
def test_last_seasons_peak_is_not_this_seasons(weeks_to_peak):
    past = past_seasons(seasons([500, 700, 600, 900], weeks_to_peak), SATURDAY)
    assert past.last_peak == pytest.approx(620, abs=3)


def test_the_pandemic_and_an_older_definition_set_no_level():
    pandemic = seasons([400, 400, 9000, 9000, 400, 400, 400, 400], 0)
    assert past_seasons(pandemic, SATURDAY).record < 450
    redefined = seasons([80] * 8, 0)
    redefined[-131:] *= 6
    assert len(past_seasons(redefined, SATURDAY + timedelta(weeks=520)).seasons) == 2


def test_chances_fall_with_the_level_and_follow_the_season():
    rising = forecast_table(counts(seasons([500, 700, 600, 650], 5))).levels.set_index("level")
    assert list(rising.index) == ["moderate", "high", "very_high", "last_peak"]
    assert (
        rising["probability"]["moderate"] > 0.6 and (np.diff(rising["probability"][:3]) <= 0).all()
    )
    assert (
        forecast_table(counts(seasons([500, 700, 600, 650], 22))).levels["probability"].max() < 0.02
    )


def test_a_publishers_thresholds_serve_with_no_past_at_all():
    table = counts([120] * 12).assign(
        threshold_moderate=50, threshold_high=100, threshold_very_high=400
    )
    own = standing(table)
    assert (own.level, own.method, own.thresholds["high"]) == ("high", "publisher", 100)
    assert standing(counts([120] * 12)) is None


def test_small_counts_do_not_flap():
    table = counts([9] * 8 + [7, 4, 7, 5, 8, 4, 6, 5]).assign(
        threshold_moderate=6, threshold_high=15, threshold_very_high=25
    )
    shifted = (table[:stop].assign(date=table["date"][-stop:].to_numpy()) for stop in range(9, 17))
    assert {standing(rows).level for rows in shifted} == {"moderate"}


def test_chances_are_scored_against_the_highest_of_the_four_weeks():
    table = counts([60] * 12 + [60, 130, 60, 60]).assign(
        threshold_moderate=50, threshold_high=100, threshold_very_high=400
    )
    day = SATURDAY - timedelta(weeks=4)
    own = backtest(table, day, day).level_scores.query("model_id == 'ensemble'")
    assert own.set_index("level")["happened"].to_dict() == {"high": True, "very_high": False}
