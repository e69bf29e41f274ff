import numpy as np
import pytest

from benchmarks.fit_speed import objective_by_odeint
from forecast.papers import ufjf_02
from forecast.papers.first_wave import confirmed
from forecast.papers.first_wave_fit import Problem


def test_both_sides_of_the_benchmark_minimise_the_same_objective():
    observed = np.outer([30_000, 1_700], np.linspace(0, 1, 50) ** 4)
    problem = Problem(ufjf_02.PLACES["BR"], observed, confirmed, (0, 35), delta=(2, 30))
    published = ufjf_02.PUBLISHED["BR"]
    reference = objective_by_odeint(np.array(published), problem)
    assert problem.cost(published)[0] == pytest.approx(reference, abs=5e-4)
