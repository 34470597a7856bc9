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

# For each LIMIT, the recall and the time of the beams that have been tried.
Curves = dict[int, list[Row]]


def built(subject: Subject) -> Outcome:
    """With only the build's small sample to go by, and then with that of ANALYZE."""
    share = _measuring_share(subject)
    curves: Curves = {}
    outcome = _compare(subject, "Built", curves)
    outcome.figures.append(Figure("Measuring recall ÷ the rest of a build", share, None))
    _analyze(subject)
    refined = _compare(subject, "Analyzed", curves)
    return Outcome(outcome.figures + refined.figures, outcome.series | refined.series)


def grown(subject: Subject) -> Outcome:
    writes.grow(subject)
    _analyze(subject)
    return _compare(subject, "Grown", {})


def _analyze(subject: Subject) -> None:
    with subject.connect() as session:
        session.run("ANALYZE items")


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


def _rows_at(subject: Subject, k: int, curve: list[Row]) -> list[Row]:
    """Extends `curve`. A beam slower than every target ends it, and stands for wider ones."""
    rows = [{"LIMIT": k, "target": t, **_measure(subject.by_target(), k, t)} for t in TARGETS]
    for beam in BEAMS[len(curve) :]:
        if curve and (curve[-1]["recall"] >= max(TARGETS) or curve[-1]["µs"] > 2 * rows[-1]["µs"]):
            break
        curve.append({"beam": beam, **_measure(subject, k, beam)})
    for row in rows:
        row["÷ cheapest beam"] = row["µs"] / _cheapest(curve, row["target"])
    return rows


def _cheapest(curve: list[Row], target: float) -> float:
    """Time is interpolated only where there are beams in between."""
    for below, above in pairwise(curve):
        if below["recall"] < target <= above["recall"] and above["beam"] == below["beam"] + 1:
            return above["µs"]
    return sweep.time_at(curve, target) or curve[-1]["µs"]


def _compare(subject: Subject, title: str, curves: Curves) -> Outcome:
    rows = [row for k in QUERIES for row in _rows_at(subject, k, curves.setdefault(k, []))]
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
