import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks.accuracy import scores
from benchmarks.calibration import peaks

PRINTED = """\
        tasks  wis_vs_baseline  cover95
target
icu        12            0.700    0.950
brier_vs_baseline 0.720
"""
# Benchmark and target -> the largest ratio to its rival that the forecast is held to.
LIMITS = {
    ("flusight-2023-24", "cases"): {"wis_vs_hub": 0.98, "log_wis_vs_hub": 0.96},
    ("flusight-2024-25", "cases"): {"wis_vs_hub": 0.90, "log_wis_vs_hub": 0.93},
    ("covid-2024-25", "cases"): {"wis_vs_hub": 1.00, "log_wis_vs_hub": 0.98},
    ("sari-forecast", "cases"): {"wis_vs_hub": 1.15, "log_wis_vs_hub": 1.15},
    ("dengue", "cases"): {"wis_vs_baseline": 0.50, "log_wis_vs_baseline": 0.52},
    ("dengue-live", "cases"): {"wis_vs_baseline": 0.50, "log_wis_vs_baseline": 0.49},
    ("dengue-towns-live", "cases"): {"wis_vs_baseline": 0.85, "log_wis_vs_baseline": 0.87},
    ("srag-states", "cases"): {"wis_vs_baseline": 0.71, "log_wis_vs_baseline": 0.55},
    ("srag-infants", "cases"): {"wis_vs_baseline": 0.74, "log_wis_vs_baseline": 0.75},
    ("europe", "cases"): {"wis_vs_hub": 0.77},
    ("europe", "deaths"): {"wis_vs_hub": 0.744},
    ("brazil", "cases"): {"wis_vs_baseline": 0.752, "log_wis_vs_baseline": 0.691},
    ("brazil", "deaths"): {"wis_vs_baseline": 0.768, "log_wis_vs_baseline": 0.645},
    ("srag", "cases"): {"wis_vs_baseline": 0.60, "log_wis_vs_baseline": 0.55},
    ("sao-paulo-icu", "icu"): {"wis_vs_baseline": 0.721, "brier_vs_baseline": 0.744},
    ("germany-icu", "icu"): {"wis_vs_baseline": 0.814, "brier_vs_baseline": 0.95},
    ("porto-alegre-icu", "icu"): {"wis_vs_baseline": 0.951, "brier_vs_baseline": 0.78},
}
# From one download, with its counts only or its estimates too: the limits on counts and on logs.
FIRST_DAY = {
    "counts": {
        "dengue-live": (0.62, 0.53),
        "srag": (0.80, 0.73),
        "dengue-towns-live": (0.85, 0.87),
    },
    "estimate": {"dengue-towns-live": (0.85, 0.87)},
}
# The largest ratios on logs, and for the official score or the peak's week.
SEASONS = {
    "dengue-season": (1.05, 0.97),
    "flusight-peak-2024-25": (0.95, 1.10),
    "dengue-peak": (0.75, 0.83),
    "infants-peak": (0.92, 0.85),
}
# Where the counts are large enough for the 50% interval to be held to its word.
LARGE = ("europe", "brazil", "sao-paulo-icu")


def test_the_scorers_output_is_read_by_target():
    assert scores(PRINTED) == {
        "icu": {
            "tasks": "12",
            "wis_vs_baseline": "0.700",
            "cover95": "0.950",
            "brier_vs_baseline": "0.720",
        }
    }


def printed_rows(benchmark, shared, *flags):
    command = [sys.executable, "-m", f"benchmarks.{benchmark}", str(shared), *flags]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    header, _, *lines = (
        [c.strip() for c in line.split("|")] for line in printed.strip().splitlines()
    )
    return [dict(zip(header, line, strict=True)) for line in lines]


@pytest.mark.slow
@pytest.mark.parametrize("download", FIRST_DAY)
def test_a_projects_first_day_beats_the_baseline_with_honest_intervals(shared, download):
    rows = printed_rows("accuracy", shared, "--first-day", download)
    assert [row["benchmark"] for row in rows] == list(FIRST_DAY[download])
    for row, (counts, logs) in zip(rows, FIRST_DAY[download].values(), strict=True):
        assert float(row["wis_vs_baseline"]) <= counts and float(row["log_wis_vs_baseline"]) <= logs
        assert 0.90 <= float(row["cover95"]) <= 0.98, row


@pytest.mark.slow
def test_the_seasons_outlook_holds_its_own_against_its_rivals(shared):
    rows = {row["benchmark"]: row for row in printed_rows("season", shared)}
    for name, (logs, other) in SEASONS.items():
        assert float(rows[name]["logs"]) <= logs, name
        assert float(rows[name]["official score, or week"]) <= other, name
    assert 0.90 <= float(rows["dengue-season"]["cover95"]) <= 0.98


@pytest.mark.slow
def test_the_ensemble_beats_its_rivals_with_honest_intervals(shared):
    rows = printed_rows("accuracy", shared)
    assert [(row["benchmark"], row["target"]) for row in rows] == list(LIMITS)
    for row, limits in zip(rows, LIMITS.values(), strict=True):
        assert all(float(row[figure]) <= limit for figure, limit in limits.items()), row
        assert 0.90 <= float(row["cover95"]) <= 0.98, row
        assert row["benchmark"] not in LARGE or 0.43 <= float(row["cover50"]) <= 0.60, row


def test_a_peak_is_the_top_of_a_wave_and_not_of_noise():
    weeks = pd.date_range("2020-01-04", periods=104, freq="7D")
    wave = 40 + 400 * np.exp(-(((np.arange(104) - 30) / 5) ** 2)) + np.arange(104) % 3
    assert list(peaks(pd.Series(wave, weeks))) == [weeks[30]]
