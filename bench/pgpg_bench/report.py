"""Renders the results as Markdown."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from pgpg_bench.data.catalog import SOURCES
from pgpg_bench.engines import TITLES
from pgpg_bench.results import Figure, Record, Results
from pgpg_bench.sections.catalog import NAMES
from pgpg_bench.sections.theory import PATHS

LEGEND = (
    "A factor beside a peer's figure is pgpg's advantage over that peer: under 1, pgpg loses."
    " † marks a factor whose two figures come from different runs."
    " n/a is a recall that no setting reached, or memory that could not be seen."
)
Cell = tuple[Figure, str]


def render(results: Results) -> str:
    groups = by_dataset(results.records)
    lines = ["# Benchmark results", "", LEGEND, ""]
    for records in groups:
        lines += [f"## {title(records[0])}", "", *_figures(records)]
    lines += ["## Runs", "", *_runs(results.runs), "## Sweeps", ""]
    for records in groups:
        lines += _series(records)
    return "\n".join(lines)


def by_dataset(records: Iterable[Record]) -> list[list[Record]]:
    def dataset(record: Record) -> tuple[int, int]:
        return list(SOURCES).index(record.dataset), -record.rows

    ordered = sorted(
        records, key=lambda r: (dataset(r), NAMES.index(r.section), list(TITLES).index(r.engine))
    )
    return [list(group) for _, group in groupby(ordered, dataset)]


def title(record: Record) -> str:
    source = SOURCES[record.dataset]
    metric = "L2" if source.metric == "l2" else source.metric
    return f"{source.title} ({record.rows:,} × {record.dimensions:,}, {metric})"


def value(figure: Figure) -> str:
    if figure.value is None:
        return "n/a"
    return f"{figure.value:.4f}" if figure.label.endswith("recall@10") else _number(figure.value)


def _number(number: float) -> str:
    short = f"{number:.3g}"
    return f"{number:,.0f}" if "e+" in short else short


def _figures(records: Sequence[Record]) -> Iterator[str]:
    rows: dict[str, dict[str, Cell]] = {}
    for record in records:
        for figure in record.outcome.figures:
            rows.setdefault(figure.label, {})[record.engine] = (figure, record.run)
    engines = [name for name in TITLES if any(name in cells for cells in rows.values())]
    return _table(
        ["Measure", *(TITLES[name] for name in engines)],
        ([label, *(_cell(cells, name) for name in engines)] for label, cells in rows.items()),
    )


def _cell(cells: dict[str, Cell], engine: str) -> str:
    if engine not in cells:
        return ""
    figure, run = cells[engine]
    ours, our_run = cells.get("pgpg", cells[engine])
    if ours is figure or not (figure.better and figure.value and ours.value):
        return value(figure)
    factor = figure.value / ours.value if figure.better == "lower" else ours.value / figure.value
    return f"{value(figure)} ({_number(factor)}×{'' if run == our_run else '†'})"


def _runs(runs: dict[str, dict[str, str]]) -> Iterator[str]:
    columns = list(dict.fromkeys(name for run in runs.values() for name in run))
    return _table(
        ["Started (UTC)", *columns],
        ([run, *(runs[run].get(name, "") for name in columns)] for run in sorted(runs)),
    )


def _series(records: Sequence[Record]) -> Iterator[str]:
    for record in records:
        for name, rows in record.outcome.series.items():
            if name == PATHS:
                continue
            yield f"{title(record)}, {TITLES[record.engine]}, {name}:\n"
            yield from _table(
                list(rows[0]),
                ([f"{v:.4f}" if k == "recall" else _number(v) for k, v in r.items()] for r in rows),
            )


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for cells in (header, ["---", *["---:"] * (len(header) - 1)], *rows):
        yield f"| {' | '.join(cells)} |"
    yield ""
