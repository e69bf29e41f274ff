"""What there is to say about a region, as numbers. `sentences` puts it into words."""

import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from boletim.cadence import max_silence
from boletim.series import ACTIVITY, EPIDEMIC, EVENTS, OCCUPANCY
from bot.report.language import in_fives, likelihood
from bot.report.slugs import slug
from bot.settings import Language
from bot.store.forecasts import Kind
from forecast.data.region import Array, Region, Unconfirmed
from forecast.data.targets import blank_days, published
from forecast.model import LEVELS, MEDIAN, WEEKS
from forecast.outlook.assembly import Outlook
from forecast.outlook.levels import LOW, SMALL_COUNT, Standing
from forecast.outlook.saturation import FULL, WARNING
from forecast.season.summary import Season

Trend = Literal["rising_surely", "rising", "unclear", "falling", "falling_surely", "low", "none"]
IcuState = Literal["none", "no_beds", "old_beds", "over", "warning", "shared", "rough", "open"]
Risk = Literal["full", "high", "medium", "low", "unknown"]

# The series that answers "is it rising?": the first of these that the region has.
LEADS = ("cases", "icu", "ward", "admissions", "deaths")
# Under this many a week, changes are mostly chance.
FEW = 10
# A published week this close to the cleaned one is quoted as it was published.
AS_PUBLISHED = 0.15
# A week this far from both the recent average and the next one expected is a passing blip.
BLIP = 1.2
# A week within this factor of what past seasons had is usual for the time of year; assumed.
UNUSUAL = 1.3
_TRENDS: Mapping[tuple[str, bool], Trend] = {
    ("very_likely", True): "rising_surely",
    ("likely", True): "rising",
    ("likely", False): "falling",
    ("very_likely", False): "falling_surely",
}
_RISKS: Mapping[str, Risk] = {"very_likely": "high", "likely": "high", "even": "medium"}


@dataclass(frozen=True)
class Credit:
    """Who published a series, in each language."""

    source: Mapping[Language, str]
    # Which beds a capacity counts: a key of the catalogue's `scope` section, or free text.
    scope: Mapping[Language, str] | None = None
    # Whether those beds also serve patients with other illnesses.
    shared: bool = False
    # The parts of its case definition's name, joined by "+"; each is in the catalogue.
    definition: str = ""
    # How many towns it is the sum of; 0 if the source gives it itself.
    towns: int = 0


@dataclass(frozen=True)
class Level:
    """A target's latest value, against which its forecast is read."""

    value: float
    day: date
    kind: Literal["published", "adjusted", "average", "estimated"]


