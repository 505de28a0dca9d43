"""Responses that a browser saves."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from starlette.responses import Response, StreamingResponse

from tagdb.web.file_names import attachment

_OPAQUE = "application/octet-stream"


def download(name: str, content: bytes) -> Response:
    return Response(content, media_type=_OPAQUE, headers=attachment(name))


def download_written(write: Callable[[Path], Path]) -> Response:
    """The file that `write` makes in a scratch folder.

    It is whole before the first byte is sent, so a slow line never holds the database.
    """
    scratch = tempfile.TemporaryDirectory(prefix="tagdb-")
    try:
        path = write(Path(scratch.name))
    except BaseException:
        scratch.cleanup()
        raise

    def blocks() -> Iterator[bytes]:
        with scratch, path.open("rb") as file:
            yield from iter(lambda: file.read(2**20), b"")

    headers = attachment(path.name) | {"Content-Length": str(path.stat().st_size)}
    return StreamingResponse(blocks(), media_type=_OPAQUE, headers=headers)
