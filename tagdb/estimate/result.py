"""What `tagdb estimate` gives back, whatever the method."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Chart:
    """Which columns of a result to draw. Limits are drawn where `lower` and `upper` exist.

    `series` names a column whose values share a panel, and `panels` the columns whose values get a
    panel each. An `x` such as "age or year" takes whichever of the two a row has.
    """

    x: str
    y: str = "estimate"
    label: str = ""
    series: str | None = None
    panels: tuple[str, ...] = ()
    kind: Literal["lines", "points", "bars", "bubbles", "key"] = "lines"
    title: str = ""  # else the table's own


@dataclass(frozen=True)
class Estimate:
    """A method's tables, the main one first, with notes on what was assumed or left out.

    `chart` draws the main table, and `part_charts` others by name. The tables that have `captions`
    are printed after the main one; the rest are too long, and are printed only when asked for.
    """

    title: str
    tables: dict[str, pd.DataFrame]
    notes: list[str] = field(default_factory=list)
    chart: Chart | None = None
    captions: dict[str, str] = field(default_factory=dict)
    part_charts: dict[str, Chart] = field(default_factory=dict)

    @property
    def frame(self) -> pd.DataFrame:
        """The main table."""
        return next(iter(self.tables.values()))
