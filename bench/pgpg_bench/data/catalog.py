"""Every data set by name."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from pgpg_bench import cache
from pgpg_bench.data import cities, fashion, hard, hubs, sentences, synthetic
from pgpg_bench.data.dataset import Dataset, Metric

QUERIES = 1000


@dataclass(frozen=True)
class Source:
    title: str
    metric: Metric
    make: Callable[[], NDArray[np.float32]]


SOURCES: dict[str, Source] = {
    "fashion": Source("Fashion-MNIST", "l2", lambda: fashion.make(60_000 + QUERIES)),
    "sentences": Source(
        "WordNet sentences, all-MiniLM-L6-v2", "cosine", lambda: sentences.make(100_000 + QUERIES)
    ),
    "hubs": Source(
        "Derived: lexical vectors of WordNet sentences, with near-duplicates",
        "cosine",
        lambda: hubs.make(100_000 + QUERIES),
    ),
    "outliers": Source(
        "Derived: sentence embeddings with three outlier dimensions",
        "cosine",
        lambda: hard.outliers(_vectors("sentences")),
    ),
    "cities": Source("GeoNames cities", "l2", cities.make),
    "million": Source(
        "Generated clusters", "l2", lambda: synthetic.clustered(1_000_000 + QUERIES, 128)
    ),
    "wide": Source(
        "Derived: sentence embeddings widened by a random layer",
        "cosine",
        lambda: synthetic.widened(_vectors("sentences")[: 50_000 + QUERIES], 1536),
    ),
    "gaussian": Source("Generated Gaussian vectors", "l2", lambda: hard.gaussian(40_000 + QUERIES)),
    "between": Source(
        "Generated tight groups, with queries between them",
        "l2",
        lambda: hard.between(20_000, QUERIES),
    ),
    "signed": Source(
        "Generated non-negative rows, with signed queries",
        "ip",
        lambda: hard.signed(13_000, QUERIES),
    ),
    "centred": Source(
        "Derived: sentence embeddings less their mean",
        "ip",
        lambda: hard.centred(_some_sentences()),
    ),
    "offset": Source(
        "Derived: the same with a common offset",
        "ip",
        lambda: hard.offset(_some_sentences(), QUERIES),
    ),
    "shifted": Source(
        "Derived: the same with the queries offset too",
        "ip",
        lambda: hard.offset(_some_sentences(), 0),
    ),
    "spread": Source(
        "Derived: the same with widely spread lengths", "ip", lambda: hard.spread(_some_sentences())
    ),
    "theory": Source(
        "Generated points in the plane", "l2", lambda: synthetic.uniform(100_000 + QUERIES, 2)
    ),
    "stress": Source(
        "Generated uniform vectors", "l2", lambda: synthetic.uniform(100_000 + QUERIES, 16)
    ),
}
DEFAULT = ("fashion", "sentences", "cities", "theory")
EMBEDDINGS = ("fashion", "sentences", "hubs", "outliers", "million", "wide")
HARD = ("gaussian", "between", "signed", "centred", "offset", "shifted", "spread")


def load(name: str) -> Dataset:
    """The last QUERIES vectors are the queries, and never enter a table."""
    vectors = _vectors(name)
    return Dataset(name, SOURCES[name].metric, vectors[:-QUERIES], vectors[-QUERIES:])


def _some_sentences() -> NDArray[np.float32]:
    return _vectors("sentences")[: 40_000 + QUERIES]


def _vectors(name: str) -> NDArray[np.float32]:
    def make() -> NDArray[np.float32]:
        tqdm.write(f"preparing {name} in {cache.root()}, once")
        return SOURCES[name].make()

    return cache.array(name, "vectors", make)
