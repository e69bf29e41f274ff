"""Backtest on the forecast benchmarks and print the independent scorer's figures as Markdown.

python -m benchmarks.accuracy SHARED [--benchmark NAME]... [--model ID]... [--economy]
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

BENCHMARKS = ("europe", "brazil", "sao-paulo-icu", "srag")
FIGURES = (
    *("wis_vs_hub", "log_wis_vs_hub", "wis_vs_baseline", "log_wis_vs_baseline"),
    *("cover50", "cover95", "brier_vs_baseline"),
)


def backtest(folder: Path, out: Path, flags: list[str]) -> float:
    """Run the product's own command on a benchmark's dates. Returns the CPU seconds it took."""
    dates = json.loads((folder / "benchmark.json").read_text())
    period = ["--from", dates["from"], "--to", dates["to"], "--every", str(dates["every"])]
    command = [sys.executable, "-m", "bot", "backtest", str(folder / "table.csv.gz"), *period]
    before = _cpu_seconds()
    subprocess.run([*command, *flags, "--out", str(out)], check=True, stdout=subprocess.DEVNULL)
    return _cpu_seconds() - before


def scores(printed: str) -> dict[str, dict[str, str]]:
    """The scorer's output as target -> figure -> value."""
    header, _, *lines = (line.split() for line in printed.splitlines())
    shared = {line[0]: line[1] for line in lines if line[0] in FIGURES}
    targets = (line for line in lines if line[0] not in FIGURES)
    return {target: dict(zip(header, row, strict=True)) | shared for target, *row in targets}


def _cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path, help="the folder with benchmarks/ and tools/")
    parser.add_argument("--benchmark", action="append", choices=BENCHMARKS)
    parser.add_argument("--model", action="append", help="default: ensemble")
    parser.add_argument("--economy", action="store_true")
    parser.add_argument("--workers", default="2")
    args = parser.parse_args()
    scorer = args.shared / "tools" / "score.py"
    if not scorer.is_file():
        parser.error(f"{scorer} is missing; docs/architecture.md says what SHARED holds")

    columns = ("benchmark", "model", "target", *FIGURES, "CPU s")
    _print_row(*columns)
    _print_row(*["---"] * len(columns))
    for name in args.benchmark or BENCHMARKS:
        folder = args.shared / "benchmarks" / name
        for model in args.model or ["ensemble"]:
            flags = ["--model", model, "--workers", args.workers, *["--economy"] * args.economy]
            with tempfile.TemporaryDirectory() as out:
                seconds = backtest(folder, Path(out), flags)
                command = [sys.executable, str(scorer), str(folder), out, model]
                printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True)
            for target, own in scores(printed.stdout).items():
                figures = (own.get(figure, "") for figure in FIGURES)
                _print_row(name, model, target, *figures, f"{seconds:.0f}")


if __name__ == "__main__":
    main()
