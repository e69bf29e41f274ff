"""What the late-reporting network sees of a region, and the first guess that it corrects.

Zero means ordinary or unknown. Every input is a ratio, a shape or a count's size, so that one
disease can teach about another. A change here needs `make train`; each checkpoint holds the names
of its inputs and refuses others. Arrays are (regions, origins), some with a last axis of lags.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from forecast.data.region import Array, Flags
from forecast.nowcast import past_years
from forecast.nowcast.chain_ladder import assumed_shares, backlog_released, shares_reported
from forecast.nowcast.downloads import (
    DEPTH,
    ESTIMATED,
    HISTORY,
    LONGEST_STALL,
    WINDOW,
    Downloads,
    Families,
    Indices,
)
from forecast.nowcast.stalls import Stalls, find_stalls
from forecast.nowcast.triangle import LAGS
from forecast.stats.regression import earlier, fading_sum, known_or_zero, squash

# The network answers for these weeks, counted from the newest one of its window.
STEPS = np.array([-14, -9, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 8, 11, 15, 20, 26, 34])
# All assumed. The weight of a week against the next newer one, in the level of the window.
LEVEL_MEMORY = 0.6
# A week that has only the publisher's estimate counts as if this share of it had been reported.
ESTIMATE_AS_SHARE = 0.6
# The least error of a week that is all missing, and what is added while no revision has been seen.
CALMEST, UNREVISED_ERROR = 0.12, 0.2
# For white noise, the mean size of a second difference is this many standard deviations.
SECOND_DIFFERENCE = 1.95
# The chain ladder is judged by what it said of a week this many vintages later.
JUDGED_AFTER, ERROR_MEMORY = 3, 0.85
# Its miss, in logs, before it has been judged at all.
ASSUMED_MISS = 0.2
# How the names of the inputs that come from past years begin.
FROM_PAST_YEARS = (
    *("usual", "peer_usual", "last_year", "disagreement"),
    *("over", "peer_over", "years", "has_year"),
)
# Weeks from Christmas that get an input each. Contacts and reporting change then, for any illness.
YEAR_END = range(-4, 5)
_CHRISTMAS = date(2000, 12, 25).toordinal()


@dataclass(frozen=True)
class Window:
    """The newest weeks that hold reports. After a stall, that is some weeks back."""

    # The weeks from its newest one to the newest of the vintage.
    shift: Indices
    # By lag: the count so far, NaN where there is none, and the share that it is taken to be.
    counts: Array
    shares: Array
    # The weekly count that would explain those of the last weeks.
    level: Array
    # The scatter of the older weeks, and a first guess at the error of a week that is all missing.
    noise: Array
    unit: Array
    # How many ordinary vintages the shares rest on, the older ones counting less.
    experience: Array

    def first_guess(self, steps: Indices) -> tuple[Array, Array]:
        """(regions, origins, steps) log(1 + count), and the unit in which it is corrected.

        What has not been reported is taken to be at the level: Bornhuetter and Ferguson's method.
        """
        lags = (-steps).clip(0, WINDOW - 1)
        counts = self.counts[..., lags]
        seen = np.isfinite(counts) & (steps <= 0)
        counts, shares = np.where(seen, counts, 0), np.where(seen, self.shares[..., lags], 0)
        guess = counts / np.maximum(shares, 1) + np.maximum(1 - shares, 0) * self.level[..., None]
        reach = np.sqrt(np.minimum(np.abs(1 - shares), 1) + 0.05) * (1 + steps.clip(0)) ** 0.6
        return np.log1p(guess), self.unit[..., None] * reach


@dataclass(frozen=True)
class Inputs:
    by_name: dict[str, Array]
    window: Window
    # (regions, origins) where reports have stopped, and how many of the newest weeks are empty.
    stalled: Flags
    empty: Indices
    # The share of what was due for the older weeks that the last vintage lacks, beyond chance.
    slowed: Array
    # How far the chain ladder has usually been off for the newest week, in logs.
    usual_miss: Array
    # By lag, the publisher's estimates that can be used, and their standard errors in logs.
    estimates: Array
    errors: Array


def inputs(downloads: Downloads, origins: Indices) -> Inputs:
    """As they stood at each of the vintages `origins`."""
    stalls, families = find_stalls(downloads), downloads.families
    # Neither a stall nor the catching up after it shows the usual delays.
    ordinary = stalls.active & ~(earlier(stalls.idle.astype(float)) > 0)
    ordinary &= ~backlog_released(downloads.counts, families)
    assumed = assumed_shares(downloads.incomplete_weeks)
    quick, slow = shares_reported(downloads.counts, ordinary, families, assumed)
    experience = fading_sum(ordinary.astype(float), 0.9)[:, origins]

    shift = (stalls.empty[:, origins] - 1).clip(0, LONGEST_STALL)
    lags = shift[..., None] + np.arange(WINDOW)
    counts = np.take_along_axis(downloads.counts[:, origins], lags, axis=-1)
    # While nothing is entered, the weeks grow older but no more complete.
    waited = np.maximum(_run_lengths(stalls.idle)[:, origins], shift)
    ages = lags - waited[..., None]
    quick_now, slow_now = (
        np.take_along_axis(own[:, origins], ages.clip(0, LAGS - 1), axis=-1) * (ages >= 0)
        for own in (quick, slow)
    )
    # An estimate that was made over several empty weeks rests on them.
    estimates, errors = (
        np.where(shift[..., None] > 0, np.nan, own[:, origins])
        for own in (downloads.estimates, downloads.errors)
    )
    window = _window(shift, counts, np.sqrt(quick_now * slow_now), estimates, experience)

    peers = _Peers(families, window, stalls.stalled[:, origins] & ~stalls.shared[:, origins])
    found = _reported(window, counts, peers)
    found |= _estimated(window, estimates, errors, peers)
    found |= _by_lag("pace", _log_ratio(quick_now, slow_now, 0.01) * 4, range(3))
    counts, shares = downloads.counts[..., :8], np.sqrt(quick * slow)[..., :8]
    added, due = (own[:, origins] for own in _added_and_due(counts, shares, ordinary))
    found |= _revisions(counts, shares, ordinary, origins, window, peers, (added, due))
    found |= _stall(stalls, origins, waited)
    found |= _season(downloads, origins, window, peers)
    declared = downloads.incomplete_weeks[:, None]
    found |= {
        "experience": np.log1p(experience),
        "family_experience": np.log1p(peers.mean(experience)),
        "compared": stalls.active[:, origins] * 1.0,
        "caught_up": (stalls.active & ~ordinary)[:, origins] * 1.0,
        "declared": np.isfinite(declared) * 1.0,
        "incomplete_weeks": np.log(np.minimum(declared, WINDOW) / 6),
    }
    return Inputs(
        {name: np.broadcast_to(known_or_zero(x), shift.shape) for name, x in found.items()},
        window,
        stalls.stalled[:, origins],
        stalls.empty[:, origins],
        _shortfall(added.sum(axis=-1), due.sum(axis=-1)),
        ASSUMED_MISS * np.exp(found["error_0"]),
        estimates,
        errors,
    )


def input_names() -> tuple[str, ...]:
    """In the order of the network's inputs."""
    one, unknown = np.ones(1, np.int64), np.full((1, 1, ESTIMATED), np.nan)
    counts, history = np.ones((1, 1, DEPTH)), np.ones((1, HISTORY))
    steady = Downloads(
        counts, np.zeros((1, 1), bool), unknown, unknown, np.ones(1), history, one, one
    )
    return tuple(inputs(steady, one - 1).by_name)


