"""statsforecast's AutoETS on a benchmark's tasks: `python auto_ets.py BENCHMARK OUT`.

It runs in an environment of its own, since statsforecast is no dependency of Boletim. Each region
gets a non-seasonal fit to log(1 + count) of its last 312 weeks as known on the reference date.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from statsforecast.models import AutoETS

WEEKS = 312
KEY = ["reference_date", "location"]


def main(folder: Path, out: Path) -> None:
    levels = json.loads((folder / "benchmark.json").read_text())["levels"]
    widths = [round(100 - 200 * level) for level in levels if level < 0.5]
    columns = [*(f"lo-{w}" for w in widths), "mean", *(f"hi-{w}" for w in reversed(widths))]
    table = pd.read_csv(folder / "table.csv.gz", parse_dates=["date", "as_of"])
    tables = dict(list(table.sort_values("as_of", kind="stable").groupby("region")))
    rows = []
    for day, region in pd.read_csv(folder / "tasks.csv.gz")[KEY].drop_duplicates().to_numpy():
        known = tables[region][tables[region]["as_of"] <= day]
        totals = known.groupby("date")["cases"].last().dropna()
        logs = np.log1p(np.diff(totals.to_numpy()).clip(0)[-WEEKS:])
        behind = (pd.Timestamp(day) - totals.index[-1]).days // 7
        fit = AutoETS(season_length=1).forecast(logs, behind + 4, level=widths)
        quantiles = np.expm1(np.column_stack([fit[name] for name in columns])).clip(0)
        rows += [
            ("auto-ets", day, region, "cases", horizon, "quantile", level, value)
            for horizon, week in enumerate(np.sort(quantiles[-4:]), 1)
            for level, value in zip(levels, week, strict=True)
        ]
    header = ["model_id", *KEY, "target", "horizon", "output_type", "output_type_id", "value"]
    pd.DataFrame(rows, columns=header).to_csv(out / "forecasts.csv", index=False)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
