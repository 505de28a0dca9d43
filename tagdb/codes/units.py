"""Units of length and weight, and their spellings in column names."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    symbol: str
    name: str
    quantity: str
    size: int  # in the stored unit of its quantity: millimetres or grams
    spellings: tuple[str, ...] = ()


UNITS = {
    unit.symbol: unit
    for unit in (
        Unit("mm", "millimetres", "length", 1, ("millimetre", "millimeter", "millimeters")),
        Unit("cm", "centimetres", "length", 10, ("centimetre", "centimeter", "centimeters")),
        Unit("m", "metres", "length", 1000, ("metre", "meter", "meters")),
        Unit("g", "grams", "weight", 1, ("gr", "gram", "grammes")),
        Unit("kg", "kilograms", "weight", 1000, ("kgs", "kilo", "kilos", "kilogram")),
        Unit("t", "tonnes", "weight", 1_000_000, ("tonne", "tonn", "tons", "ton", "mt")),
    )
}


def units_of(quantity: str) -> list[Unit]:
    return [unit for unit in UNITS.values() if unit.quantity == quantity]


def unit_named(text: str, quantity: str) -> Unit | None:
    """The unit of this quantity that a word such as "t" or "Tonnes" stands for."""
    word = text.strip().lower()
    for unit in units_of(quantity):
        if word in (unit.symbol, unit.name, *unit.spellings):
            return unit
    return None
