"""From any file to typed, validated frames of records. No database is involved."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, partial
from pathlib import Path

import pandas as pd
import pyarrow.compute as pc

from tagdb.codes.spelling import squashed
from tagdb.errors import Problem, TagdbError
from tagdb.formats import limits
from tagdb.formats.cells import SPACES, printable, trimmed
from tagdb.formats.layout import continues
from tagdb.formats.options import ReadOptions
from tagdb.formats.sheet import Rows, Sheet
from tagdb.formats.special import read_special
from tagdb.formats.tabular import open_sheets
from tagdb.ingest.column_map import read_column_map
from tagdb.ingest.contracts import KINDS, kind_named
from tagdb.ingest.conventions import Conventions
from tagdb.ingest.draft import Reading
from tagdb.ingest.headers import Match, header_score
from tagdb.ingest.kinds import NoRecordsError, tell_kind
from tagdb.ingest.options import check_options

_NO_USABLE_READ = (
    "none of the log's reads can be used. If a spreadsheet saved it, load the reader's own file."
)


@dataclass
class Batch:
    frame: pd.DataFrame  # the good rows: the kind's stored columns, and `line`
    problems: list[Problem]  # everything that is wrong with the other rows


@dataclass
class Part:
    """One sheet of a file, and the kind of record in it."""

    sheet: Sheet
    match: Match
    options: ReadOptions

    @property
    def kind(self) -> str:
        return self.match.contract.kind

    @property
    def columns(self) -> dict[str, str]:
        """Each heading that is read, as written, with what it was understood as."""
        sources = [*self.match.sources.values(), *self.match.clocks.values()]
        return {one.heading: one.meaning for one in sorted(sources, key=lambda one: one.position)}

    def batches(
        self,
        factories: pd.DataFrame,
        stored: Callable[[str], pd.DataFrame | None] = lambda _kind: None,
    ) -> Iterator[Batch]:
        """Convert the rows, given the known factories (factory, name, timezone).

        `stored` gives the earlier records of a kind, against which odd values are noted.
        The sheet's notes are complete once the last batch has been taken.
        """
        from tagdb.ingest.converting import convert  # pandera takes a second to import

        conventions = Conventions(self.sheet, self.match, self.options)
        reading = Reading(
            self.sheet, self.match, self.options, conventions, factories, cache(stored)
        )
        rows_read = problems_found = usable = 0
        for rows in self._rows():
            self._note_nameless(rows)
            batch = Batch(*convert(reading, rows))
            usable += len(batch.frame)
            rows_read += len(rows.lines) + len(rows.problems)
            problems_found += len(batch.problems)
            if problems_found > limits.PROBLEMS:
                del batch.problems[limits.PROBLEMS - problems_found :]
                stop = f"reading stopped at {limits.PROBLEMS:,} problems. Mend those first."
                yield Batch(batch.frame, [Problem(None, "", "", stop), *batch.problems])
                break
            yield batch
        else:
            if self.sheet.instrument and problems_found and not usable and not reading.refusals:
                yield Batch(batch.frame, [Problem(None, "", "", _NO_USABLE_READ)])
        reading.note_remarks()
        if not rows_read and not self.sheet.implied:
            self.sheet.note("there are no records in it")

    def _rows(self) -> Iterator[Rows]:
        if self.sheet.strays:
            yield Rows.only(self.sheet.strays, len(self.sheet.header))
        yield from self.sheet.rows()

    def _note_nameless(self, rows: Rows) -> None:
        for position in self.match.extra:
            if not self.sheet.header[position].strip(SPACES):
                cells = trimmed(rows.cells[position].combine_chunks())
                if pc.any(pc.not_equal(cells, "")).as_py():
                    self.sheet.note(
                        f"column {position + 1} has no name, and is kept only in the original file"
                    )


@contextmanager
def understand(path: Path, options: ReadOptions) -> Iterator[list[Part]]:
    """The file's parts, in the order in which they can be loaded; readable until the block ends.

    Raises TagdbError, without the file's name, if it cannot be read or its kind cannot be told.
    """
    check_options(options)
    path = Path(path)
    renames = read_column_map(options.columns) if options.columns else {}
    with open_sheets(path, options, partial(header_score, renames=renames), read_special) as sheets:
        yield _parts(sheets, path.name, options, renames)


def _parts(
    sheets: list[Sheet], file_name: str, options: ReadOptions, renames: Mapping[str, str]
) -> list[Part]:
    kind = kind_named(options.kind) if options.kind else None
    parts, refused, passed_over = [], [], {}
    for sheet in sheets:
        where = f'sheet "{sheet.name}": ' if sheet.name else ""
        try:
            match = tell_kind(sheet, sheet.name + file_name * (len(sheets) == 1), kind, renames)
            _check_columns(match, options)
        except NoRecordsError as error:
            passed_over[sheet.name] = f"{where}{error}"
        except TagdbError as error:
            escape = " To load another sheet alone, give --sheet." if len(sheets) > 1 else ""
            refused.append(f"{where}{error}{escape}")
        else:
            _note_columns(sheet, match)
            parts.append(Part(sheet, match, options))
    for sheet in sheets if kind is None else ():
        like = [
            part for part in parts if sheet.name in passed_over and continues(sheet, part.sheet)
        ]
        if like:
            refused.append(
                f'sheet "{sheet.name}" has rows like the {like[0].kind} in "{like[0].sheet.name}", '
                "but no such header. Copy the header to it, or load the other alone with --sheet."
            )
    if refused or (passed_over and not parts):
        raise TagdbError("\n  ".join(refused or passed_over.values()))
    parts.sort(key=lambda part: KINDS.index(part.kind))
    for name in passed_over:
        what = kind or "records that tagdb knows"
        parts[0].sheet.note(f'"{name}" holds no {what}, and is kept only in the original file')
    return parts


def _check_columns(match: Match, options: ReadOptions) -> None:
    faults = [
        f'columns {first.position + 1} ("{first.heading}") and {second.position + 1} '
        f'("{second.heading}") both give {first.column.name}. Rename or delete one.'
        for first, second in match.rivals
    ]
    factory = match.contract.columns.get("factory")
    if factory and factory.required and "factory" not in match.sources and not options.factory:
        faults.append(
            f"these {match.contract.kind} do not say which factory they are from. "
            "Give --factory CODE."
        )
    if faults:
        raise TagdbError(" Also, ".join(faults))


def _note_columns(sheet: Sheet, match: Match) -> None:
    """Say which headings were interpreted, and which are not read."""
    sources = [*match.sources.values(), *match.clocks.values()]
    interpreted = [
        f'"{one.heading}" as {one.meaning}'
        for one in sources
        if squashed(one.heading) != squashed(one.column.heading)
    ]
    if interpreted and not sheet.kind:
        sheet.note(f"read {', '.join(interpreted)}")
    absent = [
        one.heading for one in match.contract.columns.values() if one.name not in match.sources
    ]
    extra = []
    for position in match.extra:
        if heading := printable(sheet.header[position].strip(SPACES)):
            close = get_close_matches(heading.lower(), absent, n=1, cutoff=0.75)
            extra.append(f'"{heading}"' + (f" (did you mean {close[0]}?)" if close else ""))
    if extra:
        sheet.note(f"columns kept only in the original file: {', '.join(extra)}")
