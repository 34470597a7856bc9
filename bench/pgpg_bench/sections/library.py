"""Faiss in this process: the line that a database is not expected to cross."""

import time
from collections.abc import Iterator

import faiss

from pgpg_bench import engines, sweep
from pgpg_bench.data.dataset import Dataset
from pgpg_bench.options import Options
from pgpg_bench.results import Figure, Outcome, Row
from pgpg_bench.sections import builds

ENGINE = "faiss"
SECTIONS = ("build", "query")

# pgvector's defaults.
M = 16
EF_CONSTRUCTION = 64


def measure(data: Dataset, options: Options) -> Iterator[tuple[str, Outcome]]:
    """The outcome of each of SECTIONS."""
    index = faiss.IndexHNSWFlat(data.dimensions, M)
    index.hnsw.efConstruction = EF_CONSTRUCTION
    faiss.omp_set_num_threads(options.processes)
    started = time.perf_counter()
    index.add(data.base)
    seconds = time.perf_counter() - started
    megabytes = faiss.serialize_index(index).nbytes / builds.MB
    yield "build", Outcome([Figure(builds.TIME, seconds), Figure(builds.SIZE, megabytes)])

    def search(ef: int) -> Row:
        index.hnsw.efSearch = ef
        times = []
        for _ in range(options.passes):
            started = time.perf_counter()
            _, ids = index.search(data.queries, 10)
            times.append(time.perf_counter() - started)
        answers = [row[row >= 0].tolist() for row in ids]
        return {"recall": data.recall(answers, 10), "µs": 1e6 * min(times) / len(answers)}

    faiss.omp_set_num_threads(1)
    yield "query", sweep.headline(sweep.climb(search, engines.BEAMS, max(sweep.TARGETS)))
