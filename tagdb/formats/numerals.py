"""Numbers in the files that assessment programs exchange, read and written without float noise."""

import re
from collections.abc import Iterable
from decimal import Decimal

_NUMBER = re.compile(r"[+-]?(\d{1,40}\.?\d{0,400}|\.\d{1,400})([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", re.ASCII)


def has_decimal_commas(cells: Iterable[str]) -> bool:
    """Whether the cells show that their commas are decimal marks.

    "0,25" shows it. "1,837" alone does not, and neither does anything beside a decimal point.
    """
    shown = False
    for cell in cells:
        if "." in cell and _NUMBER.fullmatch(cell):
            return False
        if "," in cell and not _GROUPED.fullmatch(cell):
            shown = shown or _NUMBER.fullmatch(cell.replace(",", ".")) is not None
    return shown


def parse_numeral(cell: str, *, decimal_commas: bool = False) -> Decimal:
    """The exact value of a cell. The ValueError says what is wrong and how to mend it."""
    spelled = cell.replace(",", ".") if decimal_commas else cell
    if _NUMBER.fullmatch(spelled):
        value = Decimal(spelled)
        if value.adjusted() > 30 and value:
            raise ValueError("too large to be true.")
        return value
    if not cell:
        raise ValueError("empty. Write a number.")
    if re.fullmatch(r"[+-]?\d[\d.,'’\s]*", cell):
        raise ValueError(
            "not a plain number. Save the file with decimal points and no thousands separators."
        )
    raise ValueError("not a number.")


def format_numeral(value: float, *, shift: int = 0) -> str:
    """The shortest digits that read back as `value`, times 10^shift, with no exponent.

    Moving the point in the digits, rather than multiplying the float, keeps 15855111.37 fish as
    15855.11137 thousands, and the other way round.
    """
    return f"{Decimal(repr(float(value) + 0.0)).scaleb(shift).normalize():f}"
