"""What every measurement of one run shares."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    processes: int
    # maintenance_work_mem; by default it follows the size of the data.
    memory: str | None
    passes: int
    clients: int
    # Lowered only to try the benchmark out.
    rows: int | None
