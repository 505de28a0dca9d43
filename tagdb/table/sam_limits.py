"""Rows that SAM cannot take: it truncates R and Nscan to 32-bit integers, and overflows on r."""

import pandas as pd

_LARGEST_INTEGER = 2**31 - 1
_OVERFLOWING_RECAPTURES = 710


def sam_faults(table: pd.DataFrame) -> pd.DataFrame:
    """The offending rows, once for each `fault` that they have."""
    types = table["tag_type"]
    faults = {
        "R is under 1": table["released"] < 1,
        "R is over 2^31 - 1": table["released"] >= _LARGEST_INTEGER + 1,
        "Nscan is under 1": table["scanned"] < 1,
        "Nscan is over 2^31 - 1": table["scanned"] >= _LARGEST_INTEGER + 1,
        "r is 710 or more": table["recaptured"] >= _OVERFLOWING_RECAPTURES,
        "the age at release is negative": table["year_class"] > table["release_year"],
        "the Types are not 1, 2, ... without gaps": types != types.rank(method="dense"),
    }
    return pd.concat(table[rows].assign(fault=fault) for fault, rows in faults.items())
