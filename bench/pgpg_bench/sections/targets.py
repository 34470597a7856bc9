"""pgpg.target_recall: the recall that it gives, and its cost beside the cheapest beam's."""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

from pgpg_bench import sweep
from pgpg_bench.results import Figure, Outcome, Row
from pgpg_bench.search import Search
from pgpg_bench.sections import writes
from pgpg_bench.subject import Subject

TARGETS = (0.9, 0.95, 0.99)
BEAMS = (1, 2, 3, 4, 6, 10, 16, 24, 40, 64, 100, 160, 256, 400)

# For each LIMIT, the queries that give the recall. A hundred rows vary less than one.
QUERIES = {1: 1000, 10: 500, 100: 100}
TIMED_SHARE = 5

POLL_SECONDS = 0.005


def built(subject: Subject) -> Outcome:
    """Straight after CREATE INDEX, when the index has only its build's small sample to go by."""
    share = _measuring_share(subject)
    outcome = _compare(subject, "Built")
    outcome.figures.append(Figure("Measuring recall ÷ the rest of a build", share, None))
    return outcome


def grown(subject: Subject) -> Outcome:
    writes.grow(subject)
    with subject.connect() as session:
        session.run("ANALYZE items")
    return _compare(subject, "Grown")


def _measuring_share(subject: Subject) -> float:
    """By how often the progress view shows that phase."""
    phases: list[str] = []
    with subject.connect() as session, ThreadPoolExecutor(1) as pool:
        build = pool.submit(subject.rebuild)
        while not build.done():
            phases += (
                p for (p,) in session.rows("SELECT phase FROM pg_stat_progress_create_index")
            )
            time.sleep(POLL_SECONDS)
        build.result()
    measuring = sum(phase.endswith("measuring recall") for phase in phases)
    return measuring / max(len(phases) - measuring, 1)


def _measure(subject: Subject, k: int, setting: float) -> Row:
    timed = Search(subject, k, queries=QUERIES[k] // TIMED_SHARE).measure(setting, passes=4)
    recall = Search(subject, k, queries=QUERIES[k]).measure(setting, passes=1)["recall"]
    return {"recall": recall, "µs": timed["µs"]}


def _rows_at(subject: Subject, k: int) -> list[Row]:
    """A beam that is slower than every target ends the sweep, and stands for the wider ones."""
    rows = [{"LIMIT": k, "target": t, **_measure(subject.by_target(), k, t)} for t in TARGETS]
    curve: list[Row] = []
    for beam in BEAMS:
        curve.append({"beam": beam, **_measure(subject, k, beam)})
        if curve[-1]["recall"] >= max(TARGETS) or curve[-1]["µs"] > 2 * rows[-1]["µs"]:
            break
    for row in rows:
        row["÷ cheapest beam"] = row["µs"] / _cheapest(curve, row["target"])
    return rows


def _cheapest(curve: list[Row], target: float) -> float:
    """Time is interpolated only where there are beams in between."""
    for below, above in pairwise(curve):
        if below["recall"] < target <= above["recall"] and above["beam"] == below["beam"] + 1:
            return above["µs"]
    return sweep.time_at(curve, target) or curve[-1]["µs"]


def _compare(subject: Subject, title: str) -> Outcome:
    rows = [row for k in QUERIES for row in _rows_at(subject, k)]
    figures = [
        Figure(
            f"{title}: least recall less its target",
            min(r["recall"] - r["target"] for r in rows),
            None,
        ),
        Figure(
            f"{title}: greatest time ÷ the cheapest beam's",
            max(r["÷ cheapest beam"] for r in rows),
            None,
        ),
    ]
    figures += (
        Figure(f"{title}: ten nearest at target {r['target']}, µs", r["µs"])
        for r in rows
        if r["LIMIT"] == 10
    )
    return Outcome(figures, {f"targets, {title.lower()}": rows})
