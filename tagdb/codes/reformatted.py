"""Codes that a spreadsheet or a program has taken for numbers, and written in its own way."""

import re
from decimal import Decimal

# A whole number with its thousands marked, or with nothing but zeros after a decimal mark.
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<gap>[ .,'’])[0-9]{3}(?:(?P=gap)[0-9]{3})*)"
    r"(?:(?!(?P=gap))[.,]0+)?"
)
_WITH_DECIMALS = re.compile(r"([0-9]+)[.,]0+")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+[Ee][-+]?|[Ee]\+)[0-9]+")
_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+|[Ee][0-9]{1,2})?")


def unformatted(code: str) -> str:
    """1042 from 1,042, 1.042, 1 042 or 1042.0; any other code as it is."""
    if _SCIENTIFIC.fullmatch(code):
        raise ValueError(
            "a spreadsheet took this code for a number, and rounded it. Format the column as "
            "text, then enter it again."
        )
    if match := _GROUPED.fullmatch(code):
        return match["whole"].replace(match["gap"], "")
    match = _WITH_DECIMALS.fullmatch(code)
    return match[1] if match else code


def as_number(code: str) -> Decimal | None:
    """What a spreadsheet would make of a code: the same for 007 and 7, or for 1.10 and 1,1."""
    return Decimal(code.replace(",", ".")) if _NUMBER.fullmatch(code) else None
