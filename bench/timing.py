"""What the Python benchmarks share. Import it first: it holds BLAS to one thread."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"

DATA = Path(os.environ.get("BIDWAVE_DATA", Path(__file__).parents[2] / "shared/data"))


def print_machine() -> None:
    """The line that every table of figures needs above it."""
    import numpy
    import scipy

    from bidwave import _core

    print(
        f"{platform.machine()}, {os.cpu_count()} cores, {_core.kernel_name()} kernel; Python "
        f"{platform.python_version()}, NumPy {numpy.__version__}, SciPy {scipy.__version__}"
    )


def best_times(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each job's least time in seconds. They take turns, so a noisy moment falls on all alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for number, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[number] = min(best[number], time.perf_counter() - start)
    return best


def print_ratio(name: str, baseline: float, ours: float) -> None:
    """One row: the two times and their ratio."""
    times = f"{1e3 * baseline:>12,.2f} ms{1e3 * ours:>11,.2f} ms"
    print(f"{name:<52}{times}{baseline / ours:>8.1f}x", flush=True)


def in_new_process(code: str) -> tuple[float, float]:
    """Runs Python code on its own. Returns the seconds that it took and its peak memory in GB."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, "-c", code], cwd=Path(__file__).parent)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise RuntimeError(f"the benchmark failed with status {child.returncode}")
    return time.perf_counter() - start, usage.ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    ) / 1e9
