"""Rebuild the checkpoints of both networks: for promptly reported series, and for late ones.

python -m training SHARED [--only prompt|late]
"""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from datetime import date
from functools import partial
from pathlib import Path
from types import ModuleType

from threadpoolctl import threadpool_limits

from forecast.checkpoints import SUFFIX
from forecast.ensemble import weights as prompt_weights
from forecast.nowcast import weights as late_weights
from training import checkpoints, corpus
from training.corpus import Collection
from training.days import checkpoint_days
from training.late import checkpoints as late
from training.late.versions import real_versions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "shared", type=Path, help="the folder with archive/, benchmarks/ and corpus/"
    )
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--only", choices=("prompt", "late"), help="rebuild one network")
    args = parser.parse_args()
    if not (args.shared / "corpus").is_dir():
        parser.error(f"{args.shared} has no corpus/; docs/maintainers.md says what SHARED holds")
    collections = list(corpus.collections(args.shared))
    days = checkpoint_days(max(own.table["date"].max() for own in collections).date())
    with threadpool_limits(1):
        if args.only != "late":
            _train_prompt(collections, days, args.workers)
        if args.only != "prompt":
            _train_late(args.shared, collections, days, args.workers)


def _train_prompt(collections: Sequence[Collection], days: Sequence[date], workers: int) -> None:
    folder = _folder(prompt_weights)
    with ThreadPoolExecutor(workers) as pool:
        invented = pool.submit(checkpoints.simulated_examples)
        real = [checkpoints.data_set(own) for own in collections]

        def build(day: date) -> str:
            known = checkpoints.examples_until(day, real, invented.result())
            checkpoints.write_checkpoint(folder, day, known)
            return f"{day}: {len(known.weights):,} examples of prompt reporting"

        for line in pool.map(build, days):
            print(line, flush=True)
    _keep_only(folder, days)


def _train_late(
    shared: Path, collections: Sequence[Collection], days: Sequence[date], workers: int
) -> None:
    folder = _folder(late_weights)
    sources = [*collections, corpus.municipalities(shared)]
    versions = list(real_versions(shared))
    build = partial(late.build_checkpoint, folder, sources, late.simulated_epidemics(), versions)
    with ProcessPoolExecutor(workers) as pool:
        for day, examples in zip(days, pool.map(build, days), strict=True):
            print(f"{day}: {examples:,} examples of late reporting", flush=True)
    _keep_only(folder, days)


def _folder(package: ModuleType) -> Path:
    return Path(package.__path__[0])


def _keep_only(folder: Path, days: Sequence[date]) -> None:
    for file in folder.glob(f"*{SUFFIX}"):
        if date.fromisoformat(file.stem) not in days:
            file.unlink()


if __name__ == "__main__":
    main()
