"""Codes that a spreadsheet or a program has taken for numbers, and written in its own way."""

import re
from decimal import Decimal

# Points are left alone: 12.100 is more often a code with a point than 12100 with its thousands.
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<gap>[ ,'’])[0-9]{3}(?:(?P=gap)[0-9]{3})*)"
    r"(?:(?!(?P=gap))[.,]00?)?"
)
_GROUPED_BY_POINTS = re.compile(r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+")
_WITH_DECIMALS = re.compile(r"([0-9]+)[.,]00?")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+[Ee][-+]?|[Ee]\+)[0-9]+")
_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+|[Ee][0-9]{1,2})?")


def unformatted(code: str) -> str:
    """1042 from 1,042, 1 042 or 1042.0; any other code as it is."""
    if match := _GROUPED.fullmatch(code):
        return match["whole"].replace(match["gap"], "")
    match = _WITH_DECIMALS.fullmatch(code)
    return match[1] if match else code


def is_rounded(code: str) -> bool:
    return _SCIENTIFIC.fullmatch(code) is not None


def as_numbers(code: str) -> list[Decimal]:
    """What spreadsheets make of a code: 7 of 007, and either 1.1 or 1100 of 1.100."""
    numbers = [Decimal(code.replace(",", "."))] if _NUMBER.fullmatch(code) else []
    if _GROUPED_BY_POINTS.fullmatch(code):
        numbers.append(Decimal(code.replace(".", "")))
    return numbers
