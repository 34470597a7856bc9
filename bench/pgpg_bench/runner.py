"""Makes the selected measurements, showing progress and saving each as it ends."""

import time
from datetime import UTC, datetime
from typing import Any

import psycopg
from tqdm import tqdm

from pgpg_bench import environment, report
from pgpg_bench.data import catalog
from pgpg_bench.data.dataset import Dataset
from pgpg_bench.errors import BenchError
from pgpg_bench.options import Options
from pgpg_bench.plan import Job, Selection
from pgpg_bench.results import Outcome, Record, Results
from pgpg_bench.sections import library
from pgpg_bench.server import Server
from pgpg_bench.subject import Subject

PROGRESS = "{desc:<34} {bar} {n}/{total} [{elapsed}]"
RECOVERY_SECONDS = 120


class Runner:
    def __init__(self, server: Server, options: Options, results: Results) -> None:
        self._server = server
        self._options = options
        self._results = results
        self._run = datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S")
        self._environment: dict[str, str] = {}
        self.failures: list[str] = []

    def run(self, selection: Selection) -> None:
        jobs, in_process = selection.jobs(), selection.library_datasets()
        for extension in {job.engine.extension for job in jobs if job.engine.extension}:
            self._server.install(extension)
        self._environment = environment.describe(self._server, self._options)

        total = sum(len(job.sections) for job in jobs) + len(in_process) * len(library.SECTIONS)
        with self._server.workspace(), tqdm(total=total, bar_format=PROGRESS, disable=None) as bar:
            for job in jobs:
                self._run_job(job, bar)
            for name in in_process:
                bar.set_description_str(f"{name} {library.ENGINE}")
                data = self._load(name)
                for section, outcome in library.measure(data, self._options):
                    self._save(data, section, library.ENGINE, outcome)
                    bar.update()

    def _run_job(self, job: Job, bar: "tqdm[Any]") -> None:
        data = self._load(job.dataset)
        subject = Subject(self._server, self._options, self._results, job.engine, data)
        for section in job.sections:
            title = f"{job.dataset} {job.engine.name} {section.name}"
            bar.set_description_str(title)
            try:
                self._save(data, section.name, job.engine.name, section.measure(subject))
            except (psycopg.Error, BenchError) as error:
                # One failure must not cost the rest of a long run.
                self.failures.append(f"{title}: {error}")
                tqdm.write(f"FAILED {self.failures[-1]}")
                subject.spoil()
                self._await_server()
            bar.update()

    def _load(self, name: str) -> Dataset:
        data = catalog.load(name)
        return data.head(self._options.rows or data.rows)

    def _save(self, data: Dataset, section: str, engine: str, outcome: Outcome) -> None:
        record = Record(self._run, data.name, data.rows, data.dimensions, section, engine, outcome)
        self._results.add(record, self._environment)
        for figure in outcome.figures:
            tqdm.write(f"{data.name:<9} {engine:<7} {figure.label}: {report.value(figure)}")

    def _await_server(self) -> None:
        """After a backend crashes, the server refuses connections until it has recovered."""
        for _ in range(RECOVERY_SECONDS):
            time.sleep(1)
            try:
                psycopg.connect(self._server.dsn).close()
            except psycopg.OperationalError:
                continue
            return
        raise BenchError("the server does not answer any more")
