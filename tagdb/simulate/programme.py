"""Runs a tagging programme on a simulated stock, in memory."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tagdb.codes.stock import Stock
from tagdb.errors import UsageError
from tagdb.simulate import antennas, fishery, places, sampling, tagging
from tagdb.simulate.design import SMALL, Conditions, Size
from tagdb.simulate.fieldwork import AUTHOR, Fieldwork
from tagdb.simulate.population import draw_population
from tagdb.simulate.surveys import observe_stock
from tagdb.simulate.truth import Truth, tell_truth
from tagdb.store.records import Records


@dataclass(frozen=True)
class Simulation:
    """`planted` has a row for each fault: check, subject, year, what.

    There is a `faulty_table` only if faults were planted in the finished table.
    """

    fieldwork: Fieldwork
    stock: Stock
    truth: Truth
    planted: pd.DataFrame
    faulty_table: pd.DataFrame | None = None

    @cached_property
    def records(self) -> Records:
        """The records without files or a database, ready for `tagdb.table.build.build`."""
        return self.fieldwork.as_records()


def simulate(
    size: Size = SMALL, *, seed: int = 1, conditions: Conditions | None = None
) -> Simulation:
    """A programme without faults. The same arguments always give the same programme."""
    if seed < 0:
        raise UsageError(f"The seed must be 0 or more, not {seed}.")
    conditions = conditions or Conditions()
    rng = np.random.default_rng(seed)

    factories = places.factories(size.factories)
    landings = fishery.draw_landings(rng, size, factories)
    population = draw_population(rng, size, conditions, landings["weight_g"].sum() / size.years)
    stock = observe_stock(rng, population, conditions.natural_mortality)
    contents = fishery.draw_contents(rng, landings, population)
    landings["mean_weight_g"] = fishery.draw_mean_weights(rng, landings, contents)
    landings["sample"] = sampling.name_samples(size, landings)
    landings["efficiency"] = antennas.draw_efficiencies(rng, landings, conditions)
    outages = antennas.draw_outages(rng, size, landings)
    for rows in outages:
        landings.loc[rows, "efficiency"] = 0.0

    releases = tagging.draw_releases(rng, size, population)
    samples = sampling.draw_samples(rng, size, population, releases, landings, contents)
    landed = tagging.draw_landed_tags(rng, releases, landings, contents, population, conditions)
    passing = landings.iloc[landed["landing"]].reset_index(drop=True)
    passing["tag"] = releases["tag"].iloc[landed["release"]].reset_index(drop=True)
    test_tags, test_reads = antennas.run_tests(rng, size, landings)
    conveyor_tags = tagging.tag_numbers(antennas.FIRST_CONVEYOR_TAG, len(factories))

    fieldwork = Fieldwork(
        factories=factories,
        releases=releases,
        samples=samples,
        age_readings=sampling.draw_age_readings(rng, samples),
        landings=landings,
        recaptures=pd.DataFrame(),
        exclusions=_reported(landings, outages),
        fish_reads=antennas.read_passing_tags(rng, passing),
        test_tags=test_tags,
        test_reads=test_reads,
        conveyor_tags=dict(zip(factories["factory"], conveyor_tags, strict=True)),
        conveyor_reads=antennas.read_conveyor_tags(rng, size, landings),
    )
    truth = tell_truth(
        seed=seed,
        size=size,
        conditions=conditions,
        population=population,
        releases=releases,
        landings=landings,
        contents=contents,
    )
    planted = pd.DataFrame(columns=["check", "subject", "year", "what"])
    return Simulation(fieldwork, stock, truth, planted)


def _reported(landings: pd.DataFrame, outages: list[np.ndarray]) -> pd.DataFrame:
    first = landings.iloc[[rows[0] for rows in outages]].reset_index(drop=True)
    last = landings.iloc[[rows[-1] for rows in outages]].reset_index(drop=True)
    return first[["factory"]].assign(
        decision=first.index + 1,
        first_day=first["day"],
        last_day=last["day"],
        reason="Antenna out of order",
        author=AUTHOR,
        decided_at=last["ended_at"],
    )
