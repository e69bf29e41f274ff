from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from forecast.ensemble import network
from training import checkpoints, fitting
from training.corpus import Collection
from training.examples import Examples, examples
from training.simulation import simulated

DAY = date(2021, 3, 27)


def test_the_gradient_is_that_of_the_loss():
    rng = np.random.default_rng(0)
    weights = [rng.normal(0, 0.3, shape) for shape in ((3, 5), (5,), (5, 54), (54,))]
    inputs, outcomes = rng.normal(size=(20, 3)), rng.normal(size=(20, 6))
    outcomes[0, 2] = np.nan
    for array, slope in zip(weights, fitting.gradient(weights, inputs, outcomes), strict=True):
        before = fitting.loss(weights, inputs, outcomes)
        array.flat[1] += 1e-6
        assert (fitting.loss(weights, inputs, outcomes) - before) / 1e-6 == pytest.approx(
            slope.flat[1], rel=0.01, abs=1e-4
        )


def test_a_fit_recovers_the_median_and_the_skew():
    rng = np.random.default_rng(0)
    inputs = rng.choice([-1, 1], (20_000, 1)).astype(np.float16)
    outcomes = (inputs + rng.lognormal(0, 0.5, (20_000, 6))).astype(np.float32)
    weights = fitting.fit(Examples(inputs, outcomes, np.ones(20_000), np.empty(0)), rng, 400)
    found = network.quantiles(network.parts(network.layers(weights, np.ones((1, 1), "f"))[-1]))
    assert found[0, 0, 2:-2] == pytest.approx(
        1 + np.exp(0.5 * norm.ppf(network.KNOTS[2:-2])), abs=0.08
    )


@pytest.mark.parametrize("vintages", [False, True])
def test_nothing_dated_after_an_edition_reaches_its_lessons(vintages):
    rng = np.random.default_rng(0)
    days = pd.date_range("2019-01-05", periods=160, freq="7D")
    table = pd.DataFrame(
        {"date": days, "region": "A", "cases": rng.poisson(90, 160).cumsum() * 1.0}
    )
    later = table["date"] > pd.Timestamp(DAY)
    altered = table.assign(cases=table["cases"] * np.where(later, 3, 1))
    if vintages:
        table, altered = (rows.assign(as_of=rows["date"]) for rows in (table, altered))
        altered = pd.concat([altered, table.assign(cases=0.0, as_of=pd.Timestamp("2021-03-28"))])
    invented = examples(simulated(rng), rng)

    def until(rows):
        data_set = checkpoints.data_set(Collection("own", "srag", rows))
        return checkpoints.examples_until(DAY, [data_set], invented)

    first, second = until(table), until(altered)
    assert len(first.weights) > len(invented.weights)
    for name, values in vars(first).items():
        np.testing.assert_array_equal(values, getattr(second, name), name)
