from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from forecast.as_of import known_on
from forecast.model import LEVELS, MEDIAN
from forecast.models.ensemble import MODEL
from forecast.options import Options

FIRST = date(2024, 1, 6)
# The share of a week's final count that is in after 0, 1, 2 ... weeks.
SHARES = np.array([0.15, 0.55, 0.8, 0.93, 1.0])
LOW, HIGH = (list(LEVELS).index(level) for level in (0.025, 0.975))


def week(index):
    return FIRST + timedelta(weeks=index)


def reported_late(final, series="cases", region="A", rng=None):
    """Every weekly download of a series whose weeks fill up as `SHARES` says."""
    steps = np.diff(SHARES, prepend=0)
    arrivals = rng.multinomial(final, steps) if rng else np.outer(final, steps)
    so_far, rows = np.round(arrivals.cumsum(axis=1)), []
    for now in range(len(final)):
        weeks = np.arange(now + 1)
        values = so_far[weeks, np.minimum(now - weeks, len(SHARES) - 1)]
        values = values.cumsum() if series == "cases" else values
        rows += [(week(int(w)), region, values[w], week(now)) for w in weeks[-len(SHARES) :]]
    return pd.DataFrame(rows, columns=["date", "region", series, "as_of"])


def one_download(rows, index):
    """As a project stores its first download: every row known on its own date."""
    rows = rows[rows["as_of"] <= week(index)].drop_duplicates(["region", "date"], keep="last")
    return rows.assign(as_of=rows["date"])


def seen(rows, index):
    return known_on(rows, week(index), Options()).regions["A"]


def forecast(rows, index, target="cases"):
    known = known_on(rows, week(index), Options())
    return MODEL.predict(known, ["A"], Options())["A"].quantiles[target]


FLAT = reported_late([1000] * 30)


def test_revisions_complete_late_weeks_so_that_they_do_not_read_as_a_fall():
    region = seen(FLAT, 29)
    nowcast = region.nowcasts["cases"]
    assert (nowcast.method, len(nowcast.quantiles)) == ("revisions", 4)
    assert nowcast.quantiles[:, MEDIAN] == pytest.approx(1000, rel=0.02)
    assert region.daily["cases"][-56:] == pytest.approx(1000 / 7, rel=0.02)
    assert (np.diff(nowcast.quantiles[:, HIGH] - nowcast.quantiles[:, LOW]) > 0).all()
    assert forecast(FLAT, 29)[:, MEDIAN] == pytest.approx([1000] * 6, rel=0.05)


def test_a_real_rise_is_seen_while_the_reported_weeks_fall():
    final = np.round(300 * 1.1 ** np.arange(30))
    nowcast = seen(reported_late(final), 29).nowcasts["cases"]
    assert nowcast.quantiles[-2:, MEDIAN] == pytest.approx(final[-2:], rel=0.05)


@pytest.mark.parametrize("series", ["icu", "admissions"])
def test_patients_rebuilt_from_a_line_list_are_completed_too(series):
    daily = seen(reported_late([200] * 20, series), 19).daily[series]
    assert daily[-28:] == pytest.approx(200 if series == "icu" else 200 / 7, rel=0.03)


@pytest.mark.parametrize("downloads", [1, 2, 4, 8])
def test_the_history_in_a_first_download_is_not_taken_for_prompt_reporting(downloads):
    rows = pd.concat([one_download(FLAT, 20), FLAT[FLAT["as_of"] > week(20)]])
    nowcast = seen(rows, 20 + downloads).nowcasts["cases"]
    assert nowcast.quantiles[:, MEDIAN] == pytest.approx(1000, rel=0.05)


def test_weeks_without_a_download_grow_older_but_no_more_complete():
    region = seen(FLAT, 31)
    assert region.nowcasts["cases"].quantiles[:, MEDIAN] == pytest.approx(1000, rel=0.03)
    assert region.usable("cases")[1] == 14


def with_estimates():
    rows = one_download(FLAT, 29).assign(cases_estimate=1000.0, incomplete_weeks=4)
    rows.loc[rows.index[-2:], ["cases_estimate_low", "cases_estimate_high"]] = [
        [900, 1100],
        [700, 1500],
    ]
    rows.loc[rows.index[:-4], "cases_estimate"] = rows["cases"].diff()
    return rows


