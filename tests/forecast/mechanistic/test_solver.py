"""The references are the papers' equations written out again, and solved by scipy."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import forecast
from forecast.mechanistic import nine, seir_siqr, sird, unreported
from forecast.mechanistic.solver import Ramp, solve

N = 1e6
RAMP = Ramp(10, 20, 0.4)


def contact(t):
    return np.interp(t, [10, 30], [1, 0.4])


def sird_equations(t, y):
    s, i, _, _, _ = y
    new, imports = contact(t) * 0.4 * s * i / N, 2 * np.exp(0.03 * t)
    return [-new, new + imports - 0.052 * i, 0.05 * i, 0.002 * i, 0.03 * imports]


def unreported_equations(t, y):
    s, e, reported, unseen, _, beds = y
    new, onsets = contact(t) * 1.2 * s * (reported + 0.7 * unseen) / N, e / 3.69
    return [
        -new,
        new - onsets,
        0.1 * onsets - reported / 3.48,
        0.9 * onsets - unseen / 3.48,
        0.1 * onsets,
        0.05 * onsets - beds / 12.8,
    ]


def nine_equations(t, y):
    s, i, ia, pre, il, im, ih, *_ = y
    new = contact(t) * (0.3 * (ia + pre + il) + im / 5 + ih / 10) * s / N
    return [
        -new,
        new - i / 5,
        0.3 * i / 5 - ia / 20,
        0.7 * i / 5 - pre / 3,
        0.8 * pre / 3 - il / 20,
        0.15 * pre / 3 - im / 21,
        0.05 * pre / 3 - ih / 21,
        (ia + il) / 20 + (0.9 * im + 0.5 * ih) / 21,
        (0.1 * im + 0.5 * ih) / 21,
        pre / 3,
    ]


def seir_equations(t, y):
    s, e, i, _ = y
    new = contact(t) * 0.5 * s * i / N
    return [-new, new - e / 5, e / 5 - i / 14, i / 14]


def siqr_equations(t, y):
    s, i, q, _ = y
    new = contact(t) * 0.3 * s * i / N
    return [-new, new - i / 25, i / 50 - q / 14, q / 14 + i / 50]


def seeded(compartments):
    return [N - 100, 100] + [0] * (compartments - 2)


MODELS = {
    "sird": (sird.integrate, (0.4, N, 0.002, 0.05, 0.03), [*seeded(4), 2], sird_equations),
    "ufmg": (
        unreported.integrate,
        unreported.Rates(1.2, N, 0.1, 0.7),
        seeded(6),
        unreported_equations,
    ),
    "nine": (nine.integrate, nine.Rates(0.3, N), seeded(10), nine_equations),
    "seir": (seir_siqr.seir, (0.5, N), seeded(4), seir_equations),
    "siqr": (seir_siqr.siqr, (0.3, N), seeded(4), siqr_equations),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("steps", "tolerance"), [(64, 1e-8), (1, 3e-3)])
def test_each_model_agrees_with_scipy(name, steps, tolerance):
    kernel, rates, initial, equations = MODELS[name]
    expected = solve_ivp(
        equations, (0, 90), initial, "DOP853", np.arange(91), rtol=1e-13, atol=1e-10
    ).y.T
    ours = solve(kernel, initial, rates, 90, [RAMP], steps)[..., 0]
    assert (np.abs(ours - expected).max(axis=0) <= tolerance * expected.max(axis=0)).all()


@pytest.mark.parametrize(("name", "people"), [("nine", 9), ("seir", 4), ("siqr", 4)])
def test_nobody_is_created_or_lost(name, people):
    kernel, rates, initial, _ = MODELS[name]
    solution = solve(kernel, initial, rates, 200, [RAMP])
    assert solution[:, :people].sum(axis=1) == pytest.approx(N, rel=1e-12)


def test_imports_add_their_integral_to_the_population():
    kernel, rates, initial, _ = MODELS["sird"]
    added = solve(kernel, initial, rates, 100, [RAMP])[-1, :4].sum() - N
    assert added == pytest.approx(2 / 0.03 * np.expm1(3), rel=1e-7)


def test_the_reported_are_a_fixed_share_of_all_who_left_the_latent_stage():
    kernel, rates, initial, _ = MODELS["ufmg"]
    s, e, _, _, reported, _ = solve(kernel, initial, rates, 100, [RAMP])[-1, :, 0]
    assert reported == pytest.approx(0.1 * (N - s - e), rel=1e-12)


def test_a_lane_gives_the_same_numbers_alone_and_among_others():
    factors = np.linspace(0.2, 1.5, 37)
    together = solve(seir_siqr.seir, seeded(4), (0.5, N), 60, [Ramp(10, 20, factors)])
    for lane in (0, 17, 36):
        alone = solve(seir_siqr.seir, seeded(4), (0.5, N), 60, [Ramp(10, 20, factors[lane])])
        assert np.array_equal(alone[..., 0], together[..., lane])


def test_two_ramps_multiply():
    ramps = [Ramp(0, 4, 0.5), Ramp(6, 4, 3.0)]
    infected = solve(sird.integrate, [1e15, 1, 0, 0, 0], (0.1, 1e15, 0, 0, 0), 12, ramps, 8)[-1, 1]
    # The area under contact: 3 + 1 + 4 + 3 days.
    assert infected == pytest.approx(np.exp(0.1 * 11))


@pytest.mark.parametrize(
    ("occupancy", "beta"),
    [(0.2, 0.1875), (0.21, 0.0625), (0.85, 0.0562), (0.99, 0.0468), (0.991, 0)],
)
def test_transmission_follows_the_papers_bands_of_occupancy(occupancy, beta):
    assert nine.BETA * nine.caution(occupancy) == pytest.approx(beta)


@pytest.mark.skipif(sys.platform != "linux", reason="sets the user's cache by its Linux variable")
def test_compiled_code_is_cached_when_the_install_cannot_be_written(tmp_path):
    package = tmp_path / "forecast"
    source = Path(forecast.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the folder's place stops even root, whom permissions do not.
    (package / "mechanistic" / "__pycache__").touch()
    program = (
        "from forecast.mechanistic import seir_siqr, solver;"
        "solver.solve(seir_siqr.seir, [9, 1, 0, 0], [0.5, 10], 3);"
        "print(len(seir_siqr.seir.stats.cache_hits))"
    )
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}

    def cache_hits(user_cache):
        return subprocess.check_output(
            [sys.executable, "-c", program],
            cwd=tmp_path,
            env=environment | {"XDG_CACHE_HOME": str(user_cache)},
            text=True,
        ).strip()

    assert [cache_hits(tmp_path / "cache") for _ in range(2)] == ["0", "1"]
    # With nowhere to write it still runs.
    assert cache_hits(package / "mechanistic" / "__pycache__") == "0"
