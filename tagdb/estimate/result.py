"""What `tagdb estimate` gives back, whatever the method."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Chart:
    """Which columns of a result to draw. Limits are drawn where `lower` and `upper` exist.

    `series` names a column whose values share a panel, and `panels` the columns whose values get a
    panel each. `part` names the table, by default the first.
    """

    x: str
    y: str = "estimate"
    label: str = ""
    series: str | None = None
    panels: tuple[str, ...] = ()
    part: str | None = None
    kind: Literal["lines", "points", "shares", "key"] = "lines"


@dataclass(frozen=True)
class Estimate:
    """A method's tables, the main one first, with notes on what was assumed or left out."""

    title: str
    tables: dict[str, pd.DataFrame]
    notes: list[str] = field(default_factory=list)
    chart: Chart | None = None

    @property
    def frame(self) -> pd.DataFrame:
        """The main table."""
        return next(iter(self.tables.values()))