def _window(
    shift: Indices, counts: Array, shares: Array, estimates: Array, experience: Array
) -> Window:
    counts, shares = counts.copy(), shares.copy()
    uncounted = np.isnan(counts[..., :ESTIMATED]) & np.isfinite(estimates)
    np.copyto(counts[..., :ESTIMATED], ESTIMATE_AS_SHARE * estimates, where=uncounted)
    np.copyto(shares[..., :ESTIMATED], ESTIMATE_AS_SHARE, where=uncounted)
    weights = LEVEL_MEMORY ** np.arange(WINDOW) * np.isfinite(counts)
    level = (weights * known_or_zero(counts)).sum(-1) / ((weights * shares).sum(-1) + 1e-9)

    bends = np.abs(np.diff(np.log(counts[..., 2:] / np.maximum(shares[..., 2:], 0.1) + 2), 2))
    chance = 1 / np.sqrt(level + 2)
    noise = (known_or_zero(bends).sum(-1) / SECOND_DIFFERENCE + chance) / (
        np.isfinite(bends).sum(-1) + 1
    )
    unrevised = UNREVISED_ERROR**2 / (1 + experience)
    unit = np.sqrt(CALMEST**2 + np.minimum(noise, 0.7) ** 2 / 2 + chance**2 / 2 + unrevised)
    return Window(shift, counts, shares, level, noise, unit, experience)