def test_without_revisions_the_publishers_estimate_is_heard():
    rows = with_estimates()
    higher = rows.copy()
    higher.loc[
        rows.index[-2:], ["cases_estimate", "cases_estimate_low", "cases_estimate_high"]
    ] *= 1.5
    usual, raised = (seen(own, 29).nowcasts["cases"] for own in (rows, higher))
    assert usual.method == "publisher"
    assert usual.quantiles[:, MEDIAN] == pytest.approx(1000, rel=0.15)
    assert (raised.quantiles[-2:, MEDIAN] > 1.05 * usual.quantiles[-2:, MEDIAN]).all()


def test_a_week_after_the_publishers_last_is_extrapolated_with_more_doubt():
    *_, last, unseen = seen(with_estimates(), 30).nowcasts["cases"].quantiles
    assert last[LOW] < unseen[MEDIAN] < last[HIGH]
    assert unseen[HIGH] / unseen[LOW] > last[HIGH] / last[LOW]


def test_weeks_that_the_publisher_has_settled_need_no_nowcast():
    assert not seen(with_estimates(), 20).nowcasts


@pytest.mark.parametrize("incomplete_weeks", [4, 6, 8])
def test_one_download_of_counts_alone_does_not_read_as_a_fall(incomplete_weeks):
    rows = one_download(FLAT, 29).assign(incomplete_weeks=incomplete_weeks)
    nowcast = seen(rows, 29).nowcasts["cases"]
    assert (nowcast.method, len(nowcast.quantiles)) == ("left_out", incomplete_weeks)
    quantiles = forecast(rows, 29)
    assert (quantiles[:, LOW] < 1000).all() and (quantiles[:, HIGH] > 1000).all()
    assert quantiles[:, MEDIAN] == pytest.approx([1000] * 6, rel=0.25)


@pytest.mark.parametrize("growth", [1.15, 1.4])
def test_a_surge_in_one_download_is_forecast_to_go_on(growth):
    final = np.round(200 * growth ** np.arange(-20, 10).clip(0))
    quantiles = forecast(one_download(reported_late(final), 29).assign(incomplete_weeks=6), 29)
    assert quantiles[1, LOW] < final[-1] < quantiles[1, HIGH]
    assert (quantiles[2:4, MEDIAN] > quantiles[1, MEDIAN]).all()


def test_a_series_that_was_only_corrected_gets_no_nowcast():
    rows = pd.DataFrame({"date": map(week, range(20)), "region": "A", "cases": range(0, 2000, 100)})
    redefined = rows.assign(cases=rows["cases"] * 1.5, as_of=week(19))
    assert not seen(pd.concat([rows, redefined]), 19).nowcasts


def test_later_downloads_change_no_nowcast():
    rows = reported_late(np.arange(100, 400, 10), rng=np.random.default_rng(0))
    then = rows[rows["as_of"] <= week(20)]
    assert np.array_equal(forecast(rows.sample(frac=1, random_state=0), 20), forecast(then, 20))


def test_a_new_case_definition_in_a_late_series_is_not_taken_for_a_delay():
    redefined = one_download(FLAT, 29).assign(as_of=week(29))
    rows = pd.concat([FLAT, redefined.assign(cases=redefined["cases"] * 2)])
    assert seen(rows, 29).nowcasts["cases"].quantiles[:, MEDIAN] == pytest.approx(2000, rel=0.15)


@pytest.mark.parametrize("last", [(12, 13), (16, 2)])
def test_an_incomplete_week_is_never_estimated_under_what_it_already_has(last):
    rows = pd.DataFrame({"date": map(week, range(20)), "region": "A", "icu": [5] * 18 + [*last]})
    nowcast = seen(rows.assign(incomplete_weeks=2), 19).nowcasts["icu"]
    assert (nowcast.quantiles[:, 0] >= last).all()
    assert (nowcast.quantiles[:, -1] > nowcast.quantiles[:, MEDIAN]).all()
