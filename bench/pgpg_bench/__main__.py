"""Benchmarks pgpg beside its peers, and writes results.json, report.md and plots."""

import argparse
import signal
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import psycopg

from pgpg_bench import cache, plots, report
from pgpg_bench.data import catalog
from pgpg_bench.engines import TITLES
from pgpg_bench.errors import BenchError
from pgpg_bench.options import Options
from pgpg_bench.plan import Selection
from pgpg_bench.results import Results
from pgpg_bench.runner import Runner
from pgpg_bench.sections.catalog import NAMES
from pgpg_bench.server import open_server

# A filter passing 1% of these still leaves ten rows.
FEWEST_ROWS = 1000


def main() -> int:
    arguments = _parser().parse_args()
    selection = Selection(arguments.datasets, arguments.sections, arguments.engines)
    if arguments.prepare:
        _prepare(selection.datasets)
        return 0

    out: Path = arguments.out
    out.mkdir(parents=True, exist_ok=True)
    results = Results(out / "results.json")
    failures = [] if arguments.render else _measure(arguments, selection, results)
    (out / "report.md").write_text(report.render(results))
    plots.draw_all(results.records, arguments.images or out)
    print(f"Tables: {out / 'report.md'}\nPlots: {arguments.images or out}")
    for failure in failures:
        print(f"FAILED {failure}", file=sys.stderr)
    return 1 if failures else 0


def _prepare(datasets: Iterable[str]) -> None:
    for name in datasets:
        data = catalog.load(name)
        for percent in (100, 10, 1):
            data.truth(percent)
        print(f"{name}: {data.rows:,} x {data.dimensions}")


def _measure(arguments: argparse.Namespace, selection: Selection, results: Results) -> list[str]:
    if not selection.jobs() and not selection.library_datasets():
        raise BenchError("none of those sections applies to those data sets and engines")
    options = Options(
        arguments.processes, arguments.memory, arguments.passes, arguments.clients, arguments.rows
    )
    with open_server(arguments.dsn) as server:
        runner = Runner(server, options, results)
        runner.run(selection)
    return runner.failures


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bench/run.sh", description=__doc__)
    add = parser.add_argument
    for flag, names, default in (
        ("--datasets", list(catalog.SOURCES), catalog.DEFAULT),
        ("--sections", list(NAMES), ()),
        ("--engines", list(TITLES), ()),
    ):
        add(flag, type=_subset(names), default=default, metavar="A,B", help=", ".join(names))
    add("--dsn", help="a server with pgpg and pgvector (default: a throwaway cluster)")
    add("--processes", type=_at_least(1), default=2, help="for each build, leader included (2)")
    add("--memory", help="maintenance_work_mem (four times the data, at least 1GB)")
    add("--passes", type=_at_least(2), default=3, help="over the queries, at least (3)")
    add("--clients", type=_at_least(1), default=4, help="in the run with several clients (4)")
    add("--rows", type=_at_least(FEWEST_ROWS), help="use only the first rows of each set")
    add("--out", type=Path, default=cache.root() / "results", help="default: %(default)s")
    add("--images", type=Path, help="folder for the plots (default: the same as --out)")
    add("--prepare", action="store_true", help="only fill the data cache")
    add("--render", action="store_true", help="only redraw tables and plots from saved results")
    return parser


def _subset(names: list[str]) -> Callable[[str], list[str]]:
    def subset(text: str) -> list[str]:
        chosen = names if text == "all" else list(dict.fromkeys(text.split(",")))
        for name in chosen:
            if name not in names:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of all, {', '.join(names)}")
        return chosen

    return subset


def _at_least(least: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        if int(text) < least:
            raise argparse.ArgumentTypeError(f"{text} is less than {least}")
        return int(text)

    return integer


if __name__ == "__main__":
    # So that the throwaway cluster is removed on `kill` too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main())
    except (BenchError, psycopg.Error) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit("bench: interrupted; --render shows the measurements that were finished")
