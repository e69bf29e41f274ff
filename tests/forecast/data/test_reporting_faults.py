"""Faults put into simulated series, from a village to a country."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from forecast import Options, forecast_table
from forecast.as_of import known_on
from tests.forecast.data.test_blank_periods import SATURDAY, counts

# Cases a day.
SIZES = (1.2, 12, 300, 20_000)


def clean(size, step=1, seed=0):
    rng = np.random.default_rng([seed, int(size), step])
    periods = 140 if step == 1 else 45
    return rng.poisson(size * step * np.exp(rng.normal(0, 0.05, periods))).astype(float)


def totals(values, step=1, end=SATURDAY):
    return counts(5000 + np.cumsum(values), step, "cases", end=end)


def outcome(table, target="cases"):
    """The 2.5%, 50% and 97.5% points two weeks ahead, and the whole result."""
    result = forecast_table(table, models=["ensemble"], options=Options(disease="other"))
    rows = result.forecasts.query("target == @target and horizon == 2").set_index("output_type_id")
    return *rows["value"][[0.025, 0.5, 0.975]], result


def backlog(values, at, rng):
    values[at : at + rng.integers(1, 4)] += 40 * (values.mean() + 3)


def spike(values, at, rng):
    values[at] += rng.uniform(4, 12) * (values.mean() + 3)


def dip(values, at, rng):
    span = rng.integers(3, 6) if len(values) > 100 else 1
    values[at : at + span] = np.ceil(values[at : at + span] * rng.uniform(0.15, 0.35))


def pause(values, at, rng):
    span = rng.integers(12, 22) if len(values) > 100 else 2
    values[at] += values[at - span : at].sum()
    values[at - span : at] = 0


def silence(values, at, rng):
    values[-(18 if len(values) > 100 else 2) :] = 0


@pytest.mark.parametrize("fault", [backlog, spike, dip, pause, silence])
@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("size", SIZES)
def test_a_fault_leaves_the_forecast_near_the_clean_one_or_marked_and_wide(size, step, fault):
    if fault is backlog and step == 7:
        fault = spike  # weeks that confirm each other are a surge
    rng = np.random.default_rng([int(size), step, len(fault.__name__)])
    values = clean(size, step)
    _, expected, _, _ = outcome(totals(values, step))
    for back in (1, int(rng.integers(2, 5)), int(rng.integers(5, 12))):
        faulty = values.copy()
        fault(faulty, len(values) - back, rng)
        low, median, high, result = outcome(totals(faulty.round(), step))
        near = abs(median - expected) <= 0.3 * expected + 2 * np.sqrt(expected)
        assert near or (len(result.unconfirmed) and low <= expected <= high), (back, median)


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("reports", [1, 2, 5])
def test_a_total_that_restarts_in_january_is_carried_on(size, step, reports):
    values, end = clean(size, step), date(2026, 1, 3) + timedelta(step * (reports - 1))
    table = totals(values, step, end)
    whole = known_on(table, end, Options()).regions["A"]
    table.loc[len(values) - reports :, "cases"] = np.cumsum(values[-reports:])
    region = known_on(table, end, Options()).regions["A"]
    assert region.daily["cases"][-28:].sum() == pytest.approx(
        whole.daily["cases"][-28:].sum(), abs=3
    )
    assert [m.day for m in region.marks if m.kind == "restart"] == [date(2026, 1, 3)]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("days", [3, 20])
def test_a_late_joiners_opening_total_is_not_news(size, days):
    values = clean(size)
    table = counts(np.where(np.arange(140) < 140 - days, 0, values.cumsum()), 1, "cases")
    if days < 7:
        assert set(forecast_table(table).declined["reason"]) == {"too_little_data"}
    else:
        assert outcome(table)[1] == pytest.approx(outcome(table.tail(days))[1], rel=0.05, abs=1)


@pytest.mark.parametrize(
    ("usual", "step", "times"), [(3, 7, 25), (900, 7, 3), (40, 1, 5), (1, 1, 14)]
)
def test_a_real_surge_loses_one_report(usual, step, times):
    values = np.r_[clean(usual / step, step), usual * times]
    _, median, high, result = outcome(counts(values, step))
    doubt = result.unconfirmed.iloc[0]
    assert median < 3 * usual * 7 / step + 3 and high >= doubt["value"] >= usual * times
    confirmed = known_on(counts([*values, round(1.1 * values[-1])], step), SATURDAY, Options())
    region = confirmed.regions["A"]
    assert not region.unconfirmed and not region.marks
    assert region.daily["cases"][-2 * step :].sum() == pytest.approx(2.1 * values[-1], rel=0.1)


@pytest.mark.parametrize(("usual", "typed"), [(8, 0), (14, 41), (39, 0), (600, 60), (600, 1800)])
def test_a_lone_count_of_patients_waits_for_the_next(usual, typed):
    patients = usual + np.random.default_rng(1).integers(-1, 2, 90)
    low, median, high, result = outcome(counts([*patients, typed], 1, "icu"), "icu")
    assert list(result.unconfirmed["value"]) == [typed]
    assert median == pytest.approx(usual, rel=0.2) and low <= typed <= high
    for following in (usual, typed):
        region = known_on(counts([*patients, typed, following], 1, "icu"), SATURDAY, Options())
        assert region.regions["A"].confirmed("icu") == (SATURDAY, following)


@pytest.mark.parametrize("step", [1, 7])
def test_clean_series_are_seldom_doubted(step):
    tables = (
        counts(clean(size, step, seed), step, region=f"{size} {seed}")
        for size in (0.2, *SIZES)
        for seed in range(40)
    )
    regions = known_on(pd.concat(tables), SATURDAY, Options()).regions.values()
    assert sum(bool(region.unconfirmed) for region in regions) <= 2


def test_a_waiver_confirms_the_newest_value():
    options = Options(waivers=frozenset({("A", "cases", SATURDAY)}))
    region = known_on(counts([*clean(1, 7), 90]), SATURDAY, options).regions["A"]
    assert not region.unconfirmed and region.daily["cases"][-7:].sum() == pytest.approx(90)


@pytest.mark.parametrize(
    ("name", "least", "most", "held", "doubted"),
    [
        ("year-reset-daily", 180, 250, 210, False),
        ("year-reset-weekly", 150, 210, 180, False),
        ("backlog-over-three-days", 4000, 5400, 4600, True),
        ("small-town-pause-catch-up", 5, 11, 8, False),
        ("flat-18-days", 100, 140, 120, True),
        ("holiday-dip", 1200, 1600, 1400, True),
        ("data-entry-slows-last-week", 220, 350, 295, False),
        ("partial-week", 360, 460, 178, True),
        ("outbreak-first-week", 1, 10, 70, True),
        ("village-total-doubles", 0, 4, 14, True),
    ],
)
def test_the_known_faults(shared, name, least, most, held, doubted):
    low, median, high, result = outcome(pd.read_csv(shared / "cases" / f"{name}.csv"))
    assert least <= median <= most and low <= held <= high
    assert bool(len(result.unconfirmed)) == doubted
