from datetime import date

import numpy as np
import pytest

from forecast.usual_year import AHEAD, LAG, seasons

TODAY = date(2025, 6, 7)
WEEKS = np.arange(-52 * 12, 1)
LOGS = 6 + 1.5 * np.sin(2 * np.pi * WEEKS / 52.18)


def usual(logs):
    """The usual growth over the last year."""
    return seasons(np.exp(logs)[None], TODAY).growth[0, -52 - AHEAD : -AHEAD]


def test_the_usual_growth_is_that_of_the_same_weeks_in_past_years():
    assert usual(LOGS) == pytest.approx(np.diff(LOGS)[-52:], abs=0.01)
    assert seasons(np.exp(LOGS)[None], TODAY).skill[0, -1] > 0.95


def test_a_change_of_definition_and_the_pandemic_leave_the_norm_alone():
    redefined = LOGS + 2.0 * (WEEKS > -80)
    pandemic = np.where((WEEKS > -272) & (WEEKS < -172), 8 + 2 * np.sin(WEEKS / 3), LOGS)
    for logs in (redefined, pandemic):
        assert usual(logs) == pytest.approx(usual(LOGS), abs=0.06)


def trusted_growth(history):
    past = seasons(history, TODAY)
    return np.nan_to_num(
        past.growth[:, :-AHEAD] * past.slope.clip(0, 1) * past.skill.clip(0) ** 0.5
    )


def test_a_random_walk_is_given_little_season():
    walks = np.exp(6 + np.random.default_rng(0).normal(0, 0.1, (20, len(WEEKS))).cumsum(axis=1))
    assert np.abs(trusted_growth(walks)).mean() < 0.005
    assert np.abs(trusted_growth(np.exp(LOGS)[None])[0, -52:]).mean() > 0.09


def test_nothing_rests_on_the_latest_weeks():
    altered = LOGS + 3.0 * (WEEKS > -LAG)
    first, second = (vars(seasons(np.exp(logs)[None], TODAY)) for logs in (LOGS, altered))
    first, second = (found | found.pop("habits") for found in (first, second))
    for name in first.keys() - {"habits"}:
        np.testing.assert_array_equal(first[name], second[name], name)
