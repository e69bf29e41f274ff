"""The headline on diseases that its network has never seen, as Markdown.

python -m benchmarks.left_out SHARED
"""

import argparse
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.accuracy import print_header, print_row, scored
from forecast import backtest
from forecast.ensemble import weights as shipped
from scrapers import read_file
from training import checkpoints, fitting

# Each benchmark, and the families of training examples that are withheld for it.
WITHHELD = {
    "flusight-2024-25": ("influenza", "srag", "sari"),
    "covid-2024-25": ("covid-weekly", "covid-daily", "beds"),
    "sari-forecast": ("sari", "srag"),
    "dengue": ("arboviruses",),
    "srag-infants": ("srag", "sari", "rsv"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path, help="the folder with benchmarks/, corpus/ and tools/")
    shared = parser.parse_args().shared
    threadpool_limits(1)
    with ThreadPoolExecutor() as pool:
        invented = pool.submit(checkpoints.simulated_examples)
        data_sets = list(checkpoints.data_sets(shared))
    print_header("benchmark", "withheld", "rival", "counts", "logs", "cover95")
    for name, families in WITHHELD.items():
        folder = shared / "benchmarks" / name
        dates = json.loads((folder / "benchmark.json").read_text())
        first, last = (date.fromisoformat(dates[key]) for key in ("from", "to"))
        others = [data_set for data_set in data_sets if data_set.collection.family not in families]

        # One network, as of the last checkpoint before the first forecast, answers for every date.
        known = checkpoints.examples_until(shipped.checkpoint_for(first), others, invented.result())
        weights = [fitting.fit(known, np.random.default_rng(0))]
        with (
            patch.object(shipped, "networks", return_value=weights),
            tempfile.TemporaryDirectory() as out,
        ):
            table = read_file(folder / "table.csv.gz")
            result = backtest(table, first, last, dates["every"], models=["ensemble"])
            result.forecasts.to_csv(Path(out) / "forecasts.csv", index=False)
            own = scored(shared, folder, Path(out), "ensemble")["cases"]
        rival = "hub" if "wis_vs_hub" in own else "baseline"
        figures = (own[f"wis_vs_{rival}"], own[f"log_wis_vs_{rival}"], own["cover95"])
        print_row(name, ", ".join(families), rival, *figures)


if __name__ == "__main__":
    main()
