"""The stored records as frames, from one moment of the database."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Records:
    """Everything that the tag table and the checks are computed from.

    Each frame is sorted by its key, and has `load`, `sheet` and `line` besides the columns below.
    Times are `datetime64[ms, UTC]`, days are `datetime64[ms]` without a zone, and whole numbers
    that may be missing are `Int64`.

    factories         factory | name, country, timezone
    releases          tag | tag_type, experiment, released_at, length_mm, sample, latitude,
                      longitude, cruise, birds, waves
    samples           sample, fish | caught_on, year, quarter, length_mm, weight_g, age, plus_group,
                      purpose, nation, area, rectangle, sex, maturity
    age_readings      sample, fish, reader | age, plus_group
    landings          factory, landing | day (local), started_at and ended_at (missing where only a
                      day is known), weight_g, mean_weight_g, sample, area, rectangle, nation,
                      vessel, detects
    reads             tag, factory, read_at, antenna: only the reads of released tags and of tags
                      used in efficiency tests
    recaptures        tag, factory, landing | recaptured_on, length_mm, age, plus_group
    reference_tags    tag, factory | role
    efficiency_tests  factory, tested_on, test | tags_used, tags_detected, tag
    exclusions        decision | factory, first_day, last_day, experiment, landing, sample, tag,
                      reason, author, decided_at: those in force
    sheets            sheet | load, file, name, kind, row_word (no `line`)
    read_times        tag, factory | times: every read, as a sorted array of UTC milliseconds since
                      1970 (no source columns). None unless asked for, since it is large.
    """

    factories: pd.DataFrame
    releases: pd.DataFrame
    samples: pd.DataFrame
    age_readings: pd.DataFrame
    landings: pd.DataFrame
    reads: pd.DataFrame
    recaptures: pd.DataFrame
    reference_tags: pd.DataFrame
    efficiency_tests: pd.DataFrame
    exclusions: pd.DataFrame
    sheets: pd.DataFrame
    read_times: pd.DataFrame | None = None
