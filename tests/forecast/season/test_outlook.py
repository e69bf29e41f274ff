from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from forecast import LEVELS, Options, backtest, forecast_table
from forecast.engine import Query, outlooks
from tests.projects import seasonal

DECEMBER, MARCH, JULY = date(2025, 12, 20), date(2026, 3, 14), date(2026, 7, 25)


def outlook(table, day, region="A", **options):
    query = Query(["ensemble"], Options(disease="srag", **options), season=True, weeks=70)
    return next(o for o in outlooks(prepared(table), day, query) if o.region == region)


def prepared(table):
    table = table.assign(as_of=table["date"]) if "as_of" not in table else table
    return table.assign(cases=table.groupby("region")["new_cases"].cumsum())


def test_a_regular_season_is_foreseen_in_may_at_its_usual_height():
    season = outlook(seasonal(years=6, until=DECEMBER), DECEMBER).season
    first, last, chance = season.likely_weeks()
    assert first < date(2026, 5, 16) < last and last - first < timedelta(weeks=12) and chance >= 0.6
    low, middle, high = season.peak_points
    assert low < 630 < high and middle == pytest.approx(630, rel=0.25)
    # 100 a week, and 500 times the integral of the wave, which is 40 / 7 * sqrt(pi) weeks.
    assert season.total_points[1] == pytest.approx(5200 + 5064, rel=0.2)
    assert season.passed < 0.02 and not season.informed


def test_the_first_four_weeks_have_the_headlines_quantiles():
    own = outlook(seasonal(until=MARCH), MARCH)
    drawn = np.quantile(own.paths.values[:, :4], LEVELS[2:-2], axis=0).T
    assert drawn == pytest.approx(own.quantiles["cases"][:, 2:-2], rel=0.01, abs=1)


def test_a_season_worse_than_any_on_record_is_forecast_to_pass_it():
    season = outlook(seasonal(now=5, until=MARCH), MARCH).season
    assert season.informed and season.chances["record"] > 0.95
    assert season.peak_points[0] < 3000 < 1.3 * season.peak_points[2]


def test_after_the_peak_it_has_passed_and_near_the_end_the_next_season_is_shown():
    june = date(2026, 6, 27)
    after = outlook(seasonal(until=june), june).season
    assert after.passed > 0.95 and not after.upcoming
    assert after.peak_points[0] == after.peak_points[2]
    october = date(2026, 10, 31)
    table = seasonal(years=6, until=october)
    days = [october - timedelta(weeks=n) for n in range(0, 12, 2)]
    turned = next(s for day in days if (s := outlook(table, day).season).upcoming)
    assert abs(turned.middle_week - date(2027, 5, 15)) < timedelta(weeks=4)
    assert turned.thresholds["last_peak"] == pytest.approx(630, rel=0.1) and turned.passed == 0


def test_two_waves_a_year_are_both_in_the_paths():
    days = pd.date_range(end=DECEMBER, periods=330, freq="7D")
    day = days.day_of_year.to_numpy()
    mean = 40 + 300 * np.exp(-(((day - 100) / 25) ** 2)) + 280 * np.exp(-(((day - 250) / 25) ** 2))
    counts = np.random.default_rng(0).poisson(mean)
    own = outlook(pd.DataFrame({"date": days, "region": "A", "new_cases": counts}), DECEMBER)
    april, june, september = np.median(own.paths.values[:, [15, 26, 37]], axis=0)
    assert min(april, september) > 2.5 * june


def test_a_small_town_takes_its_season_from_related_regions():
    towns = [seasonal("A", years=1, size=2, until=DECEMBER).tail(30)]
    towns += [seasonal(name, size=size, until=DECEMBER) for name, size in (("B", 90), ("C", 300))]
    own = outlook(pd.concat(towns), DECEMBER)
    medians = np.median(own.paths.values[:, :52], axis=0)
    assert own.season is None and 15 < medians.argmax() < 27 and medians.max() > 2 * medians[0]


def test_open_weeks_keep_their_uncertainty_in_the_paths():
    day = date(2026, 5, 30)
    table = seasonal(until=day).assign(incomplete_weeks=4)
    table.loc[table.index[-4:], "new_cases"] = [560, 500, 360, 110]
    own = outlook(table, day)
    assert own.paths.horizons[0] == -3 and own.paths.values[:, 3].std() > 50
    assert 0.1 < own.season.passed < 0.95


def test_later_rows_and_the_order_of_regions_change_no_path():
    table = pd.concat([seasonal(until=JULY), seasonal("B", size=40, until=JULY)])
    then = table[table["date"] <= pd.Timestamp(MARCH)].iloc[::-1].sort_values("date")
    assert np.array_equal(outlook(table, MARCH).paths.values, outlook(then, MARCH).paths.values)


def with_patients(share, beds):
    """A week's patients are `share` of its cases."""
    table = seasonal(size=200, until=MARCH)
    return table.assign(icu=(share * table["new_cases"]).round(), icu_beds=beds)


@pytest.mark.parametrize("share", [0.02, 0.3])
def test_beds_at_the_peak_follow_the_regions_own_patients(share):
    season = outlook(with_patients(share, 5000), MARCH).season
    icu = season.beds["icu"]
    assert (icu.basis, season.beds["ward"].basis) == ("own", "assumed")
    assert icu.patients == pytest.approx(share * season.peak_points, rel=0.12)
    assert icu.worst_past == pytest.approx(share * season.thresholds["record"], abs=1)
    assert season.saturation[90].chance == 0 and season.saturation[90].weeks is None


def test_too_few_beds_fill_on_the_way_to_the_peak():
    own = outlook(with_patients(0.1, 70), MARCH)
    fills = own.season.saturation
    assert fills[90].chance >= max(fills[100].chance, own.chances["current"][90][-1], 0.85)
    assert MARCH < fills[90].weeks[0] <= fills[90].weeks[1] < date(2026, 5, 9)


def test_an_assumed_share_supports_no_claim_of_saturation():
    table = seasonal(until=MARCH).assign(icu_beds=10)
    assert not outlook(table, MARCH).season.saturation
    assert outlook(table, MARCH, icu_share=0.3).season.saturation[100].chance > 0.9


def test_the_tables_hold_the_contracts_columns():
    table = prepared(pd.concat([seasonal(until=MARCH), seasonal("B", until=MARCH).tail(20)]))
    result = forecast_table(table, weeks=9)
    assert set(result.season["location"]) == {"A"}
    weeks = result.season.query("quantity == 'peak_week'")
    assert weeks["value"].sum() == pytest.approx(1, abs=1e-4)
    assert weeks["output_type_id"].iloc[-1] == weeks["season_end"].iloc[0].isoformat()
    assert len(result.season.query("quantity in ('peak', 'total')")) == 2 * 23
    sizes = result.paths.groupby(["location", "horizon"], observed=True).size()
    assert sizes.to_dict() == {(key, h): 400 for key in "AB" for h in range(1, 10)}
    assert backtest(table, MARCH, MARCH).paths.empty
    with pytest.raises(ValueError, match="1 to 70 weeks"):
        forecast_table(table, weeks=71)
