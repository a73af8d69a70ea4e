"""What a site's lowering knows about it, beyond the math. Studies and views work from this alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from wattbook.site.money.terms import AssetTerms, FinanceTerms

# The names that the site's own math has.
GRID_IMPORT = "grid_import"
GRID_EXPORT = "grid_export"
BALANCE = "site_balance"
RUNNING_COST = "site_running_cost"
OBJECTIVE = "site_cost"
# Data of this name is the load, whatever the site says.
LOAD = "site_load"
# Data of this name makes the model its own baseline, which has no duty of backup and may have no controller.
AS_BASELINE = "site_as_baseline"
CRITICAL_LOAD = "backup_critical"
BACKUP_NEED = "backup_energy_needed"

Unmanaged = Literal["idle", "fill", "hold"]
Direction = Literal["up", "down", "both"]
ExportRule = Literal["any", "generation"]
SpanRule = Literal["invoice", "wrapped", "prorated"]


@dataclass(frozen=True)
class Size:
    """`name` is both the variable and the input that fixes it. A size that has no cost is there already."""

    name: str
    unit: str
    least: float
    most: float
    has_cost: bool

    @property
    def is_open(self) -> bool:
        return self.least < self.most


@dataclass(frozen=True)
class StoreRole:
    """`level`, `fills` and `empties` name variables, and `start` and `end` inputs.

    Without a controller, the store stays `idle`, as a battery does, tries to `fill` up, or will `hold` its level.
    `tops_up` names a variable that fills it from outside the site's balance, as a boiler does.
    """

    level: str
    fills: str
    empties: str | None
    start: str
    end: str
    unmanaged: Unmanaged
    tops_up: str | None = None


@dataclass(frozen=True)
class Standby:
    """What a battery can do in an outage. `kwh` and `kw` name its sizes, and `least` and `most` are shares."""

    kwh: str
    kw: str
    least: float
    most: float
    round_trip: float


@dataclass(frozen=True)
class FleetRole:
    """`level` and `fills` name variables. The numbers are of the trips within the load's span."""

    level: str
    fills: str
    vehicles: int
    trips: int
    kwh: float
    repeats_weekly: bool


@dataclass(frozen=True)
class Setting:
    """One of an asset's inputs, as a report lists it."""

    name: str
    label: str
    unit: str = ""
    is_share: bool = False
    is_flag: bool = False


@dataclass(frozen=True)
class Asset:
    """`investment` names an expression. `flows` names the result that it `takes`, `gives` and `generates`, if any.

    The roles: `profile` is the input with its yield for each unit of size, and `health` the input that ageing lowers.
    `forecasts` are the inputs that a controller cannot know in advance. `firm_power` names the size of a generator.
    """

    name: str
    title: str
    sizes: tuple[Size, ...]
    investment: str | None
    terms: AssetTerms
    flows: Mapping[str, str] = field(default_factory=dict)
    store: StoreRole | None = None
    profile: str | None = None
    health: str | None = None
    forecasts: tuple[str, ...] = ()
    settings: tuple[Setting, ...] = ()
    standby: Standby | None = None
    firm_power: str | None = None
    fleet: FleetRole | None = None

    @property
    def has_role(self) -> bool:
        """Whether a controller knows how to run it."""
        return any((self.store, self.profile, self.firm_power, self.fleet))

    @property
    def is_battery(self) -> bool:
        """A store that has no need of its own to meet."""
        return self.store is not None and self.store.unmanaged == "idle"

    @property
    def may_be_bought(self) -> bool:
        return any(size.has_cost and size.most > 0 for size in self.sizes)


@dataclass(frozen=True)
class Limit:
    """Something that can make a site infeasible. Easing `blocks` cures that, and the first shows when.

    `message` may hold {when}, {load} and {short}: the worst slot, its load, and how much is missing then, in kW.
    {amount} is what is missing in the block's own unit.
    """

    blocks: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class Span:
    """How the load's span stands for a year. `years` is its length, in the twelve months that begin with it."""

    rule: SpanRule
    years: float
    may_extrapolate: bool = False

    @property
    def is_part_year(self) -> bool:
        return self.rule != "wrapped" and self.years < 0.99


@dataclass(frozen=True)
class Baseline:
    """`sizes` stand in place of zero. A simple baseline runs without a controller."""

    sizes: Mapping[str, float] = field(default_factory=dict)
    is_simple: bool = False


@dataclass(frozen=True)
class Backup:
    """`load_share` is None if the critical load is a series. Each of the `batteries` has a variable `NAME_backup`."""

    hours: float
    load_share: float | None
    batteries: tuple[str, ...]


@dataclass(frozen=True)
class Reserve:
    """One product of a reserve market. Times are in hours, and `block` is None for one slot.

    `parts` names the variable of each battery's part in the bid, and `rules` the constraints that a bid must keep.
    """

    name: str
    direction: Direction
    endurance: float
    block: float | None
    share: float
    parts: Mapping[str, str]
    rules: tuple[str, ...]

    @property
    def bid(self) -> str:
        return f"{self.name}_bid"

    @property
    def income(self) -> str:
        return f"{self.name}_income"


@dataclass(frozen=True)
class Site:
    """`load` names an input, and `made_up` is the share of its slots that were not measured.

    `is_unmanaged` holds for the model of a simple baseline itself.
    """

    assets: tuple[Asset, ...]
    terms: FinanceTerms
    span: Span
    load: str
    limits: tuple[Limit, ...] = ()
    export: ExportRule = "any"
    made_up: float = 0.0
    baseline: Baseline = field(default_factory=Baseline)
    backup: Backup | None = None
    reserves: tuple[Reserve, ...] = ()
    is_unmanaged: bool = False

    @property
    def has_baseline(self) -> bool:
        """Whether there is another site to compare it with."""
        has_cost = any(size.has_cost for size in self.sizes)
        return any((has_cost, self.baseline.sizes, self.baseline.is_simple, self.backup))

    @property
    def sizes(self) -> list[Size]:
        return [size for asset in self.assets for size in asset.sizes]