class _Peers:
    """Means over a region's family, without the members that have stalled on their own."""

    def __init__(self, families: Families, window: Window, stalled_alone: Flags) -> None:
        self._families, self._level = families, window.level
        # Roots of the counts as weights, so that one large region does not speak for all.
        self.weights = np.where(stalled_alone, 1e-3, 1.0) / np.sqrt(window.level + 10)

    def sums(self, values: Array) -> Array:
        weights = self.weights.reshape(*self.weights.shape, *[1] * (values.ndim - 2))
        return self._families.sums(weights * known_or_zero(values))

    def mean(self, values: Array) -> Array:
        size = (self._level + 1).reshape(*self._level.shape, *[1] * (values.ndim - 2))
        return self.sums(size * values) / (self.sums(size * np.isfinite(values)) + 1e-9)

    def log_ratio(self, counts: Array, expected: Array) -> Array:
        both = np.isfinite(counts + expected)
        return _log_ratio(self.sums(counts * both), self.sums(expected * both), 0.3)

    def count(self) -> Array:
        """The number of equal regions that would tell as much."""
        size = self._level + 1
        return np.asarray(self.sums(size) ** 2 / self.sums(self.weights * size**2))


def _reported(window: Window, counts: Array, peers: _Peers) -> dict[str, Array]:
    """The counts so far, against what would be in if every week were at the level."""
    level, expected = window.level, window.shares * window.level[..., None]
    excess = _log_ratio(window.counts, expected, 1.0)
    of_peers = peers.log_ratio(window.counts, expected)
    return {
        **_by_lag("excess", _change(excess), range(WINDOW)),
        **_by_lag("fine_excess", squash(excess / window.unit[..., None], 2), range(6)),
        **_by_lag("peer_excess", _change(of_peers), (*range(8), 9, 12)),
        **_by_lag("fine_peer_excess", squash(5 * of_peers, 2), range(5)),
        **_by_lag("peer_spread", 3 * peers.mean(squash(np.abs(excess - of_peers))), range(3)),
        **_by_lag("share", np.log(window.shares + 0.02), (0, 1)),
        **_by_lag("missing", 3 * (1 - window.shares), (0, 1, 2, 3, 4, 6, 9)),
        **_by_lag("blank", np.isnan(counts) * 1.0, (0, 2, 4, 8, WINDOW - 1)),
        "size": np.log1p(level) / 2.5 - 1.5,
        "few": 2 / np.sqrt(1 + level),
        "noise": np.log(window.noise + 0.01) + 1.8,
        "unit": 2 * np.log(window.unit) + 2.5,
        "peers": np.log(peers.count()) / 1.5,
        "peer_size": np.log1p(peers.sums(level)) / 2 - 1.5,
        "peer_noise": np.log(peers.mean(window.noise) + 0.01) + 1.8,
    }


def _estimated(window: Window, estimates: Array, errors: Array, peers: _Peers) -> dict[str, Array]:
    guess, _ = window.first_guess(-np.arange(ESTIMATED))
    return {
        **_by_lag("estimate", _change(np.log1p(estimates) - guess), range(6)),
        **_by_lag("peer_estimate", _change(peers.log_ratio(estimates, np.expm1(guess))), (0, 1, 3)),
        **_by_lag("estimate_error", np.log(errors + 0.02) + 1.5, (0, 2)),
        "estimated": np.isfinite(estimates[..., 0]) * 1.0,
        "has_interval": np.isfinite(errors[..., 0]) * 1.0,
    }


def _added_and_due(counts: Array, shares: Array, ordinary: Flags) -> tuple[Array, Array]:
    """What each vintage added at lag 1, at lag 2 and at older lags, and what was expected."""
    last = np.where(ordinary[..., None], earlier(counts), np.nan)
    due = last[..., :-1] * np.maximum(earlier(shares[..., 1:] / shares[..., :-1]) - 1, 0)
    added = np.maximum(counts[..., 1:] - last[..., :-1], 0)
    older = [x[..., 2:].sum(axis=-1, keepdims=True) for x in (added, due)]
    added, due = (
        np.dstack([x[..., :2], rest]) for x, rest in zip((added, due), older, strict=True)
    )
    return added, due


def _shortfall(added: Array, due: Array) -> Array:
    return known_or_zero(1 - (added + 2 * np.sqrt(due) + 1) / (due + 1)).clip(0)


