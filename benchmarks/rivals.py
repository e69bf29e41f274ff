"""The headline against the fair rivals: `python -m benchmarks.rivals SHARED [BENCHMARK ...]`.

It is scored by Boletim's own code, on the benchmark's tasks.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.accuracy import BENCHMARKS, backtest, print_header, print_row
from forecast.evaluation.scores import against_hardest
from forecast.models import HEADLINE, RIVALS

TASK = ["reference_date", "location", "target", "horizon"]
FIGURES = ["wis_vs_rival", "log_wis_vs_rival", *(f"log_wis_vs_{model}" for model in RIVALS)]


def main() -> None:
    if len(sys.argv) < 2 or set(sys.argv[2:]) - set(BENCHMARKS):
        sys.exit(__doc__)
    print_header("benchmark", "target", "hardest", *FIGURES)
    for name in sys.argv[2:] or BENCHMARKS:
        folder = Path(sys.argv[1]) / "benchmarks" / name
        with tempfile.TemporaryDirectory() as out:
            flags = [f"--model={model}" for model in (HEADLINE, *RIVALS)]
            backtest(folder, Path(out), [*flags, "--workers=2"])
            scores, tasks = (
                pd.read_csv(path, dtype={"location": str}, keep_default_na=False, na_values=[""])
                for path in (Path(out, "scores.csv"), folder / "tasks.csv.gz")
            )
        own = scores[scores["model_id"] == HEADLINE].merge(tasks[TASK])
        for row in against_hardest(own, ["target"]).to_dict("records"):
            figures = (f"{row[figure]:.2f}" if figure in row else "" for figure in FIGURES)
            print_row(name, row["target"], row["rival"], *figures)


if __name__ == "__main__":
    main()
