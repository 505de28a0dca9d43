"""`tagdb serve`."""

from importlib.util import find_spec
from typing import Annotated

import typer

from tagdb.cli import console
from tagdb.cli.options import Db, open_database
from tagdb.errors import TagdbError


def serve(
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")
    ] = 8000,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where to listen. All but loopback need accounts."),
    ] = "127.0.0.1",
    url: Annotated[
        str | None,
        typer.Option(
            "--url", metavar="URL", help="The address that people use, if a proxy is in front."
        ),
    ] = None,
    upload_limit: Annotated[
        int, typer.Option(metavar="MB", min=1, help="The largest upload, in megabytes.")
    ] = 200,
    db: Db = None,
) -> None:
    """Serve the web page: for you alone, or with accounts (`tagdb user`) for everyone."""
    if not all(find_spec(name) for name in ("fastapi", "python_multipart", "uvicorn")):
        raise TagdbError(
            'The web page needs its extra. In the tagdb folder, run: pip install ".[web]"'
        )
    from tagdb.web.address import Address
    from tagdb.web.server import prepare

    server = prepare(open_database(db), Address(host, port, url), upload_limit * 1_000_000)
    for said in server.notes:
        console.note(said)
    console.say(f"Open {server.address.home} in a browser. Ctrl+C stops the server.")
    server.run()
