"""How large a file may be. Each limit is well above real use, and is checked before the cost."""

from pathlib import Path

from tagdb.errors import TagdbError

MEGABYTE = 1_000_000

FILE_BYTES = 2000 * MEGABYTE  # ten million reads are 450 MB
WHOLE_FILE_BYTES = 500 * MEGABYTE  # formats that cannot be read in pieces
STOCK_FILE_BYTES = 10 * MEGABYTE  # real ones are a few kB
SETTINGS_BYTES = MEGABYTE  # YAML
UNPACKED_BYTES = 2000 * MEGABYTE  # all members of an archive or workbook together
PACKING_RATIO = 300  # records pack about 20 to 1, and a bomb about 1,000 to 1
PACKING_RATIO_FROM_BYTES = 50 * MEGABYTE  # less than this is harmless however well it packs
ARCHIVE_MEMBERS = 1000
ARCHIVE_DEPTH = 3  # archives within archives
NESTING_DEPTH = 50  # JSON, XML and YAML
LINE_BYTES = 100_000
COLUMNS = 1000
TITLE_LINES = 100  # lines above the header
WORKBOOK_CELLS = 20_000_000  # 500,000 releases are 5.5 million cells
WORKBOOK_MEMORY_BYTES = 1500 * MEGABYTE
TAG_TABLE_ROWS = 200_000  # fifty years of mackerel are 2,000
SURVEY_FISH = 2_000_000  # of the chosen species, in one DATRAS file
CODE_CHARACTERS = 100
TEXT_CHARACTERS = 10_000
PROBLEMS = 200_000  # in one sheet


def megabytes(size: int) -> str:
    return f"{size / MEGABYTE:,.0f} MB"


def refuse_if_larger(path: Path, limit: int = FILE_BYTES) -> None:
    size = path.stat().st_size
    if size > limit:
        raise TagdbError(
            f"the file is {megabytes(size)}, and the limit is {megabytes(limit)}. "
            "Split it, for example by year."
        )


def unpacked_allowance(packed: int) -> int:
    """The most bytes that a file of this size may unpack to."""
    return min(UNPACKED_BYTES, max(PACKING_RATIO_FROM_BYTES, packed * PACKING_RATIO))


def workbook_memory(unpacked: int) -> int:
    """The memory in which a workbook must be parsed, so that a small one cannot take much."""
    return min(WORKBOOK_MEMORY_BYTES, 400 * MEGABYTE + 30 * unpacked)


def unpacks_too_far(allowance: int) -> TagdbError:
    return TagdbError(
        f"it unpacks to more than {megabytes(allowance)}, the limit for a file of its size. "
        "If it really holds records, load them as plain CSV files."
    )


def line_too_long(line: int) -> TagdbError:
    return TagdbError(
        f"line {line} is longer than the limit of {LINE_BYTES:,} characters. "
        "Check that this is a table with one record on each line."
    )
