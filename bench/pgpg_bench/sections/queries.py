"""Query time inside the server, at equal recall."""

from pgpg_bench import sweep
from pgpg_bench.errors import BenchError
from pgpg_bench.results import Figure, Outcome, Row
from pgpg_bench.search import Search
from pgpg_bench.sections import builds
from pgpg_bench.subject import Subject

TARGET = sweep.TARGETS[0]
SLOW_QUERIES = 200
FILTERED_QUERIES = 100
PERCENTS = (10, 1)
PGPG_TARGETS = (0.95, 0.98, 0.99, 0.995, 0.998, 0.999)


def top_10(subject: Subject) -> Outcome:
    subject.ready()
    search = Search(subject)
    default = search.measure()
    outcome = sweep.headline(search.curve(max(sweep.TARGETS))) if subject.engine.knob else Outcome()
    outcome.figures += _at_default("Query", default)
    if subject.engine.name in ("pgpg", "hnsw") and subject.engine.knob:
        outcome.figures.append(_with_distance(subject, outcome.series[sweep.CURVE]))
    return outcome


def top_100(subject: Subject) -> Outcome:
    subject.ready()
    # Below k, pgvector returns too few rows, and a beam that is set doubles until it is past k.
    ladder: tuple[float, ...] = (100, *(s for s in subject.engine.ladder if s > 100))
    if subject.engine.knob == "pgpg.beam":
        subject, ladder = subject.by_target(), PGPG_TARGETS
    search = Search(subject, k=100, queries=SLOW_QUERIES)
    curve = search.curve(TARGET, ladder)
    figures = [Figure(f"Query at recall@100 {TARGET}, µs", sweep.time_at(curve, TARGET))]
    if subject.engine.method == "pgpg":
        default = search.measure()
        figures += [
            Figure("The hundred nearest at default settings, µs", default["µs"]),
            Figure("The hundred nearest at default settings: recall", default["recall"], None),
        ]
    return Outcome(figures, {"top 100": curve})


def filtered(subject: Subject) -> Outcome:
    subject.ready()
    figures = []
    for percent in PERCENTS:
        label = f"Filter passing {percent}%"
        default = Search(subject, percent=percent, queries=FILTERED_QUERIES).measure()
        figures += _at_default(label, default)
        figures.append(Figure(f"{label} at default settings: rows of 10", default["rows"], None))
    return Outcome(figures)


def filtered_sweep(subject: Subject) -> Outcome:
    subject.ready()
    outcome = Outcome()
    for percent in PERCENTS:
        search = Search(subject, percent=percent, queries=FILTERED_QUERIES)
        curve = search.curve(TARGET, subject.engine.ladder[::2])
        label = f"Filter passing {percent}% at recall@10 {TARGET}, µs"
        outcome.figures.append(Figure(label, sweep.time_at(curve, TARGET)))
        outcome.series[f"filter passing {percent}%"] = curve
    return outcome


def small_cache(subject: Subject) -> Outcome:
    """The operating system still caches the files, so this prices a miss in shared_buffers."""
    key = (subject.data.name, subject.data.rows, "build", "hnsw")
    megabytes = subject.results.figure(key, builds.SIZE)
    if megabytes is None:
        raise BenchError("this needs the size of pgvector's index: run `build` for hnsw too")
    subject.ready()
    search = Search(subject)
    with subject.server.shared_buffers(int(megabytes * 1024 / 4)):
        curve = search.curve(TARGET)
    label = f"Query at recall@10 {TARGET}, shared_buffers a quarter of HNSW, µs"
    return Outcome([Figure(label, sweep.time_at(curve, TARGET))], {"small cache": curve})


def _with_distance(subject: Subject, curve: list[Row]) -> Figure:
    """Repeats only the two settings around the target."""
    below = max(sum(point["recall"] < TARGET for point in curve) - 1, 0)
    settings = [int(point["setting"]) for point in curve[below : below + 2]]
    again = Search(subject, with_distance=True).curve(TARGET, settings)
    label = f"Query selecting the distance at recall@10 {TARGET}, µs"
    return Figure(label, sweep.time_at(again, TARGET))


def _at_default(label: str, point: Row) -> list[Figure]:
    return [
        Figure(f"{label} at default settings, µs", point["µs"]),
        Figure(f"{label} at default settings: recall@10", point["recall"], None),
    ]
