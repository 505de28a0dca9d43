"""Invented factories, and the real waters that their fleets fish."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Ground:
    rectangles: tuple[str, ...]
    # Change in the log share of each further year of age: older mackerel migrate further north.
    age_tilt: float


@dataclass(frozen=True)
class Country:
    timezone: str
    season: tuple[str, str]  # first and last day, as month-day
    areas: tuple[str, str]  # fished in the third quarter, and in the fourth


GROUNDS = {
    "27.2.a": Ground(("55F2", "56F3", "57F2", "58F4"), 0.03),
    "27.4.a": Ground(("47F0", "48E9", "48F1", "49F1", "50F1"), -0.01),
    "27.5.a": Ground(("55D4", "55D6", "56D7", "57D7"), 0.05),
    "27.5.b": Ground(("53E5", "54E3", "54E4"), 0.02),
    "27.6.a": Ground(("45E1", "46E2", "47E3", "47E4"), -0.03),
}
COUNTRIES = {
    "NO": Country("Europe/Oslo", ("08-01", "11-30"), ("27.2.a", "27.4.a")),
    "GB": Country("Europe/London", ("08-20", "12-19"), ("27.4.a", "27.6.a")),
    "IS": Country("Atlantic/Reykjavik", ("06-25", "10-24"), ("27.5.a", "27.2.a")),
    "FO": Country("Atlantic/Faroe", ("07-25", "11-23"), ("27.5.b", "27.4.a")),
}
# Where fish are tagged, west of Ireland: the middle of each experiment, as latitude and longitude.
TAGGING_GROUNDS = {"S": (52.3, -11.9), "N": (55.3, -10.3)}

_FACTORIES = (
    ("NO81", "Teistholm Pelagisk"),
    ("GB81", "Tystie Wick Freezing"),
    ("IS81", "Lundavík Sjávarfang"),
    ("NO82", "Skarvnæs Fryselager"),
    ("GB82", "Maalie Voe Seafoods"),
    ("FO81", "Havhestur Virki"),
    ("NO83", "Lomværet Fisk"),
    ("IS82", "Kríuhöfn Frystihús"),
    ("GB83", "Solan Quay Pelagic"),
    ("NO84", "Ternøyvåg Mottak"),
    ("FO82", "Tjaldursvík Flakavirki"),
    ("NO85", "Alkeskjær Sjømat"),
    ("IS83", "Súlueyri Vinnsla"),
    ("GB84", "Bonxie Ness Coldstore"),
    ("NO86", "Krykkjesund Industri"),
    ("FO83", "Lomviganes Frystivirki"),
    ("IS84", "Fýlsfjörður Fiskur"),
    ("GB85", "Tirrick Sound Processors"),
    ("NO87", "Ærfuglbukt Fiskemat"),
    ("NO88", "Havsulvik Filet"),
)


def factories(count: int) -> pd.DataFrame:
    frame = pd.DataFrame(_FACTORIES[:count], columns=["factory", "name"])
    frame["country"] = frame["factory"].str[:2]
    frame["timezone"] = [COUNTRIES[country].timezone for country in frame["country"]]
    return frame
