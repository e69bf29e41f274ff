import numpy as np
import pytest
from scipy.optimize import rosen

from forecast.mechanistic.calibration import Candidates, evolve, spread
from forecast.mechanistic.polish import polish

SQUARE = {"x": (-3.0, 3.0), "y": (-3.0, 3.0)}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_evolution_follows_rosenbrocks_valley_to_its_minimum(rng):
    found = evolve(rosen, SQUARE | {"z": (-3, 3)}, rng, size=40, generations=300, starts=3)
    assert found.leaders()[:, 0] == pytest.approx(1, abs=1e-4)


def test_a_minimum_beyond_the_bounds_is_met_at_the_wall(rng):
    found = evolve(
        lambda p: (p[0] - 9) ** 2 + (p[1] + 9) ** 2, SQUARE, rng, size=30, generations=80
    )
    assert np.abs(found.values).max() <= 3
    assert found.leaders()[:, 0] == pytest.approx([3, -3], abs=1e-3)


def test_candidates_that_overflow_are_left_behind(rng):
    found = evolve(lambda p: np.sqrt(p[0]) + p[1] ** 2, SQUARE, rng, size=30, generations=80)
    assert found.leaders()[:, 0] == pytest.approx(0, abs=0.01)


def test_separate_starts_keep_separate_minima(rng):
    found = evolve(
        lambda p: (p[0] ** 2 - 4) ** 2 + p[1] ** 2, SQUARE, rng, size=12, generations=80, starts=12
    )
    assert set(found.leaders()[0].round()) == {-2, 2}


def test_the_elite_is_the_best_fifteen_percent_of_each_start():
    costs = np.array([np.arange(20.0), 200 - np.arange(20.0)])
    assert Candidates(costs[None], costs).elite()[0].tolist() == [[0, 1, 2], [181, 182, 183]]


def test_spreading_widens_the_best_candidates_to_the_posterior(rng):
    covariance = np.array([[0.09, 0.048], [0.048, 0.04]])

    def cost(p):
        return (p * np.linalg.solve(covariance, p)).sum(axis=0) / 2

    found = evolve(cost, SQUARE, rng, size=2000, generations=12)
    assert found.pooled().var(axis=1).max() < 0.01
    assert np.cov(spread(cost, SQUARE, found, rng, 60)) == pytest.approx(covariance, rel=0.15)


def test_the_polish_finds_chebyshevs_line():
    # The line nearest to x^2 on [0, 1] is x - 1/8, and misses by 1/8.
    x = np.linspace(0, 1, 21)[:, None]
    best, cost = polish(lambda p: (p[0] * x + p[1] - x**2)[None], SQUARE, np.array([2.0, 2.0]), 30)
    assert best == pytest.approx([1, -1 / 8], abs=1e-5)
    assert cost == pytest.approx(1 / 8, abs=1e-5)
