"""One engine on one data set: the table `items`, its only index, and the table `queries`."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pgpg_bench import wire
from pgpg_bench.data.dataset import Dataset
from pgpg_bench.engines import Engine
from pgpg_bench.memory import MemoryWatch
from pgpg_bench.options import Options
from pgpg_bench.results import Results
from pgpg_bench.server import Server
from pgpg_bench.session import Session

INDEX = "items_index"


@dataclass(frozen=True)
class Build:
    seconds: float
    peak_bytes: int | None
    index_bytes: int
    processes: int


@dataclass
class Subject:
    """Remembers what the server holds, so that sections share a load and a slow build."""

    server: Server
    options: Options
    results: Results
    engine: Engine
    data: Dataset
    _loaded: bool = False
    _standard: Build | None = None

    def connect(self) -> Session:
        session = Session(self.server.dsn)
        # Ample but no more: pgvector's parallel build spends time reserving all of it.
        ample = f"{max(1024, 4 * self.data.base.nbytes >> 20)}MB"
        session.set("maintenance_work_mem", self.options.memory or ample)
        session.set("max_parallel_maintenance_workers", self.options.processes - 1)
        return session

    def ready(self) -> Build:
        """Make sure of an untouched table, and an index built with the run's settings."""
        return self._standard or self.rebuild()

    def rebuild(self) -> Build:
        self._standard = self.build()
        return self._standard

    def spoil(self) -> None:
        """Say that the table is about to change."""
        self._loaded = False
        self._standard = None

    def on(self, data: Dataset) -> "Subject":
        """The same engine on other rows, which take over the table."""
        self.spoil()
        return Subject(self.server, self.options, self.results, self.engine, data)

    def by_target(self) -> "Subject":
        """The same pgpg index, tuned by its target instead of its beam."""
        return replace(self, engine=replace(self.engine, knob="pgpg.target_recall"))

    def build(self, processes: int | None = None, memory: str | None = None) -> Build:
        self._standard = None
        if not self._loaded:
            self._load()
        workers = (processes or self.options.processes) - 1
        with self.connect() as session:
            session.run(f"DROP INDEX IF EXISTS {INDEX}")
            # The planner would judge a TOASTed table too small for workers.
            session.run(f"ALTER TABLE items SET (parallel_workers = {workers})")
            session.set("max_parallel_maintenance_workers", workers)
            if memory:
                session.set("maintenance_work_mem", memory)
            with MemoryWatch(self.server.dsn, session) as watch:
                seconds = self.create_index(session)
            return Build(seconds, watch.peak_bytes, self.index_bytes(session), watch.processes)

    def create_index(self, session: Session) -> float:
        return session.run(f"CREATE INDEX {INDEX} ON items {self.engine.using(self.data)}")

    def index_bytes(self, session: Session) -> int:
        return int(session.value("SELECT pg_relation_size(%s::regclass)", INDEX))

    def create_tables(self, session: Session) -> None:
        """Leave `items` empty and `queries` full."""
        self.spoil()
        column = "point" if self.engine.column == "point" else f"vector({self.data.dimensions})"
        session.run("DROP TABLE IF EXISTS pgpg_bench.items, pgpg_bench.queries")
        for table in ("items", "queries"):
            session.run(
                f"CREATE TABLE {table} (id int, tag int, v {column})"
                " WITH (autovacuum_enabled = off)"
            )
        # An application's query arrives as a parameter, not from TOAST.
        session.run("ALTER TABLE queries ALTER v SET STORAGE PLAIN")
        self.copy(session, "queries", self.data.queries)

    def copy(
        self, session: Session, table: str, vectors: NDArray[np.float32], first: int = 0
    ) -> None:
        statement = f"COPY {table} FROM STDIN (FORMAT binary)".encode()
        with session.connection.cursor().copy(statement) as copy:
            for chunk in wire.copy_stream(vectors, self.engine.column, first):
                copy.write(chunk)

    def _load(self) -> None:
        with self.connect() as session:
            self.create_tables(session)
            self.copy(session, "items", self.data.base)
            session.run("VACUUM (ANALYZE) items")
        self._loaded = True
