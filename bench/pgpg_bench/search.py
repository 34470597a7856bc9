"""Times nearest-neighbour queries inside the server, where no client blurs the difference."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from pgpg_bench import sweep
from pgpg_bench.data.dataset import TAGS
from pgpg_bench.errors import BenchError
from pgpg_bench.results import Row
from pgpg_bench.session import Session
from pgpg_bench.subject import INDEX, Subject

OPERATORS = {"l2": "<->", "cosine": "<=>", "ip": "<#>"}

# Quick passes are repeated for this long, or one disturbance could spoil them all.
LEAST_SECONDS = 1

# A loop, unlike a LATERAL join, pays for starting the executor and the scan as a real query does.
TIMER = """
CREATE OR REPLACE FUNCTION pg_temp.timed(n int) RETURNS TABLE (ids int[], us float8) AS $$
DECLARE
    q queries.v%TYPE;
    started timestamptz;
BEGIN
    FOR q IN SELECT v FROM queries WHERE id < n ORDER BY id LOOP
        started := clock_timestamp();
        ids := ARRAY({query});
        us := 1e6 * date_part('epoch', clock_timestamp() - started);
        RETURN NEXT;
    END LOOP;
END $$ LANGUAGE plpgsql
"""


@dataclass(frozen=True)
class Search:
    subject: Subject
    k: int = 10
    percent: int = TAGS
    # Fewer than the engine's own number, where queries are slow.
    queries: int | None = None
    # Whether the distance is selected too, which makes the executor compute it.
    with_distance: bool = False

    def sql(self, query: str) -> str:
        where = f" WHERE tag < {self.percent}" if self.percent < TAGS else ""
        operator = OPERATORS[self.subject.data.metric]
        distance = f"v {operator} {query}"
        rest = f"FROM items{where} ORDER BY {distance} LIMIT {self.k}"
        if self.with_distance:
            return f"SELECT id FROM (SELECT id, {distance} {rest}) found"
        return f"SELECT id {rest}"

    def connect(self, setting: float | None) -> Session:
        """A session at that setting (or the default), proven to use the index."""
        engine = self.subject.engine
        session = self.subject.connect()
        if engine.knob and setting is not None:
            session.set(engine.knob, setting)
        if self.percent < TAGS:
            for name, value in engine.filtering.items():
                session.set(name, value)
        session.run(f"PREPARE search({engine.column}) AS {self.sql('$1')}")
        sample = session.value("SELECT quote_literal(v) FROM queries LIMIT 1")
        plan = "\n".join(line for (line,) in session.rows(f"EXPLAIN EXECUTE search({sample})"))
        if INDEX not in plan or "Order By" not in plan:
            raise BenchError(f"the planner does not order by the {engine.name} index:\n{plan}")
        return session

    def measure(self, setting: float | None = None, passes: int | None = None) -> Row:
        """Recall, rows returned, and the mean of each query's best time; a pass warms the cache."""
        count = self.queries or self.subject.engine.queries
        with self.connect(setting) as session:
            session.run(TIMER.format(query=self.sql("q")))
            until = time.monotonic() + (0 if passes else LEAST_SECONDS)
            runs = [session.rows("SELECT * FROM pg_temp.timed(%s)", count)]
            while len(runs) < (passes or self.subject.options.passes) or time.monotonic() < until:
                runs.append(session.rows("SELECT * FROM pg_temp.timed(%s)", count))
        answers = [ids for ids, _ in runs[0]]
        return {
            "recall": self.subject.data.recall(answers, self.k, self.percent),
            "µs": fmean(min(us for _, us in tries) for tries in zip(*runs, strict=True)),
            "rows": fmean(map(len, answers)),
            "queries": len(answers),
        }

    def curve(self, target: float, ladder: Sequence[float] | None = None) -> list[Row]:
        if not self.subject.engine.knob:
            return [self.measure()]
        return sweep.climb(self.measure, ladder or self.subject.engine.ladder, target)

    def setting_for(self, target: float) -> int:
        """The least setting on the ladder that reaches the target, or else the largest."""
        curve = sweep.climb(lambda s: self.measure(s, passes=1), self.subject.engine.ladder, target)
        return int(curve[-1]["setting"])
