import subprocess
import sys

import pytest

from benchmarks.accuracy import scores

PRINTED = """\
        tasks  wis_vs_baseline  cover95
target
icu        12            0.700    0.950
brier_vs_baseline 0.720
"""
# Benchmark and target -> the largest ratio to its rival that the forecast is held to.
LIMITS = {
    ("europe", "cases"): {"wis_vs_hub": 0.90},
    ("europe", "deaths"): {"wis_vs_hub": 0.95},
    ("brazil", "cases"): {"wis_vs_baseline": 0.95, "log_wis_vs_baseline": 0.76},
    ("brazil", "deaths"): {"wis_vs_baseline": 0.80, "log_wis_vs_baseline": 0.70},
    ("sao-paulo-icu", "icu"): {"wis_vs_baseline": 0.78, "brier_vs_baseline": 0.80},
    ("srag", "cases"): {"wis_vs_baseline": 0.62},
}


def test_the_scorers_output_is_read_by_target():
    assert scores(PRINTED) == {
        "icu": {
            "tasks": "12",
            "wis_vs_baseline": "0.700",
            "cover95": "0.950",
            "brier_vs_baseline": "0.720",
        }
    }


@pytest.mark.slow
def test_the_ensemble_beats_its_rivals_with_honest_intervals(shared):
    command = [sys.executable, "-m", "benchmarks.accuracy", str(shared)]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    header, _, *lines = ([c.strip() for c in line.split("|")] for line in printed.splitlines())
    rows = [dict(zip(header, line, strict=True)) for line in lines]
    assert [(row["benchmark"], row["target"]) for row in rows] == list(LIMITS)
    for row, limits in zip(rows, LIMITS.values(), strict=True):
        assert all(float(row[figure]) <= limit for figure, limit in limits.items()), row
        assert 0.90 <= float(row["cover95"]) <= 0.98, row
        assert row["benchmark"] == "srag" or 0.43 <= float(row["cover50"]) <= 0.60, row
