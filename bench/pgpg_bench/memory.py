"""Watches how much memory a backend and its parallel workers use, through Linux's /proc."""

import re
import threading
from contextlib import suppress
from pathlib import Path

from pgpg_bench.session import Session

INTERVAL = 0.05
# Reading smaps walks all of shared_buffers, which would slow the build if done at every tick.
TICKS_PER_SMAPS = 5

PRIVATE = re.compile(r"^RssAnon:\s+(\d+)", re.MULTILINE)
DYNAMIC_SHARED = re.compile(r"/dev/shm/PostgreSQL\..*?^Pss:\s+(\d+)", re.MULTILINE | re.DOTALL)


class MemoryWatch:
    """Samples private plus dynamic shared memory. shared_buffers is not counted."""

    def __init__(self, dsn: str, watched: Session) -> None:
        self._dsn = dsn
        self._leader = watched.connection.info.backend_pid
        self._local = watched.connection.info.host.startswith(("/", "127.", "localhost", "::1"))
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._sample)
        self.peak_bytes: int | None = None
        self.processes = 1

    def __enter__(self) -> "MemoryWatch":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def _sample(self) -> None:
        with Session(self._dsn) as session:
            tick = shared = 0
            while not self._done.wait(INTERVAL):
                workers = "SELECT pid FROM pg_stat_activity WHERE leader_pid = %s"
                pids = [self._leader, *(pid for (pid,) in session.rows(workers, self._leader))]
                self.processes = max(self.processes, len(pids))
                if not self._local:
                    continue
                # A worker may exit under us, and another user's processes may be hidden.
                with suppress(OSError):
                    if self.processes > 1 and tick % TICKS_PER_SMAPS == 0:
                        shared = _total(pids, "smaps", DYNAMIC_SHARED)
                    used = shared + _total(pids, "status", PRIVATE)
                    self.peak_bytes = max(self.peak_bytes or 0, used)
                tick += 1


def _total(pids: list[int], file: str, kilobytes: re.Pattern[str]) -> int:
    texts = (Path(f"/proc/{pid}/{file}").read_text() for pid in pids)
    return 1024 * sum(int(amount) for text in texts for amount in kilobytes.findall(text))
