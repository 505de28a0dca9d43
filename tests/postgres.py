"""A throwaway PostgreSQL server on loopback, for the tests and the benchmarks."""

import itertools
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path


def programs():
    """The folder of PostgreSQL's server programs, which Debian keeps off the PATH."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = installed[-1] if installed else shutil.which("initdb")
    return Path(found).parent if found else None


class Server:
    def __init__(self, port, password):
        self.port, self.password = port, password
        self._numbers = itertools.count(1)

    def url(self, name):
        return f"postgresql://tagdb:{self.password}@127.0.0.1:{self.port}/{name}"

    def new_database(self):
        name = f"test{next(self._numbers)}"
        self._run(f"CREATE DATABASE {name}")
        return self.url(name)

    def overwrite(self, url, source_url):
        name, source = (address.rpartition("/")[2] for address in (url, source_url))
        self._run(f"DROP DATABASE {name}", f"CREATE DATABASE {name} TEMPLATE {source}")

    def _run(self, *statements):
        import psycopg

        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement)


@contextmanager
def server(*, durable=False):
    # PostgreSQL refuses to run as root.
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="tagdb-postgres-") as scratch:
        folder, password = Path(scratch), secrets.token_hex(8)
        (folder / "password").write_text(password, encoding="ascii")
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs() / program, "-D", folder / "data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-N", "-U", "tagdb", "-E", "UTF8", "-A", "password", "--pwfile=password")
        settings = {"port": port, "listen_addresses": "127.0.0.1", "unix_socket_directories": ""}
        with (folder / "data" / "postgresql.conf").open("a", encoding="ascii") as file:
            for name, value in {**settings, "fsync": "on" if durable else "off"}.items():
                file.write(f"{name} = '{value}'\n")
        run("pg_ctl", "-w", "-l", folder / "log", "start")
        try:
            yield Server(port, password)
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")
