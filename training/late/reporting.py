"""A simulator of late reporting: final weekly counts in, every weekly download of them out.

Each region has a clock of data entry, which runs about a week a week. The share of a week's cases
that has been entered depends on how far the clock has moved since that week. Everything that goes
wrong with reporting is something that happens to the clock: it drifts, slows for holidays and
under load, stops, and jumps ahead to clear a backlog.

Arrays are (regions, weeks), and the weeks of the downloads are the last ones.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from forecast.data.region import Array, Flags
from forecast.nowcast.downloads import DEPTH, ESTIMATED, LONGEST_STALL
from forecast.stats.regression import fading_mean, known_or_zero

# Every case has been entered when the clock has moved this many weeks.
COMPLETE_AFTER = 26.0
_CHRISTMAS = date(2000, 12, 25).toordinal()


@dataclass(frozen=True)
class Reporting:
    """How one family of regions reports. The defaults are steady delays and nothing else."""

    # Delays are log-logistic, with this median in weeks and this scale in logs.
    delay: float = 1.2
    scale: float = 0.55
    # The share of the records that take a slower road, such as paper forms, and its median weeks.
    slow_share: float = 0.0
    slow_delay: float = 8.0
    # The weeks from the end of a week to its first download.
    head_start: float = 0.0
    # Standard deviations in logs: of the regions' delays, of the clock's slow drift, and of its
    # pace from one week to the next. Of their variance, the family has this share in common.
    diversity: float = 0.0
    drift: float = 0.0
    unevenness: float = 0.0
    common: float = 0.5
    # The power of the load by which entry slows, and the share of it that is lost at Christmas.
    overload: float = 0.0
    holidays: float = 0.0
    # The chance a week that a small place enters nothing, and types it all in later.
    batches: float = 0.0
    # The chance a week that a stall begins: in the whole family, and in one region.
    family_stalls: float = 0.0
    own_stalls: float = 0.0
    # The chance that part of a week's records is held up for weeks.
    backlogs: float = 0.0
    # For each final case, the notifications that are entered and later discarded.
    discarded: float = 0.0
    # The chance a week that no download is made.
    missed_downloads: float = 0.0
    # The publisher's estimate: None, or how far it sees the truth instead of scaling its counts.
    publisher_skill: float | None = None
    publisher_error: float = 0.2


def draw_reporting(rng: np.random.Generator) -> Reporting:
    """Any of the systems that a project may meet. The ranges are assumed, and wide."""

    def sometimes(chance: float, most: float) -> float:
        return most * rng.random() * (rng.random() < chance)

    def between(low: float, high: float) -> float:
        return float(low * (high / low) ** rng.random())

    prompt = rng.random() < 0.07
    return Reporting(
        delay=between(0.03, 0.4) if prompt else float(rng.lognormal(0.25, 0.4)),
        scale=rng.uniform(0.3, 0.65),
        slow_share=between(0.002, 0.05) if prompt else between(0.03, 0.35),
        slow_delay=between(3, 14),
        head_start=sometimes(0.25, 0.7),
        diversity=rng.uniform(0.05, 0.5),
        drift=rng.uniform(0, 0.35),
        unevenness=between(0.04, 0.5),
        common=rng.uniform(0.1, 0.7),
        overload=rng.uniform(-0.05, 0.45),
        holidays=sometimes(0.8, 0.6),
        batches=sometimes(0.4, 0.4),
        family_stalls=sometimes(0.2, 0.15),
        own_stalls=sometimes(0.4, 0.015),
        backlogs=sometimes(0.3, 0.06),
        discarded=sometimes(0.15, 0.6),
        missed_downloads=sometimes(0.3, 0.2),
        publisher_skill=sometimes(0.6, 0.8) if rng.random() < 0.4 else None,
        publisher_error=between(0.05, 0.5),
    )


@dataclass(frozen=True)
class Simulated:
    """(regions, vintages, lags), as in `forecast.nowcast.downloads`."""

    counts: Array
    estimates: Array
    errors: Array
    # (vintages,) whether a download was made.
    downloaded: Flags
    # How many of the newest weeks usually lack over 5% of their cases.
    incomplete_weeks: int

    def table(self, last_day: date, first: int = 0) -> pd.DataFrame:
        """The downloads from the vintage `first` on, as the product's input table."""
        region, vintage, lag = np.nonzero(np.isfinite(self.counts) & self.downloaded[:, None])
        age = self.counts.shape[1] - 1 - vintage
        rows = {
            "date": pd.Timestamp(last_day) - (age + lag) * pd.Timedelta(timedelta(weeks=1)),
            "region": [f"simulated-{number:02}" for number in region],
            "as_of": pd.Timestamp(last_day) - age * pd.Timedelta(timedelta(weeks=1)),
            "new_cases": self.counts[region, vintage, lag],
        }
        if np.isfinite(self.estimates).any():
            estimates = self.estimates[region, vintage, lag.clip(max=ESTIMATED - 1)]
            rows["cases_estimate"] = np.where(lag < ESTIMATED, estimates, rows["new_cases"])
        return pd.DataFrame(rows)[vintage >= first]


