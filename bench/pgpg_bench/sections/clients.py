"""Throughput and tail latency as clients see them, with a prepared statement."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import numpy as np
from psycopg import pq

from pgpg_bench import sweep, wire
from pgpg_bench.errors import BenchError
from pgpg_bench.results import Figure, Outcome
from pgpg_bench.search import Search
from pgpg_bench.session import Session
from pgpg_bench.subject import Subject

WARM_UP_SECONDS = 0.5
SECONDS = 2.0


def throughput(subject: Subject) -> Outcome:
    subject.ready()
    search = Search(subject)
    setting = search.setting_for(sweep.TARGETS[0]) if subject.engine.knob else None
    recall = search.measure(setting, passes=1)["recall"]
    queries = [v.tobytes() for v in wire.values(subject.data.queries, subject.engine.column)]

    figures = [Figure("Clients: recall@10", recall, None)]
    for clients in sorted({1, subject.options.clients}):
        with ExitStack() as stack, ThreadPoolExecutor(clients) as pool:
            sessions = [stack.enter_context(search.connect(setting)) for _ in range(clients)]
            # Disjoint shares, so that no client warms the processor's cache for another.
            shares = [queries[i::clients] for i in range(clients)]
            client = partial(_client, start=time.perf_counter() + WARM_UP_SECONDS)
            latencies = np.concatenate(list(pool.map(client, sessions, shares)))
        label = "1 client" if clients == 1 else f"{clients} clients"
        figures += [
            Figure(f"{label}: queries a second", len(latencies) / SECONDS, "higher"),
            Figure(f"{label}: p99, µs", 1e6 * float(np.percentile(latencies, 99))),
        ]
    return Outcome(figures)


def _client(session: Session, queries: list[bytes], start: float) -> list[float]:
    """Calls libpq directly: it costs a few microseconds, and releases the GIL while it waits."""
    libpq = session.connection.pgconn
    latencies = []
    for query in itertools.cycle(queries):
        sent = time.perf_counter()
        if sent > start + SECONDS:
            break
        result = libpq.exec_prepared(b"search", [query], [pq.Format.BINARY])
        if result.status != pq.ExecStatus.TUPLES_OK:
            raise BenchError(result.get_error_message())
        if sent >= start:
            latencies.append(time.perf_counter() - sent)
    return latencies
