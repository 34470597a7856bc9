"""The indexes under test, and how SQL creates and tunes each."""

import math
from dataclasses import dataclass, field
from typing import Literal

from pgpg_bench.data import catalog
from pgpg_bench.data.dataset import Dataset

Column = Literal["vector", "point"]

TITLES = {
    "pgpg": "pgpg",
    "theta": "pgpg theta",
    "net": "pgpg net",
    "hnsw": "pgvector HNSW",
    "ivfflat": "pgvector IVFFlat",
    "gist": "GiST",
    "spgist": "SP-GiST",
    "faiss": "Faiss HNSW, in process",
}
BEAMS = (10, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1000)
PROBES = (2, 4, 8, 16, 32, 64, 128, 256)


@dataclass(frozen=True)
class Engine:
    name: str
    column: Column
    method: str
    extension: str | None = None
    options: str = ""
    # The setting that trades time for recall. An exact index has none.
    knob: str | None = None
    ladder: tuple[int, ...] = ()
    # Settings without which a filtered scan would stop short.
    filtering: dict[str, str] = field(default_factory=dict)
    # Lowered for an engine that would otherwise take most of the run.
    queries: int = catalog.QUERIES

    def using(self, data: Dataset) -> str:
        opclass = f" vector_{data.metric}_ops" if self.column == "vector" else ""
        # pgvector's README advises rows / 1000 lists, but more lists answer faster.
        options = self.options.format(lists=math.isqrt(data.rows))
        return f"USING {self.method} (v{opclass})" + (f" WITH ({options})" if options else "")


# Relaxed order gives pgvector its best recall under a filter.
HNSW = Engine(
    "hnsw",
    "vector",
    "hnsw",
    "vector",
    knob="hnsw.ef_search",
    ladder=BEAMS,
    filtering={"hnsw.iterative_scan": "relaxed_order"},
)
IVFFLAT = Engine(
    "ivfflat",
    "vector",
    "ivfflat",
    "vector",
    options="lists = {lists}",
    knob="ivfflat.probes",
    ladder=PROBES,
    filtering={"ivfflat.iterative_scan": "relaxed_order"},
    queries=200,
)
PGPG = Engine("pgpg", "vector", "pgpg", "pgpg_vector", knob="pgpg.beam", ladder=BEAMS)


def for_dataset(name: str) -> tuple[Engine, ...]:
    """HNSW comes first, because the small-cache section needs the size of its index."""
    if name == "cities":
        return (
            HNSW,
            Engine("gist", "point", "gist"),
            Engine("spgist", "point", "spgist"),
            Engine("pgpg", "point", "pgpg", "pgpg"),
        )
    if name == "theory":
        return tuple(
            Engine(graph, "point", "pgpg", "pgpg", options=f"graph = {graph}, seed = 1")
            for graph in ("theta", "net")
        )
    return (HNSW, PGPG, IVFFLAT)
