"""Time, memory and disk of whole runs: `python -m benchmarks.scale SHARED [PART ...]`.

The parts are presets, quiet, record, growth, municipios and years. Each run is the real command in
a process of its own; memory is the peak of its processes together.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from bot.commands import init
from bot.store.forecasts import Archive, as_files
from bot.store.ledger import locked

MB = 1e6
BOLETIM = [sys.executable, "-m", "bot"]
PRESETS = {
    "minas": "2020-07-15",
    "brasil": "2021-03-06",
    "sao-paulo": "2021-03-06",
    "srag": "2026-02-21",
    "vigilancia": "2026-02-21",
}
LAST_DAY = date(2025, 6, 7)


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: float

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s {self.memory / MB:6.0f} MB"


def run(project: Path, as_of: object, *extra: object) -> Cost:
    arguments = [*BOLETIM, "run", f"--project={project}", f"--as-of={as_of}", *map(str, extra)]
    began, peak = time.monotonic(), 0
    process = psutil.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(process.stderr.read())
    return Cost(time.monotonic() - began, peak)


def new_project(folder: Path, preset: str) -> Path:
    subprocess.run(
        [*BOLETIM, "init", folder, f"--preset={preset}"], check=True, capture_output=True
    )
    return folder


def files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def megabytes(folder: Path, packed: bool = False) -> float:
    """The size of a folder's files, as they are or deflated as git keeps them."""
    if packed:
        return sum(len(zlib.compress(path.read_bytes())) for path in files(folder)) / MB
    return sum(path.stat().st_size for path in files(folder)) / MB


def presets(inbox: Path, scratch: Path) -> None:
    print("First run, with its backtest, one process")
    costs = {}
    for preset, day in PRESETS.items():
        costs[preset] = run(new_project(scratch / preset, preset), day, "--inbox", inbox)
        print(f"  {preset:10} {costs[preset]}")
    print(f"  vigilancia over srag: {costs['vigilancia'].seconds / costs['srag'].seconds:.2f}")


def median(costs: list[Cost]) -> Cost:
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def quiet(inbox: Path, scratch: Path) -> None:
    print("With news and with none, the median of three turns, one process")
    for preset, first, step in (("srag", date(2026, 1, 31), 7), ("brasil", date(2022, 3, 5), 1)):
        project, news, none = new_project(scratch / f"quiet-{preset}", preset), [], []
        run(project, first, "--inbox", inbox)
        for day in (first + timedelta(step * turn) for turn in (1, 2, 3)):
            news.append(run(project, day, "--inbox", inbox))
            # A weekly source has nothing on the next day; a daily one, on the same day again.
            none.append(run(project, day + timedelta(step > 1), "--inbox", inbox))
        ratio = median(none).seconds / median(news).seconds
        print(f"  {preset:6} with {median(news)}; without {median(none)}; ratio {ratio:.2f}")


def record(inbox: Path, scratch: Path) -> None:
    print("brasil's next day by the length of its record, which is simulated; one process")
    project, day = new_project(scratch / "record", "brasil"), date(2022, 3, 5)
    store, site = project / "store", project / "public"
    run(project, day, "--inbox", inbox)
    base = None
    for length in (0, 1, 2):
        if length:
            backdate(project, 1, 365, 365 * (length - 1))
        shutil.rmtree(site)
        cold, *warm = (run(project, day := day + timedelta(1), "--inbox", inbox) for _ in range(4))
        base = base or median(warm)
        print(
            f"  {length} years: from the last build {median(warm)} "
            f"(x{median(warm).seconds / base.seconds:.2f}); with none {cold}; "
            f"store {megabytes(store):.0f} MB ({megabytes(store, packed=True):.0f} deflated); "
            f"site {megabytes(site):.0f} MB"
        )


