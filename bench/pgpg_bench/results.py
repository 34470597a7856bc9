"""Measurements, and the JSON file in which runs accumulate."""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

Row = dict[str, float]


@dataclass(frozen=True)
class Figure:
    label: str
    # None stands for a recall that the sweep never reached, or for memory that cannot be seen.
    value: float | None
    # Engines are compared by ratio only where this is set.
    better: Literal["lower", "higher"] | None = "lower"


@dataclass
class Outcome:
    figures: list[Figure] = field(default_factory=list)
    series: dict[str, list[Row]] = field(default_factory=dict)


@dataclass(frozen=True)
class Record:
    run: str
    dataset: str
    rows: int
    dimensions: int
    section: str
    engine: str
    outcome: Outcome

    @property
    def key(self) -> tuple[str, int, str, str]:
        return self.dataset, self.rows, self.section, self.engine


class Results:
    """The latest record of each measurement, and the environment of each run."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.runs: dict[str, dict[str, str]] = {}
        self.records: list[Record] = []
        self._read()

    def add(self, record: Record, environment: dict[str, str]) -> None:
        """Saved at once, so that an interrupted run keeps what it measured."""
        self._read()
        self.records = [r for r in self.records if r.key != record.key] + [record]
        self.runs[record.run] = environment
        self.runs = {r.run: self.runs[r.run] for r in self.records}
        saved = {"runs": self.runs, "records": [asdict(r) for r in self.records]}
        partial = self._path.with_suffix(f".{os.getpid()}")
        partial.write_text(json.dumps(saved, indent=1) + "\n")
        partial.rename(self._path)

    def figure(self, key: tuple[str, int, str, str], label: str) -> float | None:
        figures = (f for r in self.records if r.key == key for f in r.outcome.figures)
        return next((f.value for f in figures if f.label == label), None)

    def _read(self) -> None:
        if not self._path.exists():
            return
        saved = json.loads(self._path.read_text())
        self.runs = saved["runs"]
        self.records = []
        for record in saved["records"]:
            outcome = record.pop("outcome")
            figures = [Figure(**figure) for figure in outcome["figures"]]
            self.records.append(Record(**record, outcome=Outcome(figures, outcome["series"])))
