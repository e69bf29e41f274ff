"""The what-ifs: a change in transmission, and when it reaches reports, beds and deaths."""

import numpy as np

from boletim.series import OCCUPANCY, TARGETS
from forecast.data.region import Array
from forecast.model import DAYS, Effect
from forecast.options import Options
from forecast.stats.delays import gamma_days, serial_interval

WHAT_IFS = ("optimistic", "pessimistic")
# Long enough to hold all but a sliver of a month-long mean interval.
LONGEST_INTERVAL, SHORTEST_INTERVAL = 200, 1 + 1e-9
# A delay's standard deviation over its mean, tuned on the lockdowns of docs/diseases.md.
DELAY_VARIATION = 0.8
# Assumed, where no stay is known.
STAY_DAYS = 7.0


def infections(factor: float, ramp_days: int, mean: float, sd: float) -> Array:
    """Each day's infections over today's, when Rt moves from 1 to `factor` over `ramp_days`.

    By the renewal equation, with a gamma interval of this mean and standard deviation.
    """
    weights = serial_interval(max(mean, SHORTEST_INTERVAL), sd, LONGEST_INTERVAL + 1)[:0:-1]
    weights = weights / weights.sum()
    course = np.ones(LONGEST_INTERVAL + DAYS)
    for day in range(DAYS):
        rt = 1 + (factor - 1) * min((day + 1) / ramp_days, 1)
        course[LONGEST_INTERVAL + day] = rt * course[day : LONGEST_INTERVAL + day] @ weights
    return course[-DAYS:]


def by_renewal(options: Options) -> Effect | None:
    """The effect on infections, for a disease with no model; None if too little is known."""
    if not options.knows_serial_interval or not options.knows(*WHAT_IFS):
        return None
    interval = options.serial_interval_mean, options.serial_interval_sd
    ratios = {
        name: {"cases": infections(getattr(options, name), options.ramp_days, *interval)}
        for name in WHAT_IFS
    }
    return Effect(ratios, {}, options.serial_interval_mean)


def as_observed(effect: Effect, options: Options) -> Effect:
    """An effect on cases, passed on to every target through the delays that it still lacks."""
    ratios = {
        name: {
            target: reaching(target, effect.ratios[name]["cases"], options, effect.delay_days)
            for target in TARGETS
        }
        for name in WHAT_IFS
    }
    return Effect(ratios, effect.rt, effect.period_days, options.profile.delay("cases"))


def reaching(target: str, ratio: Array, options: Options, delayed: float = 0.0) -> Array:
    """A daily ratio of infections, `delayed` by so many days already, as a target shows it."""
    days = options.profile.delay("admissions" if target in OCCUPANCY else target) - delayed
    change = ratio - 1
    if days > 0:
        change = np.convolve(change, gamma_days(days, DELAY_VARIATION * days, DAYS))[:DAYS]
    if target in OCCUPANCY:
        kept = np.exp(-1 / (options.stay_days if options.knows("stay_days") else STAY_DAYS))
        change = np.convolve(change, (1 - kept) * kept ** np.arange(DAYS))[:DAYS]
    return np.asarray(1 + change)
