"""Workloads on which graph indexes are known to fall off a cliff, each as a ratio of times."""

from pgpg_bench.data import catalog
from pgpg_bench.results import Figure, Outcome
from pgpg_bench.sections import builds, writes
from pgpg_bench.subject import INDEX, Subject


def purge(subject: Subject) -> Outcome:
    """VACUUM against rebuilding the whole index, on half the rows of the set."""
    half = subject.on(subject.data.head(subject.data.rows // 2))
    half.ready()
    with half.connect() as session:
        reindex = session.run(f"REINDEX INDEX {INDEX}")
    figures = [Figure(f"REINDEX of {half.data.rows:,} rows, s", reindex)]
    for percent in (1, 50, 100):
        ratio = writes.delete_and_vacuum(half, percent) / reindex
        figures.append(Figure(f"VACUUM after deleting {percent}% ÷ that REINDEX", ratio, None))
    return Outcome(figures)


def insert_growth(subject: Subject) -> Outcome:
    costs = []
    for rows in (subject.data.rows // 10, subject.data.rows):
        subject.on(subject.data.head(rows)).ready()
        with subject.connect() as session:
            costs.append(writes.insert_queries(session))
    small, large = costs
    label = "INSERT at all rows ÷ at a tenth"
    return Outcome(
        [
            Figure(f"{label}: time", large.microseconds / small.microseconds, None),
            Figure(f"{label}: buffers", large.buffers / small.buffers, None),
            Figure(f"{label}: WAL", large.wal_bytes / small.wal_bytes, None),
        ]
    )


def update(subject: Subject) -> Outcome:
    """Changing another indexed column hands the index a value that it already holds."""
    tenth = subject.on(subject.data.head(subject.data.rows // 10))
    tenth.ready()
    with tenth.connect() as session:
        session.run("CREATE INDEX ON items (tag)")
        updated = 1e6 * session.run("UPDATE items SET tag = tag + 1") / tenth.data.rows
        inserted = writes.insert_queries(session).microseconds
    return Outcome(
        [
            Figure("UPDATE of another indexed column, µs a row", updated),
            Figure("That UPDATE ÷ INSERT of a new value", updated / inserted, None),
        ]
    )


def cliff(subject: Subject) -> Outcome:
    data = catalog.load("million").head(subject.data.rows // 2)
    title = f"4MB ({data.rows:,} x {data.dimensions})"
    return builds.starved(subject.on(data), "4MB", title, ample="256MB")
