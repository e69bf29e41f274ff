"""Backtest whole seasons and print the independent scorer's figures as Markdown.

python -m benchmarks.season SHARED [--benchmark NAME]...
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.accuracy import backtest, print_header, print_row

# Each benchmark's rival, and its second figure beside the score in logs.
BENCHMARKS = {
    "dengue-season": ("baseline", "official"),
    "flusight-peak-2024-25": ("hub", "rps"),
    "dengue-peak": ("baseline", "rps"),
    "infants-peak": ("baseline", "rps"),
}


def scored(shared: Path, name: str, workers: str) -> dict[str, str]:
    folder = shared / "benchmarks" / name
    weeks = json.loads((folder / "benchmark.json").read_text())["weeks"]
    with tempfile.TemporaryDirectory() as out:
        backtest(folder, Path(out), [f"--weeks={weeks}", "--model=ensemble", "--workers", workers])
        command = [sys.executable, str(shared / "tools" / "score_season.py"), str(folder), out]
        printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    header, _, row = (line.split() for line in printed.splitlines())
    return dict(zip(header, row[1:], strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path, help="the folder with benchmarks/ and tools/")
    parser.add_argument("--benchmark", action="append", choices=BENCHMARKS)
    parser.add_argument("--workers", default="2")
    args = parser.parse_args()
    print_header("benchmark", "logs", "official score, or week", "cover50", "cover95")
    for name in args.benchmark or BENCHMARKS:
        (rival, second), own = BENCHMARKS[name], scored(args.shared, name, args.workers)
        figures = (f"log_wis_vs_{rival}", f"{second}_vs_{rival}", "cover50", "cover95")
        print_row(name, *(own[figure] for figure in figures))


if __name__ == "__main__":
    main()
