"""Generated sets on which a fixed beam does badly. Each ends with its queries."""

import numpy as np
from numpy.typing import NDArray

GROUP_ROWS = 100


def gaussian(count: int) -> NDArray[np.float32]:
    return np.random.default_rng(1).standard_normal((count, 96), np.float32)


def signed(rows: int, queries: int) -> NDArray[np.float32]:
    """Non-negative rows of uneven length, and queries that point somewhat away from them."""
    rng = np.random.default_rng(1)
    items = rng.gamma(0.3, size=(rows, 64)) * rng.lognormal(size=(rows, 1))
    return np.vstack([items, rng.normal(-0.3, size=(queries, 64))], dtype=np.float32)


def between(rows: int, queries: int) -> NDArray[np.float32]:
    """Tight groups, one after another, and queries that fall between them."""
    rng = np.random.default_rng(1)
    centres = np.repeat(rng.standard_normal((rows // GROUP_ROWS, 64)), GROUP_ROWS, axis=0)
    return np.vstack(
        [rng.normal(centres, 0.1), rng.standard_normal((queries, 64))], dtype=np.float32
    )


def centred(vectors: NDArray[np.float32]) -> NDArray[np.float32]:
    moved: NDArray[np.float32] = vectors - vectors.mean(axis=0)
    return moved


def offset(vectors: NDArray[np.float32], unmoved: int) -> NDArray[np.float32]:
    """All but the last few moved by three times their length. An unmoved query keeps its answer."""
    moved = centred(vectors)
    shift = np.random.default_rng(1).normal(0, 3 * moved.std(), moved.shape[1])
    moved[: len(moved) - unmoved] += shift
    return moved


def outliers(vectors: NDArray[np.float32]) -> NDArray[np.float32]:
    """Three dimensions hundreds of times the rest, as in a language model's hidden states."""
    moved = vectors.copy()
    moved[:, :3] = 10 * moved[:, :3] + np.array([10, -6, 3], np.float32)
    unit: NDArray[np.float32] = moved / np.linalg.norm(moved, axis=1, keepdims=True)
    return unit


def spread(vectors: NDArray[np.float32]) -> NDArray[np.float32]:
    """Log-normal lengths: a hundredfold between the first percentile and the last."""
    lengths = np.random.default_rng(1).lognormal(size=(len(vectors), 1))
    scaled: NDArray[np.float32] = (centred(vectors) * lengths).astype(np.float32)
    return scaled
