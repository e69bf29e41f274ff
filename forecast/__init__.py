"""Observations in, forecasts out. No files, network or clock.

The names in `__all__` are promised to last (docs/maintainers.md); all else is internal.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import boletim.moved  # noqa: F401

if TYPE_CHECKING:
    from forecast.api import Backtest, Forecast, backtest, forecast_table
    from forecast.data.region import Known, Region
    from forecast.model import LEVELS, Model, NoForecast, Prediction
    from forecast.options import Options

__all__ = [
    "LEVELS",
    "Backtest",
    "Forecast",
    "Known",
    "Model",
    "NoForecast",
    "Options",
    "Prediction",
    "Region",
    "backtest",
    "forecast_table",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that reading the settings does not cost scipy and numba."""
    for module in ("options", "model", "api") if name in __all__ else ():
        if hasattr(home := import_module(f"forecast.{module}"), name):
            return getattr(home, name)
    if not name.startswith("_") and find_spec(f"forecast.{name}"):
        return import_module(f"forecast.{name}")
    raise AttributeError(f"module 'forecast' has no attribute {name!r}")
