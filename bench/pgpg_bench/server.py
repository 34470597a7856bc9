"""The server under test: the user's own, or a throwaway cluster."""

import os
import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg
from psycopg.conninfo import make_conninfo

from pgpg_bench.errors import BenchError
from pgpg_bench.session import SCHEMA, Session

CHECKOUT = Path(__file__).resolve().parents[2]

# Everything fits in the cache, and no checkpoint starts by itself during a measurement.
SETTINGS = {
    "shared_buffers": "4GB",
    "max_wal_size": "16GB",
    "checkpoint_timeout": "1d",
    "autovacuum": "off",
}

NO_PGVECTOR = (
    "the server has no pgvector. Install your system's package (on Debian 13 and later,"
    " postgresql-NN-pgvector), or run `make install` in a checkout of github.com/pgvector/pgvector"
)
NO_PGPG = "the server has no pgpg: run `make install`, or leave out --dsn"


@dataclass(frozen=True)
class Server:
    dsn: str
    # Only a cluster of our own is ever reconfigured or restarted.
    owned: bool

    def install(self, extension: str) -> None:
        with Session(self.dsn) as session:
            available = {
                name for (name,) in session.rows("SELECT name FROM pg_available_extensions")
            }
            if extension.endswith("vector") and "vector" not in available:
                raise BenchError(NO_PGVECTOR)
            if extension not in available:
                raise BenchError(NO_PGPG)
            session.run(f"CREATE EXTENSION IF NOT EXISTS {extension} SCHEMA public CASCADE")

    @contextmanager
    def workspace(self) -> Iterator[None]:
        """A schema of our own. One that exists may be another run's, so it is left alone."""
        with Session(self.dsn) as session:
            try:
                session.run(f"CREATE SCHEMA {SCHEMA}")
            except psycopg.errors.DuplicateSchema:
                raise BenchError(
                    f"schema {SCHEMA} exists: drop it if no other benchmark is running"
                ) from None
        try:
            yield
        finally:
            with Session(self.dsn) as session:
                session.run(f"DROP SCHEMA {SCHEMA} CASCADE")

    @contextmanager
    def shared_buffers(self, kilobytes: int) -> Iterator[None]:
        self.restart({"shared_buffers": f"{kilobytes}kB"})
        try:
            yield
        finally:
            self.restart(SETTINGS)

    def restart(self, settings: dict[str, str]) -> None:
        """Not through scratch.sh, which would rebuild pgpg from a tree that may have changed."""
        if not self.owned:
            raise BenchError("this restarts the server, so it runs only without --dsn")
        with Session(self.dsn) as session:
            for name, value in settings.items():
                session.run(f"ALTER SYSTEM SET {name} = '{value}'")
            programs = Path(session.value("SELECT setting FROM pg_config WHERE name = 'BINDIR'"))
            data = Path(session.value("SHOW data_directory"))
        subprocess.run(
            [programs / "pg_ctl", "restart", "-s", "-t600", "-D", data, "-l", "server.log"],
            cwd=data.parent,
            user=data.stat().st_uid,
            stdin=subprocess.DEVNULL,
            check=True,
        )


@contextmanager
def open_server(dsn: str | None) -> Iterator[Server]:
    if dsn is not None:
        yield Server(dsn, owned=False)
        return
    name = f"bench-{os.getpid()}"
    try:
        _scratch("start", name)
        exported = dict(word.split("=", 1) for word in shlex.split(_scratch("env", name))[1:])
        dsn = make_conninfo(
            host=exported["PGHOST"],
            port=exported["PGPORT"],
            user=exported["PGUSER"],
            dbname=exported["PGDATABASE"],
        )
        server = Server(dsn, owned=True)
        server.restart(SETTINGS)
        yield server
    finally:
        _scratch("stop", name, check=False)


def _scratch(action: str, name: str, *, check: bool = True) -> str:
    script = CHECKOUT / "test" / "scripts" / "scratch.sh"
    done = subprocess.run([script, action, name], stdout=subprocess.PIPE, text=True, check=False)
    if check and done.returncode:
        raise BenchError(f"{done.stdout}could not {action} a throwaway cluster")
    return done.stdout
