"""A connection set up alike for every engine."""

import time
from typing import Any

import psycopg

SCHEMA = "pgpg_bench"

# The planner's choice is tested elsewhere; here the index has to be used at every setting.
SETTINGS = {
    "search_path": f"{SCHEMA}, public",
    "enable_seqscan": "off",
    "jit": "off",
    "max_parallel_workers_per_gather": "0",
    "plan_cache_mode": "force_generic_plan",
    "client_min_messages": "warning",
}


class Session:
    def __init__(self, dsn: str) -> None:
        self.connection = psycopg.connect(dsn, autocommit=True, prepare_threshold=None)
        for name, value in SETTINGS.items():
            self.set(name, value)

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.close()

    def run(self, sql: str, *parameters: object) -> float:
        """Execute, and return the seconds taken."""
        started = time.perf_counter()
        self.connection.execute(sql.encode(), parameters or None)
        return time.perf_counter() - started

    def rows(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql.encode(), parameters or None).fetchall()

    def value(self, sql: str, *parameters: object) -> Any:
        return self.rows(sql, *parameters)[0][0]

    def set(self, name: str, value: object) -> None:
        self.run("SELECT set_config(%s, %s, false)", name, str(value))
