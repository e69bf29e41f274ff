import numpy as np
import pytest

from forecast.mechanistic.chaos import expansion


def test_a_lognormal_has_its_closed_form_moments():
    chaos = expansion("normal", 2, 3, 8191)
    draws = chaos.propagate(np.exp(0.3 * chaos.nodes[0] + 0.4 * chaos.nodes[1]))
    assert draws.mean() == pytest.approx(np.exp(0.125), rel=0.005)
    assert draws.var() == pytest.approx(np.exp(0.25) * np.expm1(0.25), rel=0.03)


def test_a_logarithm_within_the_order_is_reproduced_exactly():
    def model(x):
        return np.exp(2 * x[0] * x[1] - x[2] ** 2 + 5 * x[1])

    chaos = expansion("uniform", 3, 2, 255)
    assert chaos.propagate(model(chaos.nodes)) == pytest.approx(model(chaos.draws), rel=1e-9)
