"""One file into the database, whole or not at all."""

from collections.abc import Sequence
from pathlib import Path

from tagdb.errors import BusyError, TagdbError, UsageError
from tagdb.ingest.outcome import FileOutcome
from tagdb.ingest.replacing import find_replaced
from tagdb.ingest.request import LoadRequest
from tagdb.ingest.retiring import retire, settle
from tagdb.ingest.storing import store_sheet
from tagdb.ingest.understand import Part, understand
from tagdb.store import loads, originals
from tagdb.store.cache import mark_changed
from tagdb.store.database import Connection
from tagdb.store.loads import StoredLoad
from tagdb.wording import counted


def load_file(connection: Connection, path: Path, request: LoadRequest) -> FileOutcome:
    """Unless the result is "loaded", the caller must roll back."""
    outcome = FileOutcome(path.name)
    try:
        _load(connection, path, request, outcome)
    except (BusyError, UsageError):
        raise
    except (TagdbError, OSError) as error:
        said = f"cannot be read ({error.strerror})." if isinstance(error, OSError) else str(error)
        outcome.error = said if said.startswith(path.name) else f"{path.name}: {said}"
        outcome.result = "refused"
    if outcome.result == "refused":
        outcome.load = outcome.replaces = None
        for sheet in outcome.sheets:
            sheet.added = sheet.repeated = sheet.skipped = 0
    return outcome


def _load(connection: Connection, path: Path, request: LoadRequest, outcome: FileOutcome) -> None:
    stamp = _stamp(path)
    sha256 = originals.file_hash(path)
    options = request.kept_options()
    with understand(path, request.options) as parts:
        companions = _companions(parts, request)
        hashes = {file.name: originals.file_hash(file) for file in companions}
        same_bytes = loads.in_force(connection, sha256=sha256)
        same_reading = [
            load for load in same_bytes if (load.options, load.companions) == (options, hashes)
        ]
        if any(not load.skipped for load in same_reading) and request.replaces is None:
            outcome.result, outcome.load = "already loaded", same_reading[0].load
            return

        retirement = None
        if request.replace or request.replaces is not None:
            if replaced := find_replaced(connection, path, sha256, request):
                retirement = retire(connection, replaced, "replaced", request.author)
                outcome.replaces = replaced.load
            else:
                outcome.notes.append("there is no earlier version to replace, so it is a new load")

        originals.keep(connection, path, sha256)
        for file in companions:
            originals.keep(connection, file, hashes[file.name])
        outcome.load = loads.begin(
            connection,
            file=path.name,
            folder=str(path.resolve().parent),
            sha256=sha256,
            options=options,
            companions=hashes,
            author=request.author,
            replaces=outcome.replaces,
        )
        if not store_parts(connection, parts, outcome, request):
            return
    if _stamp(path) != stamp:
        raise TagdbError("It changed while it was being read. Load it when it is complete.")

    added = sum(sheet.added for sheet in outcome.sheets)
    if retirement is not None:
        outcome.notes += settle(connection, retirement)
        said = f"{counted(retirement.removed, 'record')} of {retirement.load} gave way to {added:,}"
        if (lost := retirement.removed - added) > 0:
            said += f", which is {lost:,} fewer; `tagdb undo {outcome.load}` brings them back"
        outcome.notes.append(said)
    elif same_bytes and not added:
        outcome.result, outcome.load = "already loaded", same_bytes[0].load
        return
    elif same_bytes and not any(_reads_alike(load, options) for load in same_bytes):
        raise TagdbError(
            f"The same file is {same_bytes[0]}, read with other options, so its records would be "
            "there twice. Give --replace to read it again this way."
        )
    mark_changed(connection)
    outcome.result = "loaded"


def store_parts(
    connection: Connection, parts: Sequence[Part], outcome: FileOutcome, request: LoadRequest
) -> bool:
    """Stores every sheet, so that all problems are found, and says whether the file can stay."""
    assert outcome.load is not None
    for part in parts:
        outcome.sheets.append(store_sheet(connection, part, outcome.load, outcome.file, request))
    return not any(sheet.blocked for sheet in outcome.sheets)


def _companions(parts: Sequence[Part], request: LoadRequest) -> list[Path]:
    needed = {file for part in parts for file in part.sheet.companions}
    return sorted(needed | ({request.options.columns} if request.options.columns else set()))


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _reads_alike(load: StoredLoad, options: dict[str, str]) -> bool:
    """Whether the options differ, if at all, only in which of the file's records they take."""
    choosing = {"sheet", "species", "skip_bad_rows", "name", "allowance"}
    return all(
        load.options.get(option) == options.get(option)
        for option in {*load.options, *options} - choosing
    )
