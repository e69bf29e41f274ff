"""The UFMG task force's report on the first distancing in Belo Horizonte (data to 29 March)."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from forecast.data.region import Array
from forecast.mechanistic import unreported
from forecast.mechanistic.calibration import Bounds, evolve
from forecast.mechanistic.solver import Value, solve
from forecast.mechanistic.unreported import CUMULATIVE, HOSPITAL, Rates
from forecast.model import generator
from forecast.outlook.rt import estimate_rt
from forecast.papers.figures import Comparison, Curve, Data, Need, Plot, Reproduction, claim, within
from forecast.stats.delays import serial_interval

NEEDS: tuple[Need, ...] = ()

# Table 2, from 5 March, and Table 1, from 16 March.
BRAZIL = np.array([8, 13, 19, 25, 30, 35, 69, 109, 120, 147, 231, 301, 364, 535, 698.0])
CITY = np.array([1, 5, 10, 18, 20, 30, 60, 87, 90, 96, 118, 130, 157, 163.0])
_BRAZIL_N, _CITY_N = 2.1e8, 2_524_000.0
ALPHA, BETA, MU, KE = 0.0635, 1.1808, 1.0, 19.8972
_RHO = np.array([0.35, 0.45])
_Z, _D = Rates._field_defaults["z"], Rates._field_defaults["d"]

# The city's days count from 15 March. The report dates the change 22, 23 and 24 March.
_SWITCH, _RT_SWITCH, _HORIZON = 8, 7, 300
_MID_MAY, _MID_JULY = 61, 122
_STEPS = 4


def reproduce(data: Data) -> Reproduction:
    """The fit to Brazil, and both approaches to the city's beds; the report prints all its data."""
    return _fit() + _envelope() + _from_rt()


def _errors(alpha: Value, beta: Value, mu: Value, ke: Value) -> Array:
    """(day, lane) of equation (5), with the 8 cases of day 0 that it leaves out."""
    solution = _run(BRAZIL[0], Rates(beta, _BRAZIL_N, alpha, mu), ke, len(BRAZIL) - 1)
    return np.asarray(solution[:, CUMULATIVE] - BRAZIL[:, None])


def _run(reported: Value, rates: Rates, ke: Value, days: int) -> Array:
    exposed, unseen = ke * reported, (1 - rates.alpha) / rates.alpha * reported
    initial = (rates.n - exposed - reported - unseen, exposed, reported, unseen, reported, 0.0)
    return solve(unreported.integrate, initial, rates, days, steps=_STEPS)


def _city(reported: float, later_beta: Value, switch: int = _SWITCH) -> Array:
    """The city from `reported` cases on day 0, with another transmission after `switch`."""
    before = _run(reported, Rates(np.full(np.size(later_beta), BETA), _CITY_N), KE, switch)
    rates = Rates(later_beta, _CITY_N)
    after = solve(unreported.integrate, before[-1], rates, _HORIZON - switch, steps=_STEPS)
    return np.concatenate([before, after[1:]])


def _scales() -> tuple[float, float]:
    """Cases on day 0 that fit 16 to 21 March, and that pass through 23 March."""
    # So early the model is linear in its initial state.
    unit = _run(1.0, Rates(BETA, _CITY_N), KE, _SWITCH)[1:, CUMULATIVE, 0]
    return float(unit[:6] @ CITY[:6] / (unit[:6] @ unit[:6])), float(CITY[_SWITCH - 1] / unit[-1])


def _least_squares(errors: Callable[..., Array], bounds: Bounds) -> Array:
    """Evolution finds the valley, and a trust-region method its lowest point."""
    rng = generator(0, "ufmg")
    found = evolve(lambda x: (errors(*x) ** 2).sum(axis=0), bounds, rng, size=48, generations=100)
    box = np.transpose(list(bounds.values()))
    start = found.leaders()[:, 0]
    return np.asarray(least_squares(lambda x: errors(*x)[:, 0], start, bounds=box, x_scale="jac").x)


def _fit() -> Reproduction:
    bounds = {"alpha": (0.01, 1.0), "beta": (0.1, 5.0), "mu": (0.0, 1.0), "ke": (0.1, 150.0)}
    alpha, beta, mu, ke = _least_squares(_errors, bounds)
    held_beta, held_ke = _least_squares(
        lambda beta, ke: _errors(ALPHA, beta, MU, ke),
        {name: bounds[name] for name in ("beta", "ke")},
    )
    day_0 = "Chosen: the 8 cases of day 0 count, though the printed objective leaves them out."
    figures = [
        claim(
            Comparison(
                "fit: squared error",
                (_errors(ALPHA, BETA, MU, KE) ** 2).sum(),
                (_errors(alpha, beta, mu, ke) ** 2).sum(),
                0.5,
                "The report prints none: the first figure is that of its parameters.",
            )
        ),
        claim(
            within(
                0.002, "fit: beta (alpha + mu (1 - alpha))", BETA, beta * (alpha + mu * (1 - alpha))
            )
        ),
        claim(within(0.002, "fit: alpha ke", ALPHA * KE, alpha * ke)),
        within(0.1, "fit: alpha", ALPHA, alpha, "Not identifiable, though the beds scale with it."),
        Comparison("fit with alpha and mu held: beta", BETA, held_beta, 0.001, day_0),
        Comparison("fit with alpha and mu held: ke", KE, held_ke, 0.05, day_0),
    ]
    fitted = _run(BRAZIL[0], Rates(beta, _BRAZIL_N, alpha, mu), ke, len(BRAZIL) - 1)
    curves = [Curve("fit", fitted[:, CUMULATIVE, 0]), Curve("observed", BRAZIL, observed=True)]
    return Reproduction(figures, [Plot("Brazil fit", "days from 5 March", "cases", curves)])