def report(
    final: Array, last_day: date, vintages: int, how: Reporting, rng: np.random.Generator
) -> Simulated:
    """The last `vintages` downloads of final counts whose last week ends on `last_day`."""
    weeks = vintages + DEPTH - 1
    final = np.pad(final, ((0, 0), (weeks, 0)), constant_values=np.nan)[:, -weeks:]
    cases = known_or_zero(final).round().astype(np.int64)
    delays = how.delay * rng.lognormal(0, how.diversity, (len(final), 1, 1))
    logs = np.log(cases + 10.0)
    load = fading_mean(logs, 0.5) - fading_mean(logs, 0.95)
    began, shown, stalled = _clock(cases, load, last_day, how, rng)
    # (vintages, lags) the position of each week among `weeks`.
    week = np.arange(DEPTH - 1, weeks)[:, None] - np.arange(DEPTH)
    ages = np.maximum(shown[:, DEPTH - 1 :, None] - began[:, week], 0)
    # More records take the slow road in some places, and everywhere when there are too many.
    odds = how.slow_share * rng.lognormal(0, 2 * how.diversity, (len(final), 1))
    odds = odds * np.exp(2 * how.overload * load)
    slow = (odds / (1 + odds))[:, week]
    shares = _entered(ages, delays, how.scale) * (1 - slow)
    shares += _entered(ages, np.array(how.slow_delay), how.scale) * slow
    shares *= _not_held_up(stalled, week, how, rng)
    counts = _arrivals(cases, shares, rng)
    if how.discarded:
        wrong = rng.poisson(how.discarded * cases)
        found_out = _entered(ages, delays + rng.uniform(0.5, 4), how.scale)
        counts += rng.binomial(_arrivals(wrong, shares, rng).astype(np.int64), 1 - found_out)
    counts[np.isnan(final[:, week])] = np.nan

    usual = _entered(np.arange(DEPTH) + 0.5 + how.head_start, delays, how.scale)
    estimates, errors = _published_estimates(counts, final[:, week], usual, how, rng)
    downloaded = rng.random(vintages) >= how.missed_downloads
    incomplete_weeks = max(int((np.median(usual, axis=(0, 1)) < 0.95).sum()), 1)
    return Simulated(counts, estimates, errors, downloaded, incomplete_weeks)


def _entered(ages: Array, delay: Array, scale: float) -> Array:
    def share(age: Array | float) -> Array:
        odds = (age / delay) ** (1 / scale)
        return np.asarray(odds / (1 + odds))

    return np.minimum(share(ages) / share(COMPLETE_AFTER), 1)


def _clock(
    cases: np.ndarray, load: Array, last_day: date, how: Reporting, rng: np.random.Generator
) -> tuple[Array, Array, Flags]:
    """The clock in the middle of each week and as its download shows it, and the stalled weeks."""
    regions, weeks = cases.shape

    def wandering(memory: float) -> Array:
        steps = np.sqrt(how.common) * rng.normal(size=weeks)
        steps = steps + np.sqrt(1 - how.common) * rng.normal(size=cases.shape)
        return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], steps))

    pace = np.exp(
        how.drift * wandering(0.95) + how.unevenness * wandering(0.3) - how.overload * load
    )
    days = last_day.toordinal() - 7 * np.arange(weeks)[::-1] - _CHRISTMAS
    other_holidays = rng.random(weeks) < 0.08
    pace *= 1 - how.holidays * np.maximum(days % 365.25 < 14, other_holidays / 2)

    stalled = _stalls((1, weeks), how.family_stalls, rng) | _stalls(
        cases.shape, how.own_stalls, rng
    )
    frozen = stalled
    # Either entry itself stops and resumes where it was, or it goes on and only the files stop.
    if rng.random() < 0.25:
        pace = np.where(stalled, rng.uniform(0, 0.05), pace)
        frozen = np.zeros(cases.shape, bool)
    small = 1 / (1 + fading_mean(cases * 1.0, 0.9) / 100)
    batched = rng.random(cases.shape) < how.batches * small * rng.uniform(0, 1.5, (regions, 1))
    clock = pace.cumsum(axis=1)
    # A download comes a little earlier or later each week, and shows that much less or more.
    shown = clock + how.head_start + how.unevenness * 0.3 * wandering(0)
    shown = np.maximum.accumulate(np.where(frozen | batched, 0, shown), axis=1)
    return clock - pace / 2, shown, stalled


