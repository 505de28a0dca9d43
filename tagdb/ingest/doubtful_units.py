"""Amounts that the contract allows, but that were probably typed in another unit."""

import numpy as np
import pandas as pd

from tagdb.codes.units import UNITS, Unit, units_of
from tagdb.ingest.contracts import Column
from tagdb.ingest.draft import IF_WRONG, Draft

_FAR = 10  # times
_ROWS_TO_REFUSE = 3  # fewer may be slips, which the checks will name
_FEW_ALIKE = 0.05
_PERCENT = 100
_GRAMS_A_CUBIC_CM = 0.008  # of the length cubed: a mackerel of 35 cm weighs about 340 g


def doubt_units(draft: Draft) -> None:
    for column in draft.contract.columns.values():
        if column.usual and (amounts := _amounts(draft, column)).notna().any():
            unit = draft.reading.conventions.unit(draft.reading.match.sources[column.name])
            if column.adds_up:
                amounts = _doubt_landed_weights(draft, column, unit, amounts)
            elif column.name == "weight" and draft.contract.kind == "samples":
                amounts = _doubt_fish_weights(draft, amounts)
            _doubt_unusual(draft, column, unit, amounts)
    if draft.contract.kind == "efficiency_tests":
        _doubt_counts(draft)


def _amounts(draft: Draft, column: Column) -> pd.Series:
    """In stored units; missing where there is none, or it has a problem already."""
    amounts = draft.frame[column.name].astype("float64")
    return amounts.where((amounts > 0) & ~draft.faulty(column.name))


def _usual(column: Column) -> tuple[float, float]:
    assert column.usual is not None
    low, high = column.usual
    return low * column.scale, high * column.scale


def _doubt_unusual(draft: Draft, column: Column, unit: Unit, amounts: pd.Series) -> None:
    if draft.reading.options.species:  # what is usual is so for mackerel
        return
    low, high = _usual(column)
    bounds = f"not from {low / column.scale:,.0f} to {high / column.scale:,.0f} {column.unit}"
    said = f"{draft.heading(column.name)}: {bounds}"
    unusual = (amounts < low) | (amounts > high)
    far = (amounts < low / 2) | (amounts > high * _FAR)
    for other in units_of(column.type):
        fits = unusual & (amounts / unit.size * other.size).between(low, high)
        if (fits & far).sum() == amounts.count() >= _ROWS_TO_REFUSE:
            draft.refuse(
                column.name,
                f"{amounts.median() / unit.size:g}",
                f"every value looks like {other.name}, not {unit.name}. "
                f"Name the column {column.name}_{other.symbol}, or map it with --columns.",
            )
            return
        draft.remark(fits, f"{said}, and looks like {other.name}, but read as written. {IF_WRONG}")
        unusual &= ~fits
    draft.remark(unusual, f"{said}, but read as written. {IF_WRONG}")


def _doubt_fish_weights(draft: Draft, grams: pd.Series) -> pd.Series:
    """Leaves out the weights of fry that fit their lengths, which need no more doubt."""
    low, high = _usual(draft.contract.columns["weight"])
    expected = _GRAMS_A_CUBIC_CM * (draft.frame["length"].astype("float64") / 10) ** 3
    draft.remark(
        grams.between(low, high) & (grams > _FAR**2 * expected),
        f"{draft.heading('weight')}: far too heavy for its length, but read as written. {IF_WRONG}",
    )
    return grams.mask((grams < low) & (grams / expected).between(1 / _FAR, _FAR))


def _doubt_landed_weights(draft: Draft, column: Column, unit: Unit, grams: pd.Series) -> pd.Series:
    """Both 2,500 kg and 2,500 t are landed, but seldom at one factory. Leaves out the refused."""
    low, high = _usual(column)
    if unit.symbol == "t":
        draft.fault(
            column.name,
            grams > high,
            f"over {high / unit.size:,.0f} t, more than a vessel lands. If the column is in "
            f"kilograms, name it {column.name}_kg; otherwise correct this value. A true weight "
            "this great must be given in kilograms.",
        )
        grams = grams.where(grams <= high)
    other = UNITS["kg" if unit.symbol != "kg" else "t"]
    either = (grams / unit.size * other.size).between(low, high)
    factories = draft.frame["factory"]
    for factory, own in grams[either].groupby(factories):
        # Doubtful weights in one file do not vouch for each other.
        known = grams[~either & (factories == factory)].dropna().to_numpy()
        if (stored := draft.reading.stored("landings")) is not None:
            earlier = stored.loc[stored["factory"] == factory, column.stored]
            known = np.append(known, earlier.to_numpy(float))
        known = np.sort(known)
        alike = known.searchsorted(own * _FAR, "right") - known.searchsorted(own / _FAR)
        if len(known):
            unlike, why = alike < _FEW_ALIKE * len(known), f"unlike {factory}'s other landings"
        else:  # kilograms have no decimals
            unlike = (own % unit.size == 0).to_numpy() | (unit.symbol != "t")
            why = f"{factory} has no other landings to go by"
        draft.remark(
            grams.index.isin(own.index[unlike]),
            f"{draft.heading(column.name)}: read as {unit.name}, but could be {other.name} "
            f"({why}). {IF_WRONG}",
        )
    return grams


def _doubt_counts(draft: Draft) -> None:
    """A percentage or a share passes for a count wherever it is whole, and under the tags used."""
    used, detected = draft.frame["tags_used"], draft.frame["tags_detected"]
    doubts = {"a percentage": (used > _PERCENT) & detected.between(1, _PERCENT)}
    if not (detected > 1).any():
        doubts["100%"] = (used > 1) & (detected == 1)
    for what, where in doubts.items():
        draft.remark(
            where,
            f"{draft.heading('tags_detected')}: read as a number of tags, but could be {what}. "
            f"{IF_WRONG}",
        )
