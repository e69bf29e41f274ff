"""Backtest on the forecast benchmarks and print the independent scorer's figures as Markdown.

python -m benchmarks.accuracy SHARED [--benchmark NAME]... [--model ID]... [--economy]
                                     [--alone | --first-day counts|estimate]
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import calibration

SEASONAL = (
    *("flusight-2023-24", "flusight-2024-25", "covid-2024-25", "sari-forecast"),
    *("dengue", "dengue-live", "dengue-towns-live", "srag-states", "srag-infants"),
)
BENCHMARKS = (
    *SEASONAL,
    "europe",
    "brazil",
    "srag",
    "sao-paulo-icu",
    "germany-icu",
    "porto-alegre-icu",
)
# Each region by itself, with so many weeks of history.
ALONE = {"dengue": 5200, "flusight-2024-25": 12, "brazil": 12}
# The late-reported benchmarks from one download: with its counts only, or its estimates too.
FIRST_DAY = {
    "counts": ("dengue-live", "srag", "dengue-towns-live"),
    "estimate": ("dengue-towns-live",),
}
FIGURES = (
    *("wis_vs_hub", "log_wis_vs_hub", "wis_vs_baseline", "log_wis_vs_baseline"),
    *("cover50", "cover95", "brier_vs_baseline"),
)


def backtest(folder: Path, out: Path, flags: list[str]) -> float:
    """Run the product's own command on a benchmark's dates. Returns the CPU seconds it took."""
    dates = json.loads((folder / "benchmark.json").read_text())
    period = ["--from", dates["from"], "--to", dates["to"], "--every", str(dates["every"])]
    return timed("-m", "bot", "backtest", folder / "table.csv.gz", *period, *flags, "--out", out)


def scores(printed: str) -> dict[str, dict[str, str]]:
    """The scorer's output as target -> figure -> value."""
    header, _, *lines = (line.split() for line in printed.splitlines())
    shared = {line[0]: line[1] for line in lines if line[0] in FIGURES}
    targets = (line for line in lines if line[0] not in FIGURES)
    return {target: dict(zip(header, row, strict=True)) | shared for target, *row in targets}


def scored(shared: Path, tasks: Path, out: Path, model: str) -> dict[str, dict[str, str]]:
    """What the independent scorer makes of a backtest's folder."""
    command = [sys.executable, str(shared / "tools" / "score.py"), str(tasks), str(out), model]
    return scores(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout)


def print_header(*columns: str) -> None:
    print()
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def timed(*arguments: object, python: str = sys.executable) -> float:
    """The CPU seconds that Python takes with these arguments."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    subprocess.run([python, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return used() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path, help="the folder with benchmarks/ and tools/")
    parser.add_argument("--benchmark", action="append", choices=BENCHMARKS)
    parser.add_argument("--model", action="append", help="default: ensemble")
    parser.add_argument("--economy", action="store_true")
    start = parser.add_mutually_exclusive_group()
    start.add_argument("--alone", action="store_true", help="each region by itself")
    start.add_argument("--first-day", choices=FIRST_DAY, help="from one download on each date")
    parser.add_argument(
        "--calibration", action="store_true", help="add coverage by phase, and chances"
    )
    parser.add_argument("--workers", default="2")
    args = parser.parse_args()
    if not (args.shared / "tools" / "score.py").is_file():
        parser.error(f"{args.shared} has no scorer; docs/maintainers.md says what SHARED holds")

    print_header("benchmark", "model", "target", *FIGURES, "CPU s")
    models, phases, chances = args.model or ["ensemble"], [], []
    usual = ALONE if args.alone else FIRST_DAY.get(args.first_day, BENCHMARKS)
    for name in args.benchmark or usual:
        folder = tasks = args.shared / "benchmarks" / name
        with tempfile.TemporaryDirectory() as scratch:
            out = Path(scratch)
            if args.alone:
                seconds = timed(args.shared / "tools" / "alone.py", folder, out, ALONE[name])
                tasks = out
            elif args.first_day:
                seconds = timed(args.shared / "tools" / "first_day.py", folder, out, args.first_day)
                tasks = out
            else:
                flags = [f"--model={model}" for model in models] + ["--economy"] * args.economy
                seconds = backtest(folder, out, [*flags, "--workers", args.workers])
            for model in models:
                for target, own in scored(args.shared, tasks, out, model).items():
                    figures = (own.get(figure, "") for figure in FIGURES)
                    print_row(name, model, target, *figures, f"{seconds:.0f}")
            if args.calibration and (folder / "events.csv.gz").exists():
                chances.append((name, *calibration.chances(folder, out)))
            elif args.calibration:
                phases.append(
                    (name, *calibration.phases(folder, out), *calibration.held_back(folder, out))
                )
    for titles, rows in (
        ((*calibration.PHASES, *calibration.HELD), phases),
        (calibration.CHANCES, chances),
    ):
        if rows:
            print_header("benchmark", *titles)
        for row in rows:
            print_row(*row)


if __name__ == "__main__":
    main()