def _envelope() -> Reproduction:
    """Approach 1: transmission falls to rho times its value."""
    fitted, shifted = (_city(scale, _RHO * BETA) for scale in _scales())
    beds, shifted_beds = fitted[:, HOSPITAL], shifted[:, HOSPITAL]
    late = slice(10, 15)  # 25 to 29 March
    low, high = fitted[late, CUMULATIVE].T
    inside = int(((low <= CITY[-5:]) & (CITY[-5:] <= high)).sum())
    rho = minimize_scalar(
        lambda rho: ((_city(_scales()[0], rho * BETA)[late, CUMULATIVE, 0] - CITY[-5:]) ** 2).sum(),
        bounds=(0, 1),
    ).x
    day = "Chosen: transmission falls on 23 March; the report also says 22 and 24."
    rough = "The envelope is rough, and moves with the day of the change, given three ways."
    figures = [
        within(0.05, "bed peak at rho 0.35", 7_000, beds[:, 0].max(), day),
        within(
            0.05,
            "bed peak at rho 0.35, as in section 2",
            6_000,
            beds[:, 0].max(),
            "The report gives both 6,000 and 7,000 for this peak.",
        ),
        within(0.05, "bed peak at rho 0.45", 15_000, beds[:, 1].max(), day),
        claim(
            Comparison(
                "latest peak, days from 15 March",
                _MID_JULY,
                int(beds[:, 0].argmax()),
                7,
                "Mid-July.",
            )
        ),
        claim(
            Comparison(
                "earliest peak, days from 15 March",
                _MID_MAY,
                int(shifted_beds[:, 1].argmax()),
                7,
                "Mid-May: no curve between the two values of rho peaks so early.",
            )
        ),
        claim(Comparison("days of 25 to 29 March inside the envelope", 5, inside, 0, rough)),
        claim(Comparison("rho by least squares", _RHO.mean(), rho, 0.05, rough)),
    ]
    runs = {
        f"rho {value}{variant}": solution[..., lane]
        for variant, solution in (("", fitted), (", shifted", shifted))
        for lane, value in enumerate(_RHO)
    }
    cases = [Curve(label, run[: len(CITY) + 1, CUMULATIVE]) for label, run in runs.items()]
    cases.append(Curve("observed", CITY, np.arange(1.0, len(CITY) + 1), observed=True))
    patients = [Curve(label, run[:, HOSPITAL]) for label, run in runs.items()]
    plots = [
        Plot("Envelope", "days from 15 March", "cases", cases),
        Plot("Beds by rho", "days from 15 March", "patients", patients),
    ]
    return Reproduction(figures, plots)


def rt_quantiles(mean: float, sd: float, window: int) -> Array:
    """The city's R on 29 March at 5, 50 and 95%."""
    interval = serial_interval(mean, sd, len(CITY))
    quantiles = estimate_rt(np.diff(CITY, prepend=0), interval, (0.05, 0.5, 0.95), window=window)
    return np.asarray(quantiles[-1])


def _from_rt() -> Reproduction:
    """Approach 2: beta = R / D at three quantiles of the last R."""
    scale = _scales()[0]
    chosen = _city(scale, rt_quantiles(_Z + _D, np.hypot(_Z, _D), 5) / _D, _RT_SWITCH)[:, HOSPITAL]
    usual = _city(scale, rt_quantiles(4.7, 2.9, 7) / _D, _RT_SWITCH)[:, HOSPITAL]
    note = (
        "A chosen setting: the annex with the serial interval and the window is missing. This is"
        " the model's own interval and 5 days, the closest of 20 tried."
    )
    peaks = {"5%": 2_000, "50%": 8_000, "95%": 14_000}
    figures = [
        within(0.2, f"bed peak at R's {level} quantile", published, peak, note)
        for (level, published), peak in zip(peaks.items(), chosen.max(axis=0), strict=True)
    ]
    note = "With a serial interval of 4.7 days and a week's window, R is too low for these peaks."
    label = "bed peak at R's 50% quantile, usual setting"
    figures.append(within(0.2, label, peaks["50%"], usual[:, 1].max(), note))
    curves = [*map(Curve, peaks, chosen.T)]
    return Reproduction(figures, [Plot("Beds by R", "days from 15 March", "patients", curves)])