@dataclass(frozen=True)
class Situation:
    region: Region
    names: Mapping[Language, str]
    credits: Mapping[str, Credit]
    today: date
    kind: Kind | None
    outlook: Outlook | None
    # "ages" or "viruses" -> the groups that have risen lately, with their parts of the rise
    drivers: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    # On a site of health regions: the region whose forecast leads where this one has too few
    # cases, and the one whose ICUs serve it where it has none.
    wider: "Situation | None" = None
    hospitals: "Situation | None" = None
    # The ids of the regions that hold it, from the nearest; None on any other site.
    within: tuple[str, ...] | None = None

    @property
    def id(self) -> str:
        return self.region.id

    @cached_property
    def slug(self) -> str:
        return slug(self.id)

    @cached_property
    def last_data(self) -> date:
        return max(last[0] for name in EPIDEMIC if (last := self.region.latest(name)))

    @property
    def patience(self) -> int:
        """The age in days at which this region's data count as stopped."""
        return max_silence(self.region.weekly)

    @property
    def stopped(self) -> bool:
        return (self.today - self.last_data).days > self.patience

    @property
    def unrevised(self) -> bool:
        """Whether it is reported late with no past vintages. Templates of release 1.0 ask."""
        return any(nowcast.method != "revisions" for nowcast in self.region.nowcasts.values())

    @property
    def quantiles(self) -> Mapping[str, Array]:
        return self.outlook.quantiles if self.outlook else {}

    @property
    def unconfirmed(self) -> Mapping[str, Unconfirmed]:
        return self.outlook.unconfirmed if self.outlook and not self.stopped else {}

    @cached_property
    def lead(self) -> str | None:
        return next((t for t in LEADS if t in self.quantiles and self.level(t)), None)

    @cached_property
    def collapse(self) -> tuple[date, float, float] | None:
        """The week in which the lead series' reports stopped, with the count before and its own."""
        stall = self.region.stall(self.lead) if self.lead and not self.stopped else None
        return (stall.since, stall.before, stall.count) if stall else None

    @property
    def is_unconfirmed(self) -> bool:
        return self.lead in self.unconfirmed or self.collapse is not None

    def week(self, target: str, horizon: int) -> Array:
        """The headline's quantiles at a horizon."""
        return np.asarray(self.quantiles[target][horizon - WEEKS - 1])

    def late_weeks(self, target: str) -> dict[date, Array]:
        """Quantiles of the weeks still being reported, by their last day."""
        if not (nowcast := self.region.nowcasts.get(target)):
            return {}
        rows = nowcast.quantiles
        end = self.region.day(len(self.region.reported[target]) - 1)
        return {end - timedelta(weeks=len(rows) - 1 - n): row for n, row in enumerate(rows)}

    def is_nowcast(self, target: str) -> bool:
        """Whether a target's forecast starts from estimates of weeks that are reported late."""
        return target in self.region.nowcasts and len(self.quantiles.get(target, ())) > WEEKS

    def level(self, target: str) -> Level | None:
        region = self.region
        if target not in region.reported:
            return None
        if self.outlook and self.is_nowcast(target):
            return Level(self.week(target, 0)[MEDIAN], self.outlook.reference_date, "estimated")
        if target in OCCUPANCY and (last_sure := region.confirmed(target)):
            return Level(last_sure[1], last_sure[0], "published")
        values = published(region, target)
        seen = np.flatnonzero(np.isfinite(values))
        usable = region.usable(target) if target in EVENTS else None
        # With a blank day in it, the last week has a level but no published count.
        blank = (
            usable
            and len(usable[0]) >= 7
            and blank_days(region, target)[-1 - region.silence(target)]
        )
        last = len(values) - 1 - region.silence(target) if blank else max(seen, default=None)
        if last is None:
            return None
        value, day = float(values[last]), region.day(int(last))
        if usable:
            cleaned = float(usable[0][-7:].sum())
            average = float(7 * usable[0][-21:].mean())
            if target in self.quantiles and _is_blip(
                cleaned, average, self.week(target, 1)[MEDIAN]
            ):
                return Level(average, day, "average")
            blank = blank or target in region.unconfirmed
            if blank or value < 0 or abs(value - cleaned) > max(AS_PUBLISHED * cleaned, FEW):
                return Level(cleaned, day, "adjusted")
        return Level(value, day, "published")

    @cached_property
    def growth(self) -> float | None:
        """The median change of the lead series in two weeks, where there is enough to change."""
        if self.collapse:
            return None
        if not self.lead or not (level := self.level(self.lead)) or level.value < FEW:
            return None
        return float(self.week(self.lead, 2)[MEDIAN] / level.value - 1)

    @cached_property
    def rise_chance(self) -> float | None:
        """That the lead series is higher in two weeks than now, where the data can tell."""
        if not self.lead or self.is_unconfirmed or not (level := self.level(self.lead)):
            return None
        week = self.week(self.lead, 2)
        if max(level.value, week[MEDIAN]) < FEW:
            return None
        # Half a count either side, so that a tie is neither a rise nor a fall.
        below = np.interp([level.value - 0.5, level.value + 0.5], week, LEVELS, 0, 1).mean()
        return float(1 - below)

    @cached_property
    def trend(self) -> Trend:
        if self.rise_chance is not None:
            # A fall is worded as a rise of the same chance would be.
            word = likelihood(max(self.rise_chance, 1 - self.rise_chance))
            return _TRENDS.get((word, self.rise_chance > 0.5), "unclear")
        return "none" if not self.lead else "unclear" if self.is_unconfirmed else "low"

    @cached_property
    def rate(self) -> float | None:
        """The lead series' latest value for every 100,000 inhabitants."""
        if self.stopped or self.collapse or not self.lead or not self.region.population:
            return None
        level = self.level(self.lead)
        return 1e5 * level.value / self.region.population if level else None

    @property
    def against_usual(self) -> Literal["above", "near", "below"] | None:
        """The latest week against the same week of past seasons."""
        own = self.standings.get(self.lead or "")
        if not own or own.usual is None:
            return None
        chance = abs(own.value - own.usual) < 2 * np.sqrt(own.usual + 1)
        if chance or own.usual / UNUSUAL <= own.value <= own.usual * UNUSUAL:
            return "near"
        return "above" if own.value > own.usual else "below"

    @cached_property
    def scenario_figures(self) -> dict[str, dict[str, float]]:
        """By target and scenario: the four weeks' medians added up, or the patients in week 4."""
        if not (outlook := self.outlook) or not outlook.effect:
            return {}
        figures: dict[str, dict[str, float]] = {
            target: {} for target in outlook.quantiles if not (target == "icu" and self.hospitals)
        }
        for target, by_scenario in figures.items():
            for scenario in outlook.scenarios:
                weeks = outlook.scenario(scenario, target)[-WEEKS:, MEDIAN]
                by_scenario[scenario] = float(weeks.sum() if target in EVENTS else weeks[-1])
        return figures

    @property
    def standings(self) -> Mapping[str, Standing]:
        return self.outlook.standings if self.outlook and not self.stopped else {}

    @property
    def season(self) -> Season | None:
        """The season's outlook, where the series that leads has one and is still reported."""
        own = self.outlook.season if self.outlook and not self.stopped else None
        return own if own and own.target == self.lead and not self.collapse else None

    @property
    def standing(self) -> Standing | None:
        """That of the lead series, if it has a level."""
        own = self.standings.get(self.lead or "")
        return own if own and own.level and not self.collapse else None

    def level_chances(self, target: str) -> Mapping[str, float]:
        assert self.outlook
        return self.outlook.standings[target].chances[self.outlook.headline]

    def icu_chance(self, percent: int = WARNING) -> float | None:
        """The chance of reaching a share of the beds within four weeks, where one is claimed."""
        if not self.outlook or not self.outlook.chances:
            return None
        return float(self.outlook.chances["current"][percent][-1])

    @cached_property
    def icu_state(self) -> IcuState:
        outlook, patients = self.outlook, self.region.confirmed("icu")
        if not outlook or "icu" not in outlook.quantiles:
            return "none"
        if not (beds := outlook.capacity):
            record = self.region.latest("icu_beds")
            return "old_beds" if record and record[1] > 0 else "no_beds"
        if patients and outlook.starts["icu"].basis != "estimated":
            if patients[1] >= beds.room(FULL):
                return "over"
            if patients[1] >= beds.room(WARNING):
                return "warning"
        credit = self.credits.get("icu_beds")
        if credit and credit.shared and beds.others is None:
            return "shared"
        return "open" if outlook.chances else "rough"

    @property
    def levels_ahead(self) -> tuple[int, ...]:
        """The percentages of the beds not yet reached; one that is reached needs no chance."""
        return {"over": (), "warning": (FULL,)}.get(self.icu_state, (WARNING, FULL))

    @cached_property
    def risk(self) -> Risk:
        if self.stopped or (chance := self.icu_chance()) is None:
            return "unknown"
        if self.icu_state in ("over", "warning"):
            return "full"
        # With other patients uncounted, a high chance is a warning but a low one is no comfort.
        no_comfort = self.icu_state == "shared" or self.risk_rests_on_collapse
        return _RISKS.get(likelihood(chance), "unknown" if no_comfort else "low")

    @property
    def risk_rests_on_collapse(self) -> bool:
        """Whether the ICU's patients are estimated from cases that seem to have gone unreported."""
        start = self.outlook and self.outlook.starts.get("icu")
        return bool(self.collapse and start and start.basis != "observed")

    @cached_property
    def urgency(self) -> tuple[float, ...]:
        """A key that sorts regions by ICU risk, then by level, then by the people to be added."""
        chance = in_fives(0.0 if self.risk == "unknown" else self.icu_chance() or 0.0)
        at_risk = chance if self.risk in ("medium", "high") else 0
        added = 0.0
        if self.lead and (now := self.level(self.lead)):
            usual = self.standing and self.standing.usual
            added = self.week(self.lead, 2)[MEDIAN] - min(now.value, usual or now.value)
        return self.stopped, self.risk != "full", -at_risk, -self.concern, -chance, -added

    @property
    def concern(self) -> float:
        """The level from 0: half a step more if the next is likely, less if it is of few people."""
        if not (own := self.standing) or not own.level or not self.lead:
            return 0
        rank = (LOW, *ACTIVITY).index(own.level)
        rising = any(self.level_chances(self.lead)[name] >= 0.5 for name in ACTIVITY[rank:])
        return max(rank + rising / 2 - (own.value < SMALL_COUNT) - (own.value < FEW), 0)


def _is_blip(last: float, average: float, following: float) -> bool:
    """Measured from one odd week, a return to normal would read as a rise or a fall."""
    low, high = sorted((average, following))
    return low >= FEW and (low > BLIP * last or last > BLIP * high)


def usual_lead(situations: Iterable[Situation]) -> str:
    """The series that most regions lead with."""
    return statistics.mode([s.lead for s in situations if s.lead] or LEADS)
