"""Zalando Research's Fashion-MNIST: 28 x 28 grey images."""

import gzip

import numpy as np
from numpy.typing import NDArray

from pgpg_bench.data import debian

IDX_HEADER_BYTES = 16


def make(count: int) -> NDArray[np.float32]:
    """The 60,000 training images, then test images."""
    return np.concatenate([_images("train"), _images("t10k")])[:count].astype(np.float32)


def _images(part: str) -> NDArray[np.uint8]:
    path = debian.require(
        f"/usr/share/datasets/fashion-mnist/{part}-images-idx3-ubyte.gz", "dataset-fashion-mnist"
    )
    pixels = np.frombuffer(gzip.decompress(path.read_bytes()), np.uint8, offset=IDX_HEADER_BYTES)
    return pixels.reshape(-1, 28 * 28)
