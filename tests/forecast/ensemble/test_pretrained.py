from datetime import date, timedelta
from importlib import resources

import numpy as np
import pandas as pd
import pytest

from forecast import Options, backtest
from forecast.as_of import known_on
from forecast.ensemble import network, weights
from forecast.ensemble.panel import build_panel
from forecast.ensemble.pretrained import pretrained
from forecast.evaluation.scores import summarise
from forecast.model import MEDIAN
from tests.forecast.ensemble.test_headline import predict, same
from training.checkpoints import DAYS
from training.examples import input_names

CHECKPOINT = date(2024, 9, 28)
TODAY = CHECKPOINT + timedelta(weeks=3)


def weekly(means, seed=0, end=TODAY):
    counts = np.random.default_rng(seed).poisson(means)
    days = pd.date_range(end=end, periods=len(counts), freq="7D")
    return pd.DataFrame({"date": days, "region": "A", "new_cases": counts.astype(float)})


def season(weeks_to_peak, years=8):
    """Weekly means, whose next peak comes so many weeks after the last."""
    phase = 2 * np.pi * (np.arange(-52 * years, 1) - weeks_to_peak) / 52.18
    return 60 + 900 * np.exp(4 * (np.cos(phase) - 1))


def knots(table, day):
    return pretrained(build_panel(known_on(table, day, Options()), Options()), "cases")


def spoil(monkeypatch, since):
    """Makes the checkpoints from a day on answer nonsense."""
    real = weights.networks
    monkeypatch.setattr(
        weights,
        "networks",
        lambda day, names: [[a * (0 if day >= since else 1) for a in w] for w in real(day, names)],
    )


def test_a_forecast_uses_the_newest_checkpoint_whose_data_end_before_it():
    assert weights.checkpoint_for(CHECKPOINT) == date(2024, 3, 30)
    assert weights.checkpoint_for(CHECKPOINT + timedelta(1)) == CHECKPOINT
    assert weights.checkpoint_for(date(2010, 1, 2)) == DAYS[0]
    assert predict(weekly(season(9)), day=TODAY)["A"].edition == CHECKPOINT


def test_no_later_checkpoint_shapes_a_forecast(monkeypatch):
    table = weekly(season(9))
    then, now = predict(table, day=CHECKPOINT), predict(table, day=TODAY)
    spoil(monkeypatch, CHECKPOINT)
    assert same(then, predict(table, day=CHECKPOINT)) and not same(now, predict(table, day=TODAY))


def test_errors_are_never_replayed_by_an_checkpoint_that_has_learned_them(monkeypatch):
    table = weekly(season(9))
    replayed = knots(table, TODAY)
    for back in (3, 40):
        made_then = knots(table, TODAY - timedelta(weeks=back))[:, -1]
        assert replayed[:, -1 - back] == pytest.approx(made_then, abs=0.01)
    spoil(monkeypatch, CHECKPOINT)
    np.testing.assert_array_equal(knots(table, TODAY)[:, :-3], replayed[:, :-3])


def test_the_checkpoints_are_those_of_make_train_small_and_hold_only_weights():
    assert weights.days() == list(DAYS)
    files = [file for file in resources.files(weights).iterdir() if file.name.endswith(".npz")]
    assert sum(len(file.read_bytes()) for file in files) < 10_000_000
    shapes = {
        tuple(array.shape for array in layers)
        for day in DAYS
        for layers in weights.networks(day, tuple(input_names()))
    }
    assert len(shapes) == 1 and shapes.pop()[-1] == (network.STEPS * len(network.KNOTS),)
    with pytest.raises(ValueError, match="make train"):
        weights.networks(CHECKPOINT, ("other",))


@pytest.mark.parametrize("end", [TODAY, TODAY - timedelta(weeks=26)])
def test_the_season_foretells_the_onset_and_the_peak_in_either_hemisphere(end):
    def week_4(weeks_to_peak, years):
        table = weekly(season(weeks_to_peak, years), end=end)
        return predict(table, day=end)["A"].quantiles["cases"][-1, MEDIAN]

    assert week_4(12, 8) == pytest.approx(season(8)[-1], rel=0.25)
    assert week_4(0, 8) == pytest.approx(season(-4)[-1], rel=0.25)


def test_an_epidemic_out_of_season_is_followed():
    means = season(26)
    means[-6:] *= 1.5 ** np.arange(1, 7)
    rows = predict(weekly(means), day=TODAY)["A"].quantiles["cases"]
    assert rows[0, MEDIAN] > 1.1 * means[-1] and rows[1, -2] > 2.25 * means[-1]


@pytest.mark.parametrize("years", [0.25, 6])
def test_a_series_with_no_season_beats_the_baseline_with_honest_intervals(years):
    table = weekly(np.full(int(52 * years) + 56, 250.0), seed=3)
    scores = backtest(table, TODAY - timedelta(weeks=56), TODAY - timedelta(weeks=4), 28).scores
    own = summarise(scores.query("model_id == 'ensemble'"), ["target"]).iloc[0]
    assert own["wis_vs_baseline"] < 1 and own["cover95"] >= 0.9
