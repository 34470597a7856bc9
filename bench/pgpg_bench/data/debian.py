"""Finds data that Debian packages ship."""

from pathlib import Path

from pgpg_bench.errors import BenchError


def require(path: str, package: str) -> Path:
    if not Path(path).exists():
        raise BenchError(f"{path} is missing: run `apt-get install {package}`")
    return Path(path)
