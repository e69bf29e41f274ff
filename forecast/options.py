"""The choices that change a forecast's numbers. The same data and options give the same result."""

import math
from dataclasses import dataclass, field
from datetime import date

from forecast.disease import UNKNOWN, Disease
from forecast.diseases import DEFAULT, DISEASES

# The options that the disease's profile supplies, unless they are given.
FROM_PROFILE = (
    *("optimistic", "pessimistic", "ramp_days", "scenario_model"),
    *("serial_interval_mean", "serial_interval_sd", "icu_share", "ward_share", "stay_days"),
)


@dataclass(frozen=True)
class Options:
    """Settings of a forecast, as in docs/settings.md. What is not given is the disease's."""

    seed: int = 0
    # Transmission moves linearly to these multiples over `ramp_days`.
    optimistic: float = UNKNOWN
    pessimistic: float = UNKNOWN
    ramp_days: int = -1
    scenario_model: str = ""
    serial_interval_mean: float = UNKNOWN
    serial_interval_sd: float = UNKNOWN
    # For regions that report no occupancy: the share of cases that take such a bed, and the stay.
    icu_share: float = UNKNOWN
    ward_share: float = UNKNOWN
    stay_days: float = UNKNOWN
    # Beds recorded longer ago than this support no claim of saturation.
    capacity_max_age_days: int = 90
    # Days on which little is reported.
    holidays: frozenset[date] = frozenset()
    # (region, series, day) of jumps that a person confirmed as real.
    waivers: frozenset[tuple[str, str, date]] = frozenset()
    # Use only the ensemble's cheap members, for thousands of regions.
    economy: bool = False
    # (region, series) that their source declares weekly; the others' dates decide.
    weekly: frozenset[tuple[str, str]] = frozenset()
    disease: str = DEFAULT
    # (region, column, day, value) of the newest jumps that were kept out of the table.
    held: frozenset[tuple[str, str, date, float]] = frozenset()
    # What the profile supplied. A copy with another disease takes those from its own.
    supplied: tuple[tuple[str, object], ...] = field(default=(), repr=False, compare=False)
    # (region, series, weeks) where a series' source is less or more late than the table says.
    incomplete_weeks: frozenset[tuple[str, str, int]] = frozenset()

    def __post_init__(self) -> None:
        if self.disease not in DISEASES:
            raise ValueError(f"unknown disease {self.disease!r}; choose from {', '.join(DISEASES)}")
        supplied = {
            name: getattr(self.profile, name)
            for name in FROM_PROFILE
            if (value := getattr(self, name)) != value
            or value in (-1, "")
            or (name, value) in self.supplied
        }
        for name, value in (supplied | {"supplied": tuple(supplied.items())}).items():
            object.__setattr__(self, name, value)

    @property
    def profile(self) -> Disease:
        return DISEASES[self.disease]

    def is_given(self, name: str) -> bool:
        """Whether an option is the operator's own, and not the profile's."""
        return name not in dict(self.supplied)

    def knows(self, *names: str) -> bool:
        return not any(math.isnan(getattr(self, name)) for name in names)

    @property
    def knows_serial_interval(self) -> bool:
        return self.knows("serial_interval_mean", "serial_interval_sd")
