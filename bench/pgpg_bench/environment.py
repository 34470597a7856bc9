"""What a reader needs to know to judge, or repeat, a run."""

import os
import platform
import re
import shutil
import subprocess
from importlib.metadata import version
from pathlib import Path

from pgpg_bench.options import Options
from pgpg_bench.server import CHECKOUT, Server
from pgpg_bench.session import Session


def describe(server: Server, options: Options) -> dict[str, str]:
    with Session(server.dsn) as session:
        extensions = dict(session.rows("SELECT extname, extversion FROM pg_extension"))
        settings = {name: session.value(f"SHOW {name}") for name in ("shared_buffers", "fsync")}
        postgres = session.value("SHOW server_version").split()[0]
    return {
        "processor": f"{os.cpu_count()} x {_processor()}" + ("" if server.owned else " (client)"),
        "PostgreSQL": postgres,
        "pgpg": _commit() if server.owned else extensions.get("pgpg", "none"),
        "pgvector": extensions.get("vector", "none"),
        "Faiss": version("faiss-cpu"),
        **settings,
        "maintenance_work_mem": options.memory or "4 × data, at least 1GB",
        "build processes": str(options.processes),
        "passes": str(options.passes),
    }


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    widest = next((flag for flag in ("avx512_vnni", "avx2", "asimd") if flag in text.split()), None)
    return (model[1] if model else platform.machine()) + (f", {widest}" if widest else "")


def _commit() -> str:
    if not shutil.which("git"):
        return "unknown"
    command = ["git", "-C", str(CHECKOUT), "describe", "--always", "--dirty"]
    described = subprocess.run(command, capture_output=True, text=True, check=False)
    return described.stdout.strip() or "unknown"
