"""What a reproduction is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from forecast.data.region import Array


class Need(NamedTuple):
    """A real series that some rows need, with its first and last day."""

    place: str
    series: str
    first: str
    last: str


# One value a day; NaN where nothing was published. A need that could not be met is absent.
Data = Mapping[Need, Array]


# published: the paper prints the figure. claim: we derived it from the paper's words or figures, or
# took it from the data. self_check: it tests our own code, and says nothing of the paper.
Kind = Literal["published", "claim", "self_check"]


@dataclass(frozen=True)
class Comparison:
    """A figure and ours. The tolerance is in the figure's own unit."""

    quantity: str
    published: float
    reproduced: float
    tolerance: float
    # Why it does not hold, or what had to be chosen for it to hold.
    note: str = ""
    kind: Kind = "published"

    @property
    def holds(self) -> bool:
        """Whether the two agree within the tolerance."""
        return bool(abs(self.reproduced - self.published) <= self.tolerance)


def within(
    share: float, quantity: str, published: float, reproduced: float, note: str = ""
) -> Comparison:
    """A figure whose tolerance is a share of the published value."""
    return Comparison(quantity, published, float(reproduced), share * abs(published), note)


def claim(figure: Comparison) -> Comparison:
    return replace(figure, kind="claim")


def self_check(figure: Comparison) -> Comparison:
    return replace(figure, kind="self_check")


@dataclass(frozen=True)
class Curve:
    """A line, a line with a band, or observed points."""

    label: str
    y: Array
    x: Array | None = None  # days from 0, unless given
    band: tuple[Array, Array] | None = None
    observed: bool = False


def mean_and_deviation(label: str, draws: Array) -> Curve:
    """The mean of (day, draw) values, with a band of one standard deviation."""
    mean, deviation = draws.mean(axis=1), draws.std(axis=1)
    return Curve(label, mean, band=(np.maximum(mean - deviation, 0), mean + deviation))


@dataclass(frozen=True)
class Plot:
    """Curves on shared axes."""

    title: str
    x_title: str
    y_title: str
    curves: list[Curve]


@dataclass(frozen=True)
class Reproduction:
    """One paper's rows and plots."""

    figures: list[Comparison] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)

    def __add__(self, other: "Reproduction") -> "Reproduction":
        return Reproduction(self.figures + other.figures, self.plots + other.plots)


def carried_forward(values: Array) -> Array:
    """Totals on every day: a day with no bulletin keeps the last total."""
    last_seen = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(len(values)), 0))
    return np.nan_to_num(values[last_seen])
