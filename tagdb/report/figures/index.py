"""Figures of one tag type's abundance index."""

import pandas as pd
from matplotlib.ticker import MaxNLocator

from tagdb.errors import TagdbError
from tagdb.estimate.abundance import abundance_index
from tagdb.estimate.consistency import internal_consistency
from tagdb.report.figures import parts
from tagdb.report.figures.parts import BLUE, Drawn
from tagdb.report.style import whole_numbers

_MOST_YEAR_CLASSES = 16
_MOST_AGES = 12
_FEWEST_PAIRS = 3
# With fewer the index is biased, and runs to infinity as they fall to 2.
_FEWEST_RECAPTURES = 4
_LEFT_OUT = f" Estimates from under {_FEWEST_RECAPTURES} recaptures are left out."


def along_year_classes(rows: pd.DataFrame) -> Drawn:
    index = abundance_index(rows).dropna(subset="estimate")
    index = index[index["recaptured"] >= _FEWEST_RECAPTURES]
    if index.empty:
        raise TagdbError(f"no release has {_FEWEST_RECAPTURES} recaptures of one year class")
    estimates = index.groupby("year_class").size()
    shown = sorted(estimates[::-1].nlargest(_MOST_YEAR_CLASSES).index)
    index = index[index["year_class"].isin(shown)]
    millions = index[["estimate", "lower", "upper"]] / 1e6
    titles = [f"Year class {year_class}" for year_class in shown]
    grid = parts.panels(
        titles,
        across=4,
        height=1.45,
        x="Age at release (years)",
        y="Index (million fish, log scale)",
    )
    with grid as (figure, panels):
        panels[0].set_yscale("log")
        for panel, year_class in zip(panels, shown, strict=True):
            age = index["age"][index["year_class"] == year_class].sort_values()
            own = millions.loc[age.index]
            parts.strokes(panel, age, own["lower"], own["upper"], color=BLUE)
            panel.plot(age, own["estimate"], "o-", color=BLUE, markersize=3.5, linewidth=1)
        whole_numbers(panels[0].xaxis)
        panels[0].xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        span = millions["upper"].max() / millions["lower"].min()
        parts.plain_log(panels[0].yaxis, dense=span < 60)
    chosen = f" These are the {len(shown)} of {len(estimates)} year classes with most estimates."
    return Drawn(
        figure,
        "The Bayesian index at release, from all later years' recaptures, with 95% intervals. A "
        "year class can only shrink, so a rise beyond the intervals is a fault or a change in "
        "mixing. Deaths at tagging are not allowed for, so it is above the true number."
        + chosen
        * (len(shown) < len(estimates)),
    )


def consistency(rows: pd.DataFrame) -> Drawn:
    found = internal_consistency(rows)
    by_age = found.by_age[found.by_age["pairs"] >= _FEWEST_PAIRS].head(_MOST_AGES)
    if by_age.empty:
        raise TagdbError(f"no two ages in a row have an index in {_FEWEST_PAIRS} year classes")
    titles = [
        f"Age {row.age} to {row.age + 1}"
        + ("" if pd.isna(row.estimate) else f": r = {row.estimate:.2f}")
        for row in by_age.itertuples()
    ]
    pairs = found.pairs[found.pairs["age"].isin(by_age["age"])]
    millions = pairs[["first", "second"]] / 1e6
    least, most = millions.min(axis=None) / 1.4, millions.max(axis=None) * 1.4
    grid = parts.panels(
        titles,
        across=4,
        height=1.8,
        x="Index at the first age (million fish, log scale)",
        y="Index a year later (million fish)",
    )
    with grid as (figure, panels):
        panels[0].set(xscale="log", yscale="log", xlim=(least, most), ylim=(least, most))
        for panel, age in zip(panels, by_age["age"], strict=True):
            own = millions[pairs["age"] == age]
            panel.plot([least, most], [least, most], ":", color=parts.BLACK, linewidth=0.7)
            panel.plot(own["first"], own["second"], "o", color=BLUE)
        parts.plain_log(panels[0].xaxis, dense=most / least < 25)
        parts.plain_log(panels[0].yaxis, dense=most / least < 60)
    return Drawn(
        figure,
        "Each point is a year class. An index that follows year classes gives a rising band just "
        "below the dotted line of no mortality, and a correlation r of the logarithms near 1. With "
        "few points, r says little.",
    )
