"""Turns the user's selection into the list of measurements to make."""

from collections.abc import Sequence
from dataclasses import dataclass

from pgpg_bench import engines
from pgpg_bench.data import catalog
from pgpg_bench.engines import Engine
from pgpg_bench.sections import library
from pgpg_bench.sections.catalog import SECTIONS, Section


@dataclass(frozen=True)
class Job:
    """The sections of one engine on one data set, which share a table and an index."""

    dataset: str
    engine: Engine
    sections: tuple[Section, ...]


@dataclass(frozen=True)
class Selection:
    """An empty list of sections or engines means the defaults."""

    datasets: Sequence[str]
    sections: Sequence[str]
    engines: Sequence[str]

    def jobs(self) -> list[Job]:
        every = (
            Job(name, engine, tuple(s for s in SECTIONS if self._includes(name, engine.name, s)))
            for name in self.datasets
            for engine in engines.for_dataset(name)
        )
        return [job for job in every if job.sections]

    def library_datasets(self) -> list[str]:
        if self.engines and library.ENGINE not in self.engines:
            return []
        if self.sections and not set(self.sections) & set(library.SECTIONS):
            return []
        return [name for name in self.datasets if name in catalog.EMBEDDINGS]

    def _includes(self, dataset: str, engine: str, section: Section) -> bool:
        if dataset not in section.cast:
            return False
        asked = (
            section.name in self.sections if self.sections else dataset not in section.on_request
        )
        if not self.engines:
            return asked and engine in section.cast[dataset]
        named = engine in self.engines or (dataset == "theory" and "pgpg" in self.engines)
        return asked and named and engine in section.cast[dataset] + section.guests
