"""What an exclusion names, and which records it takes out."""

import re
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from tagdb.store.records import Records

_OPTIONS = {"first_day": "from", "last_day": "to"}


@dataclass(frozen=True)
class Exclusion:
    """A factory's period, one landing, an experiment, a sample or a tag."""

    factory: str | None = None
    first_day: date | None = None
    last_day: date | None = None
    experiment: str | None = None
    landing: str | None = None
    sample: str | None = None
    tag: str | None = None

    @classmethod
    def from_row(cls, row: pd.Series) -> "Exclusion":
        """The exclusion in one row of `Records.exclusions`."""
        named = {name: row[name] for name in asdict(cls()) if pd.notna(row[name])}
        return cls(**{k: v.date() if k in _OPTIONS else v for k, v in named.items()})

    def named(self) -> dict[str, str | date]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def arguments(self) -> str:
        """The options of `tagdb exclude` that make this exclusion."""
        return " ".join(
            f"--{_OPTIONS.get(name, name)} {quoted(str(value))}"
            for name, value in self.named().items()
        )

    def frame(self) -> pd.DataFrame:
        """One row, typed like `Records.exclusions`."""
        return pd.DataFrame(
            {
                name: pd.Series([value], dtype="datetime64[ms]" if name in _OPTIONS else "str")
                for name, value in asdict(self).items()
            }
        )


def quoted(text: str) -> str:
    """`text` as one word of a command that someone will paste into a shell."""
    if re.fullmatch(r"[\w.:/+-]+", text):
        return text
    if re.fullmatch(r"[\w .,:/+()'-]+", text):
        return f'"{text}"'  # the only quotes that the Windows command prompt knows
    return "'" + text.replace("'", "'\"'\"'") + "'"


def with_exclusion(records: Records, exclusion: Exclusion) -> Records:
    """The records as they would be with this exclusion in force, as decision 0."""
    proposed = exclusion.frame().assign(decision=0)
    return replace(records, exclusions=pd.concat([records.exclusions, proposed], ignore_index=True))


def without_decision(records: Records, decision: int) -> Records:
    kept = records.exclusions[records.exclusions["decision"] != decision]
    return replace(records, exclusions=kept)


def out_of_order(exclusions: pd.DataFrame, factory: pd.Series, day: pd.Series) -> pd.Series:
    """Whether each local day lies in an excluded period of its factory, both ends included."""
    inside = pd.Series(False, index=factory.index)
    for period in periods(exclusions):
        inside |= (factory == period.factory) & day.between(period.first_day, period.last_day)
    return inside


def periods(exclusions: pd.DataFrame) -> list[Any]:
    """The exclusions of a factory's period: decision, factory, first_day and last_day."""
    columns = exclusions.columns.intersection(["decision", "factory", "first_day", "last_day"])
    return list(exclusions.loc[exclusions["first_day"].notna(), columns].itertuples())


def excluded_landings(exclusions: pd.DataFrame, landings: pd.DataFrame) -> pd.Series:
    key = ["factory", "landing"]
    excluded = out_of_order(exclusions, landings["factory"], landings["day"])
    if len(named := exclusions[key].dropna()):
        excluded |= pd.MultiIndex.from_frame(landings[key]).isin(pd.MultiIndex.from_frame(named))
    return excluded


def excluded_releases(exclusions: pd.DataFrame, releases: pd.DataFrame) -> pd.Series:
    by_experiment = releases["experiment"].isin(exclusions["experiment"].dropna())
    return by_experiment | releases["tag"].isin(exclusions["tag"].dropna())
