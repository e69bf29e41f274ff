"""The season's files: `season.csv` and `paths.parquet`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from forecast.model import LEVELS
from forecast.outlook.assembly import Outlook
from forecast.season.summary import POINTS, Season

SEASON_COLUMNS = (
    *("reference_date", "location", "target", "season_start", "season_end"),
    *("quantity", "output_type", "output_type_id", "value"),
)
PATH_COLUMNS = ("reference_date", "location", "target", "horizon", "sample", "value")


def seasons(outlooks: Sequence[Outlook]) -> pd.DataFrame:
    rows = [
        (outlook.reference_date, outlook.region, own.target, own.start, own.end, *row)
        for outlook in outlooks
        if (own := outlook.season)
        for row in _quantities(own)
    ]
    return pd.DataFrame(rows, columns=list(SEASON_COLUMNS))


def _quantities(season: Season) -> Iterator[tuple[str, str, str, float]]:
    by_level = {"peak": season.peak, "total": season.total}
    by_point = {f"weeks_above_{name}": weeks for name, weeks in season.weeks_above.items()}
    by_point |= {f"{name}_peak": beds.patients for name, beds in season.beds.items()}
    for levels, quantities in ((LEVELS, by_level), (POINTS, by_point)):
        for name, values in quantities.items():
            for level, value in zip(levels, values, strict=True):
                yield name, "quantile", f"{level:g}", value
    for day, chance in zip(season.weeks, season.peak_week, strict=True):
        yield "peak_week", "pmf", day.isoformat(), chance
    for name, chance in season.chances.items():
        yield "reaches", "probability", name, chance


def paths(outlooks: Sequence[Outlook]) -> pd.DataFrame:
    """A backtest has tens of millions of rows, so names are categories and numbers are small."""
    drawn = [(outlook, own) for outlook in outlooks if (own := outlook.paths)]
    if not drawn:
        return pd.DataFrame(columns=list(PATH_COLUMNS))
    sizes = [own.values.size for _, own in drawn]

    def repeated(names: list[str]) -> pd.Categorical:
        codes, distinct = pd.factorize(np.array(names, object))
        return pd.Categorical.from_codes(np.repeat(codes.astype(np.int32), sizes), distinct)

    horizons = (np.tile(np.array(own.horizons, np.int16), len(own.values)) for _, own in drawn)
    samples = (
        np.arange(1, len(own.values) + 1, dtype=np.int16).repeat(len(own.horizons))
        for _, own in drawn
    )
    columns = {
        "reference_date": repeated([outlook.reference_date.isoformat() for outlook, _ in drawn]),
        "location": repeated([outlook.region for outlook, _ in drawn]),
        "target": repeated([own.target for _, own in drawn]),
        "horizon": np.concatenate(list(horizons)),
        "sample": np.concatenate(list(samples)),
        "value": np.concatenate([own.values.ravel() for _, own in drawn]),
    }
    return pd.DataFrame(columns, copy=False)
