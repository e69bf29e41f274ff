"""`ufmg-seir`: the UFMG report's model, refitted to a region's last weeks."""

from forecast.mechanistic import unreported
from forecast.mechanistic.forecaster import Forecaster
from forecast.mechanistic.structure import Structure
from forecast.model import regional_model

_REPORT = unreported.Rates._field_defaults
# The report has one kind of bed and no deaths; deaths are taken as a share of the discharges.
_HOSPITAL = {unreported.HOSPITAL: 1.0}

STRUCTURE = Structure(
    kernel=unreported.integrate,
    compartments=6,
    rates=unreported.Rates,
    symbol="beta",
    infectious={unreported.REPORTED: 1.0, unreported.UNREPORTED: _REPORT["mu"]},
    counted={unreported.CUMULATIVE: 1.0},
    drivers={"deaths": _HOSPITAL, "icu": _HOSPITAL, "ward": _HOSPITAL},
    notified=_REPORT["alpha"],
    assumed={"mu": _REPORT["mu"], "Z": _REPORT["z"], "D": _REPORT["d"], "g": _REPORT["g"]},
)

MODEL = regional_model("ufmg-seir", Forecaster(STRUCTURE))
