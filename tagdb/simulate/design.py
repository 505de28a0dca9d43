"""How large a simulated programme is, and the conditions under which it runs."""

from dataclasses import dataclass

from tagdb.errors import UsageError

FIRST_RELEASE_YEAR = 2013
FIRST_STOCK_YEAR = 2000
MOST_FACTORIES = 20
# A factory takes one landing a day at most, and the shortest season has 122 days.
MOST_LANDINGS_A_SEASON = 120


@dataclass(frozen=True, kw_only=True)
class Size:
    """The effort of a whole programme. Counts are totals, spread evenly over the years.

    Fish are released in `years` years from 2013, and scanned in as many from 2014.
    """

    years: int
    factories: int
    releases: int
    landings: int
    sampled_fish: int
    conveyor_reads: int  # about: the belts' speed is set to give this many
    tests_a_season: int = 10  # at each factory, with ten tags each
    outages: int = 1  # times that an antenna is out of order, each reported and excluded

    def __post_init__(self) -> None:
        if self.years < 1 or not 1 <= self.factories <= MOST_FACTORIES:
            raise UsageError(
                f"A programme needs a year or more, and 1 to {MOST_FACTORIES} factories."
            )
        seasons = self.years * self.factories
        if not seasons <= self.landings <= MOST_LANDINGS_A_SEASON * seasons:
            raise UsageError(
                f"{self.factories} factories take {seasons} to {MOST_LANDINGS_A_SEASON * seasons} "
                f"landings in {self.years} years, not {self.landings}."
            )
        if min(self.releases, self.sampled_fish) < 10 * self.years:
            raise UsageError("A programme needs ten releases and ten sampled fish a year, or more.")

    @property
    def release_years(self) -> range:
        return range(FIRST_RELEASE_YEAR, FIRST_RELEASE_YEAR + self.years)

    @property
    def scanning_years(self) -> range:
        return range(FIRST_RELEASE_YEAR + 1, FIRST_RELEASE_YEAR + self.years + 1)


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The true parameters. Rates are instantaneous, by the year."""

    tagging_survival: float = 0.6
    tag_loss: float = 0.0
    natural_mortality: float = 0.15
    natural_mortality_sd: float = 0.08  # between years and ages
    fishing_mortality: float = 0.25  # long-run median on fully selected ages
    scanned_share: float = 0.25  # of the catch in weight; this sets the size of the stock
    lowest_efficiency: float = 0.95  # each factory's season is drawn between these two
    highest_efficiency: float = 0.99

    def __post_init__(self) -> None:
        if not 0 < self.tagging_survival <= 1:
            raise UsageError("tagging_survival must be above 0 and at most 1.")
        if not 0 < self.scanned_share <= 0.5:
            raise UsageError("scanned_share must be above 0 and at most 0.5.")
        if not 0 < self.lowest_efficiency <= self.highest_efficiency <= 1:
            raise UsageError("Efficiencies must be above 0 and at most 1, the lowest first.")
        if min(self.natural_mortality, self.fishing_mortality) <= 0:
            raise UsageError("natural_mortality and fishing_mortality must be above 0.")
        if min(self.tag_loss, self.natural_mortality_sd) < 0:
            raise UsageError("tag_loss and natural_mortality_sd cannot be negative.")


TINY = Size(
    years=3,
    factories=3,
    releases=1_800,
    landings=54,
    sampled_fish=1_800,
    conveyor_reads=1_500,
    tests_a_season=5,
    outages=0,
)
SMALL = Size(
    years=6, factories=6, releases=24_000, landings=900, sampled_fish=18_000, conveyor_reads=40_000
)
TENTH = Size(
    years=10,
    factories=10,
    releases=50_000,
    landings=900,
    sampled_fish=5_000,
    conveyor_reads=1_000_000,
)
FULL = Size(
    years=10,
    factories=20,
    releases=500_000,
    landings=9_000,
    sampled_fish=50_000,
    conveyor_reads=10_000_000,
)
