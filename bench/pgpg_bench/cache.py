"""Keeps prepared data outside the source tree."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


def root() -> Path:
    return Path(os.environ.get("PGPG_CACHE") or Path.home() / ".cache" / "pgpg")


def data_file(dataset: str, name: str) -> Path:
    folder = root() / "data" / dataset
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name


def array(dataset: str, name: str, make: Callable[[], NDArray[Any]]) -> NDArray[Any]:
    """Map the cached array, making it first if it is missing."""
    path = data_file(dataset, f"{name}.npy")
    if not path.exists():
        # Renamed into place, so that an interrupted run leaves no short file.
        partial = path.with_suffix(f".{os.getpid()}.npy")
        np.save(partial, make())
        partial.rename(path)
    return np.asarray(np.load(path, mmap_mode="r"))
