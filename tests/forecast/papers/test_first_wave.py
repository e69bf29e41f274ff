"""The UFJF notes' model and fit. Expected runs are from an independent implementation."""

import numpy as np
import pytest

from forecast.papers import ufjf_01, ufjf_02
from forecast.papers.first_wave import (
    BOUNDS,
    active,
    confirmed,
    deaths,
    exponential,
    needing_care,
    simulate,
)
from forecast.papers.first_wave_fit import Problem, best_candidates, fit


@pytest.mark.parametrize(
    ("name", "days", "expected"),
    [
        ("BR", 41, (23_499, 638.3)),
        ("MG", 33, (981.3, 25.59)),
        ("JF", 24, (104.1, 2.98)),
        ("Italy", 29, (50_738, 6_817)),
        ("Korea", 35, (5_847, 98)),
    ],
)
def test_one_run_at_note_01s_values_gives_the_reference_figures(name, days, expected):
    p = ufjf_01.PUBLISHED[name]
    solution = simulate(ufjf_01.PLACES[name], p, days)
    assert (active(solution, p)[-1, 0], deaths(solution)[-1, 0]) == pytest.approx(expected, 0.005)


def test_beds_follow_active_cases_by_theta_tau1():
    p = ufjf_01.PUBLISHED["JF"]._replace(r=1.0, theta=0.25, tau1=8.0)
    solution = simulate(ufjf_01.PLACES["JF"], p, 10)
    assert needing_care(solution, p)[2:] == pytest.approx(active(solution, p)[:-2])


def test_imports_are_a_straight_line_through_the_logarithms():
    assert exponential(23 * np.exp(0.2 * np.arange(30))) == pytest.approx((23, 0.2))


@pytest.fixture(scope="module")
def simulated():
    truth = ufjf_02.PUBLISHED["BR"]._replace(ti=20.0, delta=12.0, e=1e-4, b=0.25)
    solution = simulate(ufjf_02.PLACES["BR"], truth, 60)
    observed = np.array([confirmed(solution, truth), deaths(solution)])[..., 0]
    return truth, Problem(ufjf_02.PLACES["BR"], observed, confirmed, (0, 46), delta=(2, 30))


def test_the_fit_recovers_what_a_simulated_epidemic_identifies(simulated):
    def combinations(p):
        beta = p.m / (p.tau1 + p.tau2)
        return p.b * p.r, beta + (1 - p.m) / (p.tau1 + p.tau3), beta / p.theta, p.ti + p.delta

    truth, problem = simulated
    fitted, cost = fit(problem, np.random.default_rng(0))
    assert cost < 0.002
    assert combinations(fitted) == pytest.approx(combinations(truth), rel=0.05)


def test_every_best_candidate_fits_and_keeps_the_notes_bounds(simulated):
    truth, problem = simulated
    candidates = truth._make(np.hstack(best_candidates(problem, np.random.default_rng(0))))
    assert problem.cost(candidates).max() < 0.01
    for name, (low, high) in BOUNDS.items():
        values = getattr(candidates, name)
        assert low - 1e-9 <= values.min() <= values.max() <= high + 1e-9


def test_a_city_with_no_deaths_yet_recovers_its_own_contact():
    place, country = ufjf_01.PLACES["JF"], ufjf_01.PUBLISHED["BR"]
    truth = country._replace(r=0.35, ti=3.0, delta=9.0, e=0.0)
    cases = active(simulate(place, truth, 30), truth)[:, 0]
    problem = Problem(place, np.array([cases, 0 * cases]), active, (0, 7), tf=(8, 30))
    fitted = ufjf_01.inherit(problem, country, np.random.default_rng(0))
    assert (fitted.r, fitted.ti + fitted.delta) == pytest.approx((0.35, 12), rel=0.03)
    assert (fitted.b, fitted.theta) == (country.b, country.theta)