def _stalls(shape: tuple[int, ...], chance: float, rng: np.random.Generator) -> Flags:
    """Most last a week or two, and a few for half a year."""
    lengths = np.floor((LONGEST_STALL + 2) ** rng.random(shape) ** 1.3) * (
        rng.random(shape) < chance
    )
    weeks = np.arange(shape[1])
    return np.asarray(np.maximum.accumulate(weeks + lengths, axis=1) > weeks)


def _not_held_up(
    stalled: Flags, week: np.ndarray, how: Reporting, rng: np.random.Generator
) -> Array:
    """The share of each week that is not waiting in a backlog.

    After some stalls the new weeks arrive first, and the weeks of the stall remain as a hole.
    """
    shape = (1, stalled.shape[1]) if rng.random() < how.common else stalled.shape
    begins = rng.random(shape) < how.backlogs
    waiting = begins | (np.roll(begins, 1, axis=1) & (rng.random(shape) < 0.5))
    held = rng.uniform(0.2, 1.3, shape).clip(max=1) * waiting
    held = np.maximum(held, stalled * rng.uniform(0.7, 1) * (rng.random() < 0.3))
    released = rng.integers(2, 20, shape)
    return np.asarray(1 - held[:, week] * (np.arange(DEPTH) < released[:, week]))


def _arrivals(cases: np.ndarray, shares: Array, rng: np.random.Generator) -> Array:
    """The cases entered by each vintage, drawn so that none that was entered is lost again."""
    counts = np.empty(shares.shape)
    waiting, reached = cases[:, ::-1].copy(), np.zeros(cases.shape)
    vintages = shares.shape[1]
    for vintage in range(vintages):
        own = slice(vintages - 1 - vintage, vintages - 1 - vintage + DEPTH)
        share = np.maximum(shares[:, vintage], reached[:, own])
        chance = (share - reached[:, own]) / np.maximum(1 - reached[:, own], 1e-9)
        waiting[:, own] -= rng.binomial(waiting[:, own], chance.clip(0, 1))
        reached[:, own] = share
        counts[:, vintage] = cases[:, ::-1][:, own] - waiting[:, own]
    return counts


def _published_estimates(
    counts: Array, final: Array, usual: Array, how: Reporting, rng: np.random.Generator
) -> tuple[Array, Array]:
    """A publisher scales its counts by the delays that it believes in, so a stall fools it."""
    counts, final, usual = (x[..., :ESTIMATED] for x in (counts, final, usual))
    if how.publisher_skill is None:
        return np.full(counts.shape, np.nan), np.full(counts.shape, np.nan)
    believed = usual ** rng.lognormal(0, how.publisher_error, (len(counts), 1, 1))
    lags = np.arange(ESTIMATED)
    nearness = rng.uniform(0.2, 0.7) ** np.abs(lags[:, None] - lags)
    rate = (known_or_zero(counts) @ nearness) / ((believed * np.isfinite(counts)) @ nearness + 1e-9)
    # Only what has been entered can tell it anything of the truth.
    heard = np.minimum((rate + 1) / (final + 1), 1)
    skill = how.publisher_skill * heard
    rate = np.expm1(skill * np.log1p(final) + (1 - skill) * np.log1p(rate))
    slips = rng.standard_t(5, (*counts.shape[:2], 1)) + rng.normal(0, 0.7)
    estimates = counts + (1 - believed) * rate * np.exp(how.publisher_error * slips / 1.5)
    errors = (1 - believed) * np.sqrt(how.publisher_error**2 + 1 / (estimates + 2))
    errors *= rng.lognormal(0, 0.4) * rng.lognormal(0, 0.15, (*counts.shape[:2], 1))
    return estimates.round(), errors if rng.random() < 0.75 else np.full(counts.shape, np.nan)