def simulated_project(
    folder: Path, regions: int, days: int, forecast: str = "backtest_weeks = 2"
) -> Path:
    """Simulated waves with Poisson noise."""
    rng = np.random.default_rng(0)
    phase = np.arange(days) / 25 + rng.uniform(0, 2, (regions, 1))
    mean = rng.lognormal(5, 1, (regions, 1)) * np.exp(np.sin(phase))
    folder.mkdir()
    pd.DataFrame(
        {
            "date": np.tile(pd.date_range(end=LAST_DAY, periods=days), regions),
            "region": np.repeat([f"R{number}" for number in range(regions)], days),
            "cases": rng.poisson(mean).cumsum(axis=1).ravel(),
            "deaths": rng.poisson(mean / 50).cumsum(axis=1).ravel(),
        }
    ).to_csv(folder / "data.csv", index=False)
    (folder / "boletim.toml").write_text(
        f"[site]\nsimulated = true\n[forecast]\n{forecast}\n"
        '[[sources]]\nname = "simulated"\npath = "data.csv"\n'
    )
    return folder


def growth(inbox: Path, scratch: Path) -> None:
    print("Ten times the job, on simulated data, one process")
    base = None
    for regions, days in ((30, 300), (300, 300), (30, 3000)):
        cost = run(simulated_project(scratch / f"{regions}x{days}", regions, days), LAST_DAY)
        base = base or cost
        ratios = f"time x{cost.seconds / base.seconds:.1f}, memory x{cost.memory / base.memory:.1f}"
        print(f"  {regions:3} regions, {days:4} days {cost}  {ratios}")


def backdate(project: Path, step: int, copies: int, skipped: int = 0) -> None:
    """Simulate a long record: store today's forecasts again under earlier dates."""
    with locked(project) as store:
        today = [outlook for _, outlook in Archive(store).current().values()]
        for back in range(skipped + 1, skipped + copies + 1):
            day = today[0].reference_date - timedelta(step * back)
            store.commit(as_files(store, "issued", [replace(o, reference_date=day) for o in today]))


def municipios(inbox: Path, scratch: Path) -> None:
    print("municipios, two processes")
    project = new_project(scratch / "municipios", "municipios")
    for label, day in (("first run", "2020-10-21"), ("a week on, retention full", "2020-10-28")):
        if (project / "store").exists():
            backdate(project, 7, 9)
        cost = run(project, day, "--inbox", inbox, "--workers", 2)
        store, site = project / "store", project / "public"
        largest = max(path.stat().st_size for path in files(project)) / MB
        print(
            f"  {label}: {cost}; {len(list((site / 'regions').iterdir()))} regions; "
            f"site {megabytes(site):.0f} MB in {len(files(site))} files; "
            f"store {megabytes(store):.0f} MB ({megabytes(store, packed=True):.0f} deflated); "
            f"largest file {largest:.0f} MB"
        )


def years(inbox: Path, scratch: Path) -> None:
    print("municipios' size and settings, with three simulated years; two processes")
    settings = tomllib.loads(init.settings_text("municipios"))["forecast"]
    lines = "\n".join(f"{name} = {json.dumps(value)}" for name, value in settings.items())
    project = simulated_project(scratch / "years", 5598, 3 * 365, lines)
    for label, day in (("first run", LAST_DAY - timedelta(7)), ("retention full", LAST_DAY)):
        if (project / "store").exists():
            backdate(project, 7, 8)
        cost = run(project, day, "--workers", 2)
        sizes = (f"{name} {megabytes(project / name):.0f} MB" for name in ("public", "store"))
        print(f"  {label}: {cost}; {'; '.join(sizes)}")


PARTS: dict[str, Callable[[Path, Path], None]] = {
    part.__name__: part for part in (presets, quiet, record, growth, municipios, years)
}


def main() -> None:
    if len(sys.argv) < 2 or set(sys.argv[2:]) - PARTS.keys():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        # Compiled code is cached on first use, which would count against the first measurement.
        run(simulated_project(Path(scratch) / "warm-up", 2, 100), LAST_DAY)
        for name in sys.argv[2:] or PARTS:
            PARTS[name](Path(sys.argv[1]) / "archive/inbox", Path(scratch))


if __name__ == "__main__":
    main()
