"""The time and memory of reading a million simulated patients, against release 1.1's.

python -m benchmarks.line_list [ROWS]
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from scrapers.values import places

RELEASE = "23f62f5"
ROOT = Path(__file__).resolve().parents[1]
# As in the Ministry's file.
COLUMNS = 194
BLOCK = 50_000
# It reads as a run of the srag preset does, for Brazil, the states and the capitals.
PROGRAM = """
import sys, time, resource
from datetime import date
from pathlib import Path
from scrapers.harvest.source import collect
from scrapers.settings import SourceSettings

source = SourceSettings(name="sivep", path=sys.argv[1], causes="all", definition="infogripe")
start = time.process_time()
table = collect(
    source, project=Path(), today=date(2026, 1, 10), regions=frozenset(sys.argv[2:]), memory={},
    inbox=None,
).table
cases = table.query("region == 'BR'").groupby("date")["new_cases"].last().sum()
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, cases)
"""


def simulated(first: int, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """A year's patients from about 5,400 towns, each with a notification number of their own."""

    def after(days: pd.Series, mean: float, share: float = 1) -> pd.Series:
        later = days + pd.to_timedelta(rng.geometric(1 / mean, count), "D")
        return later.where(rng.random(count) < share)

    onset = pd.Series(
        pd.Timestamp("2024-12-29") + pd.to_timedelta(rng.integers(0, 371, count), "D")
    )
    towns = rng.choice(list(map(int, places.STATE_OF_CODE)), count) * 10_000
    towns += 10 * rng.integers(1, 200, count)
    notified, icu = after(onset, 4), after(onset, 5, 0.3)
    ended = after(onset, 15, 0.8)
    dates = {
        "DT_SIN_PRI": onset,
        "DT_NOTIFIC": notified,
        "DT_DIGITA": after(notified, 7),
        "DT_ENTUTI": icu,
        "DT_SAIDUTI": after(icu, 8, 0.5),
        "DT_EVOLUCA": ended,
        "DT_ENCERRA": after(ended, 10),
    }
    symptoms = ("TOSSE", "GARGANTA", "DISPNEIA", "SATURACAO", "DESC_RESP", "HOSPITAL", "EVOLUCAO")
    return pd.DataFrame(
        {
            "NU_NOTIFIC": 31_700_000_000_000 + first + np.arange(count),
            **{name: days.dt.strftime("%Y-%m-%dT00:00:00.000Z") for name, days in dates.items()},
            **dict.fromkeys(("CO_MUN_RES", "CO_MUN_NOT", "CO_MU_INTE"), towns),
            **{name: rng.choice([1, 2], count, p=[0.8, 0.2]) for name in symptoms},
            "CLASSI_FIN": rng.integers(1, 6, count),
            "NU_IDADE_N": rng.integers(1, 95, count),
            "TP_IDADE": 3,
        }
    )


def write(file: Path, count: int) -> None:
    rng = np.random.default_rng(0)
    with file.open("w") as out:
        for first in range(0, count, BLOCK):
            rows = simulated(first, min(BLOCK, count - first), rng)
            others = range(COLUMNS - rows.shape[1])
            if not first:
                out.write(";".join([*rows, *(f"OTHER_{at}" for at in others)]) + "\n")
            text = rows.to_csv(sep=";", index=False, header=False, lineterminator="\n")
            out.write(text.replace("\n", ';"2"' * len(others) + "\n"))


def measure(tree: Path, file: Path) -> list[float]:
    """Seconds of processor time, megabytes at the peak, and Brazil's cases."""
    regions = [places.BRAZIL, *places.STATE_OF_CODE.values(), *places.CITIES]
    command = [sys.executable, "-c", PROGRAM, str(file), *regions]
    output = subprocess.check_output(command, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)})
    return list(map(float, output.split()))


def main(count: int = 1_000_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        release, file = Path(folder) / "release", Path(folder) / "INFLUD25.csv"
        packed = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(release, filter="data")
        write(file, count)
        print(f"{count:,} simulated rows, {file.stat().st_size / 1e6:,.0f} MB")
        old, new = measure(release, file), measure(ROOT, file)
    for name, before, now in zip(("seconds", "megabytes", "cases"), old, new, strict=True):
        print(f"{name}: {now:,.0f} against {before:,.0f} in release 1.1, {now / before:.2f} times")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
