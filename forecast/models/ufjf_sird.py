"""`ufjf-sird`: the UFJF notes' model, refitted to a region's last weeks."""

from forecast.mechanistic import sird
from forecast.mechanistic.forecaster import Forecaster
from forecast.mechanistic.structure import Structure
from forecast.model import regional_model

# Brazil's column in Table 2 of note 02.
_ASSUMED = {"m": 0.0184, "tau1": 12.1, "tau2": 16.3, "tau3": 11.3}
_THETA = 0.0739
_INFECTED = {sird.INFECTED: 1.0}

STRUCTURE = Structure(
    kernel=sird.integrate,
    compartments=5,
    rates=lambda b, n: sird.Rates(b, n, *sird.removal(**_ASSUMED)),
    symbol="b",
    infectious=_INFECTED,
    counted={sird.INFECTED: 1.0, sird.RECOVERED: 1.0, sird.DEAD: 1.0},
    drivers={"deaths": _INFECTED, "icu": _INFECTED, "ward": _INFECTED},
    notified=_THETA,
    assumed=_ASSUMED,
    lag_days=_THETA * _ASSUMED["tau1"],
)

MODEL = regional_model("ufjf-sird", Forecaster(STRUCTURE))
