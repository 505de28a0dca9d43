"""The text of a cell, without what typing and spreadsheets put around it."""

import re

import pyarrow as pa
import pyarrow.compute as pc

SPACES = " \t\r\n\u00a0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


def trimmed(cells: pa.Array) -> pa.Array:
    return pc.utf8_trim(cells, SPACES)


def cleaned(cells: pa.Array) -> pa.Array:
    """Trimmed, and without the apostrophe that `writing` puts before text that could run."""
    cells = trimmed(cells)
    if pc.any(pc.starts_with(cells, "'")).as_py():
        cells = trimmed(pc.replace_substring_regex(cells, r"^'('*\s*[=+\-@]|[\t\r\n])", r"\1"))
    return cells


def printable(text: str, limit: int = 60) -> str:
    """A file's text made fit for a message: short, on one line, and without control characters."""
    shown = re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", re.sub(r"[\t\n]", " ", text[:limit]))
    return shown + "..." if len(text) > limit else shown