def _revisions(
    counts: Array,
    shares: Array,
    ordinary: Flags,
    origins: Indices,
    window: Window,
    peers: _Peers,
    entered: tuple[Array, Array],
) -> dict[str, Array]:
    """What the last vintage added against what was due, and how the chain ladder has erred."""
    added, due = entered
    last_now = np.where(ordinary[..., None], earlier(counts), np.nan)[:, origins]
    scaled = counts / shares
    said = earlier(np.where(ordinary[..., None], scaled[..., :3], np.nan), JUDGED_AFTER)
    missed = squash(_log_ratio(scaled[..., JUDGED_AFTER : JUDGED_AFTER + 3], said, 3.0))
    judged = np.isfinite(said + scaled[..., JUDGED_AFTER : JUDGED_AFTER + 3]) & ordinary[..., None]
    weight = fading_sum(judged.astype(float), ERROR_MEMORY)[:, origins]
    bias = fading_sum(missed * judged, ERROR_MEMORY)[:, origins] / (weight + 1)
    size = fading_sum(np.abs(missed) * judged, ERROR_MEMORY)[:, origins]
    size = np.log((size + ASSUMED_MISS) / (weight + 1) / ASSUMED_MISS)
    now = counts[:, origins]
    moving = (window.shift == 0)[..., None]
    return {
        **_by_lag("same_age", _change(_log_ratio(now, last_now, 2.0)) * moving, range(4)),
        **_by_lag("peer_same_age", _change(peers.log_ratio(now, last_now)) * moving, range(3)),
        **_by_lag("entered", _change(_log_ratio(added, due, 3.0)), range(3)),
        **_by_lag("peer_entered", _change(peers.log_ratio(added, due)), range(3)),
        **_by_lag("bias", 6 * bias, range(2)),
        **_by_lag("peer_bias", 8 * peers.mean(bias), range(2)),
        **_by_lag("error", size, range(3)),
        **_by_lag("peer_error", peers.mean(size), range(2)),
    }


def _stall(stalls: Stalls, origins: Indices, waited: Indices) -> dict[str, Array]:
    empty = stalls.empty[:, origins]
    return {
        "empty": np.log1p(empty),
        **{f"empty_{weeks}": (empty >= weeks) * 1.0 for weeks in (1, 2, 3)},
        "empty_together": stalls.shared[:, origins] * np.minimum(empty, 3) / 2,
        "stalled": stalls.stalled[:, origins] * 1.0,
        "idle": stalls.idle[:, origins] * 1.0,
        "waited": np.log1p(waited),
    }


def _season(
    downloads: Downloads, origins: Indices, window: Window, peers: _Peers
) -> dict[str, Array]:
    age = downloads.counts.shape[1] - 1 - origins + window.shift
    newest = downloads.history.shape[1] - 1 - age
    past = past_years.past_years(downloads.history, newest, downloads.last_days)
    level, steps = np.log1p(window.level), past_years.STEPS
    # Changes grow about as the root of the weeks that they span.
    spans = np.sqrt(np.abs(steps - steps[past_years.PIVOT]) + 1)
    course = 4 * past.course / spans
    places = [n for n in range(len(steps)) if n != past_years.PIVOT]
    found = {
        **_by_lag("usual", squash(course, 3), places),
        **_by_lag("peer_usual", squash(peers.mean(course), 3), (1, 2, 5, 6, 7, 9, 11)),
        **_by_lag("last_year", squash(3 * past.last_course / spans, 2), (2, 6, 7, 9)),
        **_by_lag("disagreement", squash(4 * past.disagreement / spans, 2), (2, 7, 11)),
        "years": np.sqrt(past.years) / 1.5,
        "has_year": np.isfinite(past.last_level) * 1.0,
    }
    references = {
        name: getattr(past, name) for name in ("level", "last_level", "peak", "trough", "record")
    } | {"lately": np.log1p(past.lately)}
    for name, reference in references.items():
        found[f"over_{name}"] = squash(level - reference, 4) / 1.5
    for name in ("level", "peak"):
        found[f"peer_over_{name}"] = squash(peers.mean(level - references[name]), 4) / 1.5
    days = downloads.last_days[:, None] - 7 * age - _CHRISTMAS
    weeks = ((days + 182) % 365.25 - 182) / 7
    return found | {f"year_end_{n}": 2 * np.maximum(1 - np.abs(weeks - n), 0) for n in YEAR_END}


def _by_lag(
    name: str, values: Array, lags: "range | tuple[int, ...] | list[int]"
) -> dict[str, Array]:
    return {f"{name}_{lag}": values[..., lag] for lag in lags}


def _log_ratio(counts: Array, expected: Array, offset: float) -> Array:
    return np.log((counts + offset) / (expected + offset))


def _change(logs: Array) -> Array:
    return 2 * squash(logs, 2.5)


def _run_lengths(flags: Flags) -> Indices:
    """For each vintage, how many in a row up to it are flagged."""
    vintages = np.arange(flags.shape[1])
    return vintages - np.maximum.accumulate(np.where(flags, -1, vintages), axis=1)
