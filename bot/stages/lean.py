"""Lean regions, such as a state's hundreds of towns, are forecast apart from the others.

The others' past dates can then be recomputed without them, by the very path that forecasts today.
"""

from dataclasses import replace
from datetime import date

import pandas as pd

from bot.settings import Settings
from forecast import engine
from forecast.engine import Query
from forecast.model import Mapper
from forecast.outlook.assembly import Outlook

# Their forecasts are dropped after nine weeks.
KEEP_DAYS = 63


def apart(settings: Settings, table: pd.DataFrame) -> dict[bool, pd.DataFrame]:
    """The table's rows by whether their region is lean. A kind that has no rows is left out."""
    ids = [region for region in table["region"].unique() if settings.forecast.is_lean(region)]
    if not ids:
        return {False: table}
    is_lean = table["region"].isin(ids)
    return {kind: rows for kind in (False, True) if len(rows := table[is_lean == kind])}


def outlooks(
    settings: Settings, table: pd.DataFrame, day: date, query: Query, mapper: Mapper
) -> list[Outlook]:
    """`engine.outlooks` for each kind, with `economy` for the lean."""
    cheap = replace(query, options=replace(query.options, economy=True))
    return [
        outlook
        for is_lean, rows in apart(settings, table).items()
        for outlook in engine.outlooks(rows, day, cheap if is_lean else query, mapper)
    ]
