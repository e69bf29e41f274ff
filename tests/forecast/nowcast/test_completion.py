"""The late-reporting network on epidemics and reporting that are simulated with other seeds."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from forecast.as_of import known_on
from forecast.model import LEVELS, MEDIAN
from forecast.models.ensemble import MODEL
from forecast.options import Options
from tests.forecast.nowcast.test_methods import HIGH, LOW
from training.late.reporting import Reporting, draw_reporting, report

TODAY = date(2026, 5, 2)
UNEVEN = Reporting(diversity=0.3, drift=0.15, unevenness=0.15, slow_share=0.1)


def epidemics(rng, regions=12, weeks=110):
    """Final counts, of which the last four weeks are still to come."""
    growth = rng.normal(0, 0.03, (regions, weeks)) + 0.1 * np.sin(
        np.arange(weeks) / rng.uniform(4, 9) + rng.uniform(0, 7) + rng.normal(0, 0.4, (regions, 1))
    )
    logs = growth.cumsum(axis=1)
    logs += rng.uniform(3, 7, (regions, 1)) - logs[:, -10:-9]
    return rng.poisson(np.exp(logs + rng.normal(0, 0.08, logs.shape))) * 1.0


def headline(table, day=TODAY):
    """(regions, horizons -1 to 4, levels)"""
    known = known_on(table, day, Options())
    found = MODEL.predict(known, sorted(known.regions), Options())
    return np.array([found[key].quantiles["cases"] for key in sorted(found)])


def downloaded(seed, vintages, how=UNEVEN):
    rng = np.random.default_rng(seed)
    final = epidemics(rng)
    simulated = report(final[:, :-4], TODAY, 30, how, rng)
    table = simulated.table(TODAY, 30 - vintages)
    return table.assign(incomplete_weeks=simulated.incomplete_weeks), final[:, -6:]


def log_score(quantiles, final):
    miss = np.log1p(final[..., None]) - np.log1p(quantiles)
    return np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean()


@pytest.mark.parametrize("vintages", [1, 20])
def test_the_intervals_hold_the_final_counts_under_any_kind_of_reporting(vintages):
    covered = []
    for seed in range(16):
        how = replace(draw_reporting(np.random.default_rng(seed)), missed_downloads=0)
        table, final = downloaded(seed, vintages, how)
        quantiles = headline(table.assign(incomplete_weeks=table["incomplete_weeks"].clip(2)))
        covered.append((quantiles[..., LOW] <= final) & (final <= quantiles[..., HIGH]))
    assert 0.9 <= np.mean(covered) <= 0.995


def test_more_versions_help_and_the_eighth_makes_no_jump():
    counts = (1, 3, 7, 8, 9, 20)
    found = {n: np.concatenate([headline(downloaded(s, n)[0]) for s in range(12)]) for n in counts}
    final = np.concatenate([downloaded(seed, 1)[1] for seed in range(12)])
    scores = {n: log_score(quantiles, final) for n, quantiles in found.items()}
    assert scores[20] < scores[1]
    assert all(scores[more] < 1.02 * scores[fewer] for fewer, more in pairwise(counts))
    for before, after in ((7, 8), (8, 9)):
        change = np.log1p(found[after][..., MEDIAN]) - np.log1p(found[before][..., MEDIAN])
        assert np.abs(change).mean() < 0.02


def stalled(weeks):
    """Twelve towns whose downloads go on, with nothing entered in the last `weeks`."""
    rng = np.random.default_rng(3)
    last = pd.Timestamp(TODAY - timedelta(weeks=weeks))
    final = rng.poisson(600, (12, 100)) * 1.0
    table = report(final, last.date(), 20, UNEVEN, rng).table(last.date())
    days = pd.date_range(last, periods=weeks + 1, freq="7D")[1:]
    empty = [(day, key, day, 0.0) for day in days for key in set(table["region"])]
    return pd.concat([table, pd.DataFrame(empty, columns=table.columns)])


def test_a_stall_is_missing_data_and_the_forecast_widens_for_thirty_weeks():
    widths = []
    for weeks in (4, 10, 30):
        quantiles = headline(stalled(weeks))
        assert (quantiles[..., LOW] < 600).all() and (quantiles[..., HIGH] > 600).all()
        assert quantiles[..., MEDIAN].min() > 60
        widths.append((np.log1p(quantiles[..., HIGH]) - np.log1p(quantiles[..., LOW])).mean())
    assert widths == sorted(widths)


def test_a_stall_is_dated_from_its_first_empty_week():
    stall = known_on(stalled(6), TODAY, Options()).regions["simulated-00"].stall("cases")
    assert TODAY - timedelta(weeks=6) <= stall.since <= TODAY - timedelta(weeks=5)
    assert 300 < stall.before < 650


def test_a_small_outbreak_that_ends_is_no_stall():
    counts = [0] * 30 + [2, 5, 9, 7, 4, 1] + [0] * 5
    days = pd.date_range(end=TODAY, periods=len(counts), freq="7D")
    table = pd.DataFrame({"date": days, "region": "A", "new_cases": counts, "incomplete_weeks": 4})
    assert known_on(table, TODAY, Options()).regions["A"].stall("cases") is None
    assert headline(table)[0, :, MEDIAN].max() <= 2


def test_the_order_of_the_rows_and_later_downloads_change_nothing():
    table, _ = downloaded(0, 20)
    day = TODAY - timedelta(weeks=5)
    then = table[table["as_of"] <= pd.Timestamp(day)]
    assert np.array_equal(headline(table.sample(frac=1, random_state=0), day), headline(then, day))
