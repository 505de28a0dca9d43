"""What the logs of all makes of tag reader share: a read is a tag, a time and an antenna."""

import re
from collections import Counter
from datetime import date
from functools import lru_cache

from tagdb.codes.tags import canonical_tag, is_iso
from tagdb.errors import Problem
from tagdb.formats.batching import Parser, Record, counted, in_batches
from tagdb.formats.sheet import Sheet

_HEADER = ["tag", "read_at", "antenna"]
# Marker tags and 125 kHz tags are not ISO numbers, but are whole.
_OTHER_TAG = re.compile(r"[0-9A-F]{4}_[0-9A-F]{16}|([0-9A-F]{3}\.)?[0-9A-F]{10}|[0-9A-F]{16}")
_ISO_DAY = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]00:00(?::00)?)?", re.ASCII)
_SHORT_DAY = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)", re.ASCII)
_PLAIN_TIME = re.compile(r"(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?", re.ASCII)
_TIME = re.compile(
    r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)? ?([AP]M)?", re.ASCII | re.I
)


def log_sheet(parse: Parser, notes: list[str], name: str = "", row_word: str = "line") -> Sheet:
    """The reads of one log. Its factory and time zone are for the user to give."""
    rows = in_batches(_HEADER, parse, notes)
    return Sheet(_HEADER, rows, name, "reads", notes, row_word, instrument=True)


def as_read(
    line: int, tag: str, day: str, time: str, antenna: str, *, order: str, offset: str = ""
) -> Record:
    """One read, or why it cannot be used.

    `order` is that of a date whose year comes last. Without one, such a date is not used.
    """
    if not (number := whole_tag(tag)):
        return Problem(line, "tag", tag, "not a whole tag number.")
    if not (iso_day := _iso_day(day, order)):
        unordered = is_year_last(day) and not order
        fault = "day or month first? Give --dates dmy or mdy." if unordered else "not a date."
        return Problem(line, "date", day, fault)
    if not (iso_time := time if _PLAIN_TIME.fullmatch(time) else _iso_time(time)):
        return Problem(line, "time", time, "not a time of day.")
    return line, (number, f"{iso_day}T{iso_time}{offset}", antenna)


@lru_cache(maxsize=4096)  # nearly all reads are of the same few conveyor tags
def whole_tag(text: str) -> str | None:
    """The canonical tag, or None for one that was cut short or garbled."""
    try:
        tag = canonical_tag(text)
    except ValueError:
        return None
    return tag if is_iso(tag) or _OTHER_TAG.fullmatch(tag) else None


def day_order_shown(day: str) -> str | None:
    """The order, dmy or mdy, if the date is possible in only one of them."""
    possible = [order for order in ("dmy", "mdy") if _iso_day(day, order)]
    return possible[0] if len(possible) == 1 else None


def is_year_last(day: str) -> bool:
    """Whether the order of day and month matters for this date."""
    return _SHORT_DAY.fullmatch(day) is not None


def other_lines_note(others: Counter[str], row_word: str = "line") -> list[str]:
    """A note that counts what was not a read by its sort, or none if everything was."""
    if not (total := others.total()):
        return []
    sorts = ", ".join(f"{sort} {count:,}" for sort, count in others.most_common() if count)
    verdict = "is not a read" if total == 1 else "are not reads"
    return [f"{counted(total, row_word)} {verdict}: {sorts}"]


@lru_cache(maxsize=4096)
def _iso_day(text: str, order: str) -> str | None:
    if match := _ISO_DAY.fullmatch(text):
        year, month, day = map(int, match.groups())
    elif order and (match := _SHORT_DAY.fullmatch(text)):
        month, day, year = map(int, match.groups())
        month, day = (day, month) if order == "dmy" else (month, day)
        year += 2000 if len(match[3]) == 2 else 0  # no such reader is older
    else:
        return None
    try:
        return date(year, month, day).isoformat()
    except ValueError:
        return None


def _iso_time(text: str) -> str | None:
    match = _TIME.fullmatch(text)
    if not match or (match[5] and not 1 <= int(match[1]) <= 12):
        return None
    hour = int(match[1])
    if match[5]:
        hour = hour % 12 + (12 if match[5].upper() == "PM" else 0)
    fraction = f".{match[4][:6]}" if match[4] else ""
    return f"{hour:02d}:{match[2]}:{match[3] or '00'}{fraction}"
