"""The backtest of flusight-2024-25 beside AutoETS: `python -m benchmarks.peer SHARED PYTHON`.

PYTHON is an interpreter with statsforecast. Both run on one thread, in turns, start-up included.
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.accuracy import backtest, print_header, print_row, scored, timed

BENCHMARK = "flusight-2024-25"
TURNS = 3
FIGURES = ("wis_vs_hub", "log_wis_vs_hub", "cover50", "cover95")


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    shared, python = Path(sys.argv[1]), sys.argv[2]
    folder, script = shared / "benchmarks" / BENCHMARK, Path(__file__).with_name("auto_ets.py")
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        turns = [
            (backtest(folder, Path(ours), []), timed(script, folder, theirs, python=python))
            for _ in range(TURNS)
        ]
        print_header("model", "CPU s", *FIGURES)
        for column, (model, out) in enumerate((("ensemble", ours), ("auto-ets", theirs))):
            seconds = statistics.median(turn[column] for turn in turns)
            figures = scored(shared, folder, Path(out), model)["cases"]
            print_row(model, f"{seconds:.1f}", *(figures[name] for name in FIGURES))
    print("\nBoletim's time over the peer's:", *(f"{a / b:.2f}" for a, b in turns))


if __name__ == "__main__":
    main()
