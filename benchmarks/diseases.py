"""The assumptions about diseases against real data, as Markdown: lockdowns, beds and levels.

python -m benchmarks.diseases SHARED
"""

import argparse
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy import print_header, print_row
from boletim.series import ACTIVITY, THRESHOLDS
from forecast import Options, backtest, engine
from forecast.data.targets import published
from forecast.evaluation.scores import summarise
from forecast.model import MEDIAN
from forecast.outlook.thresholds import intensity_thresholds
from forecast.past_seasons import past_seasons
from scrapers import read_file

# The first whole or main day of each, checked against news reports. The United Kingdom stands for
# England. Several followed a partial lockdown by a week or more.
LOCKDOWNS = {
    "ISR": ["2020-09-18"],
    "IRL": ["2020-10-22"],
    "CZE": ["2020-10-22"],
    "FRA": ["2020-10-30"],
    "BEL": ["2020-11-02"],
    "GBR": ["2020-11-05", "2021-01-05"],
    "GRC": ["2020-11-07"],
    "AUT": ["2020-11-17", "2021-11-22"],
    "NLD": ["2020-12-15"],
    "DEU": ["2020-12-16"],
    "LBN": ["2021-01-14"],
    "PRT": ["2021-01-15"],
    "LVA": ["2021-10-21"],
}
CHANCES = [-1, 0.05, 0.2, 0.5, 0.8, 1]


def lockdowns(inbox: Path) -> None:
    table = read_file(inbox / "time_series_covid19_confirmed_global.csv")
    table = table[table["region"].isin(LOCKDOWNS)]
    final = engine.known_by_calendar(table, date(2022, 3, 1), Options())[0].regions
    ratios = []
    for region, days in LOCKDOWNS.items():
        for day in map(date.fromisoformat, days):
            (outlook,) = engine.outlooks(table, day, engine.Query(["ensemble"], regions=[region]))
            weeks = published(final[region], "cases")[(day - final[region].start).days + 7 :: 7][:4]
            optimistic = outlook.scenario("optimistic", "cases")[-4:, MEDIAN]
            ratios.append(np.array([weeks, optimistic]) / outlook.quantiles["cases"][-4:, MEDIAN])
    print_header("over the headline", *(f"week {week}" for week in range(1, 5)))
    for title, row in zip(
        ("after the lockdowns", "optimistic"), np.median(ratios, axis=0), strict=True
    ):
        print_row(title, *(f"{ratio:.2f}" for ratio in row))


def beds(archive: Path) -> None:
    cases, patients = (
        read_file(archive / "inbox" / name)
        for name in ("sp.csv", "plano_sp_leitos_internacoes.csv")
    )
    paulo = cases[["date", "region", "cases", "deaths"]].merge(
        patients[["date", "region", "icu", "ward"]], how="left"
    )
    south = pd.read_csv(
        archive / "samples" / "Data_Regions_RS.csv", comment="#", parse_dates=["time"]
    )
    south = south.rename(columns={"time": "date", "regions": "region", "hospitalized": "ward"})
    # Its twenty-one numbered regions; the other rows are their sums.
    south = south[south["region"].str.contains(r"-R\d")]
    print_header("place", "seen", "target", "forecasts", "median / outcome", "cover50", "cover95")
    for name, table, last in (
        ("São Paulo", paulo, date(2023, 10, 7)),
        ("Rio Grande do Sul", south, date(2021, 12, 25)),
    ):
        for seen in (["cases", "deaths"], ["cases"]):
            rows = backtest(
                table[["date", "region", *seen]], date(2020, 6, 6), last, 28, models=["ensemble"]
            ).forecasts
            keys = ["target", "location", "target_end_date", "horizon"]
            wide = rows.pivot(index=keys, columns="output_type_id", values="value")
            for target in ("icu", "ward"):
                truth = table.set_index(["region", table["date"].dt.date])[target]
                own = wide.loc[target]
                own = own.assign(
                    seen=truth.reindex(own.index.droplevel("horizon")).to_numpy()
                ).dropna()
                figures = [
                    ((own[0.5] + 1) / (own["seen"] + 1)).median(),
                    own["seen"].between(own[0.25], own[0.75]).mean(),
                    own["seen"].between(own[0.025], own[0.975]).mean(),
                ]
                print_row(
                    name, ", ".join(seen), target, str(len(own)), *(f"{x:.2f}" for x in figures)
                )


def thresholds(inbox: Path) -> None:
    table = pd.concat(read_file(path) for path in sorted(inbox.glob("*_tendencia_*")))
    given = read_file(inbox / "limiares_UF_capitais.csv").set_index("region")[list(THRESHOLDS)]
    known = engine.known_by_calendar(table, table["date"].max().date(), Options())[0]
    ratios, agreement = [], []
    # Brasília's code covers only a part of the city.
    for region in given.index.drop("5300108"):
        weeks = published(known.regions[region], "cases")[::-7][::-1]
        own = np.array(intensity_thresholds(past_seasons(weeks, known.reference_date).seasons))
        theirs = given.loc[region].to_numpy(float)
        ratios.append(own / theirs)
        agreement.append(
            np.searchsorted(own, weeks[-156:], "right")
            - np.searchsorted(theirs, weeks[-156:], "right")
        )
    print_header("ours over InfoGripe's", *ACTIVITY)
    for share in (0.1, 0.5, 0.9):
        print_row(f"{share:.0%} point", *(f"{x:.2f}" for x in np.quantile(ratios, share, axis=0)))
    steps = np.concatenate(agreement)
    print(
        f"\nWeeks of three years: {np.mean(steps == 0):.0%} alike, {np.mean(steps < 0):.0%} lower"
    )


def chances(benchmarks: Path) -> None:
    print_header(
        "benchmark", "chances", "brier_vs_baseline", *(f"to {top:.0%}" for top in CHANCES[1:])
    )
    for name, first in (("dengue", date(2021, 1, 2)), ("srag-infants", date(2024, 1, 6))):
        table = read_file(benchmarks / name / "table.csv.gz")
        scores = backtest(
            table, first, table["date"].max().date() - timedelta(weeks=4), 28
        ).level_scores
        own = scores.query("model_id == 'ensemble'")
        bins = own.groupby(pd.cut(own["probability"], CHANCES))["happened"]
        skill = summarise(own, ["model_id"])["brier_vs_baseline"].item()
        print_row(
            name, str(len(own)), f"{skill:.2f}", *(f"{x.mean():.0%} of {len(x):,}" for _, x in bins)
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path, help="the folder with archive/ and benchmarks/")
    shared = parser.parse_args().shared
    lockdowns(shared / "archive" / "inbox")
    beds(shared / "archive")
    thresholds(shared / "archive" / "inbox")
    chances(shared / "benchmarks")


if __name__ == "__main__":
    main()
