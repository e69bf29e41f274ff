from datetime import date

import numpy as np
import pandas as pd
import pytest

from forecast import checkpoints
from forecast.ensemble import weights as prompt_weights
from forecast.nowcast import weights
from forecast.nowcast.downloads import DEPTH
from tests.conftest import ROOT
from training.corpus import Collection
from training.days import MOST, checkpoint_days
from training.late import checkpoints as late
from training.late.reporting import Reporting, report
from training.late.versions import versions

DAY = date(2021, 3, 27)


def test_steady_reporting_follows_the_log_logistic_delays():
    how = Reporting(delay=1.5, scale=0.5)
    counts = report(np.full((1, 90), 1e6), DAY, 5, how, np.random.default_rng(0)).counts
    odds = (np.array([0.5, 1.5, 2.5, 26]) / 1.5) ** 2
    shares = odds / (1 + odds)
    assert counts[0, -1, :3] / 1e6 == pytest.approx(shares[:3] / shares[3], abs=0.003)
    assert counts[0, -1, DEPTH - 1] == 1e6


def test_a_week_only_grows_through_stalls_batches_and_backlogs():
    how = Reporting(unevenness=0.4, family_stalls=0.1, batches=0.3, backlogs=0.1, holidays=0.5)
    counts = report(np.full((6, 120), 80.0), DAY, 40, how, np.random.default_rng(0)).counts
    added = counts[:, 1:, 1:] - counts[:, :-1, :-1]
    assert added.min() == 0 and counts.max() == 80
    assert (added.sum(axis=(0, 2)) == 0).any()


def test_nothing_published_after_a_checkpoint_reaches_its_examples():
    rng, last = np.random.default_rng(0), date(2021, 7, 31)
    table = report(rng.poisson(200, (4, 120)) * 1.0, last, 45, Reporting(), rng).table(last)
    later = table["as_of"] > pd.Timestamp(DAY)
    altered = table.assign(new_cases=table["new_cases"] * np.where(later, 3, 1))
    invented = late.simulated_epidemics(2)

    def until(rows):
        sources, real = [Collection("own", "srag", rows)], [versions("own", rows)]
        assert real[0].examples(DAY)
        return late.examples_until(DAY, sources, invented, real, np.random.default_rng(1), 1500)

    first, second = until(table), until(altered)
    for name, values in vars(first).items():
        np.testing.assert_array_equal(values, getattr(second, name), name)


def test_the_days_of_the_checkpoints_follow_from_the_data():
    assert checkpoint_days(date(2026, 9, 25))[-1] == date(2026, 3, 28)
    assert checkpoint_days(date(2027, 10, 1))[-3:] == [
        date(2026, 9, 26),
        date(2027, 3, 27),
        date(2027, 9, 25),
    ]
    assert len(checkpoint_days(date(2040, 1, 1))) == MOST


def test_both_networks_ship_the_same_days_in_under_ten_megabytes():
    folders = [ROOT.joinpath(*package.__name__.split(".")) for package in (prompt_weights, weights)]
    prompt, delayed = (sorted(folder.glob(f"*{checkpoints.SUFFIX}")) for folder in folders)
    assert [file.name for file in prompt] == [file.name for file in delayed]
    assert sum(file.stat().st_size for file in prompt + delayed) < 10_000_000
